"""The exercises of lessons 4 to 7: the controller, droop, inner loops and networks."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from convex_regions import (
    Circuit,
    GridStep,
    Measurement,
    OptimalController,
    presets,
    simulate,
    step_size_bound,
)
from convex_regions.course.marking import Exercise
from convex_regions.course.region_exercises import paper_root
from convex_regions.geometry import kernel, sdp

ALPHA, RHO = 2, 0.01
"""What lesson 4 asks for. They are large enough for a forgotten one to show in one step."""


def _with_eigenvalues(y: Any, change: Callable[[Any], Any]) -> Any:
    """Return a symmetric matrix with its eigenvalues changed."""
    values, vectors = np.linalg.eigh(y)
    return vectors * change(values) @ vectors.T


def _step_bound(z: complex, e: complex) -> float:
    return step_size_bound(Circuit(z, e), "PQ")


def _measurement(circuit: Circuit, pair: str, x: complex, *setpoint: float) -> Measurement:
    z, e, (s1, s2) = circuit.z, circuit.e, setpoint
    outputs = circuit.outputs(x).pair(pair)
    return Measurement(x, z * x + e, outputs, (s1, s2), e, e, z, circuit.i_max, pair, 0.002)


def _step(m: Measurement, alpha: float = ALPHA, rho: float = RHO) -> complex:
    """Take Algorithm 1's step. Unlike `OptimalController`, it allows a negative α."""
    r1, r2 = alpha * (np.array(m.outputs) - np.array(m.setpoint))
    pair = kernel.PAIR_NUMBERS[m.pair]
    return kernel.step(complex(m.current), complex(m.e), r1, r2, alpha * rho, m.z, m.i_max**2, pair)


def _stages(m: Measurement) -> tuple[Any, Any, Any, Any]:
    """Return Y, a matrix with the outputs of its projection, M₁ and M₂."""
    x, (m1, m2) = complex(m.current), sdp.output_matrices(m.z, complex(m.e), m.pair)
    r1, r2 = np.array(m.outputs) - np.array(m.setpoint)
    y = sdp.lift(x) - ALPHA * (r1 * m1 + r2 * m2 + RHO * np.eye(3))
    v, mu = kernel.project(x, complex(*y[2, :2]), x.real**2 - y[0, 0], m.i_max**2)
    return y, sdp.lift(v) + np.diag([mu - abs(v) ** 2, 0, 0]), m1, m2


def _unprojected(m: Measurement) -> complex:
    y, _, m1, m2 = _stages(m)
    return paper_root(y, m1, m2)


def _saturate(x: complex, i_max: float) -> complex:
    return x * i_max / max(i_max, abs(x))


def _droop_powers(delta: float, z: complex, e: float) -> dict[str, float]:
    """Return the power of a voltage 1∠δ, with each pairing of voltage and current."""
    wanted = np.exp(1j * delta)
    free = (wanted - e) / z
    x = _saturate(free, 1)
    pairs = {
        "measured": (z * x + e, x),
        "virtual": (wanted, free),
        "mixed": (wanted, x),
        "grid": (e, x),
    }
    return {name: (v * np.conj(i)).real for name, (v, i) in pairs.items()}


def _gains(r_f: float, x_f: float, hertz: float) -> Any:
    return np.array([x_f / 60, 2 * np.pi * r_f]) * hertz


def _sag_currents(e: float, inner_loops: str | None = "voltage") -> Any:
    scenario = replace(
        presets.voltage_sag(inner_loops, noise=0), events=[GridStep(0.05, e)], duration=0.2
    )
    return simulate(scenario, OptimalController()).current


def _frequency(voltage: Any, dt: float) -> Any:
    return np.gradient(np.unwrap(np.angle(voltage)), dt) / (2 * np.pi)


def _peak_hertz() -> Any:
    """Return the 14-bus study's peak at each converter's bus, for Δt = 0.01 s."""
    return abs(simulate(presets.ieee14(), OptimalController(alpha=2)).frequency).max(axis=0)


