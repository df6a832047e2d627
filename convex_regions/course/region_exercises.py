"""The exercises of lessons 0 to 3: the model, the region and the SDP."""

from collections.abc import Callable
from typing import Any

import numpy as np

from convex_regions import Circuit, OptimalController, Region, Run, Scenario, presets, simulate
from convex_regions.course.marking import Exercise, Limit
from convex_regions.geometry import sdp

TABLE_ONE = presets.table_one()
PHASES = np.array([0, -2, 2]) * np.pi / 3
NO_THREE_HALVES = "The factor 3/2 belongs to peak volts and amperes. In per unit it is 1."
SIGN_OF_Q = "The sign of Q is reversed. A lagging current, with x.imag < 0, gives a positive Q."


def _last_power(scenario: Any) -> Any:
    return simulate(scenario, OptimalController()).p[-1]


def _request(power: float, v2: float = 1) -> Run:
    return simulate(Scenario(TABLE_ONE, "PV2", 0, (power, v2)), OptimalController())


def _beyond(digits: int) -> Callable[[Any, Any], Any]:
    """Return a test for a number above the right one, other than by rounding to these decimals."""
    return lambda given, right: given.real > max(right, right.round(digits)) + 0.05 / 10**digits


def _to_abc(x: complex, theta: float) -> Any:
    return (x * np.exp(1j * (theta + PHASES))).real


def _phase_watts(v: complex, x: complex, theta: float) -> Any:
    return _to_abc(v, theta) * _to_abc(x, theta) * 2 / 3 * 1200


def _microfarads(ohms: float = 3 * 120**2 / 1200, omega: float = 2 * np.pi * 60) -> float:
    return 1e6 * 0.014 / (ohms * omega)


def _outputs(x: complex, z: complex, e: complex) -> Any:
    return np.array(Circuit(z, e).outputs(x))


def _blend(x1: complex, x2: complex, t: float) -> tuple[complex, float]:
    return (1 - t) * x1 + t * x2, (1 - t) * abs(x1) ** 2 + t * abs(x2) ** 2


def _least_q(reactance: float, e: float, i_max: float) -> float:
    size = min(i_max, e / (2 * reactance))
    return reactance * size**2 - e * size


def _farthest(angle: float, z: complex, least: float = 0, most: float = 1) -> complex:
    """Return P + jQ of the best current for a direction, among those of these sizes."""
    kappa = z.real * np.cos(angle) + z.imag * np.sin(angle)
    size = np.clip(-0.5 / kappa, least, most) if kappa < 0 else 1
    return complex(z * size**2 + size * np.exp(1j * angle))


def _pair(power: complex) -> tuple[float, float]:
    return power.real, power.imag


def _best(setpoint: tuple[float, float], z: complex, rho: float, i_max: float = 1) -> complex:
    return Region(Circuit(z, 1, i_max), "PQ").optimum(setpoint, rho=rho)


def _q_matrix(z: complex, e: complex) -> Any:
    return sdp.output_matrices(z, e, "PQ")[1]


def paper_root(w: Any, m1: Any, m2: Any, *, sign: int = 1, root: int = 0) -> complex:
    """Extract a current as the paper does, if need be with u₀ reversed or the larger root."""
    rows = 2 * np.array([m1[2, :2], m2[2, :2]])
    u0 = sign * np.linalg.solve(rows, [np.trace(m @ w) - m[2, 2] for m in (m1, m2)])
    c = np.linalg.solve(rows, [m1[0, 0], m2[0, 0]])
    mu = np.sort(np.roots([c @ c, -2 * u0 @ c - 1, u0 @ u0]).real)[root]
    return complex(*(u0 - mu * c))


def _capped(pair: str) -> Any:
    """Return the largest first output that Table I's converter gives with V² at most 1."""
    edge = Region(TABLE_ONE, pair).boundary(20_000)
    return edge[edge[:, 1] <= 1, 0].max()


