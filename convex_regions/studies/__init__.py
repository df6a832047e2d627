"""Scenarios, the loop that runs them, and what is concluded from the runs."""
