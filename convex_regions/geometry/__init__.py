"""Pure mathematics: the circuit, its feasible region, the SDP and the projection."""
