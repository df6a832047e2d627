"""What a controller sees, and what it answers."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, runtime_checkable

from convex_regions.geometry.circuit import Lanes


class Measurement(NamedTuple):
    """What a controller knows at one sample, per unit.

    The first six are plain numbers for one converter, and arrays with a lane for each of many.
    """

    current: Lanes
    voltage: Lanes
    outputs: tuple[Lanes, Lanes]
    """The pair's two outputs, as measured."""
    setpoint: tuple[Lanes, Lanes]
    e: Lanes
    """The estimate of the source behind z, with the scenario's noise."""
    e_exact: Lanes
    """The same without noise. A voltage source draws the current (its voltage − e_exact)/z."""
    z: complex
    i_max: float
    pair: str
    dt: float


class Command(NamedTuple):
    """A current reference, with the voltage that the controller wanted before it was limited."""

    current: Lanes
    voltage: Lanes


Step = Callable[[Measurement], Lanes | Command]
"""A function from a measurement to the next current reference. One is a whole controller."""


@runtime_checkable
class Controller(Protocol):
    """A controller's parameters. Each run starts it afresh, so state lives in the step."""

    def start(self, first: Measurement) -> Step:
        """Return the step function for a run that starts, at rest, at this measurement."""
