"""The tables of a MATPOWER case, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float64]

MAX_BUSES = 100_000
MAX_ROWS = 3 * MAX_BUSES
MAX_BYTES = 50_000_000
REQUIRED = ("baseMVA", "bus", "gen", "branch")

# MATPOWER's columns, counted from 0, and its types of bus.
BUS_I, BUS_TYPE, PD, QD, GS, BS, VM, VA = 0, 1, 2, 3, 4, 5, 7, 8
GEN_BUS, PG, QG, VG, GEN_STATUS = 0, 1, 2, 5, 7
F_BUS, T_BUS, BR_R, BR_X, BR_B, TAP, SHIFT, BR_STATUS = 0, 1, 2, 3, 4, 8, 9, 10
PQ, PV, SLACK, ISOLATED = 1, 2, 3, 4

# Each table's width in version 1 of the format, and the columns that a power flow reads.
_LAYOUT = {
    "bus": (13, [BUS_I, BUS_TYPE, PD, QD, GS, BS, VM, VA]),
    "gen": (10, [GEN_BUS, PG, QG, VG, GEN_STATUS]),
    "branch": (11, [F_BUS, T_BUS, BR_R, BR_X, BR_B, TAP, SHIFT, BR_STATUS]),
}


@dataclass(frozen=True, eq=False)
class Case:
    """A case in MATPOWER's own layout and units. `names` has one name for each bus, or none."""

    base_mva: float
    bus: Table
    gen: Table
    branch: Table
    names: tuple[str, ...]
    has_dc_lines: bool

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Case":
        """Check and copy the fields of a case's struct."""
        for name in REQUIRED:
            if name not in fields:
                raise ValueError(f"it has no {name}, so it is truncated or is not a MATPOWER case")
        base = _numbers("baseMVA", fields["baseMVA"])
        if base.size != 1 or not 0 < base.item() < np.inf:
            shown = f"{base.item():g}" if base.size == 1 else f"{base.size} numbers"
            raise ValueError(f"baseMVA is {shown}, but must be one number above 0")
        bus, gen, branch = (_table(name, fields[name]) for name in _LAYOUT)

        numbers = bus[:, BUS_I]
        whole = (numbers == np.round(numbers)) & (numbers >= 0) & (numbers < 2**53)
        _require("bus", bus, BUS_I, whole, "a whole number, 0 or more")
        first = np.isin(np.arange(len(bus)), np.unique(numbers, return_index=True)[1])
        _require("bus", bus, BUS_I, first, "a number that no other bus has")
        known = np.isin(bus[:, BUS_TYPE], (PQ, PV, SLACK, ISOLATED))
        _require("bus", bus, BUS_TYPE, known, "a type of bus: 1, 2, 3 or 4")
        for name, table, column in (
            ("gen", gen, GEN_BUS),
            ("branch", branch, F_BUS),
            ("branch", branch, T_BUS),
        ):
            _require(name, table, column, np.isin(table[:, column], numbers), "one of the buses")
        off = branch[:, BR_STATUS] == 0
        _require("branch", branch, BR_STATUS, off | (branch[:, BR_STATUS] == 1), "a status, 0 or 1")
        sound = off | (branch[:, BR_R] != 0) | (branch[:, BR_X] != 0)
        _require("branch", branch, BR_X, sound, "non-zero, as the branch has no resistance")

        names = _names(fields.get("bus_name"), len(bus))
        dc_lines = fields.get("dcline")
        has_dc_lines = isinstance(dc_lines, np.ndarray | list) and np.size(dc_lines) > 0
        return cls(base.item(), bus, gen, branch, names, has_dc_lines)


def pick_case(variables: dict[str, Any]) -> dict[str, Any]:
    """Find the case among the variables that a file defines: a struct, or the variables."""
    cases = [name for name, v in variables.items() if isinstance(v, dict) and "bus" in v]
    if len(cases) > 1 and "mpc" not in cases:
        listed = ", ".join(cases[:5])
        raise ValueError(f"it holds several cases ({listed}). Keep one, or name it mpc")
    return dict(variables["mpc" if "mpc" in cases else cases[0]]) if cases else variables


def _numbers(name: str, value: Any) -> Table:
    try:
        return np.array(value, ndmin=2).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold real numbers, in rows of one length") from None


def _table(name: str, value: Any) -> Table:
    width, used = _LAYOUT[name]
    table = _numbers(name, value)
    if table.size == 0:
        raise ValueError(f"the {name} table is empty")
    most = MAX_BUSES if name == "bus" else MAX_ROWS
    if len(table) > most:
        raise ValueError(f"the {name} table has {len(table):,} rows, above the limit of {most:,}")
    if table.ndim != 2 or table.shape[1] < width:
        size = " × ".join(map(str, table.shape))
        raise ValueError(f"the {name} table is {size}, but must have at least {width} columns")
    for column in used:
        _require(name, table, column, np.isfinite(table[:, column]), "finite")
    return table[:, :width]


def _require(name: str, table: Table, column: int, good: NDArray[np.bool_], rule: str) -> None:
    if not good.all():
        row = int(np.argmin(good))
        raise ValueError(
            f"row {row + 1}, column {column + 1} of the {name} table is "
            f"{table[row, column]:.15g}, but must be {rule}"
        )


def _names(value: Any, count: int) -> tuple[str, ...]:
    """Names are only labels, so a case whose names do not fit its buses goes without."""
    names = value.ravel() if isinstance(value, np.ndarray) else value
    if not isinstance(names, list | tuple | np.ndarray) or len(names) != count:
        return ()
    return tuple(" ".join(name[:200].split()) if isinstance(name, str) else "" for name in names)
