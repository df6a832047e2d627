"""The copy of a lesson that a lecturer hands out."""

import copy
import hashlib
from collections.abc import Iterator
from typing import Any

Cell = dict[str, Any]

STAMP = "outputs_of"
"""The key, in a cell's metadata, of the fingerprint of the code that made its stored outputs."""


def without_solutions(notebook: dict[str, Any], *, hints: bool = False) -> dict[str, Any]:
    """Return a copy of a notebook, as `json.load` reads it, without solutions or hints.

    An output stays only if the code that stays made it. Any other could be stale, or could show
    the result of a solution.
    """
    withheld = {"solution"} if hints else {"hint", "solution"}
    handout = copy.deepcopy(notebook)
    handout["cells"] = [
        cell
        for cell in handout["cells"]
        if withheld.isdisjoint(cell.get("metadata", {}).get("tags", ()))
    ]
    for cell in stale(handout["cells"]):
        cell.update(outputs=[], execution_count=None)
        cell.get("metadata", {}).pop(STAMP, None)
    handout.get("metadata", {}).pop("widgets", None)
    return handout


def fingerprints(cells: list[Cell]) -> Iterator[tuple[Cell, str]]:
    """Yield each code cell, with a digest of its code and of all the code before it."""
    digest = hashlib.sha256()
    for cell in cells:
        if cell["cell_type"] == "code":
            digest.update("".join(cell["source"]).encode() + b"\0")
            yield cell, digest.hexdigest()[:8]


def stale(cells: list[Cell]) -> list[Cell]:
    """List the code cells whose outputs `make stills` did not store for this very code."""
    return [
        cell
        for cell, fingerprint in fingerprints(cells)
        # A run in Jupyter leaves the stamp in place, but numbers the cell.
        if cell.get("metadata", {}).get(STAMP) != fingerprint or cell.get("execution_count")
    ]
