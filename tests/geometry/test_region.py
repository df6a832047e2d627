import math

import numpy as np
import pytest
from circuits import FOLDED, PLAIN, circuits, objective, pairs, seeded, setpoints, shares, sizes
from hypothesis import given

from convex_regions import Circuit, Region, presets, solve_sdp, step_size_bound
from convex_regions.geometry.sdp import current_from, lift, output_matrices

DISK = (np.linspace(0, 1, 21)[:, None] * np.exp(2j * np.pi * np.arange(48) / 48)).ravel()


def sampled(circuit, pair):
    return np.column_stack(circuit.outputs(circuit.i_max * DISK).pair(pair))


@seeded(150)
@given(circuits, pairs)
def test_the_edge_is_convex_and_counter_clockwise(circuit, pair):
    edge = Region(circuit, pair).boundary(101)
    assert edge.shape == (101, 2)
    sides = np.roll(edge, -1, axis=0) - edge
    to_all = edge[None] - edge[:, None]
    left = sides[:, None, 0] * to_all[..., 1] - sides[:, None, 1] * to_all[..., 0]
    assert left.min() >= -1e-11


@seeded(150)
@given(circuits, pairs)
def test_the_edge_reaches_as_far_as_any_current_in_every_direction(circuit, pair):
    points = sampled(circuit, pair)
    scale = np.ptp(points, axis=0) + 1e-9
    directions = np.column_stack([DISK[-48:].real, DISK[-48:].imag]) / scale
    edge = Region(circuit, pair).boundary(2000)
    assert ((edge @ directions.T).max(axis=0) >= (points @ directions.T).max(axis=0) - 1e-4).all()


@seeded(150)
@given(circuits, pairs)
def test_a_region_holds_every_current_its_edge_and_its_chords(circuit, pair):
    region, points = Region(circuit, pair), sampled(circuit, pair)
    chords = 0.3 * points + 0.7 * np.random.default_rng(0).permutation(points)
    for inside in (points, region.boundary(), chords):
        assert region.contains(*inside.T).all()


@seeded(150)
@given(circuits, pairs)
def test_a_point_just_past_the_edge_is_outside(circuit, pair):
    region = Region(circuit, pair)
    edge = region.boundary(4000)
    for axis in (0, 1):
        for sign in (1, -1):
            point = edge[(sign * edge[:, axis]).argmax()].copy()
            point[axis] += sign * (1e-4 * np.ptp(edge[:, axis]) + 1e-9)
            assert region.contains(*point) is False


@seeded(200)
@given(circuits, pairs, shares)
def test_the_current_for_some_outputs_gives_them_with_no_more_current(circuit, pair, share):
    x = share * circuit.i_max
    outputs = circuit.outputs(x).pair(pair)
    found = Region(circuit, pair).current(*outputs)
    assert circuit.outputs(found).pair(pair) == pytest.approx(outputs, abs=1e-8)
    assert abs(found) <= abs(x) + 1e-5


def test_a_folded_region_reaches_past_the_circles_image():
    assert Region(FOLDED, "PQ").boundary(400)[:, 1].min() == pytest.approx(-0.3125, abs=1e-4)
    assert FOLDED.outputs(DISK[-48:]).q.min() == pytest.approx(-0.2)


def test_of_two_currents_the_smaller_is_taken():
    outputs = FOLDED.outputs(0.9j).pair("PQ")
    assert Region(FOLDED, "PQ").current(*outputs) == pytest.approx(0.068 + 0.359j, abs=1e-3)


def test_without_impedance_the_least_current_is_along_e():
    assert Region(Circuit(0, 2j), "PV2").current(1, 4) == pytest.approx(0.5j)


def test_outputs_outside_have_no_current():
    with pytest.raises(ValueError, match=r"\(1, 1\), outside the PV2 region"):
        Region(PLAIN, "PV2").current(1, 1)


def test_contains_broadcasts_and_refuses_nan():
    region = Region(PLAIN, "PQ")
    assert region.contains([[0], [1e25]], [0, 0.5, 2]).tolist() == [[1, 1, 0], [0, 0, 0]]
    with pytest.raises(ValueError, match="s2 holds nan"):
        region.contains(0, math.nan)


@pytest.mark.parametrize(
    ("circuit", "current"), [(PLAIN, 0.94979 + 0.31288j), (presets.table_one(), 0.94950 + 0.31376j)]
)
def test_the_papers_optimum(circuit, current):
    assert Region(circuit, "PV2").optimum((1, 1)) == pytest.approx(current, abs=1e-5)
    assert solve_sdp(circuit, "PV2", (1, 1)).current == pytest.approx(current, abs=1e-5)


@seeded(120)
@given(circuits, pairs, setpoints, sizes(-2, 2), sizes(-4, 0))
def test_the_optimum_is_the_sdps_and_beats_every_current(circuit, pair, setpoint, gamma, rho):
    def cost(x):
        return objective(circuit, pair, x, setpoint, gamma, rho)

    x = Region(circuit, pair).optimum(setpoint, gamma, rho)
    assert abs(x) <= circuit.i_max * (1 + 1e-12)
    assert cost(x) <= cost(circuit.i_max * DISK).min() * (1 + 1e-10) + 1e-10
    clarabel = solve_sdp(circuit, pair, setpoint, gamma, rho).current
    assert cost(x) == pytest.approx(cost(clarabel), rel=1e-6, abs=1e-6)


def test_a_setpoint_far_outside_gets_the_support_point():
    assert Region(PLAIN, "PQ").optimum((1e12, 0)) == pytest.approx(1, abs=1e-9)
    assert solve_sdp(PLAIN, "PQ", (1e12, 0)).current == pytest.approx(1, abs=1e-4)


def test_rho_makes_w_rank_one_at_a_price():
    free, priced = (solve_sdp(PLAIN, "PV2", (0.5, 1.03), rho=rho) for rho in (0, 0.001))
    assert (free.rank, priced.rank) == (3, 1)
    assert PLAIN.outputs(free.current).pair("PV2") == pytest.approx((0.5, 1.03), abs=1e-6)
    assert PLAIN.outputs(priced.current).pair("PV2") == pytest.approx((0.49894, 1.03155), abs=1e-5)


@seeded(150)
@given(circuits, pairs, shares, shares, shares)
def test_a_w_of_any_rank_has_a_current_with_its_outputs(circuit, pair, a, b, c):
    w = sum(lift(share * circuit.i_max) for share in (a, b, c)) / 3
    x = current_from(Region(circuit, pair), w)
    traces = [np.trace(m @ w) for m in output_matrices(circuit.z, circuit.e, pair)]
    assert circuit.outputs(x).pair(pair) == pytest.approx(traces, abs=1e-9)
    assert abs(x) ** 2 <= w[0, 0] + w[1, 1] + 1e-12


def test_the_step_size_bound():
    assert step_size_bound(PLAIN, "PV2") == pytest.approx(3.9587, abs=1e-4)
    assert step_size_bound(Circuit(0, 0), "PQ") == math.inf
