"""The paper's Algorithm 1: projected gradient descent on W, taken back to a current each step."""

from dataclasses import dataclass

import numpy as np

from convex_regions import checks
from convex_regions.control.interface import Measurement, Step
from convex_regions.geometry import kernel, sdp
from convex_regions.geometry.circuit import Circuit, Lanes, drop
from convex_regions.geometry.region import Region


@dataclass(frozen=True)
class OptimalController:
    """The optimal controller (OC). Its current reference never exceeds the limit.

    `alpha` is the step size, `rho` the price of current, `gamma` the second output's weight.
    `projection` is "exact", or "clarabel" for the paper's much slower way.
    `assumed_z` is the impedance that it believes in, if that is not the circuit's.
    """

    alpha: float = 1
    rho: float = 0.001
    gamma: float = 1
    projection: str = "exact"
    assumed_z: complex | None = None

    def __post_init__(self) -> None:
        checks.choice("projection", self.projection, ("exact", "clarabel"))
        checks.store(
            self,
            alpha=checks.real("alpha", self.alpha, above=0),
            rho=checks.real("rho", self.rho, least=0),
            gamma=checks.real("gamma", self.gamma, least=0),
        )
        if self.assumed_z is not None:
            z = checks.phasor("assumed_z", self.assumed_z, most=1e6)
            checks.real("the resistance, assumed_z.real,", z.real, least=0)
            checks.store(self, assumed_z=z)

    def start(self, first: Measurement) -> Step:
        """Return the step function for one run."""
        return descent(self, self.alpha, self.rho, first)


def descent(controller: OptimalController, alpha: Lanes, rho: Lanes, first: Measurement) -> Step:
    """Return Algorithm 1's step, with an α and a ρ that may differ from lane to lane."""
    z = first.z if controller.assumed_z is None else controller.assumed_z
    many = np.ndim(first.current) > 0
    alpha_gamma, pull = alpha * controller.gamma, alpha * rho
    if many:
        pull = pull * np.ones(len(first.current))
    fixed: tuple[Lanes, ...]
    take: Lanes
    if controller.projection == "clarabel":
        take = np.vectorize(_clarabel_step, otypes=[complex]) if many else _clarabel_step
        fixed = (pull, z, first.i_max, first.pair)
    else:
        take = kernel.compiled() if many else kernel.step
        fixed = (pull, z, first.i_max**2, kernel.PAIR_NUMBERS[first.pair])

    def step(m: Measurement) -> Lanes:
        e = m.e if z == m.z else m.e + drop(m.z - z, m.current)  # Its estimate is v − z·x.
        r1 = alpha * (m.outputs[0] - m.setpoint[0])
        r2 = alpha_gamma * (m.outputs[1] - m.setpoint[1])
        return take(m.current, e, r1, r2, *fixed)

    return step


def _clarabel_step(
    x: complex, e: complex, r1: float, r2: float, pull: float, z: complex, i_max: float, pair: str
) -> complex:
    m1, m2 = sdp.output_matrices(z, e, pair)
    w = sdp.project(sdp.lift(x) - (r1 * m1 + r2 * m2 + pull * np.eye(3)), i_max)
    return sdp.current_from(Region(Circuit(z, e, i_max), pair), w, near=x)
