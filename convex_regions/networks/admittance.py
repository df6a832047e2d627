"""From the branches of a case to the bus admittance matrix."""

from typing import TYPE_CHECKING

import numpy as np

from convex_regions.arrays import Phasors, Rows
from convex_regions.networks.cases import case as mp

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


def branch_entries(branch: mp.Table) -> Phasors:
    """Return [[Yff, Yft], [Ytf, Ytt]] of each branch: a π section behind an ideal transformer."""
    series = 1 / (branch[:, mp.BR_R] + 1j * branch[:, mp.BR_X])
    end = series + 0.5j * branch[:, mp.BR_B]
    tap = np.where(branch[:, mp.TAP] == 0, 1, branch[:, mp.TAP])
    ratio = tap * np.exp(1j * np.radians(branch[:, mp.SHIFT]))
    entries = [end / tap**2, -series / ratio.conj(), -series / ratio, end]
    return np.stack(entries, axis=1).reshape(-1, 2, 2)


def bus_matrix(ends: Rows, entries: Phasors, shunt: Phasors) -> "csr_matrix":
    """Return the sparse Y of branches between these positions, with a shunt at each bus."""
    from scipy.sparse import csr_matrix

    diagonal = np.arange(len(shunt))
    rows = np.concatenate([ends[:, [0, 0, 1, 1]].ravel(), diagonal])
    columns = np.concatenate([ends[:, [0, 1, 0, 1]].ravel(), diagonal])
    values = np.concatenate([entries.ravel(), shunt])
    return csr_matrix((values, (rows, columns)), shape=(len(shunt), len(shunt)))
