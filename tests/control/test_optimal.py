import cmath
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from circuits import (
    FOLDED,
    PLAIN,
    angles,
    circuits,
    objective,
    pairs,
    seeded,
    setpoints,
    shares,
    sizes,
)
from hypothesis import given
from hypothesis import strategies as st

from convex_regions import (
    Circuit,
    GridStep,
    OptimalController,
    Scenario,
    judge,
    presets,
    simulate,
    solve_sdp,
    step_size_bound,
)

START = 0.75 + 0.3j


def steps(circuit, pair, start, setpoint, count, **parameters):
    scenario = Scenario(circuit, pair, start, setpoint, dt=1, duration=count)
    return simulate(scenario, OptimalController(**parameters))


def test_the_iterates_are_the_reference_ones():
    expected = [
        0.801657 + 0.293758j,
        0.838586 + 0.289617j,
        0.940638 + 0.283204j,
        0.950565 + 0.310524j,
    ]
    assert steps(PLAIN, "PV2", START, (1, 1), 100).current[[1, 2, 10, 100]] == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize(
    ("circuit", "pair"),
    [(PLAIN, "PV2"), (FOLDED, "PQ"), (Circuit(0.1), "PV2"), (Circuit(0.1j, 0), "QV2")],
)
def test_clarabels_projection_gives_the_same_run(circuit, pair):
    exact, solved = (
        steps(circuit, pair, START, (1, 1), 20, projection=p) for p in ("exact", "clarabel")
    )
    assert solved.current == pytest.approx(exact.current, abs=2e-4)
    assert abs(solved.current).max() <= 1 + 1e-12


def test_the_setpoint_step_ends_at_the_papers_point():
    run = simulate(presets.setpoint_step(), OptimalController())
    assert (run.p[-1], run.v2[-1]) == pytest.approx((0.98569, 1.04841), abs=1e-5)


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-5), (0.1, 1e-3)])
def test_the_sag_ends_at_the_optimum(noise, tolerance):
    run = simulate(presets.voltage_sag(noise=noise), OptimalController())
    assert (run.p[-1], run.v2[-1]) == pytest.approx((0.84744, 0.76342), abs=tolerance)


@pytest.mark.parametrize(("rho", "end"), [(0.001, 0.7497 + 0.2214j), (0.01, 0.7385 + 0.0638j)])
def test_rho_moves_even_a_feasible_operating_point(rho, end):
    assert steps(PLAIN, "PV2", START, None, 5000, rho=rho).current[-1] == pytest.approx(
        end, abs=1e-4
    )


def test_a_start_on_the_larger_root_jumps_to_the_smaller():
    assert steps(FOLDED, "PQ", 0.9j, None, 1, rho=0).current[1] == pytest.approx(
        0.068 + 0.359j, abs=1e-3
    )


@pytest.mark.parametrize("start", [0.5 + 0.4j, 0.5 - 0.4j])
@pytest.mark.parametrize(
    ("circuit", "pair"),
    [(Circuit(0.1, 1j), "PV2"), (Circuit(0.1j), "QV2"), (Circuit(0.1j, 0), "PQ")],
)
def test_of_equally_small_currents_the_present_one_is_kept(circuit, pair, start):
    assert steps(circuit, pair, start, None, 20, rho=0).current == pytest.approx(start, abs=1e-7)


def test_the_bound_is_sharp_for_a_feasible_setpoint():
    def run(alpha):
        return steps(PLAIN, "PV2", START, (0.5, 1), 1000, alpha=alpha)

    def rise(alpha):
        return np.diff(objective(PLAIN, "PV2", run(alpha).current, (0.5, 1), 1, 0.001)).max()

    assert rise(3.9) < 1e-14 < 1e-8 < rise(4.1)
    assert judge(run(5)).status == "oscillating"


