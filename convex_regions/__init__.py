"""Convex output regions and optimal control of current-limited grid converters."""
