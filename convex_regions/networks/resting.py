"""Where OC rests on a network, followed from the power flow as the conditions change.

The loop rests exactly when each converter is at its own optimum for its bus voltage. With
r₁ = P − P̄, r₂ = γ(V² − V̄²) and a multiplier λ for the current limit, that is

    F = r₁(v + z̄x) + 2r₂z̄v + 2(ρ + λ)x = 0,    min(λ, 1 − |x|²) = 0,

with ν = r₁R + r₂|z|² + ρ + λ ≥ 0. docs/networks.md has the method.
"""

import cmath
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from convex_regions.arrays import Mask, Phasors, Reals, Rows
from convex_regions.geometry.circuit import outputs_at
from convex_regions.networks import blocks
from convex_regions.networks.events import added_admittance
from convex_regions.networks.plan import FILTER, Plan
from convex_regions.networks.plant import factorise

if TYPE_CHECKING:
    from scipy.sparse import csc_matrix, csr_matrix

LONGEST_ADVANCE = 0.25
SHORTEST_ADVANCE = 1e-4
LONGEST_MOVE = 0.2  # A current that moves further in one advance may have changed branch.
MOST_ITERATIONS = 12


class Setting(NamedTuple):
    """What a resting point depends on. `events` is how much of the lasting events has come."""

    rho: float
    p: Reals
    events: float

    def towards(self, end: "Setting", share: float) -> "Setting":
        return Setting(
            self.rho + share * (end.rho - self.rho),
            self.p + share * (end.p - self.p),
            self.events + share * (end.events - self.events),
        )


class Point(NamedTuple):
    """The currents, their limits' multipliers, and each free bus's change of voltage."""

    x: Phasors
    multiplier: Reals
    shift: Phasors

    def beyond(self, before: "Point", ratio: float) -> "Point":
        """Carry on along the line from an earlier point."""
        return Point(*(a + ratio * (a - b) for a, b in zip(self, before, strict=True)))


class Terms(NamedTuple):
    """Each converter's own quantities at a point."""

    x: Phasors
    e: Phasors
    v: Phasors
    r1: Reals
    r2: Reals
    price: Reals
    """ρ + λ."""
    nu: Reals
    limited: Mask
    residual: Reals
    """F's two parts, and the limit's condition."""


