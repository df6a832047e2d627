"""What every plant offers to the simulation loop."""

from typing import NamedTuple, Protocol

from convex_regions.geometry.circuit import Lanes


class Grid(NamedTuple):
    """The infinite bus at one sample: its voltage E, and its frequency's deviation in Hz."""

    voltage: complex
    hertz: float = 0.0


class Samples(NamedTuple):
    """What really happened since the last sample, up to and including this one.

    A plant with more than one sample a step has them along a first axis.
    """

    current: Lanes
    voltage: Lanes
    bus_voltage: Lanes
    e: Lanes


class Reading(NamedTuple):
    """What the controller's sensors give it, and the samples that a run records."""

    current: Lanes
    voltage: Lanes
    outputs: Lanes
    """P, Q and V², as an `Outputs`."""
    e: Lanes
    samples: Samples


class Plant(Protocol):
    """A plant, made at rest for one run. One that has run away reads NaN from then on."""

    def advance(self, reference: Lanes, grid: Grid) -> Reading:
        """Follow a current reference for one step, at whose end the grid becomes `grid`."""
