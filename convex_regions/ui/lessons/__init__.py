"""The lessons' live figures.

Students keep their notebooks, so the exports and the figures' names must work in every release.
"""

import importlib
from typing import Any

from convex_regions import checks
from convex_regions.ui.lessons.sketch import plot

__all__ = ["figure", "plot"]

# A module is imported when one of its figures is first shown, so a lesson loads only its own.
_MODULES = {
    "primer": ("phasors", "dent", "eigen", "downhill"),
    "proofs": ("rays", "ledger"),
    "project": ("duty", "acceptance"),
    "start": ("two_planes", "tune"),
    "dq_model": ("waves", "resonance", "level_curves"),
    "convexity": ("regions", "chord", "fold", "not_convex", "power_circle"),
    "bowl": ("bowl",),
    "lifting": ("landscape", "price", "roots"),
    "controller": ("iteration", "descent"),
    "tuning": ("valley", "compromise", "no_lift"),
    "runs": ("your_run",),
    "droop": ("against_droop", "power_angle", "remedies", "grid_frequency"),
    "grid_following": ("priorities", "lost_lock", "following"),
    "inner_loops": ("time_scales", "overcurrent", "limiter"),
    "networks": ("fourteen_bus", "stress", "network"),
    "collapse": ("nose", "foresight", "fault"),
}
_FIGURES = {name: module for module, names in _MODULES.items() for name in names}


def figure(name: str, *arguments: Any) -> Any:
    """Return a new live figure, which shares nothing with any other. "your_run" takes a `Run`."""
    checks.choice("name", name, _FIGURES)
    return getattr(importlib.import_module(f"{__name__}.{_FIGURES[name]}"), name)(*arguments)
