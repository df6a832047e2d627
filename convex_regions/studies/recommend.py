"""Choose α and ρ from tuning maps, and say why."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from convex_regions.geometry.circuit import Circuit
from convex_regions.geometry.region import step_size_bound
from convex_regions.studies.scenario import GridStep, Scenario
from convex_regions.studies.tuning import TuningMap
from convex_regions.studies.verdict import seconds


class Advice(NamedTuple):
    """A setting (α, ρ), or None if no setting meets the limits, and the reason in words."""

    setting: tuple[float, float] | None
    words: str


def scenario_bound(scenario: Scenario, gamma: float) -> float:
    """Return the step-size bound that holds before and after every event."""
    circuit = scenario.circuit
    stepped = [circuit.with_bus(e.e) for e in scenario.events if isinstance(e, GridStep)]
    return min(step_size_bound(c, scenario.pair, gamma) for c in [circuit, *stepped])


def other_grids(scenario: Scenario, spread: float) -> list[Scenario]:
    """Return the scenario on four other grids, up to `spread` times stronger and weaker.

    The line's impedance is scaled, or all of z for a circuit that has no parts.
    """
    c, p = scenario.circuit, scenario.circuit.parts

    def scaled(k: float) -> Circuit:
        if p is None:
            return Circuit(k * c.z, c.e, c.i_max)
        line = k * p.z_g.real, k * p.z_g.imag
        return Circuit.from_rlc(p.z_f.real, p.z_f.imag, p.b_c, *line, p.bus, c.i_max)

    powers = (-1, -0.5, 0.5, 1) if spread != 1 else ()
    return [replace(scenario, circuit=scaled(spread**power)) for power in powers]


def recommend(maps: Sequence[TuningMap], bound: float, error: float, hertz: float) -> Advice:
    """Pick the fastest cell below the bound that meets both limits on every map."""
    alphas, rhos = maps[0].alphas, maps[0].rhos
    time, miss, peak = (
        np.max([getattr(m, name) for m in maps], axis=0)  # The worst case. NaN stays NaN.
        for name in ("settling_time", "error", "peak_frequency")
    )
    where = f" on all {len(maps)} grids" if len(maps) > 1 else ""
    settles = (alphas < bound)[:, None] & np.isfinite(time)
    if not settles.any():
        return Advice(
            None,
            f"No α below the bound, {bound:.3g}, settles at the optimum{where} within this run. "
            "Try a longer run or a wider tolerance.",
        )
    accurate, smooth = settles & (miss <= error), settles & (peak <= hertz)
    if not (accurate & smooth).any():
        reasons = []
        if not accurate.any():
            reasons.append(
                f"The limit on error, {error:g} pu, cannot be met{where}: "
                f"the least of any setting that settles is {miss[settles].min():.3g} pu."
            )
        if not smooth.any():
            reasons.append(
                f"The limit on frequency deviation, {hertz:g} Hz, cannot be met{where}: "
                f"the least of any setting that settles is {peak[settles].min():.3g} Hz."
            )
        return Advice(
            None,
            " ".join(reasons)
            or f"Each limit can be met{where}, but not both: with the error within {error:g} pu, "
            f"the least frequency deviation is {peak[accurate].min():.3g} Hz.",
        )

    # Of equally fast cells take the smallest α, for its margin, and then the least error.
    cells = map(tuple, np.argwhere(accurate & smooth))
    i, j = min(cells, key=lambda c: (time[c], alphas[c[0]], round(miss[c], 6), -rhos[c[1]]))
    faster = settles & (time < time[i, j])
    broken = [
        name
        for name, met in (("error", accurate), ("frequency deviation", smooth))
        if (faster & ~met).any()
    ]
    why = (
        f"Every faster setting breaks the limit on {' or '.join(broken)}."
        if broken
        else "No setting below the bound is faster."
    )
    margin = f" α is {alphas[i] / bound:.0%} of the bound." if math.isfinite(bound) else ""
    return Advice(
        (float(alphas[i]), float(rhos[j])),
        f"α = {alphas[i]:g} and ρ = {rhos[j]:g} settle within {seconds(time[i, j])}{where}, with "
        f"an error of {miss[i, j]:.4f} pu (limit {error:g}) and a frequency deviation of "
        f"{peak[i, j]:.3g} Hz (limit {hertz:g}). {why}{margin}",
    )
