"""Circuits for the tests: two fixed ones, and seeded random ones that favour the corners."""

import cmath

from hypothesis import settings
from hypothesis import strategies as st

from convex_regions import Circuit

PLAIN = Circuit(z=0.036 + 0.037j)  # Table I without its capacitor, as the authors simulate it.
FOLDED = Circuit(z=0.1 + 0.8j)


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def sizes(low, high):
    """Zero, or a size between two powers of ten."""
    return st.one_of(st.floats(low, high).map(lambda power: 10**power), st.just(0.0))


angles = st.one_of(st.floats(-3.2, 3.2), st.sampled_from([0.0, cmath.pi / 2, cmath.pi]))
pairs = st.sampled_from(["PQ", "PV2", "QV2"])
shares = st.builds(cmath.rect, st.one_of(st.floats(0, 1), st.sampled_from([0.0, 1.0])), angles)
setpoints = st.tuples(st.floats(-3, 3), st.floats(-3, 3))
circuits = st.builds(
    lambda r, x, sign, e, angle, i_max: Circuit(complex(r, sign * x), cmath.rect(e, angle), i_max),
    sizes(-2, 0.3),
    sizes(-2, 0.3),
    st.sampled_from([1, -1]),
    sizes(-1, 0.3),
    angles,
    st.sampled_from([1.0, 0.3, 2.5]),
)


def objective(circuit, pair, x, setpoint, gamma, rho):
    """The paper's objective, from the complex power itself."""
    v = circuit.z * x + circuit.e
    power = v * x.conjugate()
    s1, s2 = {
        "PQ": (power.real, power.imag),
        "PV2": (power.real, abs(v) ** 2),
        "QV2": (power.imag, abs(v) ** 2),
    }[pair]
    return (s1 - setpoint[0]) ** 2 / 2 + gamma * (s2 - setpoint[1]) ** 2 / 2 + rho * abs(x) ** 2
