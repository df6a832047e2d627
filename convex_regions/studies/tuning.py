"""Sweep α and ρ through one scenario at once, and choose among them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from convex_regions import checks
from convex_regions.control.interface import Measurement, Step
from convex_regions.control.optimal import OptimalController, descent
from convex_regions.geometry.circuit import outputs_at
from convex_regions.studies.loop import close_loop, count_steps
from convex_regions.studies.run import turn
from convex_regions.studies.scenario import Scenario, ending
from convex_regions.studies.verdict import goals

MOST_CELLS = 262_144
MOST_CELL_SAMPLES = 2_000_000_000


@dataclass(frozen=True, eq=False)
class TuningMap:
    """What OC does for each setting. The three results are indexed [alpha, rho].

    `settling_time` is in seconds from the last event, and NaN for outputs that do not stay at
    that ρ's optimum. `error` is the last outputs' distance from the best feasible ones.
    `peak_frequency` is the largest deviation in Hz. A run that runs away has NaN in all three.
    """

    alphas: np.ndarray
    rhos: np.ndarray
    settling_time: np.ndarray = field(repr=False)
    error: np.ndarray = field(repr=False)
    peak_frequency: np.ndarray = field(repr=False)


@dataclass(frozen=True)
class _Sweep:
    """OC with an α and a ρ of its own in each lane."""

    shared: OptimalController
    alpha: np.ndarray
    rho: np.ndarray

    def start(self, first: Measurement) -> Step:
        return descent(self.shared, self.alpha, self.rho, first)


def tuning_map(
    scenario: Scenario,
    alphas: Sequence[float] | np.ndarray,
    rhos: Sequence[float] | np.ndarray,
    gamma: float = 1,
    tolerance: float = 0.01,
    *,
    assumed_z: complex | None = None,
    progress: Callable[[float], object] | None = None,
) -> TuningMap:
    """Run OC through a scenario for every α with every ρ. No run's samples are kept.

    `progress` is told the share that is done, now and then. It can raise to stop the sweep.
    """
    checks.instance("scenario", scenario, Scenario)
    tolerance = checks.real("tolerance", tolerance, above=0)
    alphas, rhos = _axis("alphas", alphas), _axis("rhos", rhos)
    checks.real("the least of alphas", alphas.min(), above=0)
    checks.real("the least of rhos", rhos.min(), least=0)
    shared = OptimalController(gamma=gamma, assumed_z=assumed_z)
    cells, samples = len(alphas) * len(rhos), scenario._samples
    steps = count_steps(scenario.dt, scenario.duration)
    if cells > MOST_CELLS or cells * steps * samples > MOST_CELL_SAMPLES:
        raise ValueError(
            f"alphas and rhos make {cells:,} cells of {steps * samples:,} samples, but the limit "
            f"is {MOST_CELLS:,} cells and {MOST_CELL_SAMPLES:,} samples in all"
        )
    sweep = _Sweep(shared, np.repeat(alphas, len(rhos)), np.tile(rhos, len(alphas)))
    best, *optimal = goals(scenario, shared.gamma, [0.0, *rhos])
    goal1, goal2 = np.tile(optimal, (len(alphas), 1)).T.copy()
    event = ending(scenario)[0]

    # Counted in samples from the last event: the first from which the outputs have stayed close.
    close_from = np.zeros(cells, int)
    peak, before, turned = np.zeros(cells), None, None
    for k, (reading, _) in enumerate(close_loop(scenario, sweep, cells)):
        current, voltage = reading.samples[:2]
        outputs = outputs_at(voltage, current) if samples > 1 else reading.outputs
        s1, s2 = (np.atleast_2d(s) for s in outputs.pair(scenario.pair))
        if k >= event:
            close = (abs(s1 - goal1) <= tolerance) & (abs(s2 - goal2) <= tolerance)
            following = (k - event - 1) * samples + np.arange(2, samples + 2)[:, None]
            close_from = np.maximum(close_from, (~close * following).max(axis=0))
        now = voltage[-1] if samples > 1 else voltage
        if before is not None:
            earlier, turned = turned, turn(before, now)
            peak = np.maximum(peak, abs(turned if earlier is None else (earlier + turned) / 2))
        before = now
        if progress and k % 50 == 0:
            progress(k / steps)

    lost = np.where(np.isfinite(reading.current), 0, np.nan)
    settled = close_from <= (steps - event) * samples
    results = (
        np.where(settled, close_from * (scenario.dt / samples), np.nan),
        np.hypot(s1[-1] - best[0], s2[-1] - best[1]),
        np.maximum(peak, np.abs(turned if turned is not None else 0)) / (2 * math.pi * scenario.dt),
    )
    return TuningMap(alphas, rhos, *((r + lost).reshape(len(alphas), -1) for r in results))


def _axis(name: str, values: Sequence[float] | np.ndarray) -> np.ndarray:
    axis: np.ndarray = np.atleast_1d(checks.array(name, values, float))
    if axis.ndim != 1 or not len(axis):
        raise ValueError(f"{name} has shape {axis.shape}, but must list at least one number")
    return axis