class Equations:
    """The resting conditions of a plan's converters, whose controllers believe in the filter z."""

    def __init__(self, plan: Plan, gamma: float, z: complex, tick: Callable[[], object]) -> None:
        """`tick` is called between pieces of work, and may raise to end it."""
        self.plan, self.gamma, self.z, self.tick = plan, gamma, z, tick
        network, free = plan.fleet.network, plan.fleet.free
        # Newton's matrices all have Y's pattern, so the buses are put in a good order only once.
        free = free[np.argsort(factorise(network.admittance[free][:, free]).perm_c)]
        place = np.zeros(len(network.buses), np.intp)
        place[free] = np.arange(len(free))
        self.rows, self._free = place[plan.fleet.rows], free
        self._admittance = network.admittance[free]
        self._added = added_admittance(network, plan.ending.state)[free]
        self._real_forms = [_real_form(part[:, free]) for part in (self._admittance, self._added)]

    def start(self) -> tuple[Point, Setting]:
        """Return the power flow, which is at rest for ρ = 0."""
        x, shift = self.plan.fleet.current, np.zeros(len(self._free), complex)
        return Point(x, np.zeros(len(x)), shift), Setting(0.0, self.plan.p_before, 0.0)

    def drift(self, rho: float) -> tuple[float, Point, Setting]:
        """Follow ρ up from 0, as it moves the converters off the power flow even with no event.

        Return the share of ρ that was reached, the point there, and the setting with all of ρ.
        """
        flow, start = self.start()
        priced = start._replace(rho=rho)
        return *last_of(self.follow(flow, start, priced)), priced

    def follow(
        self, point: Point, start: Setting, end: Setting, longest: float = LONGEST_ADVANCE
    ) -> Iterator[tuple[float, Point]]:
        """Yield shares of the way to `end`, each with its point. At a fold they stop short of 1."""
        shortest = min(SHORTEST_ADVANCE / self._length(start, end), longest)
        share, advance, before, last_advance, may_grow = 0.0, longest, point, 1.0, True
        yield share, point
        while share < 1 and advance >= shortest:
            advance = min(advance, 1 - share)
            reached = 1.0 if share + advance > 1 - 1e-12 else share + advance
            guess = point.beyond(before, advance / last_advance)
            found = self._newton(guess, start.towards(end, reached), point.x)
            if found is None:
                advance, may_grow = advance / 2, False
                continue
            share, before, point, last_advance = reached, point, found, advance
            yield share, point
            advance, may_grow = min(2 * advance, longest) if may_grow else advance, True

    def bus_voltage(self, point: Point) -> Phasors:
        return self.plan.fleet.bus_voltage + point.shift[self.rows]

    def terms(self, point: Point, setting: Setting) -> Terms:
        x, z, e = point.x, self.z, self.bus_voltage(point)
        v = e + FILTER * x
        p, _, v2 = outputs_at(v, x)
        r1, r2 = p - setting.p, self.gamma * (v2 - self.plan.v2)
        price, room = setting.rho + point.multiplier, 1 - abs(x) ** 2
        gradient = r1 * (v + z.conjugate() * x) + 2 * r2 * z.conjugate() * v + 2 * price * x
        residual = np.column_stack([blocks.parts(gradient), np.minimum(point.multiplier, room)])
        nu = r1 * z.real + r2 * abs(z) ** 2 + price
        return Terms(x, e, v, r1, r2, price, nu, point.multiplier > room + 1e-12, residual)

    def linearised(self, terms: Terms, setting: Setting) -> "Linearised":
        by_own, by_bus = _derivatives(terms, self.z, self.gamma)
        fixed, added = self._real_forms
        admittance = fixed + setting.events * added if added.nnz else fixed
        return Linearised(by_own, by_bus, admittance, self.rows, self.plan.fleet.sizes)

    def _newton(self, point: Point, setting: Setting, origin: Phasors) -> Point | None:
        """Return the resting point near a guess, if it is on the same branch as `origin`."""
        tolerance = 1e-11 * max(1, self.gamma, setting.rho, abs(setting.p).max())
        # The network is linear, so the first step meets its equations and the others keep them.
        surplus, terms = self._surplus(point, setting), self.terms(point, setting)
        for _ in range(MOST_ITERATIONS):
            self.tick()
            try:
                linear = self.linearised(terms, setting)
            except ValueError:  # The derivative is singular.
                return None
            if not linear.has_positive_determinant():
                return None
            change = linear.solve(-terms.residual, surplus)
            point = Point(*(a + b for a, b in zip(point, change, strict=True)))
            if not abs(point.x - origin).max() < LONGEST_MOVE:
                return None
            surplus, terms = np.zeros_like(surplus), self.terms(point, setting)
            if abs(terms.residual).max() < tolerance:
                return point if terms.nu.min() >= -100 * tolerance else None
        return None

    def _surplus(self, point: Point, setting: Setting) -> Phasors:
        """Return the current that each free bus is fed, less what its voltage draws."""
        fleet, (size, angle) = self.plan.fleet, cmath.polar(self.plan.ending.slack)
        slack = cmath.rect(1 + setting.events * (size - 1), setting.events * angle)
        shift = (slack - 1) * fleet.network.voltage * fleet.network.is_slack
        shift[self._free] = point.shift
        surplus: Phasors = -(self._admittance @ shift)
        surplus -= setting.events * (self._added @ (fleet.network.voltage + shift))
        surplus[self.rows] += fleet.sizes * (point.x - fleet.current)
        return surplus

    def _length(self, start: Setting, end: Setting) -> float:
        """Return how many usual steps a way is long, so that a huge one is not taken for a fold."""
        rho = abs(end.rho - start.rho) / (self.gamma * abs(self.z) ** 2)
        events = max(abs(self._added).max() / 100, abs(self.plan.ending.slack) / 2)
        return float(max(1, rho, abs(end.p - start.p).max(), events * (end.events - start.events)))