EXERCISES = {
    "is_safe": Exercise(
        lambda x, i_max: abs(x) <= i_max,
        {
            "That limits the d and q parts one by one, which is a square. The limit is a disk.": (
                lambda x, i: max(abs(x.real), abs(x.imag)) <= i
            ),
            "That looks only at the d part. The q part heats the switches just as much.": (
                lambda x, i: abs(x.real) <= i
            ),
            "That compares |x|² with i_max. Square both sides, or neither.": (
                lambda x, i: abs(x) ** 2 <= i
            ),
            "A current exactly on the limit is safe: use <=.": lambda x, i: abs(x) < i,
            "That takes the limit to be 1. Use i_max.": lambda x, i: abs(x) <= 1,
            "That compares |x| with i_max². Square both sides, or neither.": (
                lambda x, i: abs(x) <= i**2
            ),
            "The d and q parts add at right angles: |x| is not |d| + |q|.": (
                lambda x, i: abs(x.real) + abs(x.imag) <= i
            ),
        },
        "The safe currents fill a disk.",
        [
            *((x, 1) for x in (0.6 + 0.6j, 0.8 + 0.8j, 1j, -1.2j, -1.0001 + 0j)),
            *((x, 2) for x in (1.5, 1.2j, 2.5j)),
            (0.6j, 0.5),
        ],
        wants="True or False",
    ),
    "reach": Exercise(
        lambda: Region(TABLE_ONE, "PV2").boundary()[:, 0].max(),
        {
            "That is the power that reaches the grid. The terminals supply the losses too.": (
                lambda: 1
            ),
            "That is the largest V². P is in column 0.": (
                lambda: Region(TABLE_ONE, "PV2").boundary()[:, 1].max()
            ),
            "That is where OC settles, trading some P for V². The region reaches further.": (
                lambda: _last_power(presets.setpoint_step())
            ),
        },
        "So P = 1 alone is within reach. It is P = 1 together with V² = 1 that is not.",
        tolerance=0.005,
        limit=Limit("That is a little more than any safe current gives.", _beyond(2)),
    ),
    "sag_power": Exercise(
        lambda: _last_power(presets.voltage_sag()),
        {
            "That is the power before the sag. Take the last sample, run.p[-1].": (
                lambda: TABLE_ONE.outputs(0.9).p
            ),
            "That is the setpoint step's result. Simulate presets.voltage_sag().": (
                lambda: _last_power(presets.setpoint_step())
            ),
        },
        "The same current carries less power at a lower voltage: the region has shrunk.",
        tolerance=0.005,
    ),
    "delivered": Exercise(
        lambda requests: [_request(power).p[-1] for power in requests],
        {
            "Those are the requests themselves. Read the power from each run.": lambda asked: asked,
            "That is the power at the start. Take the last sample, run.p[-1].": (
                lambda asked: [0] * len(asked)
            ),
            "That is the first request every time. Make a new scenario for each.": (
                lambda asked: [_request(asked[0]).p[-1]] * len(asked)
            ),
            "That is the size of the current. The power is in run.p.": (
                lambda asked: [abs(_request(power).current[-1]) for power in asked]
            ),
        },
        "OC follows a request while it can, and then stays on the region's edge.",
        [([0.2, 0.9, 1.5],), ([-1.4, 1.0],)],
        wants="one number for each request",
        tolerance=0.003,
    ),
    "to_abc": Exercise(
        _to_abc,
        {
            "Phases b and c are swapped. Phase b lags phase a by a third of a turn.": (
                lambda x, theta: _to_abc(x, theta)[[0, 2, 1]]
            ),
            "The 2/3 belongs only to the way there. The way back has no factor.": (
                lambda x, theta: 2 / 3 * _to_abc(x, theta)
            ),
            "The way back has no factor 3/2: each wave's peak is |x|.": (
                lambda x, theta: 3 / 2 * _to_abc(x, theta)
            ),
            "That turns the vector backwards. To undo exp(−jθ), multiply by exp(+jθ).": (
                lambda x, theta: _to_abc(x, -theta)
            ),
            "The sign of the q part is reversed. A positive q part leads the d axis.": (
                lambda x, theta: _to_abc(x.conjugate(), theta)
            ),
            "The waves are cosines: at θ = 0, phase a is the d part.": (
                lambda x, theta: _to_abc(-1j * x, theta)
            ),
            "There is no √2. The vector's length is already the waves' peak.": (
                lambda x, theta: np.sqrt(2) * _to_abc(x, theta)
            ),
            "The phase currents are real numbers. Take the real part.": (
                lambda x, theta: x * np.exp(1j * (theta + PHASES))
            ),
        },
        "Each phase peaks at |x|, so one limit on |x| protects all three.",
        [(1 + 0j, 0.0), (0.75 + 0.3j, 1.0), (-0.2 - 0.9j, -2.5)],
        wants="three numbers, (i_a, i_b, i_c)",
    ),
    "phase_watts": Exercise(
        _phase_watts,
        {
            "A wave's height is a peak value. Use the peak bases, which are √2 times the RMS.": (
                lambda *case: _phase_watts(*case) / 2
            ),
            "Both bases must be peak values, the voltage's and the current's.": (
                lambda *case: _phase_watts(*case) / np.sqrt(2)
            ),
            "That is still per unit. Multiply each wave by its base.": (
                lambda *case: _phase_watts(*case) / 800
            ),
            "There is no 3/2 in one phase's power. It appears when the three are added.": (
                lambda *case: 1.5 * _phase_watts(*case)
            ),
            "That is each phase's average. Multiply the two waves at this instant.": (
                lambda v, x, theta: [400 * (v * x.conjugate()).real] * 3
            ),
        },
        "Each phase pulses, but their sum is steady: 1200 W times the per-unit P.",
        [(1 + 0j, 1 + 0j, 0.0), (1.02 + 0.04j, 0.75 + 0.3j, 1.0), (0.83 + 0j, -0.9j, -2.5)],
        wants="three numbers, the watts of phases a, b and c",
        tolerance=1,  # Table I rounds the base current to 3.33 A.
    ),
    "capacitance": Exercise(
        _microfarads,
        {
            "The base impedance is V_base/I_base. V_base²/S_base needs a line-to-line voltage.": (
                lambda: _microfarads(ohms=120**2 / 1200)
            ),
            "The susceptance is ωC, and ω is 2π·60 rad/s, not 60.": lambda: _microfarads(omega=60),
            "That mixes a peak base with an RMS one. Take both of one kind.": (
                lambda: _microfarads(ohms=36 * np.sqrt(2))
            ),
            "That leaves out the base. A susceptance in siemens is b_c/Z_base.": (
                lambda: _microfarads(ohms=1)
            ),
        },
        "A small capacitor, which is why it hardly changes this circuit.",
        tolerance=0.04,
    ),
    "outputs": Exercise(
        _outputs,
        {
            SIGN_OF_Q: lambda x, z, e: _outputs(x, z, e) * [1, -1, 1],
            NO_THREE_HALVES: lambda x, z, e: _outputs(x, z, e) * [1.5, 1.5, 1],
            "The third output is V², the square of the magnitude.": (
                lambda x, z, e: [*_outputs(x, z, e)[:2], abs(z * x + e)]
            ),
            "V² is |v|², a real number, and not the complex square v**2.": (
                lambda x, z, e: [*_outputs(x, z, e)[:2], (z * x + e) ** 2]
            ),
            "The conjugate is missing: P + jQ is v times the conjugate of x.": (
                lambda x, z, e: [(s := (z * x + e) * x).real, s.imag, abs(z * x + e) ** 2]
            ),
            "That is the power at the grid's end. At the terminals the voltage is z·x + e.": (
                lambda x, z, e: [*_outputs(x, 0, e)[:2], abs(z * x + e) ** 2]
            ),
        },
        "Three outputs from two numbers, so you can choose at most two of them.",
        [(0.75 + 0.3j, 0.036 + 0.037j, 1), (-0.5j, 0.1 + 0.8j, 0.83), (0.4 + 0j, -0.4j, 0.6j)],
        wants="three numbers, (P, Q, V²)",
    ),
    "deepest_sag": Exercise(
        lambda: abs(TABLE_ONE.z),
        {
            "That uses R or X alone. The current is the voltage difference over |z|.": (
                lambda: TABLE_ONE.z.imag
            ),
            "R and X add at right angles: |z| is not R + X.": (
                lambda: TABLE_ONE.z.real + TABLE_ONE.z.imag
            ),
            "That is the voltage that is left. Give the fall.": lambda: 1 - abs(TABLE_ONE.z),
        },
        "A dip that would barely dim a lamp takes an idle converter to its limit.",
        tolerance=0.002,
        limit=Limit("In that sag the current is already past its limit.", _beyond(3)),
    ),
    "blend": Exercise(
        _blend,
        {
            "That μ is |u|², which puts the point on the bowl's wall. Blend the two heights.": (
                lambda x1, x2, t: (u := _blend(x1, x2, t)[0], abs(u) ** 2)
            ),
            "The ends are swapped: t = 0 should give x1.": lambda x1, x2, t: _blend(x2, x1, t),
            "The height is abs(x)**2, a real number, and not the complex square x**2.": (
                lambda x1, x2, t: (_blend(x1, x2, t)[0], (1 - t) * x1**2 + t * x2**2)
            ),
            "The height of a current is |x|², not |x|.": (
                lambda x1, x2, t: (_blend(x1, x2, t)[0], (1 - t) * abs(x1) + t * abs(x2))
            ),
        },
        "Your μ is at least |u|² and at most I_max², so the chord stays in the bowl.",
        [(0.5 + 0j, -0.5 + 0j, 0.5), (0.9j, 0.3 + 0.1j, 0.25), (0.6 - 0.8j, 0j, 0.9)],
        wants="(u, μ), with u as a complex number or as its two parts",
        vector=True,
    ),
    "least_q": Exercise(
        _least_q,
        {
            "That looks only on the limit circle. When the map folds, less current does better.": (
                lambda x, e, i: x * i**2 - e * i
            ),
            "That is the parabola's lowest point, but its current can be beyond the limit.": (
                lambda x, e, i: -(e**2) / (4 * x)
            ),
            "That is the largest Q. The least comes from a leading current, along +q.": (
                lambda x, e, i: x * i**2 + e * i
            ),
            "The sign is reversed: the least Q is negative.": lambda *case: -_least_q(*case),
        },
        "On a weak grid the voltage, and not the current limit, caps the Q you can absorb.",
        [(0.8, 1, 1), (0.1, 1, 1), (0.4, 0.5, 1), (0.3, 1, 2), (0.8, 1, 0.5)],
    ),
    "most_power": Exercise(
        lambda z, e, i_max: z.real * i_max**2 + abs(e) * i_max,
        {
            "That leaves out R·|x|², the loss that the terminals also supply.": (
                lambda z, e, i: abs(e) * i
            ),
            "That takes |e| to be 1, as the apparent-power circle does.": (
                lambda z, e, i: z.real * i**2 + i
            ),
            "e can be at any angle. Turn the current to match it, and use abs(e).": (
                lambda z, e, i: z.real * i**2 + e * i
            ),
            "Only R takes active power. Use z.real, not |z|.": (
                lambda z, e, i: abs(z) * i**2 + abs(e) * i
            ),
            "The loss grows with the square of the current.": (
                lambda z, e, i: (z.real + abs(e)) * i
            ),
        },
        "The power limit follows the grid's voltage. Only the current limit is fixed.",
        [(0.036 + 0.037j, 1, 1), (0.036 + 0.037j, 0.83, 1), (0.1 - 0.4j, -0.6 + 0.3j, 1.5)],
    ),
    "farthest": Exercise(
        _farthest,
        {
            "That looks only on the limit circle. On the fold, less current goes further.": (
                lambda angle, z: _farthest(angle, z, least=1)
            ),
            "That is the top of the parabola, but its current can be beyond the limit.": (
                lambda angle, z: _farthest(angle, z, most=np.inf)
            ),
            "That is the current. Return its outputs, P and Q.": (
                lambda angle, z: _best(_pair(_farthest(angle, z)), z, 1e-9)
            ),
            SIGN_OF_Q: lambda angle, z: _farthest(angle, z).conjugate(),
        },
        "A convex region is fixed by its farthest point in each direction, so that is its edge.",
        [(0.5, 0.1 + 0.8j), (-1.6, 0.1 + 0.8j), (-1.2, 0.1 + 0.3j), (3.0, 0.8 - 0.2j)],
        wants="two numbers, (P, Q)",
        tolerance=0.02,  # for a search over sampled currents
        vector=True,
    ),
    "q_matrix": Exercise(
        _q_matrix,
        {
            "The vector appears twice in Tr(MW), so the last row and column hold half of it.": (
                lambda z, e: _q_matrix(z, 2 * e)
            ),
            SIGN_OF_Q: lambda z, e: _q_matrix(z, -e),
            NO_THREE_HALVES: lambda z, e: 1.5 * _q_matrix(z, e),
            "That is the matrix of P. For Q, κ is z.imag and the vector is −1j·e.": (
                lambda z, e: sdp.output_matrices(z, e, "PQ")[0]
            ),
        },
        "Tr(MW) is now Q, and it is linear in W.",
        [(0.036 + 0.037j, 1 + 0j), (0.1 - 0.4j, 0.6 + 0.3j)],
        wants="a 3×3 array",
    ),
    "extract": Exercise(
        lambda w, m1, m2: paper_root(w, m1, m2),
        {
            "That is the larger root. It has the same outputs, but needs more current.": (
                lambda *case: paper_root(*case, root=-1)
            ),
            "The sign of u₀ is reversed, as in the paper's text. It is A⁻¹(S − ζ).": (
                lambda *case: paper_root(*case, sign=-1)
            ),
            "That is W's last column, which has W's outputs only if W has rank 1.": (
                lambda w, m1, m2: complex(*w[2, :2])
            ),
            "M holds half of the vector a. Double it to get a row of A.": (
                lambda w, m1, m2: paper_root(
                    w * [[1, 1, 2], [1, 1, 2], [2, 2, 1]],
                    *(m / [[1, 1, 2], [1, 1, 2], [2, 2, 1]] for m in (m1, m2)),
                )
            ),
        },
        "Any W now gives a real current with the same outputs. Lesson 4 does this at every step.",
        [
            (sdp.lift(x) + np.diag([more, more, 0]), *sdp.output_matrices(z, e, pair))
            for x, more, z, e, pair in (
                (0.5 + 0.2j, 0.1, 0.1 + 0.4j, 1, "PQ"),
                (0.9j, 0, 0.1 + 0.8j, 1, "PQ"),
                (-0.3 + 0.4j, 0.2, 0.036 + 0.037j, 0.8 + 0.1j, "PV2"),
            )
        ],
        wants="one complex number, x_d + 1j·x_q",
        tolerance=1e-5,
        vector=True,
    ),
    "capped_power": Exercise(
        lambda: _capped("PV2"),
        {
            "That is the largest P at any voltage. Add the constraint Tr(M₂W) ≤ 1.": (
                lambda: TABLE_ONE.z.real + abs(TABLE_ONE.e)
            ),
            "That is the least P. Use cp.Maximize.": lambda: TABLE_ONE.z.real - abs(TABLE_ONE.e),
        },
        "A cap on V² is one more linear constraint on W, so the problem stays convex.",
        tolerance=0.005,
        limit=Limit("That much power would take V² above 1.", _beyond(2)),
    ),
    "best_current": Exercise(
        lambda setpoint, z, rho: _best(setpoint, z, rho),
        {
            "The objective lacks its last term, ρ times the trace.": (
                lambda setpoint, z, rho: _best(setpoint, z, 1e-9)
            ),
            "Each squared miss is halved. Without that, ρ counts for half as much.": (
                lambda setpoint, z, rho: _best(setpoint, z, rho / 2)
            ),
            "Nothing holds the current within its limit. Cap W₁₁ + W₂₂.": (
                lambda *case: _best(*case, i_max=100)
            ),
            SIGN_OF_Q: lambda s, z, rho: _best(s, z.conjugate(), rho).conjugate(),
        },
        "A setpoint in and a safe current out: the controller of lesson 4 heads for this answer.",
        [
            ((0.5, 0.2), 0.1 + 0.4j, 0.05),
            ((1.3, 0.8), 0.1 + 0.4j, 0.001),
            ((0.3, -0.9), 0.1 + 0.8j, 0.01),
        ],
        wants="one complex number",
        tolerance=0.003,
        vector=True,
    ),
}
