"""The Network tab: many converters on one network."""
