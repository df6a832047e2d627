"""A controller step, against one that builds and solves its projection in CVXPY, as the paper does.

    python benchmarks/controller.py

The last table runs ten times the usual size, to show that time and memory grow linearly.
"""

import statistics
import time
import tracemalloc
from dataclasses import replace

import cvxpy as cp
import numpy as np

from convex_regions import OptimalController, presets, simulate, tuning_map
from convex_regions.geometry.sdp import lift, output_matrices

STEP, STEPS, ROUNDS = presets.setpoint_step(), 1000, 7
ALPHAS, RHOS = np.geomspace(0.01, 16, 32), np.geomspace(1e-5, 1, 32)


def cvxpy_projections(currents):
    """Only the projection is timed, with Clarabel's defaults, which favours the baseline."""
    matrices = output_matrices(STEP.circuit.z, STEP.circuit.e, "PV2")
    for x in currents:
        gradient = sum((np.trace(m @ lift(x)) - 1) * m for m in matrices) + 0.001 * np.eye(3)
        w = cp.Variable((3, 3), symmetric=True)
        safe = [w >> 0, w[0, 0] + w[1, 1] <= 1, w[2, 2] == 1]
        cp.Problem(cp.Minimize(cp.sum_squares(w - lift(x) + gradient)), safe).solve(cp.CLARABEL)


def medians(jobs):
    """Time the jobs in turn, several times over, after one round to warm up."""
    times = {name: [] for name in jobs}
    for _ in range(ROUNDS + 1):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - start)
    return [statistics.median(values[1:]) for values in times.values()]


def peak_memory(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    currents = simulate(STEP, OptimalController()).current[25:125]
    paper, single, sweep = medians(
        {
            "paper": lambda: cvxpy_projections(currents),
            "single": lambda: simulate(STEP, OptimalController()),
            "sweep": lambda: tuning_map(STEP, ALPHAS, RHOS),
        }
    )
    paper, single, sweep = paper / len(currents), single / STEPS, sweep / STEPS / 32**2
    print(f"CVXPY built per step {1e6 * paper:9.0f} µs")
    print(f"simulate             {1e6 * single:9.2f} µs {paper / single:8,.0f}× (target 300)")
    print(f"tuning_map, 32×32    {1e6 * sweep:9.3f} µs {paper / sweep:8,.0f}× (target 80,000)")

    inner, sag = presets.setpoint_step("voltage"), presets.voltage_sag("voltage")
    limited = replace(sag, limit_current=True)
    phasor_map, inner_map, free_run, limited_run = medians(
        {
            "phasor": lambda: tuning_map(STEP, ALPHAS, RHOS),
            "inner": lambda: tuning_map(inner, ALPHAS, RHOS),
            "free": lambda: simulate(sag, OptimalController()),
            "limited": lambda: simulate(limited, OptimalController()),
        }
    )
    print(
        f"\nThe map with inner loops {inner_map:6.3f} s {inner_map / phasor_map:5.2f}× (target 6)"
    )
    print(
        f"A sag with the limiter {limited_run:8.3f} s {limited_run / free_run:5.2f}× (target 1.5)"
    )

    def longer(scenario, k):
        return replace(scenario, duration=k * scenario.duration)

    print("\nTen times the size            time  memory")
    for name, job in {
        "simulate, steps": lambda k: simulate(longer(STEP, k), OptimalController()),
        "with inner loops, steps": lambda k: simulate(longer(inner, k), OptimalController()),
        "tuning_map, steps": lambda k: tuning_map(longer(STEP, k), ALPHAS, RHOS),
        "tuning_map, cells": lambda k: tuning_map(STEP, np.repeat(ALPHAS, k), RHOS),
    }.items():
        sizes = {k: lambda job=job, k=k: job(k) for k in (1, 10)}
        usual, large = medians(sizes)
        growth = peak_memory(sizes[10]) / peak_memory(sizes[1])
        print(f"{name:27} {large / usual:5.1f}× {growth:6.1f}×")


if __name__ == "__main__":
    main()
