"""The paper's Algorithm 1: projected gradient descent on W, taken back to a current each step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from convex_regions import checks
from convex_regions.arrays import Phasor, Real
from convex_regions.compiling import compiled
from convex_regions.control.interface import Aim, Measurement, Step, Traits
from convex_regions.geometry import kernel, sdp
from convex_regions.geometry.circuit import Circuit, drop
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

    @property
    def traits(self) -> Traits:
        return Traits("OC", can_slip=False, aim=Aim(self.rho, self.gamma))

    def start(self, first: Measurement) -> Step:
        """Return the step function for one run."""
        return descent(self, self.alpha, self.rho, self.gamma, first)


def descent(oc: OptimalController, alpha: Real, rho: Real, gamma: Real, first: Measurement) -> Step:
    """Return Algorithm 1's step, with an α, a ρ and a γ that may differ from lane to lane."""
    z = first.z if oc.assumed_z is None else oc.assumed_z
    many = isinstance(first.current, np.ndarray)
    alpha_gamma, pull = alpha * gamma, alpha * rho
    if many:
        pull = pull * np.ones(np.shape(first.current))
    take = _kernel(oc.projection, many)
    limit, pair = first.i_max**2, kernel.PAIR_NUMBERS[first.pair]

    def step(m: Measurement) -> Phasor:
        e = m.e if z == m.z else m.e + drop(m.z - z, m.current)  # Its estimate is v − z·x.
        r1 = alpha * (m.outputs[0] - m.setpoint[0])
        r2 = alpha_gamma * (m.outputs[1] - m.setpoint[1])
        return take(m.current, e, r1, r2, pull, z, limit, pair)

    return step


def _kernel(projection: str, many: bool) -> Callable[..., Phasor]:
    if projection == "clarabel":
        return np.vectorize(_clarabel_step, otypes=[complex]) if many else _clarabel_step
    return compiled(kernel.step_lanes, *kernel.HELPERS) if many else kernel.step


def _clarabel_step(
    x: complex, e: complex, r1: float, r2: float, pull: float, z: complex, m: float, pair: int
) -> complex:
    """Do what `kernel.step` does, the paper's way."""
    region = Region(Circuit(z, e, m**0.5), list(kernel.PAIR_NUMBERS)[pair])
    m1, m2 = sdp.output_matrices(z, e, region.pair)
    w = sdp.project(sdp.lift(x) - (r1 * m1 + r2 * m2 + pull * np.eye(3)), m**0.5)
    return sdp.current_from(region, w, near=x)