def last_of(path: Iterator[tuple[float, Point]]) -> tuple[float, Point]:
    """Follow a path to its end."""
    return deque(path, maxlen=1)[0]


class Linearised:
    """The derivative of the resting conditions through the network, factorised.

    A converter's own 3×3 block gives δx = c + Dδe. What remains is the sparse (Y − sD)δe = sc.
    """

    def __init__(
        self, by_own: Reals, by_bus: Reals, admittance: "csc_matrix", rows: Rows, sizes: Reals
    ) -> None:
        from scipy.sparse import csc_matrix

        self._rows, self._sizes, self._own_sign = rows, sizes, np.sign(np.linalg.det(by_own)).prod()
        self._inverse = np.asarray(np.linalg.inv(by_own), float)
        self._per_volt: Reals = -self._inverse[:, :, :2] @ by_bus
        fed = blocks.times(np.asarray(1j * sizes)) @ self._per_volt[:, :2]
        down, across = np.broadcast_arrays(
            *(2 * rows[:, None, None] + k for k in np.indices((2, 2)))
        )
        feedback = csc_matrix((fed.ravel(), (down.ravel(), across.ravel())), admittance.shape)
        self._factors = factorise(admittance - feedback, "NATURAL")

    def solve(self, wanted: Reals, surplus: Phasors | None = None) -> Point:
        """Return the change that adds `wanted` to the residual, and draws the buses' `surplus`."""
        own = blocks.apply(self._inverse, wanted)
        fed = np.zeros(self._factors.shape[0] // 2, complex) if surplus is None else surplus.copy()
        fed[self._rows] += self._sizes * blocks.joined(own)
        shift = self._factors.solve((1j * fed).view(float)).view(complex)
        own += blocks.apply(self._per_volt, blocks.parts(shift[self._rows]))
        return Point(blocks.joined(own), own[:, 2], shift)

    def has_positive_determinant(self) -> bool:
        """Tell if this is the near side of every fold, at which the determinant changes sign."""
        factors = self._factors
        pivots = np.sign(factors.U.diagonal()).prod()
        swaps = _swaps(factors.perm_r[np.argsort(factors.perm_c)])
        return bool(self._own_sign * pivots * (-1) ** swaps > 0)


def _derivatives(terms: Terms, z: complex, gamma: float) -> tuple[Reals, Reals]:
    """Return each residual's derivative in (x, λ), and F's in the bus voltage."""
    x, v, limited, mirror = terms.x, terms.v, terms.limited, z.conjugate()
    of_p, of_v2 = v + mirror * x, 2 * mirror * v
    by_bus = blocks.outer(of_p, x) + blocks.outer(2 * gamma * of_v2, v)
    by_bus += blocks.times(terms.r1 + 2 * terms.r2 * mirror)
    by_own = np.zeros((len(x), 3, 3))
    by_own[:, :2, :2] = by_bus @ blocks.times(FILTER) + blocks.outer(of_p, v)
    by_own[:, :2, :2] += blocks.times(terms.r1 * mirror + 2 * terms.price)
    by_own[:, :2, 2] = blocks.parts(2 * x)
    by_own[:, 2, :2], by_own[:, 2, 2] = blocks.parts(-2 * x * limited), ~limited
    return by_own, by_bus


def _real_form(admittance: "csr_matrix") -> "csc_matrix":
    """Return jY as a real matrix. The factor j puts the large susceptances on its diagonal."""
    from scipy.sparse import bsr_matrix

    admittance = admittance.tocsr()
    entries = blocks.times(1j * admittance.data), admittance.indices, admittance.indptr
    return bsr_matrix(entries, shape=[2 * n for n in admittance.shape]).tocsc()


def _swaps(order: Rows) -> int:
    """Return how many swaps sort a permutation."""
    moved = np.flatnonzero(order != np.arange(len(order)))
    goes_to, swaps = dict(zip(moved.tolist(), order[moved].tolist(), strict=True)), 0
    while goes_to:
        _, place = goes_to.popitem()
        while place in goes_to:
            place, swaps = goes_to.pop(place), swaps + 1
    return swaps