EXERCISES = {
    "nearest_psd": Exercise(
        lambda y: _with_eigenvalues(y, lambda values: np.maximum(values, 0)),
        {
            "That clips the entries. Positive semidefinite is about the eigenvalues.": (
                lambda y: np.maximum(y, 0)
            ),
            "That flips a negative eigenvalue. Zero is nearer to it.": lambda y: _with_eigenvalues(
                y, abs
            ),
            "That keeps only the largest eigenvalue. Keep every positive one.": (
                lambda y: _with_eigenvalues(y, lambda values: values * [0, 0, 1])
            ),
            "eigh returns the eigenvectors as columns, so the product is V·diag·Vᵀ.": (
                lambda y: (e := np.linalg.eigh(y))[1].T * np.maximum(e[0], 0) @ e[1]
            ),
        },
        "The controller's projection does this while it also holds W₃₃ and the current limit.",
        [
            (np.array([[2, -1, 0.5], [-1, 1.5, 0], [0.5, 0, 1]]),),
            (np.array([[0.5, 0.2, 1], [0.2, 0.3, -0.4], [1, -0.4, 1]]),),
        ],
        wants="a 3×3 array",
    ),
    "step_bound": Exercise(
        _step_bound,
        {
            "That is 1/L. The objective falls for every α below 2/L.": (
                lambda z, e: _step_bound(z, e) / 2
            ),
            "That is L itself. The bound is 2/L.": lambda z, e: 2 / _step_bound(z, e),
            "That misses z. Keep G's κ column, and take the larger eigenvalue of GGᵀ.": (
                lambda z, e: _step_bound(0, e)
            ),
            "e can be complex. Use abs(e)**2, not e**2.": (
                lambda z, e: 2 / (2 * abs(z) ** 2 + e**2 / 2)
            ),
            "That takes |e| to be 1. The bound changes with the grid's voltage.": (
                lambda z, e: _step_bound(z, 1)
            ),
        },
        "A weaker grid lowers the bound, so tune α for the weakest grid that you expect.",
        [(0.036 + 0.037j, 1), (0.1 + 0.8j, 1), (0.2 - 0.4j, 0.5j)],
    ),
    "controller": Exercise(
        lambda m: _step(m),
        {
            "That climbs the gradient. Subtract it, to go downhill.": (
                lambda m: _step(m, -ALPHA, RHO)
            ),
            "The misses have the wrong sign. Each is S − S̄.": lambda m: _step(m, -ALPHA, -RHO),
            "The step is too short. Multiply the gradient by α = 2.": lambda m: _step(m, alpha=1),
            "The gradient lacks its last term, ρ times the identity, with ρ = 0.01.": (
                lambda m: _step(m, rho=0)
            ),
            "That skips the projection, so nothing holds the current within its limit.": (
                _unprojected
            ),
            "That is W's last column, which loses W's outputs unless its rank is 1. Extract.": (
                lambda m: complex(*_stages(m)[1][2, :2])
            ),
            "That takes the larger root, which needs more current.": (
                lambda m: paper_root(*_stages(m)[1:], root=-1)
            ),
            "That takes the limit to be 1. Use m.i_max.": lambda m: _step(m._replace(i_max=1)),
            "That returns the present current, so the converter would never move.": (
                lambda m: m.current
            ),
        },
        "That is Algorithm 1. It agrees with OptimalController for all three pairs.",
        [
            (_measurement(Circuit(0.036 + 0.037j), "PV2", 0.75 + 0.3j, 1, 1),),
            (_measurement(Circuit(0.1 + 0.4j), "PQ", 0.5 + 0j, 1.3, 0.8),),
            (_measurement(Circuit(0.2 + 0.1j, 0.8 + 0.2j, 0.6), "QV2", 0.4j, -0.9, 0.5),),
            (_measurement(Circuit(0.1 + 0.3j), "PQ", 0.7 - 0.3j, 0.75, 0.45),),
        ],
        wants="the next current, as one complex number",
        tolerance=0.002,  # Clarabel's own error, with room to spare
    ),
    "saturate": Exercise(
        _saturate,
        {
            "That clips d and q one by one. It turns the current, and can leave it too large.": (
                lambda x, i: complex(*np.clip([x.real, x.imag], -i, i))
            ),
            "That scales small currents up. Leave a safe current as it is.": (
                lambda x, i: x * i / abs(x)
            ),
            "That is only the magnitude. Keep the current's angle.": lambda x, i: min(abs(x), i),
            "That scales to 1, not to i_max.": lambda x, i: x / abs(x) if abs(x) > i else x,
        },
        "The current is safe, but droop's law is never told that it was cut.",
        [(0.3 + 0.4j, 1), (3 - 4j, 1), (-0.9 + 0.9j, 1), (2j, 1.5)],
        wants="one complex number",
    ),
    "saturated_power": Exercise(
        lambda delta, z, e: _droop_powers(delta, z, e)["measured"],
        {
            "That is the power without the limit. Saturate the current first.": (
                lambda *case: _droop_powers(*case)["virtual"]
            ),
            "That uses the voltage that droop wanted. The real one is z·x + e, with x saturated.": (
                lambda *case: _droop_powers(*case)["mixed"]
            ),
            "That is the power at the grid's end. Measure at the terminals, with z·x + e.": (
                lambda *case: _droop_powers(*case)["grid"]
            ),
            "delta is in radians already.": (
                lambda delta, z, e: _droop_powers(np.radians(delta), z, e)["measured"]
            ),
        },
        "You have drawn the orange curve. Past its peak, more angle gives less power.",
        [(0.02, 0.036 + 0.037j, 1), (0.5, 0.036 + 0.037j, 1), (1.5, 0.02 + 0.3j, 0.83)],
    ),
    "frequency_support": Exercise(
        lambda: 0.2 + 0.15 / 0.5,
        {
            "The sign is reversed. Droop gives more power when the frequency falls.": lambda: -0.1,
            "That is the extra power. Add the setpoint.": lambda: 0.3,
            "m_p is in rad/s per unit, so multiply the hertz by 2π.": lambda: 0.2 + 0.15 / np.pi,
            "That is what OC gives. Droop answers the frequency.": lambda: 0.2,
        },
        "Every droop converter on the grid does its share, with no message between them.",
        tolerance=0.005,
    ),
    "current_gains": Exercise(
        _gains,
        {
            "x_f is a reactance. The inductance is x_f/ω_base, with ω_base = 2π·60.": (
                lambda *case: _gains(*case) * [2 * np.pi * 60, 1]
            ),
            "The bandwidth must be in rad/s: ω_i is 2π times the hertz.": (
                lambda *case: _gains(*case) / (2 * np.pi)
            ),
            "Both frequencies must be in rad/s, ω_i as well as ω_base.": (
                lambda *case: _gains(*case) / [1, 2 * np.pi]
            ),
            "ω_base is 2π·60 rad/s, not 60.": lambda *case: _gains(*case) * [2 * np.pi, 1],
            "The two are swapped. k_p comes first.": lambda *case: _gains(*case)[::-1],
        },
        "With these gains the PI's zero cancels the filter's pole, and a simple lag is left.",
        [(0.011, 0.016, 2000), (0.02, 0.1, 500)],
        wants="two numbers, (k_p, k_i)",
    ),
    "least_bandwidth": Exercise(
        lambda dt, gap: -np.log(gap) / (2 * np.pi * dt),
        {
            "That is in rad/s. Divide by 2π.": lambda dt, gap: -np.log(gap) / dt,
            "The sign is reversed: the logarithm of a share is negative.": (
                lambda dt, gap: np.log(gap) / (2 * np.pi * dt)
            ),
            "Use the natural logarithm.": lambda dt, gap: -np.log10(gap) / (2 * np.pi * dt),
            "gap is the share that is left, not the share that is closed.": (
                lambda dt, gap: -np.log(1 - gap) / (2 * np.pi * dt)
            ),
        },
        "Halve Δt, and the inner loop must be twice as fast.",
        [(0.002, 0.01), (0.01, 0.05)],
        tolerance=0.01,
    ),
    "peak_current": Exercise(
        lambda e: abs(_sag_currents(e)).max(),
        {
            'That is the phasor model or the current loop. Use inner_loops="voltage".': (
                lambda e: abs(_sag_currents(e, None)).max()
            ),
            "That is the current at the end. Take the largest over the run.": (
                lambda e: abs(_sag_currents(e)[-1])
            ),
            "That is the peak of the d part. Take abs() before max().": (
                lambda e: _sag_currents(e).real.max()
            ),
            "max() of complex numbers goes by the real part. Take abs() first.": (
                lambda e: abs(_sag_currents(e).max())
            ),
            "That is the same sag every time. Put e in the GridStep.": (
                lambda e: abs(_sag_currents(0.83)).max()
            ),
        },
        "Try peak_current(0.99): even that dip takes the real current past its limit.",
        [(0.95,), (0.83,), (0.7,)],
        tolerance=0.02,
    ),
    "shared_bus": Exercise(
        lambda currents, z_line, grid: grid + z_line * currents.sum(),
        {
            "That counts only the first converter. The line carries every current.": (
                lambda x, z, grid: grid + z * x[0]
            ),
            "The currents flow towards the grid, so the drop adds to its voltage.": (
                lambda x, z, grid: grid - z * x.sum()
            ),
            "The currents add as vectors, not as magnitudes.": (
                lambda x, z, grid: grid + z * abs(x).sum()
            ),
        },
        "This voltage is each controller's e, and every one of them moves it.",
        [(np.array([0.9, 0.5j]), 0.02 + 0.2j, 1), (np.array([0.3, -0.8, 0.2 - 0.6j]), 0.1j, 1.06)],
        wants="one complex number",
    ),
    "frequency": Exercise(
        _frequency,
        {
            "That is in rad/s. Divide by 2π.": lambda v, dt: 2 * np.pi * _frequency(v, dt),
            "The angle jumps by 2π where it passes ±π. Use np.unwrap first.": (
                lambda v, dt: np.gradient(np.angle(v), dt) / (2 * np.pi)
            ),
            "That is the turn per sample. Divide by dt.": lambda v, dt: _frequency(v, 1),
        },
        "That is how a run's frequency is found. It is a result, and no setting of OC.",
        [
            (np.exp(1j * np.array([0, 0, 0.04, 0.06, 0.06])), 0.01),
            (0.9 * np.exp(1j * np.array([3.0, 3.1, 3.2, 3.3])), 0.05),
        ],
        wants="one number for each sample (np.gradient keeps the length; np.diff does not)",
    ),
    "gentle_step": Exercise(
        lambda: 0.01 * _peak_hertz().max() / 0.2,
        {
            "That would raise the peak. The frequency goes as 1/Δt.": (
                lambda: 0.01 * 0.2 / _peak_hertz().max()
            ),
            "That is enough for bus 2 only. Take the worst bus.": (
                lambda: 0.01 * _peak_hertz()[0] / 0.2
            ),
        },
        "The price is time: the converters take that much longer to settle.",
        tolerance=0.0008,
    ),
}
