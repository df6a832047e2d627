"""The verdict on a network. No optimum is known there, so a run is judged by its motion."""

import math
from collections.abc import Sequence

import numpy as np

from convex_regions.arrays import Reals
from convex_regions.geometry.circuit import SYMBOLS
from convex_regions.studies.judging import after
from convex_regions.studies.run import Run
from convex_regions.studies.verdict import Verdict, last_quarter, motion, settling_time


def judge_network(
    buses: Sequence[int], first: int, run: Run, tolerance: float, gamma: float | None
) -> Verdict:
    """Judge the converters at these buses from the sample `first` on. There is no `error`."""
    outputs = np.hstack([run.p, run.v2])[first:]
    status, settling = motion(outputs, tolerance), math.nan
    if status == "settled":
        settling = settling_time(run.t[first:] - run.t[first], outputs - outputs[-1], tolerance)
    words = _motion_words(run, buses, outputs, status, settling)

    fallen, turned = _fallen(run), _turned(run)
    if not np.isfinite(run.current).all():
        status, words = "unstable", "is unstable: a current is no longer a finite number"
    elif collapse := fallen or turned:
        time, lane = collapse
        how = "falls below half" if fallen else "turns half a cycle against the slack's"
        then = f", then {words}" if status == "settled" else ""
        status = "collapsed"
        words = f"collapses at {time:.2f} s: the voltage at bus {buses[lane]} {how}{then}"
    peaks = float(np.nanmax(abs(run.current))), float(abs(run.frequency).max())
    return Verdict(status, settling, math.nan, *peaks, turned[0] if turned else math.nan, words)


def _fallen(run: Run) -> tuple[float, int] | None:
    """Return when and where a bus voltage first falls below half its start."""
    volts = abs(run.bus_voltage)
    low = ~(volts >= volts[0] / 2)
    # An α that is far too large throws a voltage down for a sample or two. A collapse lasts.
    hits = np.argwhere(low[:-2] & low[1:-1] & low[2:])
    return (float(run.t[hits[0, 0]]), int(hits[0, 1])) if len(hits) else None


def _turned(run: Run) -> tuple[float, int] | None:
    """Return when and where a bus voltage first turns by half a cycle."""
    angle = np.unwrap(np.angle(run.bus_voltage), axis=0)
    hits = np.argwhere(abs(angle - angle[0]) > np.pi)
    return (float(run.t[hits[0, 0]]), int(hits[0, 1])) if len(hits) else None


def _motion_words(
    run: Run, buses: Sequence[int], outputs: Reals, status: str, settling: float
) -> str:
    if status == "settled":
        return (
            f"settles {after(settling)}, with {np.sum(abs(run.current[-1]) > 0.999):,} of "
            f"{len(buses):,} converters at the current limit and the lowest of their bus "
            f"voltages at {abs(run.bus_voltage[-1]).min():.3f} pu"
        )
    swing = np.ptp(last_quarter(outputs), axis=0)
    output, lane = divmod(int(swing.argmax()), len(buses))
    worst = f"{SYMBOLS['PV2'][output]} at bus {buses[lane]}"
    if status == "oscillating":
        return f"oscillates: {worst} swings by {swing.max():.3g}"
    return (
        f"has not settled: it is still moving at {run.t[-1]:g} s, and {worst} changed by "
        f"{swing.max():.2g} in the last quarter of the run"
    )