@seeded(300)
@given(
    circuits, pairs, shares, setpoints, sizes(0, 12), st.floats(-6, 15), sizes(-3, 6), sizes(-6, 6)
)
def test_the_limit_holds_for_any_setting(circuit, pair, share, setpoint, far, power, gamma, rho):
    setpoint = tuple(far * s for s in setpoint)
    run = steps(
        circuit, pair, share * circuit.i_max, setpoint, 30, alpha=10**power, gamma=gamma, rho=rho
    )
    assert abs(run.current).max() <= circuit.i_max * (1 + 1e-12)


@seeded(60)
@given(circuits, pairs, shares, sizes(-1, 0.3), sizes(-2, 2), circuits)
def test_the_limit_holds_with_noise_and_a_wrong_z(circuit, pair, share, e, noise, other):
    scenario = Scenario(
        circuit, pair, share * circuit.i_max, events=[GridStep(0.01, e)], duration=0.1, noise=noise
    )
    run = simulate(scenario, OptimalController(assumed_z=other.z))
    assert abs(run.current).max() <= circuit.i_max * (1 + 1e-12)


@seeded(200)
@given(circuits, pairs, shares, setpoints, st.floats(0.01, 0.999), sizes(-2, 2), sizes(-4, 0))
def test_the_objective_falls_below_the_bound(circuit, pair, share, setpoint, part, gamma, rho):
    alpha = part * min(step_size_bound(circuit, pair, gamma), 1e6)
    run = steps(
        circuit, pair, share * circuit.i_max, setpoint, 40, alpha=alpha, gamma=gamma, rho=rho
    )
    cost = objective(circuit, pair, run.current, setpoint, gamma, rho)
    assert np.diff(cost).max() <= 1e-11 * (1 + cost[0])


@seeded(40)
@given(circuits, pairs, shares, setpoints, st.floats(0.01, 0.1))
def test_the_run_ends_at_the_sdps_optimum(circuit, pair, share, setpoint, rho):
    alpha = 0.9 * min(step_size_bound(circuit, pair), 1e6)
    run = steps(circuit, pair, share * circuit.i_max, setpoint, 6000, alpha=alpha, rho=rho)
    best = solve_sdp(circuit, pair, setpoint, rho=rho).current
    assert circuit.outputs(run.current[-1]).pair(pair) == pytest.approx(
        circuit.outputs(best).pair(pair), abs=1e-3
    )


@seeded(200)
@given(circuits, pairs, shares, setpoints, angles)
def test_turning_e_and_x_together_changes_no_output(circuit, pair, share, setpoint, angle):
    alpha = 0.5 * min(step_size_bound(circuit, pair), 100)
    runs = [
        steps(
            replace(circuit, e=circuit.e * turn),
            pair,
            share * circuit.i_max * turn,
            setpoint,
            20,
            alpha=alpha,
        )
        for turn in (1, cmath.rect(1, angle))
    ]
    first, second = (np.array([run.p, run.q, run.v2]) for run in runs)
    assert first == pytest.approx(second, abs=1e-5)


def test_a_wrong_z_ends_where_its_gradient_is_normal_to_the_limit():
    assumed = 0.036 - 0.037j
    run = steps(PLAIN, "PV2", START, (1, 1), 5000, assumed_z=assumed)
    x, e = run.current[-1], run.voltage[-1] - assumed * run.current[-1]
    pull = (run.p[-1] - 1) * e + (run.v2[-1] - 1) * 2 * assumed.conjugate() * e
    assert (pull / x).imag == pytest.approx(0, abs=1e-7)
    assert "away from its optimum" in str(judge(run))


@pytest.mark.parametrize(
    "bad",
    [
        {"alpha": -1},
        {"alpha": 0},
        {"rho": -1},
        {"gamma": float("nan")},
        {"projection": "svd"},
        {"assumed_z": -1},
    ],
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        OptimalController(**bad)


def test_the_dashboard_opens_without_the_slow_imports():
    code = (
        "import sys; from convex_regions.ui.dashboard import Dashboard; Dashboard();"
        "print(*{'cvxpy', 'numba', 'plotly', 'pypower', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
