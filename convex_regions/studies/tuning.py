"""The map of α and ρ, and the largest step size, both proved and measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from convex_regions import checks
from convex_regions.arrays import Reals
from convex_regions.control.optimal import OptimalController
from convex_regions.geometry.region import step_size_bound
from convex_regions.studies.scenario import GridStep, Scenario
from convex_regions.studies.sweep import Lanes, Progress, check_size, sweep

LADDER = 2.0 ** (np.arange(-12 * 16, 14 * 16 + 1) / 16)
"""The shares of the proved bound that `largest_step_size` tries, each 4.4 % above the last."""


@dataclass(frozen=True, eq=False)
class TuningMap:
    """What OC does for each setting. The five results are indexed [alpha, rho].

    The settling times are in seconds from the last event, and NaN for outputs, or a current, that
    do not stay at that ρ's optimum. `error` is the last outputs' distance from the best feasible
    ones. `peak_frequency` is in Hz. A run that runs away has NaN in all five.
    """

    alphas: Reals
    rhos: Reals
    settling_time: Reals = field(repr=False)
    error: Reals = field(repr=False)
    peak_frequency: Reals = field(repr=False)
    current_settling_time: Reals = field(repr=False)
    peak_current: Reals = field(repr=False)


def tuning_map(
    scenario: Scenario,
    alphas: Sequence[float] | Reals,
    rhos: Sequence[float] | Reals,
    gamma: float = 1,
    tolerance: float = 0.01,
    *,
    assumed_z: complex | None = None,
    progress: Progress = None,
    error_gamma: float | None = None,
    pll: bool = False,
    m_p: float | None = None,
) -> TuningMap:
    """Run OC through a scenario for every α with every ρ. No run's samples are kept.

    `progress` is told the share that is done, now and then. It can raise to stop the sweep.
    `error_gamma` says which feasible outputs are best, if that is not OC's own γ.
    """
    checks.instance("scenario", scenario, Scenario)
    alphas, rhos = _axis("alphas", alphas), _axis("rhos", rhos)
    checks.real("the least of alphas", alphas.min(), above=0)
    checks.real("the least of rhos", rhos.min(), least=0)
    oc = OptimalController(gamma=gamma, assumed_z=assumed_z, pll=pll, m_p=m_p)
    weight = oc.gamma if error_gamma is None else checks.real("error_gamma", error_gamma, least=0)
    check_size(scenario, len(alphas) * len(rhos))
    found = sweep(scenario, Lanes(oc, grid(alphas, rhos, oc.gamma)), tolerance, weight, progress)
    return TuningMap(alphas, rhos, *(values.reshape(len(alphas), -1) for values in found[:5]))


def largest_step_size(
    scenario: Scenario,
    rho: float = 0.001,
    gamma: float = 1,
    *,
    tolerance: float = 0.01,
    assumed_z: complex | None = None,
    progress: Progress = None,
    pll: bool = False,
    m_p: float | None = None,
) -> float:
    """Return the last α that settles before a run oscillates or runs away, to 5 %.

    It is found from runs on the scenario's own plant. It is infinite if no run fails, and NaN if
    none settles.
    """
    checks.instance("scenario", scenario, Scenario)
    oc = OptimalController(1, rho, gamma, assumed_z=assumed_z, pll=pll, m_p=m_p)
    alphas = rounded(LADDER * min(scenario_bound(scenario, oc.gamma), 1e9))
    found = sweep(scenario, Lanes(oc, grid(alphas, oc.rho, oc.gamma)), tolerance, 1, progress)
    if not found.settles.any():
        return math.nan
    too_large = alphas[found.fails & (alphas > alphas[found.settles][0])]
    if not len(too_large):
        return math.inf
    return float(alphas[found.settles & (alphas < too_large[0])][-1])


def scenario_bound(scenario: Scenario, gamma: float) -> float:
    """Return the proved step-size bound that holds before and after every event."""
    circuit = scenario.circuit
    stepped = [circuit.with_bus(e.e) for e in scenario.events if isinstance(e, GridStep)]
    return min(step_size_bound(c, scenario.pair, gamma) for c in [circuit, *stepped])


def grid(alphas: Reals, rhos: Reals | float, gammas: Reals | float) -> Reals:
    """Return a row (α, ρ, γ) for every combination, with α changing most slowly."""
    return np.stack(np.meshgrid(alphas, rhos, gammas, indexing="ij"), axis=-1).reshape(-1, 3)


def rounded(values: Reals, digits: int = 3) -> Reals:
    """Round to the few digits that a user would type."""
    return np.array([float(f"{value:.{digits}g}") for value in values])


def _axis(name: str, values: Sequence[float] | Reals) -> Reals:
    axis = np.atleast_1d(checks.array(name, values, float))
    if axis.ndim != 1 or not len(axis):
        raise ValueError(f"{name} has shape {axis.shape}, but must list at least one number")
    return axis
