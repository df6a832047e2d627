"""The phasor model: the current is its reference, and the voltage follows at once."""

import numpy as np

from convex_regions.arrays import Phasor
from convex_regions.compiling import compiled
from convex_regions.geometry.circuit import Circuit, drop, outputs_at, terminals
from convex_regions.plants.reading import Grid, Reading, Samples


class InfiniteBus:
    """A converter behind a circuit's impedance, with inner loops taken to be ideal."""

    def __init__(self, circuit: Circuit) -> None:
        self._z = circuit.z
        self._divider = circuit.parts.divider if circuit.parts else 1

    def advance(self, reference: Phasor, grid: Grid, asked: Phasor | None) -> Reading:
        e = self._divider * grid.voltage
        many = isinstance(reference, np.ndarray) and reference.ndim > 0
        find = compiled(terminals, drop, outputs_at) if many else terminals
        voltage, outputs = find(self._z, e, reference)
        samples = Samples(reference, voltage, grid.voltage, e)
        return Reading(reference, voltage, outputs, e, samples)
