"""The paper's three scenarios."""

from convex_regions.geometry.circuit import Circuit
from convex_regions.networks.network import Network
from convex_regions.networks.scenario import NetworkScenario
from convex_regions.studies.scenario import GridStep, Scenario, SetpointStep

__all__ = ["ieee14", "setpoint_step", "table_one", "voltage_sag"]


def table_one() -> Circuit:
    """Return the circuit of the paper's Table I."""
    return Circuit.from_rlc(r_f=0.011, x_f=0.016, b_c=0.014, r_g=0.025, x_g=0.021)


def setpoint_step(inner_loops: str | None = None) -> Scenario:
    """Return the step of (P, V²) to (1, 1), which the converter cannot reach."""
    events = [SetpointStep(time=0.05, setpoint=(1, 1))]
    return Scenario(table_one(), "PV2", 0.75 + 0.3j, events=events, inner_loops=inner_loops)


def voltage_sag(inner_loops: str | None = None, noise: float = 0.1, seed: int = 0) -> Scenario:
    """Return the 17 % fall of the grid's voltage. It lasts 4 s, so that droop's slip shows."""
    return Scenario(
        table_one(),
        "PV2",
        initial_current=0.9,
        events=[GridStep(time=0.05, e=0.83)],
        duration=4.0,
        noise=noise,
        seed=seed,
        inner_loops=inner_loops,
    )


def ieee14(dt: float = 0.01) -> NetworkScenario:
    """Return the IEEE 14-bus study, which the paper runs with α = 2.

    Converters of 100 MVA at buses 2, 3, 6 and 8 start at 90 MW, and are asked for 1.1 per unit.
    """
    from pypower.case14 import case14
    from pypower.idx_gen import PG

    case = case14()
    case["gen"][1:, PG] = 90
    return NetworkScenario(Network.from_matpower(case), dt, ratings=100, set_power=1.1)
