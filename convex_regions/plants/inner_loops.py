"""The LC filter and the line as a dynamic circuit, under cascaded PI loops.

The whole is linear, so a matrix exponential steps it exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from convex_regions.arrays import Phasor, Phasors
from convex_regions.geometry.circuit import Circuit, Parts, outputs_at
from convex_regions.plants.reading import Grid, Reading, Samples

RUNAWAY = 1e3
"""A current this many times I_max has run away, and the run is not followed further."""

# The state: five that evolve, the grid, the held reference, and two integrals over the step.
I_F, V_C, I_G, I_LOOP, V_LOOP, BUS, REFERENCE, I_SUM, V_SUM = range(9)


class Tuning(NamedTuple):
    """The grid's nominal frequency and the two loops' bandwidths, in Hz."""

    nominal_frequency: float
    current_bandwidth: float
    voltage_bandwidth: float


def dynamic_parts(circuit: Circuit) -> Parts:
    """Return the circuit's parts, if each of the three stores energy."""
    parts = circuit.parts
    if parts is None:
        raise ValueError("inner_loops need a circuit made by Circuit.from_rlc, not one of z and e")
    for name, value in {"x_f": parts.z_f.imag, "b_c": parts.b_c, "x_g": parts.z_g.imag}.items():
        if value < 1e-6:
            raise ValueError(f"{name} is {value:g}, but inner_loops need it to be at least 1e-06")
    return parts


class InnerLoops:
    """A converter whose reference goes to its voltage loop, or straight to its current loop."""

    def __init__(
        self,
        circuit: Circuit,
        start: complex,
        mode: str,
        tuning: Tuning,
        dt: float,
        samples: int,
    ) -> None:
        self._circuit, self._parts, self._mode = circuit, dynamic_parts(circuit), mode
        self._dt, self._samples = dt, samples
        self._rates, self._terminal = _equations(self._parts, mode, tuning)
        self._inductance = circuit.z.imag / (2 * math.pi * tuning.nominal_frequency)
        self._e: Phasor = circuit.e
        self._hertz = 0.0
        self._flow = self._exponentials()
        self._start = start
        self._state: Phasors | None = None

    def advance(self, reference: Phasor, grid: Grid, asked: Phasor | None) -> Reading:
        z, parts = self._circuit.z, self._parts
        if self._state is None:
            self._state = np.multiply.outer(self._rest(), np.ones(np.shape(reference)))
        state = self._state
        in_voltage = self._mode == "voltage"
        state[REFERENCE] = self._e + (z - parts.z_f) * reference if in_voltage else reference
        state[I_SUM:] = 0
        with np.errstate(all="ignore"):
            path = self._flow[0] @ state
            after = self._flow[1] @ state
        current, voltage, bus = path[0], path[1], path[2]
        lost = ~(abs(current).max(axis=0) < RUNAWAY * self._circuit.i_max)
        after = np.where(lost, np.nan, after)
        after[BUS] = bus[-1] = grid.voltage
        if grid.hertz != self._hertz:
            self._hertz = grid.hertz
            self._flow = self._exponentials()

        # One sample of v − z·x holds the filter's transient, and would make the loop diverge.
        mean_i, mean_v = after[I_SUM], after[V_SUM]
        self._e = mean_v - z * mean_i - self._inductance * (after[I_F] - state[I_F]) / self._dt
        self._state = after
        samples = Samples(current, voltage, bus, parts.divider * bus)
        sensed = [after[I_F], mean_v, mean_i, self._e]
        now, mean_v, mean_i, e = sensed if np.ndim(reference) else map(complex, sensed)
        return Reading(now, mean_v, outputs_at(mean_v, mean_i), e, samples)

    def _rest(self) -> Phasors:
        """Return the state in which the initial current stays as it is."""
        parts, x = self._parts, self._start
        state = np.zeros(9, complex)
        state[V_C] = self._circuit.e + (self._circuit.z - parts.z_f) * x
        state[I_G] = x - 1j * parts.b_c * state[V_C]
        state[[I_F, I_LOOP, BUS]] = x, parts.z_f.real * x, parts.bus
        return state

    def _exponentials(self) -> tuple[Phasors, Phasors]:
        """Return the maps from a step's first state to its samples, and to its last state."""
        from scipy.linalg import expm

        rates = self._rates.copy()
        rates[BUS, BUS] = 2j * math.pi * self._hertz
        rates[I_SUM, I_F], rates[V_SUM] = 1 / self._dt, self._terminal / self._dt
        watched = np.array([np.eye(9)[I_F], self._terminal, np.eye(9)[BUS]])
        whole, rows = np.eye(9, dtype=complex), []
        with np.errstate(all="ignore"):
            one = expm(rates * self._dt / self._samples)
            for _ in range(self._samples):
                whole = one @ whole
                rows.append(watched @ whole)
        return np.stack(rows, axis=1), whole


def _equations(parts: Parts, mode: str, tuning: Tuning) -> tuple[Phasors, Phasors]:
    """Return the matrix of the state's rates of change, and the row for the terminal voltage."""
    i_f, v_c, i_g, i_loop, v_loop, bus, reference = np.eye(9, dtype=complex)[:7]
    omega, omega_i, omega_v = (2 * math.pi * hertz for hertz in tuning)
    l_f, c, l_g = parts.z_f.imag / omega, parts.b_c / omega, parts.z_g.imag / omega
    rates = np.zeros((9, 9), complex)

    i_wanted = reference
    if mode == "voltage":
        k_p = 2 * c * omega_v
        i_wanted = k_p * (reference - v_c) + v_loop + 1j * parts.b_c * v_c + i_g
        rates[V_LOOP] = 2 * k_p * omega_v**2 / omega_i * (reference - v_c)
    terminal = l_f * omega_i * (i_wanted - i_f) + i_loop + 1j * parts.z_f.imag * i_f + v_c
    rates[I_LOOP] = parts.z_f.real * omega_i * (i_wanted - i_f)

    rates[I_F] = (terminal - v_c - parts.z_f * i_f) / l_f
    rates[V_C] = (i_f - i_g - 1j * parts.b_c * v_c) / c
    rates[I_G] = (v_c - bus - parts.z_g * i_g) / l_g
    return rates, terminal
