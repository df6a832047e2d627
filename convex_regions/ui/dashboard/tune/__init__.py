"""The Tune tab: OC against droop on one converter."""
