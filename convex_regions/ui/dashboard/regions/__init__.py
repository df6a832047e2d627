"""The Regions tab: a circuit, and what it can reach."""
