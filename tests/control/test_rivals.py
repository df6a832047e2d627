"""The rivals, and OC's two options. The figures are from a separate implementation of each law."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from circuits import FOLDED, PLAIN, objective

from convex_regions import (
    Circuit,
    DroopController,
    FrequencyStep,
    GradientController,
    GridFollowingController,
    GridStep,
    OptimalController,
    Scenario,
    SetpointStep,
    judge,
    presets,
    simulate,
    solve_sdp,
)

START, TURNED = 0.75 + 0.3j, cmath.rect(1, math.radians(20))
HOLD = Scenario(presets.table_one(), "PV2", START, duration=4)
SCENARIOS = {
    "step": replace(presets.setpoint_step(), duration=4),
    "sag": presets.voltage_sag(noise=0),
    "jump": replace(HOLD, events=[GridStep(0.05, TURNED)]),
    "slow": replace(HOLD, events=[FrequencyStep(0.05, -0.2)]),
}
CONTROLLERS = {
    "oc": OptimalController(),
    "pll": OptimalController(pll=True),
    "support": OptimalController(m_p=math.pi),
    "gradient": GradientController(),
    **{priority: GridFollowingController(priority) for priority in ("q", "d", "circle")},
    **{
        limiter: DroopController(limiter)
        for limiter in ("saturation", "virtual_power", "virtual_impedance", "projection")
    },
}
OCS, FOLLOWERS = ("oc", "pll", "support"), ("q", "d", "circle")


def end(run):
    return run.p[-1], run.v2[-1]


@pytest.mark.parametrize(
    ("name", "first", "tenth"),
    [
        ("gradient", 0.867346 + 0.303360j, 0.950634 + 0.310315j),
        *((name, 0.762667 + 0.314049j, 0.843947 + 0.440511j) for name in FOLLOWERS),
        ("projection", 0.757730 + 0.331314j, 0.877710 + 0.479193j),
    ],
)
def test_the_first_steps_towards_a_setpoint(name, first, tenth):
    run = simulate(Scenario(PLAIN, "PV2", START, (1, 1), duration=0.02), CONTROLLERS[name])
    assert run.current[[1, 10]] == pytest.approx([first, tenth], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "second", "tenth"),
    [
        ("pll", 0.696763 + 0.349630j, 0.581672 + 0.534605j),
        ("support", 0.677317 + 0.340624j, -0.086236 + 0.187907j),
        ("q", 0.718942 + 0.368798j, 0.569993 + 0.571891j),
        ("projection", -0.525402 - 0.850854j, -0.234308 - 0.643701j),
    ],
)
def test_the_first_steps_after_a_phase_jump(name, second, tenth):
    scenario = Scenario(PLAIN, "PV2", START, events=[GridStep(0.002, TURNED)], duration=0.02)
    run = simulate(scenario, CONTROLLERS[name])
    assert run.current[[2, 10]] == pytest.approx([second, tenth], abs=1e-6)


BOARD = [
    (OCS, "step", 0.9857, 1.0484, 0.022, 1),
    (OCS, "sag", 0.8474, 0.7634, 0.092, 1),
    (["oc"], "jump", 0.7718, 1.0400, 0.308, 0.808),
    (["oc"], "slow", 0.7634, 1.0048, 0.394, 1),
    (["pll"], "jump", 0.7718, 1.0398, 0.028, 0.811),
    (["pll"], "slow", 0.7718, 1.0397, 0, 0.808),
    (["support"], "jump", 0.7718, 1.0400, 0.246, 0.808),
    (["support"], "slow", 1.0361, 1.0737, 0.136, 1),
    (["gradient"], "step", 0.9857, 1.0484, 0.006, 1),
    (["gradient"], "sag", 0.8474, 0.7634, 0.048, 1),
    (["gradient"], "jump", 0.7718, 1.0398, 0.216, 0.808),
    (["gradient"], "slow", 0.7705, 1.0059, 0.450, 1),
    (["q"], "step", 0.7304, 1.0000, 0.140, 1),
    (["q"], "sag", 0.0000, 0.7508, 0.024, 1),
    (["d"], "step", 1.0000, 1.0529, 0.094, 1),
    (["d"], "sag", 0.8654, 0.7490, 0.030, 1),
    (["circle"], "step", 0.8344, 1.0162, 0.090, 1),
    (["circle"], "sag", 0.2660, 0.7676, 0.058, 1),
    (FOLLOWERS, "jump", 0.7736, 1.0341, 0.044, 0.812),
    (FOLLOWERS, "slow", 0.7736, 1.0341, 0, 0.808),
    (["saturation"], "jump", 0.7736, 1.0341, 0.710, 1),
    (["virtual_power"], "step", 0.9066, 1.0295, 0.092, 1),
    (["virtual_power"], "sag", 0.0210, 0.7523, 0.272, 1),
    (["virtual_power"], "jump", 0.7736, 1.0341, 0.406, 1),
    (["virtual_power"], "slow", 0.8919, 1.0266, 0.098, 1),
    (["virtual_impedance"], "jump", 0.7736, 1.0341, 0.586, 0.930),
    (["projection"], "step", 0.8886, 1.0260, 0.034, 1),
    (["projection"], "sag", 0.6968, 0.7768, 0.066, 1),
    (["projection"], "jump", 0.7736, 1.0341, 0.256, 1),
    (["projection"], "slow", 0.8532, 1.0194, 0.050, 1),
]


@pytest.mark.parametrize(
    ("name", "scenario", "p", "v2", "time", "peak"),
    [(name, *row) for names, *row in BOARD for name in names],
)
def test_where_each_ends_how_soon_and_its_peak(name, scenario, p, v2, time, peak):
    run = simulate(SCENARIOS[scenario], CONTROLLERS[name])
    away = (abs(run.p - run.p[-1]) > 0.01) | (abs(run.v2 - run.v2[-1]) > 0.01)
    assert end(run) == pytest.approx((p, v2), abs=1e-4)
    assert max(run.t[1:][away[:-1]], default=0.05) - 0.05 == pytest.approx(time, abs=1e-9)
    assert abs(run.current).max() == pytest.approx(peak, abs=1e-3)
    assert math.isnan(judge(run).slip_time)


@pytest.mark.parametrize(
    ("name", "scenario", "time", "peak"),
    [
        ("saturation", "step", 1.60, 1),
        ("saturation", "sag", 2.79, 1),
        ("saturation", "slow", 1.19, 1),
        ("virtual_impedance", "step", 3.77, 1.087),
        ("virtual_impedance", "sag", 3.68, 1.072),
        ("virtual_impedance", "slow", 2.03, 1.087),
    ],
)
def test_who_slips_and_when(name, scenario, time, peak):
    verdict = judge(simulate(SCENARIOS[scenario], CONTROLLERS[name]))
    assert (verdict.status, verdict.slip_time) == ("slipped", pytest.approx(time, abs=0.006))
    assert verdict.peak_current == pytest.approx(peak, abs=1e-3)


@pytest.mark.parametrize("hertz", [-2, -0.2, 0.05, 1])
@pytest.mark.parametrize("m_p", [None, math.pi])
def test_with_a_pll_oc_rests_on_its_optimum_at_any_frequency(hertz, m_p):
    scenario = replace(HOLD, setpoint=(0.6, 1.05), events=[FrequencyStep(0.05, hertz)])
    run = simulate(scenario, OptimalController(2, gamma=50, pll=True, m_p=m_p))
    target = (0.6 - (2 * math.pi * hertz / m_p if m_p else 0), 1.05)
    best = HOLD.circuit.outputs(solve_sdp(HOLD.circuit, "PV2", target, 50, 0.001).current)
    assert end(run) == pytest.approx((best.p, best.v2), abs=1e-4)
    assert abs(run.current).max() <= 1 + 1e-12
    assert judge(run).current_settling_time >= 0
    assert "optimum" not in str(judge(run))


def test_frequency_support_gives_more_power_to_a_slow_grid():
    run = simulate(replace(HOLD, events=[FrequencyStep(0.05, -0.05)]), CONTROLLERS["support"])
    assert end(run) == pytest.approx((0.8715, 1.0416), abs=2e-4)


@pytest.mark.parametrize(("name", "rest"), [("oc", (0.528, 0.974)), ("pll", (0.535, 0.975))])
def test_through_the_voltage_loop_the_pll_does_not_help_and_the_verdict_says_so(name, rest):
    scenario = replace(SCENARIOS["slow"], inner_loops="voltage", limit_current=True)
    run = simulate(scenario, CONTROLLERS[name])
    assert end(run) == pytest.approx(rest, abs=1e-3)
    assert "away from its optimum, as the voltage loop lags" in str(judge(run))


def test_through_the_current_loop_the_pll_holds():
    run = simulate(replace(SCENARIOS["slow"], inner_loops="current"), CONTROLLERS["pll"])
    # The grid turns on while a reference is held, so take the mean over the last step's samples.
    assert (run.p[-20:].mean(), run.v2[-20:].mean()) == pytest.approx((0.7718, 1.0397), abs=1e-4)


def test_the_lift_passes_a_fold_at_which_the_gradient_sticks():
    scenario = Scenario(FOLDED, "PQ", 0.9j, (0, 0.7))
    stuck, lifted = (simulate(scenario, CONTROLLERS[name]) for name in ("gradient", "oc"))
    assert stuck.current[-1] == pytest.approx(-0.7071 + 0.7071j, abs=1e-4)
    assert "away from its optimum" in str(judge(stuck))
    assert lifted.current[-1] == pytest.approx(-0.0250 - 0.4994j, abs=1e-4)
    assert judge(lifted).settling_time == pytest.approx(0.012)


@pytest.mark.parametrize("pair", ["PQ", "PV2", "QV2"])
def test_the_gradient_is_that_of_the_objective(pair):
    circuit, x, setpoint = Circuit(0.2 + 0.4j, 0.9 + 0.3j), 0.3 - 0.2j, (0.5, 0.8)
    slope = sum(
        way * np.subtract(*(objective(circuit, pair, y, setpoint, 3, 0.1) for y in ends)) / 2e-6
        for way in (1, 1j)
        for ends in [(x + 1e-6 * way, x - 1e-6 * way)]
    )
    run = simulate(Scenario(circuit, pair, x, setpoint), GradientController(0.01, 0.1, 3))
    assert run.current[1] == pytest.approx(x - 0.01 * slope, abs=1e-9)


def test_on_a_weak_grid_d_priority_loses_its_lock_and_oc_rides_through():
    scenario = Scenario(Circuit(0.05 + 0.5j), "PV2", 0.8, events=[GridStep(0.05, 0.3)])
    assert judge(simulate(scenario, CONTROLLERS["d"])).status == "slipped"
    assert judge(simulate(scenario, CONTROLLERS["oc"])).status == "settled"


def test_below_the_limit_projected_droop_is_plain_droop():
    scenario = replace(HOLD, events=[SetpointStep(0.05, (0.6, 1.03))], duration=0.5)
    plain, projected = (simulate(scenario, CONTROLLERS[n]) for n in ("saturation", "projection"))
    assert abs(plain.current).max() < 1
    assert projected.current == pytest.approx(plain.current, abs=1e-10)


@pytest.mark.parametrize(("dt", "p"), [(1e-4, 0.6946), (0.01, 0.7054)])
def test_where_projected_droop_rests_depends_on_the_sample_time(dt, p):
    run = simulate(replace(SCENARIOS["sag"], dt=dt, duration=1), CONTROLLERS["projection"])
    assert run.p[-1] == pytest.approx(p, abs=1e-4)


@pytest.mark.parametrize("name", [name for name in CONTROLLERS if name != "virtual_impedance"])
@pytest.mark.parametrize(("loops", "limit"), [(None, False), ("current", False), ("voltage", True)])
def test_each_runs_on_every_plant_and_keeps_the_limit(name, loops, limit):
    events = [GridStep(0.02, 0.5 * TURNED), GridStep(0.1, 0), GridStep(0.15, 1)]
    scenario = replace(HOLD, events=events, duration=0.3, inner_loops=loops, limit_current=limit)
    assert abs(simulate(scenario, CONTROLLERS[name]).current).max() <= 1 + 1e-4


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: OptimalController(m_p=0), "m_p is 0"),
        (lambda: OptimalController(m_p=math.nan), "m_p is nan"),
        (lambda: OptimalController(pll="no"), "pll is 'no'"),
        (lambda: GradientController(eta=-1), "eta is -1"),
        (lambda: GradientController(gamma=math.inf), "gamma is inf"),
        (lambda: GridFollowingController("p"), "priority is 'p'"),
        (lambda: simulate(replace(HOLD, pair="QV2"), CONTROLLERS["support"]), "m_p is 3.14.*QV2"),
        (lambda: simulate(replace(HOLD, pair="QV2"), CONTROLLERS["q"]), "pair is 'QV2'"),
        (lambda: simulate(presets.ieee14(), CONTROLLERS["q"]), "(?i)grid following.*network"),
    ],
)
def test_bad_input_is_refused_by_name(make, message):
    with pytest.raises(ValueError, match=message):
        make()
