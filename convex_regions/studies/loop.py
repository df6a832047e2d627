"""The one loop that joins a scenario, a plant and a controller.

It runs on plain numbers for one converter, and on arrays for a sweep or a network.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from convex_regions.control.interface import Command, Controller, Measurement, Step
from convex_regions.geometry.circuit import Lanes
from convex_regions.plants.reading import Grid, Plant, Reading

MOST_SAMPLES = 2_000_000


class Converter(NamedTuple):
    """What stays fixed in a run. The initial current has a lane for each converter."""

    z: complex
    i_max: float
    pair: str
    initial_current: Lanes
    samples: int = 1
    """How many samples the plant gives in one step of the controller."""


class Conditions(NamedTuple):
    """What a scenario imposes at one sample."""

    setpoint: tuple[Lanes, Lanes]
    grid: Grid
    noise: complex = 0j


class Study(Protocol):
    """What the loop asks of a scenario. The underscores keep these out of the public interface."""

    @property
    def dt(self) -> float: ...
    @property
    def duration(self) -> float: ...
    def _converter(self) -> Converter: ...
    def _plant(self) -> Plant: ...
    def _timeline(self) -> Iterator[Conditions]:
        """Yield the conditions at each sample, without end."""


def sample_at(time: float, dt: float) -> int:
    """Return the first sample at or after a time. Rounding in time/dt does not move it."""
    return math.ceil(time / dt - 1e-7)


def count_steps(dt: float, duration: float, samples: int = 1) -> int:
    """Return the number of the controller's steps in a run, or refuse a run that is too long."""
    if duration / dt * samples > MOST_SAMPLES + 1e-6:
        each = f" ({samples:,} a step, with inner loops)" if samples > 1 else ""
        raise ValueError(
            f"duration = {duration:g} s at dt = {dt:g} s is {duration / dt * samples:,.0f} "
            f"samples{each}, above the limit of {MOST_SAMPLES:,}"
        )
    steps = math.floor(duration / dt + 1e-7)
    if steps < 1:
        raise ValueError(f"duration is {duration:g} s, but must be at least dt = {dt:g} s")
    return steps


def close_loop(
    study: Study, controller: Controller | Step, lanes: int = 0
) -> Iterator[tuple[Reading, Lanes]]:
    """Yield each sample's reading, with the voltage that was asked for if the controller says.

    `lanes` runs that many copies of a single converter side by side.
    """
    z, i_max, pair, reference, _ = study._converter()
    if lanes:
        reference = np.full(lanes, reference)
    plant, dt = study._plant(), study.dt
    timeline = itertools.islice(study._timeline(), count_steps(dt, study.duration) + 1)
    step: Step | None = None
    measured, asked = None, None
    for setpoint, grid, noise in timeline:
        if step and measured:
            reference = step(measured)
            if isinstance(reference, Command):
                reference, asked = reference
        reading = plant.advance(reference, grid)
        yield reading, asked
        current, voltage, outputs, e, _ = reading
        estimate = e + noise if noise else e
        measured = Measurement(
            current, voltage, outputs.pair(pair), setpoint, estimate, e, z, i_max, pair, dt
        )
        if step is None:
            step = controller.start(measured) if isinstance(controller, Controller) else controller
