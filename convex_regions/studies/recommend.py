"""Choose α and ρ from tuning maps, and say why."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from convex_regions.arrays import Mask
from convex_regions.geometry.circuit import Circuit
from convex_regions.studies.judging import seconds
from convex_regions.studies.scenario import Scenario
from convex_regions.studies.tuning import TuningMap
from convex_regions.studies.tuning import scenario_bound as scenario_bound


class Advice(NamedTuple):
    """A setting (α, ρ), or None if no setting meets the limits, and the reason in words."""

    setting: tuple[float, float] | None
    words: str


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
    worst = _worst(maps)
    where = f" on all {len(maps)} grids" if len(maps) > 1 else ""
    settles = (worst.alphas < bound)[:, None] & np.isfinite(worst.settling_time)
    accurate, smooth = settles & (worst.error <= error), settles & (worst.peak_frequency <= hertz)
    if not settles.any():
        return Advice(None, _never_settles(bound, where))
    if not (accurate & smooth).any():
        return Advice(None, _refusal(worst, settles, error, hertz, where))
    i, j = _fastest(worst, accurate & smooth)
    faster = settles & (worst.settling_time < worst.settling_time[i, j])
    limits = {"error": accurate, "frequency deviation": smooth}
    broken = [name for name, met in limits.items() if (faster & ~met).any()]
    words = _choice(worst, i, j, error, hertz, where) + _reason(broken, worst.alphas[i], bound)
    return Advice((float(worst.alphas[i]), float(worst.rhos[j])), words)


def _worst(maps: Sequence[TuningMap]) -> TuningMap:
    """Return each cell's worst case. NaN stays NaN."""
    names = ("settling_time", "error", "peak_frequency")
    return replace(maps[0], **{n: np.max([getattr(m, n) for m in maps], axis=0) for n in names})


def _fastest(tuned: TuningMap, allowed: Mask) -> tuple[int, int]:
    """Of equally fast cells take the smallest α, for its margin, and then the least error."""

    def rank(cell: tuple[int, int]) -> tuple[float, ...]:
        alpha, rho = tuned.alphas[cell[0]], tuned.rhos[cell[1]]
        return tuned.settling_time[cell], alpha, round(tuned.error[cell], 6), -rho

    return min(((i, j) for i, j in np.argwhere(allowed)), key=rank)


def _never_settles(bound: float, where: str) -> str:
    return (
        f"No α below the bound, {bound:.3g}, settles at the optimum{where} within this run. "
        "Try a longer run or a wider tolerance."
    )


def _refusal(tuned: TuningMap, settles: Mask, error: float, hertz: float, where: str) -> str:
    reasons = [
        f"The limit on {name}, {limit:g} {unit}, cannot be met{where}: "
        f"the least of any setting that settles is {values[settles].min():.3g} {unit}."
        for name, limit, unit, values in (
            ("error", error, "pu", tuned.error),
            ("frequency deviation", hertz, "Hz", tuned.peak_frequency),
        )
        if values[settles].min() > limit
    ]
    return " ".join(reasons) or (
        f"Each limit can be met{where}, but not both: with the error within {error:g} pu, "
        "the least frequency deviation is "
        f"{tuned.peak_frequency[settles & (tuned.error <= error)].min():.3g} Hz."
    )


def _choice(tuned: TuningMap, i: int, j: int, error: float, hertz: float, where: str) -> str:
    return (
        f"α = {tuned.alphas[i]:g} and ρ = {tuned.rhos[j]:g} settle within "
        f"{seconds(tuned.settling_time[i, j])}{where}, with an error of {tuned.error[i, j]:.4f} pu "
        f"(limit {error:g}) and a frequency deviation of {tuned.peak_frequency[i, j]:.3g} Hz "
        f"(limit {hertz:g}). "
    )


def _reason(broken: list[str], alpha: float, bound: float) -> str:
    margin = f" α is {alpha / bound:.0%} of the bound." if math.isfinite(bound) else ""
    if broken:
        return f"Every faster setting breaks the limit on {' or '.join(broken)}.{margin}"
    return f"No setting below the bound is faster.{margin}"
