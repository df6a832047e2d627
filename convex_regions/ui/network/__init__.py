"""The Network tab: many converters on a MATPOWER case."""

from convex_regions.ui.network.tab import NetworkTab

__all__ = ["NetworkTab"]
