"""What every plant offers to the simulation loop."""

from typing import NamedTuple, Protocol

from convex_regions.arrays import Phasor, Real
from convex_regions.geometry.circuit import Outputs

RUNAWAY = 1e3
"""A current this many times I_max has run away, and the run is not followed further."""


class Grid(NamedTuple):
    """The infinite bus at one sample: its voltage E, and its frequency's deviation in Hz."""

    voltage: complex
    hertz: float = 0.0


class Samples(NamedTuple):
    """What really happened since the last sample, up to and including this one.

    A plant with more than one sample a step has them along a first axis.
    """

    current: Phasor
    voltage: Phasor
    bus_voltage: Phasor
    e: Phasor


class Reading(NamedTuple):
    """What the controller's sensors give it, and the samples that a run records."""

    current: Phasor
    voltage: Phasor
    outputs: Outputs[Real]
    e: Phasor
    samples: Samples


class Plant(Protocol):
    """A plant, made at rest for one run. A lone converter that has run away reads NaN."""

    def advance(self, reference: Phasor, grid: Grid, asked: Phasor | None) -> Reading:
        """Follow a current reference for one step, at whose end the grid becomes `grid`.

        `asked` is the voltage that the controller asks for, if it says.
        """
