"""Round numbers for an axis, with the format that writes them."""

import math

import numpy as np

from convex_regions.arrays import Reals


def round_ticks(low: float, high: float, most: int) -> tuple[Reals, str]:
    """Return at most about `most` round numbers between two limits, and the format for them."""
    unit = 10 ** math.floor(math.log10((high - low) / most))
    step = next(k * unit for k in (1, 2, 5, 10) if (high - low) / (k * unit) <= most * 1.2)
    ticks = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    return ticks, f".{decimals}f" if decimals < 6 and step < 1e4 else ".3~g"


def decades(low: float, high: float) -> tuple[Reals, str]:
    """Return the powers of ten between two limits, at most about eight, and their format."""
    powers = np.arange(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
    return np.power(10.0, powers[:: 1 + len(powers) // 8]), "~g"


def logarithmic_ticks(low: float, high: float) -> Reals:
    """Return a handful of round numbers for a logarithmic scale, however wide or narrow it is."""
    if high < 8 * low:
        return round_ticks(low, high, 5)[0]
    if high > 400 * low:
        return decades(low, high)[0]
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = np.outer(powers, [1, 2, 5]).ravel()
    return ticks[(low <= ticks) & (ticks <= high)]
