"""The exact projection, against its optimality conditions and against Clarabel."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import brentq

from convex_regions.geometry import kernel, sdp

BLOCK, CORNER = np.diag([1.0, 1, 0]), np.diag([0, 0, 1.0])


def matrix(x, y, g):
    target = sdp.lift(x) - g * BLOCK
    target[:2, 2] = target[2, :2] = y.real, y.imag
    return target


def from_optimality_conditions(target, m):
    """W is the positive part of Y − λ·BLOCK + σ·CORNER, with W₃₃ = 1, λ ≥ 0 and λ(m − μ) = 0."""
    reach = 10 * (1 + abs(target).max()) ** 2

    def positive_part(lam, sigma):
        values, vectors = np.linalg.eigh(target - lam * BLOCK + sigma * CORNER)
        return vectors * np.maximum(values, 0) @ vectors.T

    def w(lam):
        sigma = brentq(lambda s: positive_part(lam, s)[2, 2] - 1, -reach, reach, xtol=1e-14)
        return positive_part(lam, sigma)

    def excess(lam):
        return np.trace(BLOCK @ w(lam)) - m

    return w(0 if excess(0) <= 0 else brentq(excess, 0, reach, xtol=1e-14))


def random_inputs(count):
    random = np.random.default_rng(1)
    for _ in range(count):
        i_max = random.choice([0.3, 1, 2.5])
        x = i_max * min(1, random.uniform(0, 1.3)) * np.exp(2j * np.pi * random.random())
        push, g = 10 ** random.uniform(-4, 1.5, 2) * random.normal(size=2)
        yield complex(x), complex(x + push * np.exp(2j * np.pi * random.random())), g, i_max**2


def check(x, y, g, m):
    v, mu = kernel.project(x, y, g, m)
    w = from_optimality_conditions(matrix(x, y, g), m)
    assert (v, mu) == pytest.approx((complex(*w[:2, 2]), w[0, 0] + w[1, 1]), abs=1e-9), (x, y, g, m)
    return int((np.linalg.eigvalsh(w) > 1e-9).sum())


def test_the_projection_meets_its_optimality_conditions_at_every_rank():
    ranks = Counter(check(*arguments) for arguments in random_inputs(600))
    assert min(ranks[1], ranks[2], ranks[3]) >= 20


@pytest.mark.parametrize("off", [0, 1e-200, 1e-14, 1e-8, 1e-3])
def test_the_projection_holds_on_and_near_a_zero_component(off):
    for x, y, g in itertools.product((0, 0.6, 1), (0, 0.3, 0.6, 1, -2), (-3, -0.1, 0, 0.01, 0.5)):
        check(complex(x), complex(y, off), g, 1.0)
        check(complex(x, off), complex(off, y), g, 1.0)


def test_the_projection_agrees_with_clarabel():
    for x, y, g, m in random_inputs(60):
        w = sdp.project(matrix(x, y, g), m**0.5)
        assert kernel.project(x, y, g, m) == pytest.approx(
            (complex(*w[:2, 2]), w[0, 0] + w[1, 1]), abs=1e-4
        )


def test_the_projection_stays_in_the_safe_set_at_any_scale():
    random = np.random.default_rng(2)
    for x, _, _, m in random_inputs(20_000):
        d, q, g = (
            10 ** random.uniform(-20, 20)
            * 10 ** random.uniform(-10, 10, 3)
            * random.integers(-1, 2, 3)
        )
        v, mu = kernel.project(x, x + complex(d, q), float(g), m)
        assert abs(v) ** 2 - 1e-12 <= mu <= m * (1 + 1e-12), (x, d, q, g, m)
