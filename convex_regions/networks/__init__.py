"""Converters on a power network: its power flow, its plant, its scenarios and their verdicts."""
