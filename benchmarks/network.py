"""Time a network's simulation against one PYPOWER power flow, and its growth with size.

    python benchmarks/network.py [CASE.m]

Without a file the case is ten copies of IEEE 300-bus, tied in a chain. Its 3,000 buses and 680
converters are close to the 2,869 and 509 of case2869pegase, for which the target is set.
The target is a ratio of at most 1 for 100 steps, and a cost per bus and step that stays level.
"""

import argparse
import sys
import timeit
import tracemalloc
from pathlib import Path

import numpy as np
from pypower.api import case300, ppoption, runpf

from convex_regions import Network, NetworkScenario, OptimalController, simulate
from convex_regions.networks.cases.files import read_file

BUS_COLUMNS = {"bus": [0], "gen": [0], "branch": [0, 1]}


def tiled(case, copies):
    """Return copies of a case, each with its own slack, and a tie line from each to the next."""
    stride = case["bus"][:, 0].max() + 1
    whole = {"version": "2", "baseMVA": case["baseMVA"]}
    for name, columns in BUS_COLUMNS.items():
        whole[name] = np.tile(case[name], (copies, 1)).astype(float)
        whole[name][:, columns] += np.repeat(np.arange(copies) * stride, len(case[name]))[:, None]
    ties = np.zeros((copies - 1, whole["branch"].shape[1]))
    first_load = case["bus"][case["bus"][:, 1] == 1][0, 0]
    ties[:, 0] = first_load + stride * np.arange(copies - 1)
    ties[:, 1], ties[:, 3], ties[:, 10] = ties[:, 0] + stride, 0.1, 1
    return whole | {"branch": np.vstack([whole["branch"], ties])}


def least_times(*jobs, rounds=5):
    """Run the jobs in turn, so that the machine's load falls on all alike."""
    return np.min([[timeit.timeit(job, number=1) for job in jobs] for _ in range(rounds)], axis=0)


def measure(case, steps):
    """Print one row, and return the ratio of the simulation, factorising included."""
    network = Network.from_matpower(case)

    def run():
        scenario = NetworkScenario(network, duration=0.01 * steps, scale_power=1.05)
        return simulate(scenario, OptimalController())

    def power_flow():
        with np.errstate(invalid="ignore"):
            assert runpf(case, ppoption(VERBOSE=0, OUT_ALL=0))[1]

    ours, theirs = least_times(run, power_flow)
    tracemalloc.start()
    converters = run().current.shape[1]
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    buses = len(network.buses)
    print(
        f"{buses:7,} {converters:10,} {steps:6,} {1e3 * ours:11.1f} {1e3 * theirs:13.1f} "
        f"{ours / theirs:6.2f} {1e9 * ours / buses / steps:15.0f} {memory / 1e6:10.1f}"
    )
    return ours / theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", nargs="?", type=Path, help="a MATPOWER .m or .mat file")
    if path := parser.parse_args().case:
        read = read_file(path)
        case = {name: getattr(read, name) for name in BUS_COLUMNS} | {"baseMVA": read.base_mva}
        case["branch"] = np.pad(case["branch"], ((0, 0), (0, 2)))
    else:
        case = case300()
    copies = 1 if path else 10

    print("  buses converters  steps simulate/ms power flow/ms  ratio ns per bus-step  memory/MB")
    ratio = measure(tiled(case, copies), 100)
    measure(tiled(case, 3 * copies), 100)
    measure(tiled(case, 10 * copies), 100)
    measure(tiled(case, copies), 1000)
    print(f"100 steps take {ratio:.2f} of a power flow: the target of 1 is", end=" ")
    print("met" if ratio <= 1 else "missed")
    return ratio > 1


if __name__ == "__main__":
    sys.exit(main())
