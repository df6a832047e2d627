"""A power network at its power-flow solution."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from convex_regions.arrays import Mask, Phasors, Rows
from convex_regions.networks.admittance import branch_entries, bus_matrix
from convex_regions.networks.cases import case as mp
from convex_regions.networks.cases import files


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A network and its power flow, per unit on `base_mva`. Make one with `from_matpower`.

    Each array but `branches` has one entry for each bus, in the order of the case.
    """

    buses: NDArray[np.int64]
    """The case's bus numbers."""
    voltage: Phasors
    """The power flow's solution; 0 at an isolated bus."""
    base_mva: float
    names: tuple[str, ...]
    """The case's bus names, if it has any."""
    notes: tuple[str, ...]
    """What the case holds and the model leaves out."""
    is_slack: Mask
    has_generator: Mask
    generation: Phasors
    """P + jQ of the generators in service."""
    branches: Rows
    """The two ends of each branch in service, as positions in `buses`."""
    admittance: Any
    """The sparse bus admittance matrix, with each load as an admittance at `voltage`."""
    load_admittance: Phasors = field(default_factory=lambda: np.zeros(0, complex))
    """Each bus's load as it stands in `admittance`: (P − jQ)/|V|² at `voltage`."""
    branch_admittance: Phasors = field(default_factory=lambda: np.zeros((0, 2, 2), complex))
    """What each of `branches` adds to `admittance`: [[Yff, Yft], [Ytf, Ytt]]."""

    @classmethod
    def from_matpower(cls, source: str | os.PathLike[str] | Mapping[str, Any]) -> "Network":
        """Read a MATPOWER `.m` or `.mat` file, or a PYPOWER dict, and solve its power flow."""
        if not isinstance(source, str | os.PathLike | Mapping):
            kind = type(source).__name__
            raise ValueError(f"source is a {kind}, but must be a file's path or a PYPOWER dict")
        try:
            if isinstance(source, Mapping):
                network = _solve(mp.Case.from_fields(source))
            else:
                network = _solve(files.read_file(Path(source)))
        except ValueError as error:
            name = "The case" if isinstance(source, Mapping) else os.fspath(source)[:200]
            raise ValueError(f"{name}: {error}") from None
        for note in network.notes:
            warnings.warn(note, stacklevel=2)
        return network

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "The file") -> "Network":
        """Do the same for the content of a file, such as an upload. Errors start with `name`."""
        if not isinstance(data, bytes | bytearray | memoryview):
            raise ValueError(f"data is a {type(data).__name__}, but must be bytes")
        try:
            return _solve(files.read_bytes(bytes(data)))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def __repr__(self) -> str:
        return f"<Network of {len(self.buses):,} buses and {len(self.branches):,} branches>"


def positions(buses: NDArray[Any], numbers: NDArray[Any]) -> Rows:
    """Return where each of these bus numbers stands in `buses`, which must hold them all."""
    order = np.argsort(buses)
    return order[np.searchsorted(buses, numbers, sorter=order)]


