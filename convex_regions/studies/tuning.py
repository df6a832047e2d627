"""Sweep α and ρ through one scenario at once, and choose among them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from convex_regions import checks
from convex_regions.arrays import Reals
from convex_regions.control.interface import Aim, Measurement, Step
from convex_regions.control.optimal import OptimalController, descent
from convex_regions.geometry.circuit import outputs_at
from convex_regions.geometry.region import Region, optima
from convex_regions.studies.findings import optimal_outputs
from convex_regions.studies.loop import Setup, close_loop
from convex_regions.studies.run import turn
from convex_regions.studies.scenario import Scenario, ending

MOST_CELLS = 262_144
MOST_CELL_SAMPLES = 2_000_000_000


@dataclass(frozen=True, eq=False)
class TuningMap:
    """What OC does for each setting. The three results are indexed [alpha, rho].

    `settling_time` is in seconds from the last event, and NaN for outputs that do not stay at
    that ρ's optimum. `error` is the last outputs' distance from the best feasible ones.
    `peak_frequency` is the largest deviation in Hz. A run that runs away has NaN in all three.
    """

    alphas: Reals
    rhos: Reals
    settling_time: Reals = field(repr=False)
    error: Reals = field(repr=False)
    peak_frequency: Reals = field(repr=False)


@dataclass(frozen=True)
class _Sweep:
    """OC with an α and a ρ of its own in each lane."""

    shared: OptimalController
    alpha: Reals
    rho: Reals

    def start(self, first: Measurement) -> Step:
        return descent(self.shared, self.alpha, self.rho, self.shared.gamma, first)


def tuning_map(
    scenario: Scenario,
    alphas: Sequence[float] | Reals,
    rhos: Sequence[float] | Reals,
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
    _check_size(scenario.setup(), len(alphas) * len(rhos))
    sweep = _Sweep(shared, np.repeat(alphas, len(rhos)), np.tile(rhos, len(alphas)))
    results = _measure(scenario, sweep, tolerance, progress)
    return TuningMap(alphas, rhos, *(result.reshape(len(alphas), -1) for result in results))


def _check_size(setup: Setup, cells: int) -> None:
    samples = setup.steps * setup.samples
    if cells > MOST_CELLS or cells * samples > MOST_CELL_SAMPLES:
        raise ValueError(
            f"alphas and rhos make {cells:,} cells of {samples:,} samples, but the limit "
            f"is {MOST_CELLS:,} cells and {MOST_CELL_SAMPLES:,} samples in all"
        )


def _measure(
    scenario: Scenario, sweep: _Sweep, tolerance: float, progress: Callable[[float], object] | None
) -> list[Reals]:
    """Return each lane's settling time, error and peak frequency."""
    setup, end, cells = scenario.setup(), ending(scenario), len(sweep.alpha)
    setup = setup._replace(initial_current=np.full(cells, setup.initial_current))
    samples, gamma = setup.samples, sweep.shared.gamma
    rhos, lane_rho = np.unique(sweep.rho, return_inverse=True)
    currents = np.array(optima(Region(end.circuit, end.pair), end.setpoint, gamma, rhos))
    goal1, goal2 = end.circuit.outputs(currents[lane_rho]).pair(end.pair)

    # Counted in samples from the last event: the first from which the outputs have stayed close.
    close_from = np.zeros(cells, int)
    peak, before, turned = np.zeros(cells), None, None
    for k, (reading, _) in enumerate(close_loop(setup, sweep)):
        current, voltage = (np.atleast_2d(values) for values in reading.samples[:2])
        s1, s2 = outputs_at(voltage, current).pair(end.pair)
        if k >= end.sample:
            close = (abs(s1 - goal1) <= tolerance) & (abs(s2 - goal2) <= tolerance)
            following = (k - end.sample - 1) * samples + np.arange(2, samples + 2)[:, None]
            close_from = np.maximum(close_from, (~close * following).max(axis=0))
        if before is not None:
            earlier, turned = turned, turn(before, voltage[-1])
            peak = np.maximum(peak, abs(turned if earlier is None else (earlier + turned) / 2))
        before = voltage[-1]
        if progress and k % 50 == 0:
            progress(k / setup.steps)

    best = optimal_outputs(end, Aim(gamma=gamma))
    settled = close_from <= (setup.steps - end.sample) * samples
    results = (
        np.where(settled, close_from * (setup.dt / samples), np.nan),
        np.hypot(s1[-1] - best[0], s2[-1] - best[1]),
        np.maximum(peak, np.abs(turned if turned is not None else 0)) / (2 * math.pi * setup.dt),
    )
    return [np.where(np.isfinite(reading.current), result, np.nan) for result in results]


def _axis(name: str, values: Sequence[float] | Reals) -> Reals:
    axis: Reals = np.atleast_1d(checks.array(name, values, float))
    if axis.ndim != 1 or not len(axis):
        raise ValueError(f"{name} has shape {axis.shape}, but must list at least one number")
    return axis
