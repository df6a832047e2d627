"""The phasor model: the current is its reference, and the voltage follows at once."""

from convex_regions.arrays import Phasor
from convex_regions.geometry.circuit import Circuit, drop, outputs_at
from convex_regions.plants.reading import Grid, Reading, Samples


class InfiniteBus:
    """A converter behind a circuit's impedance, with inner loops taken to be ideal."""

    def __init__(self, circuit: Circuit) -> None:
        self._z = circuit.z
        self._divider = circuit.parts.divider if circuit.parts else 1

    def advance(self, reference: Phasor, grid: Grid, asked: Phasor | None) -> Reading:
        e = self._divider * grid.voltage
        voltage = drop(self._z, reference) + e
        samples = Samples(reference, voltage, grid.voltage, e)
        return Reading(reference, voltage, outputs_at(voltage, reference), e, samples)
