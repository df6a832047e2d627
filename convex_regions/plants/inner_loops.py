"""A converter with inner loops: how its equations are stepped, and what its sensors read."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from convex_regions import checks
from convex_regions.arrays import Phasor, Phasors
from convex_regions.compiling import compiled
from convex_regions.geometry.circuit import Circuit, Parts, outputs_at
from convex_regions.plants.equations import Model, clip, moved, rates, runge_kutta
from convex_regions.plants.reading import RUNAWAY, Grid, Reading, Samples

Flow = Callable[[Phasors], Phasors]
"""Takes the four states, the bus and the reference to a step's path, as `runge_kutta` does."""


@dataclass(frozen=True)
class Loops:
    """The inner loops' settings, as a `Scenario` describes them."""

    circuit: Circuit
    mode: str
    dt: float
    nominal_frequency: float
    current_bandwidth: float
    voltage_bandwidth: float
    limit_current: bool
    v_max: float | None

    @property
    def parts(self) -> Parts:
        """The circuit's parts, if each of the three stores energy."""
        if (parts := self.circuit.parts) is None:
            raise ValueError(
                "inner_loops need a circuit made by Circuit.from_rlc, not one of z and e"
            )
        for name, size in {"x_f": parts.z_f.imag, "b_c": parts.b_c, "x_g": parts.z_g.imag}.items():
            if size < 1e-6:
                raise ValueError(
                    f"{name} is {size:g}, but inner_loops need it to be at least 1e-06"
                )
        return parts

    @property
    def is_limited(self) -> bool:
        return self.limit_current or self.v_max is not None

    @property
    def samples(self) -> int:
        """Five to a period of the fastest loop or resonance, so that no peak slips between."""
        resonance = self.nominal_frequency / math.sqrt(self.parts.b_c * self.parts.z_g.imag)
        fastest = max(self.current_bandwidth, self.voltage_bandwidth, resonance / 2)
        return max(20, math.ceil(5 * fastest * self.dt - 1e-9))

    def substeps(self) -> tuple[int, str]:
        """Return the Runge–Kutta steps to a sample, and the settings that make them so many."""
        parts, f, f_v = self.parts, self.nominal_frequency, self.voltage_bandwidth
        x_f, x_g = parts.z_f.imag, parts.z_g.imag
        hertz, cause = max(
            (self.current_bandwidth, "current_bandwidth"),
            (2 * f_v * max(1, f_v / self.current_bandwidth), "voltage_bandwidth"),
            (f * abs(parts.z_f) / x_f, "r_f/x_f"),
            (f * abs(parts.z_g) / x_g, "r_g/x_g"),
            (f * (1 + math.sqrt((1 / x_f + 1 / x_g) / parts.b_c)), "b_c with x_f and x_g"),
        )
        # A step spans at most half a radian of the fastest motion.
        needed = math.ceil(2 * math.pi * hertz * self.dt / self.samples / 0.5)
        return needed if self.is_limited else 1, cause

    def model(self) -> Model:
        p, omega = self.parts, 2 * math.pi * self.nominal_frequency
        omega_i = 2 * math.pi * self.current_bandwidth
        omega_v = 2 * math.pi * self.voltage_bandwidth
        k_p = 2 * p.b_c / omega * omega_v if self.mode == "voltage" else 0.0
        k_i = 2 * k_p * omega_v**2 / omega_i
        i_max = self.circuit.i_max if self.limit_current else checks.LARGEST
        v_max = self.v_max or checks.LARGEST
        return Model(p.z_f, p.b_c, p.z_g, omega, omega_i, k_p, k_i, i_max, v_max)


class InnerLoops:
    """A converter whose reference goes to its voltage loop, or straight to its current loop."""

    def __init__(self, loops: Loops, start: complex) -> None:
        self._loops, self._parts, self._samples = loops, loops.parts, loops.samples
        z, e = loops.circuit.z, loops.circuit.e
        v_c = e + (z - self._parts.z_f) * start
        self._state = np.array([start, v_c, start - 1j * self._parts.b_c * v_c, 0, 0, 0])
        self._e: Phasor = e
        self._inductance = z.imag / (2 * math.pi * loops.nominal_frequency)
        self._grid = Grid(self._parts.bus)
        self._turn_at(0.0)

    def advance(self, reference: Phasor, grid: Grid, asked: Phasor | None) -> Reading:
        loops, parts, z = self._loops, self._parts, self._loops.circuit.z
        many = isinstance(reference, np.ndarray) and reference.ndim > 0
        if many and self._state.ndim == 1:
            self._state = np.outer(self._state, np.ones(np.shape(reference)))
        state = self._state
        state[4] = self._grid.voltage
        state[5] = self._e + (z - parts.z_f) * reference if loops.mode == "voltage" else reference
        path = self._flow(state)
        current, voltage = path[6 : 6 + self._samples], path[6 + self._samples :]
        if not many and not abs(current).max() < RUNAWAY * loops.circuit.i_max:
            path[:6] = np.nan
        before = state[0] if many else complex(state[0])
        now, _, _, _, mean_i, mean_v = path[:6] if many else path[:6].tolist()
        # One sample of v − z·x holds the filter's transient, and would make the loop diverge.
        self._e = mean_v - z * mean_i - self._inductance * (now - before) / loops.dt
        state[:4] = path[:4]

        bus = self._grid.voltage * self._turns
        bus[-1] = grid.voltage
        if grid.hertz != self._grid.hertz:
            self._turn_at(grid.hertz)
        self._grid = grid
        samples = Samples(current, voltage, bus, parts.divider * bus)
        outputs = outputs_at(cast(Phasor, mean_v), mean_i)
        return Reading(now, mean_v, outputs, self._e, samples)

    def _turn_at(self, hertz: float) -> None:
        """Prepare for steps through which the bus turns at this frequency."""
        speed, n = 2j * math.pi * hertz, self._samples
        self._turns = np.exp(speed * self._loops.dt * np.arange(1, n + 1) / n)
        self._flow = (_limited if self._loops.is_limited else _linear)(self._loops, speed)


def _linear(loops: Loops, speed: complex) -> Flow:
    """Without limits, a matrix exponential steps the equations exactly."""
    from scipy.linalg import expm

    matrix = np.zeros((8, 8), complex)  # of the state, then the bus and the reference
    for column, (*state, bus, reference) in enumerate(np.eye(8)):
        matrix[:6, column] = rates(tuple(state), bus, reference, loops.model())
    matrix[6, 6] = speed
    whole, currents, voltages = np.eye(8, dtype=complex), [], []
    one_sample = expm(matrix * loops.dt / loops.samples)
    for _ in range(loops.samples):
        whole = one_sample @ whole
        currents.append(whole[0])
        voltages.append(matrix[5] @ whole)
    flow = np.vstack([whole[:4], whole[4:6] / loops.dt, currents, voltages])
    return flow[:, [0, 1, 2, 3, 6, 7]].dot


def _limited(loops: Loops, speed: complex) -> Flow:
    step = compiled(runge_kutta, clip, rates, moved)
    (each, _), samples = loops.substeps(), loops.samples
    h = loops.dt / samples / each
    # Numba takes in a plain tuple much faster than a named one.
    fixed = samples, each, h, cmath.exp(speed * h / 2), tuple(loops.model())
    return lambda start: step(start.reshape(6, -1), *fixed).reshape(-1, *start.shape[1:])
