"""Converters as current sources on a network, each behind its own filter."""

import numpy as np

from convex_regions.arrays import Phasor, Phasors, Reals, Rows
from convex_regions.geometry.circuit import outputs_at
from convex_regions.networks.network import Network
from convex_regions.plants.reading import Grid, Reading, Samples

FILTER = 0.01 + 0.1j
"""The paper's RL filter, per unit of the converter's rating."""


class NetworkPlant:
    """Y·ΔV = ΔI about the power flow, with Y factorised once.

    Loads are admittances in Y. A slack holds its voltage, and any other generator that is no
    converter holds its current. `sizes` are the converters' ratings over the system's base.
    """

    def __init__(self, network: Network, rows: Rows, sizes: Reals, start: Phasors) -> None:
        from scipy.sparse.linalg import splu

        free = np.flatnonzero(~network.is_slack & (network.voltage != 0))
        try:
            # Y has a symmetric pattern, for which this ordering gives the least fill.
            self._solve = splu(
                network.admittance[free][:, free].tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.01,
                options={"SymmetricMode": True},
            ).solve
        except RuntimeError:
            raise ValueError(
                "the network is at a resonance: the converters' currents do not fix its voltages"
            ) from None
        self._rows, self._sizes, self._start = np.searchsorted(free, rows), sizes, start
        self._at_rest = network.voltage[rows]
        self._extra = np.zeros(len(free), complex)

    def advance(self, reference: Phasor, grid: Grid, asked: Phasor | None) -> Reading:
        self._extra[self._rows] = self._sizes * (reference - self._start)
        bus = self._at_rest + self._solve(self._extra)[self._rows]
        voltage = FILTER * reference + bus
        samples = Samples(reference, voltage, bus, bus)
        return Reading(reference, voltage, outputs_at(voltage, reference), bus, samples)
