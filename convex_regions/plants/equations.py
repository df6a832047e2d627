"""The LC filter and the line as a dynamic circuit, under cascaded PI loops with two limits.

Without the limits these equations are linear. With them `runge_kutta` steps them, compiled.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from convex_regions.arrays import Phasors

State = tuple[complex, complex, complex, complex, complex, complex]
"""The converter's current x, the capacitor's voltage, the line's current, the voltage loop's
integrator, and the integrals over the step of x and of the terminal voltage."""


class Model(NamedTuple):
    """Per unit, but for the ω in rad/s. A `k_p` of 0 means that there is no voltage loop."""

    z_f: complex
    b_c: float
    z_g: complex
    omega: float
    omega_i: float
    k_p: float
    k_i: float
    i_max: float
    v_max: float


def clip(u: complex, limit: float) -> complex:
    square = u.real * u.real + u.imag * u.imag
    return u * (limit / math.sqrt(square)) if square > limit * limit else u


def rates(state: State, bus: complex, reference: complex, m: Model) -> State:
    """Return the state's rates of change. The last is the terminal voltage."""
    x, v_c, i_g, w, _, _ = state
    wanted = m.k_p * (reference - v_c) + w + 1j * m.b_c * v_c + i_g if m.k_p else reference
    limited = clip(wanted, m.i_max)
    # The current loop's integrator needs no state, as it always equals R_f·x.
    at_rest = m.z_f * x + v_c
    v = clip(at_rest + m.z_f.imag * m.omega_i / m.omega * (limited - x), m.v_max)
    anti_windup = (limited - wanted) * (1 / m.k_p if m.k_p else 0.0)
    return (
        (v - at_rest) * (m.omega / m.z_f.imag),
        (x - i_g - 1j * m.b_c * v_c) * (m.omega / m.b_c),
        (v_c - bus - m.z_g * i_g) * (m.omega / m.z_g.imag),
        m.k_i * (reference - v_c + anti_windup),
        x,
        v,
    )


def moved(s: State, rate: State, h: float) -> State:
    a, b, c, d, e, f = rate
    return s[0] + h * a, s[1] + h * b, s[2] + h * c, s[3] + h * d, s[4] + h * e, s[5] + h * f


def runge_kutta(
    start: Phasors, samples: int, each: int, h: float, spin: complex, model: tuple[Any, ...]
) -> Phasors:
    """Return a step's path, taking `each` steps of h to a sample. The bus turns by `spin` in h/2.

    A column is a lane. `start` has its four states, the bus and its reference. The path has its
    four states, the means of x and of the voltage, its samples of x, and those of the voltage.
    """
    path, m = np.zeros((6 + 2 * samples, start.shape[1]), np.complex128), Model(*model)
    path[:4], bus, reference = start[:4], start[4, 0], start[5]
    x, v_c, i_g, w, x_sum, v_sum = path[0], path[1], path[2], path[3], path[4], path[5]
    for sample in range(samples):
        for _ in range(each):
            middle, end = bus * spin, bus * spin * spin
            for i in range(len(reference)):
                s = x[i], v_c[i], i_g[i], w[i], x_sum[i], v_sum[i]
                a = rates(s, bus, reference[i], m)
                b = rates(moved(s, a, h / 2), middle, reference[i], m)
                c = rates(moved(s, b, h / 2), middle, reference[i], m)
                d = rates(moved(s, c, h), end, reference[i], m)
                s = moved(moved(moved(moved(s, a, h / 6), b, h / 3), c, h / 3), d, h / 6)
                x[i], v_c[i], i_g[i], w[i], x_sum[i], v_sum[i] = s
            bus = end
        for i in range(len(reference)):
            voltage = rates((x[i], v_c[i], i_g[i], w[i], 0j, 0j), bus, reference[i], m)[5]
            path[6 + sample, i], path[6 + samples + sample, i] = x[i], voltage
    path[4:6] *= 1 / (samples * each * h)
    return path
