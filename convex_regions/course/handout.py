"""The copy of a lesson that a lecturer hands out."""

import copy
from typing import Any

WITHHELD = {"hint", "solution"}
"""A cell with one of these tags is left out."""


def without_solutions(notebook: dict[str, Any]) -> dict[str, Any]:
    """Return a copy of a notebook, as `json.load` reads it, without its hints and solutions."""
    handout = copy.deepcopy(notebook)
    handout["cells"] = [
        cell
        for cell in handout["cells"]
        if WITHHELD.isdisjoint(cell.get("metadata", {}).get("tags", ()))
    ]
    return handout
