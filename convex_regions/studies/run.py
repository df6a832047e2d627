"""Simulate a scenario, and keep what happened."""

import cmath
import io
import numbers
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from convex_regions.control.interface import Command, Controller, Measurement, Step
from convex_regions.geometry.circuit import Lanes, outputs_at
from convex_regions.studies.loop import Study, close_loop, count_steps


@dataclass(frozen=True, eq=False)
class Run:
    """A simulation's samples, per unit. On a network each array but `t` has a column a converter.

    `frequency` is a deviation in Hz. `angle` is the unwrapped angle in radians, from e, of the
    voltage that the controller asks for. From where a run has run away, the arrays hold NaN.
    """

    t: np.ndarray = field(repr=False)
    current: np.ndarray = field(repr=False)
    voltage: np.ndarray = field(repr=False)
    p: np.ndarray = field(repr=False)
    q: np.ndarray = field(repr=False)
    v2: np.ndarray = field(repr=False)
    bus_voltage: np.ndarray = field(repr=False)
    frequency: np.ndarray = field(repr=False)
    angle: np.ndarray = field(repr=False)
    scenario: Any
    controller: Controller | Step

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row a sample, with units in the header."""
        Path(path).write_text(csv_text({"": self}), encoding="utf-8")


def csv_text(runs: dict[str, Run]) -> str:
    """Return runs on the same times as CSV. Each run's key goes before its columns' names."""
    columns = {"t [s]": next(iter(runs.values())).t}
    for prefix, run in runs.items():
        quantities = {
            "current_d [pu]": run.current.real,
            "current_q [pu]": run.current.imag,
            "current_magnitude [pu]": abs(run.current),
            "voltage_d [pu]": run.voltage.real,
            "voltage_q [pu]": run.voltage.imag,
            "p [pu]": run.p,
            "q [pu]": run.q,
            "v2 [pu]": run.v2,
            "bus_voltage_d [pu]": run.bus_voltage.real,
            "bus_voltage_q [pu]": run.bus_voltage.imag,
            "frequency_deviation [Hz]": run.frequency,
            "angle [rad]": run.angle,
        }
        if run.current.ndim == 1:
            columns |= {prefix + name: values for name, values in quantities.items()}
            continue
        for lane, bus in enumerate(run.scenario.buses):
            columns |= {f"{prefix}bus{bus}_{name}": v[:, lane] for name, v in quantities.items()}
    text = io.StringIO()
    table = np.column_stack(list(columns.values()))
    np.savetxt(text, table, fmt="%.15g", delimiter=",", header=",".join(columns), comments="")
    return text.getvalue()


def simulate(scenario: Study, controller: Controller | Step) -> Run:
    """Run a controller through a `Scenario` or a `NetworkScenario`.

    The controller may be a plain function from a `Measurement` to the next current reference.
    """
    if not hasattr(scenario, "_timeline") or isinstance(scenario, type):
        raise ValueError(f"scenario is {scenario!r}, but must be a Scenario or a NetworkScenario")
    z, _, _, start, samples = scenario._converter()
    steps = count_steps(scenario.dt, scenario.duration)
    # For each step: current, voltage, bus voltage, e, and the voltage asked for.
    record = np.full((steps + 1, 5, *(np.shape(start) or (samples,))), np.nan + 0j)
    flat = record[:, :, 0] if samples == 1 and not np.ndim(start) else record
    for k, (reading, asked) in enumerate(close_loop(scenario, _guarded(controller))):
        if flat is record:
            for row, values in enumerate((*reading.samples, np.nan if asked is None else asked)):
                record[k, row] = values
            if not np.isfinite(reading.current).all():
                break
        else:
            flat[k] = (*reading.samples, np.nan if asked is None else asked)
    rows = np.moveaxis(record, 1, 0)
    if not np.ndim(start):
        rows = rows.reshape(5, -1)[:, samples - 1 :]  # The first step's samples lead up to t = 0.
    current, voltage, bus_voltage, e, asked = rows
    t = np.arange(len(current)) * (scenario.dt / samples)
    watched = bus_voltage if np.ndim(start) else voltage
    frequency = _frequency(watched[::samples], scenario.dt)
    if samples > 1:
        frequency = np.interp(t, t[::samples], frequency)
    angle = _angle(np.where(np.isnan(asked), e + z * current, asked), e)
    outputs = outputs_at(voltage, current)
    return Run(t, current, voltage, *outputs, bus_voltage, frequency, angle, scenario, controller)


def turn(before: Lanes, after: Lanes) -> Lanes:
    """Return the angle from one voltage to the next, within ±π; 0 if either has vanished."""
    cross = before.real * after.imag - before.imag * after.real
    return np.arctan2(cross, before.real * after.real + before.imag * after.imag + 0.0)


def _frequency(voltage: np.ndarray, dt: float) -> np.ndarray:
    """Return the central difference of the voltage's angle in Hz, one-sided at the ends."""
    hertz = turn(voltage[:-1], voltage[1:]) / (2 * np.pi * dt)
    return np.concatenate([hertz[:1], (hertz[:-1] + hertz[1:]) / 2, hertz[-1:]])


def _angle(asked: np.ndarray, e: np.ndarray) -> np.ndarray:
    """Return the unwrapped angle from e. Through a bolted fault e keeps its last direction."""
    index = np.arange(len(e)).reshape(-1, *[1] * (e.ndim - 1))
    alive = np.maximum.accumulate(np.where(e != 0, index, 0), axis=0)
    direction = np.angle(np.take_along_axis(e, alive, axis=0))
    with np.errstate(invalid="ignore"):
        return np.unwrap(np.asarray(np.angle(asked * np.exp(-1j * direction))), axis=0)


def _guarded(controller: Controller | Step) -> Controller | Step:
    """Return the controller. A user's own function has its answers checked on the way."""
    if isinstance(controller, type) or not (
        isinstance(controller, Controller) or callable(controller)
    ):
        raise ValueError(
            f"controller is {controller!r}, but must be a controller, such as "
            "OptimalController(), or a function of one Measurement"
        )
    if isinstance(controller, Controller):
        return controller

    def step(m: Measurement) -> Lanes:
        answer = controller(m)
        current = answer.current if isinstance(answer, Command) else answer
        one = isinstance(current, numbers.Complex) and cmath.isfinite(current)
        if one and not np.ndim(m.current):
            return answer if isinstance(answer, Command) else complex(answer)
        if np.ndim(m.current) and np.shape(current) == np.shape(m.current):
            return answer
        raise ValueError(
            f"the controller returned {answer!r}, but must return the next current: "
            "one finite complex number for each converter"
        )

    return step
