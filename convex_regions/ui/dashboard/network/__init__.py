"""The Network tab: many converters on a MATPOWER case."""
