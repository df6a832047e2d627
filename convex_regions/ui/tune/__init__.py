"""The Tune tab: OC against droop on one converter."""

from convex_regions.ui.tune.tab import TuneTab

__all__ = ["TuneTab"]