def _solve(case: mp.Case) -> Network:
    from scipy.sparse import diags

    buses, kind = case.bus[:, mp.BUS_I].astype(np.int64), case.bus[:, mp.BUS_TYPE]
    live = kind != mp.ISOLATED
    ends = positions(buses, case.branch[:, [mp.F_BUS, mp.T_BUS]])
    closed = (case.branch[:, mp.BR_STATUS] > 0) & live[ends].all(axis=1)
    sites = positions(buses, case.gen[:, mp.GEN_BUS])
    running = (case.gen[:, mp.GEN_STATUS] > 0) & live[sites]
    ends, sites, gen = ends[closed], sites[running], case.gen[running]

    rows = np.arange(len(buses))
    load = np.asarray(case.bus[:, mp.PD] + 1j * case.bus[:, mp.QD], complex) / case.base_mva
    has_generator = np.isin(rows, sites)
    live &= np.isin(rows, ends) | has_generator | (load != 0)
    # As in MATPOWER, a bus holds its voltage only while it has a generator in service.
    is_slack, is_pv = has_generator & (kind == mp.SLACK), has_generator & (kind == mp.PV)
    slack_of = _slack_of_each_bus(case, ends, is_slack, live)

    bus, branch = case.bus, case.branch[closed]
    if not len(branch):
        raise ValueError("no branch is in service")
    with np.errstate(all="ignore"):
        entries = branch_entries(branch)
        fixed = np.asarray(bus[:, mp.GS] + 1j * bus[:, mp.BS], complex) / case.base_mva
        admittance = bus_matrix(ends, entries, fixed)

    generation: Phasors = np.zeros(len(buses), complex)
    np.add.at(generation, sites, (gen[:, mp.PG] + 1j * gen[:, mp.QG]) / case.base_mva)
    held = np.ones(len(buses))
    held[sites] = gen[:, mp.VG]
    holds = is_slack | is_pv
    if (held[holds] <= 0).any():
        raise ValueError(f"the generator at bus {buses[holds & (held <= 0)][0]} has no Vg above 0")
    angle = np.radians(bus[:, mp.VA])
    starts = (
        np.where(holds, held, np.where(bus[:, mp.VM] > 0.01, bus[:, mp.VM], 1))
        * np.exp(1j * angle),
        np.where(holds, held, 1) * np.exp(1j * np.where(is_slack, angle, angle[slack_of])),
    )
    kinds = is_slack, is_pv, live & ~holds
    voltage = _power_flow(admittance, generation - load, starts, kinds) * live

    generation[holds] = (voltage * np.conj(admittance @ voltage) + load)[holds]
    shunt = np.divide(load.conj(), abs(voltage) ** 2, out=np.zeros_like(load), where=live)
    notes = ("The case's DC lines are left out, as in MATPOWER's runpf.",) * case.has_dc_lines
    for array in (buses, voltage, is_slack, has_generator, generation, ends, shunt, entries):
        array.flags.writeable = False
    return Network(
        buses=buses,
        voltage=voltage,
        base_mva=case.base_mva,
        names=case.names,
        notes=notes,
        is_slack=is_slack,
        has_generator=has_generator,
        generation=generation,
        branches=ends,
        admittance=(admittance + diags(shunt)).tocsr(),
        load_admittance=shunt,
        branch_admittance=entries,
    )


def _slack_of_each_bus(case: mp.Case, ends: Rows, is_slack: Mask, live: Mask) -> Rows:
    """Return the position of a slack in each bus's island, and refuse an island without one."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    links = coo_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(len(live), len(live)))
    count, island = connected_components(links, directed=False)
    slack = np.full(count, -1)
    slack[island[is_slack]] = np.flatnonzero(is_slack)
    adrift = live & (slack[island] < 0)
    if adrift.any():
        members = case.bus[island == island[adrift][0], mp.BUS_I]
        listed = ", ".join(f"{number:.0f}" for number in members[:8]) + ", …" * (len(members) > 8)
        raise ValueError(
            f"the island of bus{'es' * (len(members) > 1)} {listed} has no slack: a bus of type 3 "
            "with a generator in service. Give it one, connect it, or mark it isolated (type 4)"
        )
    of_each_bus: Rows = slack[island]
    return of_each_bus


def _power_flow(
    admittance: Any, power: Phasors, starts: tuple[Phasors, ...], kinds: tuple[Mask, Mask, Mask]
) -> Phasors:
    """Run PYPOWER's Newton method from each start in turn: the case's voltages, then flat ones."""
    from pypower.newtonpf import newtonpf
    from pypower.ppoption import ppoption

    slack, pv, pq = map(np.flatnonzero, kinds)
    if len(pv) + len(pq) == 0:
        return starts[0]
    options = ppoption(VERBOSE=0, PF_MAX_IT=15)
    for start in starts:
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                voltage, converged, _ = newtonpf(admittance, power, start, slack, pv, pq, options)
        except RuntimeError:  # The Jacobian cannot be factorised.
            continue
        # A bus without load also balances at zero volts, which is no operating point.
        if converged and abs(voltage).min() > 1e-3:
            return np.asarray(voltage, complex)
    raise ValueError(
        "the power flow does not converge. The load may be more than the network can carry, "
        "or not in MW and MVAr, or the impedances not in per unit"
    )
