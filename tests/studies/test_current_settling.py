import math
from dataclasses import replace

import numpy as np
import pytest

from convex_regions import (
    Circuit,
    DroopController,
    GridStep,
    OptimalController,
    Scenario,
    SetpointStep,
    judge,
    presets,
    simulate,
    solve_sdp,
)


def step_to(setpoint, duration=4):
    events = [SetpointStep(0.05, setpoint)]
    return replace(presets.setpoint_step(), events=events, duration=duration)


@pytest.mark.parametrize(
    ("setpoint", "outputs", "current", "weighted", "words"),
    [
        ((0.77, 1.04), 0, 2.34, 0.032, "at once, though its current takes 2.34 s"),
        ((0.5, 1.0), 0.010, 1.55, 0.050, "after 10 ms, though its current takes 1.55 s"),
        ((1, 1), 0.022, 0.118, 0.022, "after 22 ms, though its current takes 118 ms"),
    ],
)
def test_the_current_travels_on_after_the_outputs(setpoint, outputs, current, weighted, words):
    run = simulate(step_to(setpoint), OptimalController())
    verdict, best = judge(run), solve_sdp(run.scenario.circuit, "PV2", setpoint).current
    assert verdict.settling_time == pytest.approx(outputs)
    assert verdict.current_settling_time == pytest.approx(current, rel=4e-3)
    arrives = run.t[np.flatnonzero(abs(run.current - best) > 0.01)[-1] + 1]
    assert verdict.current_settling_time == pytest.approx(arrives - 0.05, rel=4e-3)
    assert str(verdict).endswith(words)

    verdict = judge(simulate(step_to(setpoint), OptimalController(gamma=94)))
    assert verdict.current_settling_time == pytest.approx(weighted)
    assert "current" not in str(verdict)


def test_a_larger_gamma_costs_power_by_the_users_own_weight():
    run = simulate(step_to((1, 1)), OptimalController(gamma=94))
    assert run.p[-1] == pytest.approx(0.811, abs=5e-4)
    assert judge(run, gamma=1).error == pytest.approx(0.178, abs=5e-4)


def test_a_run_that_ends_first_has_no_time_and_says_so():
    verdict = judge(simulate(step_to((0.77, 1.04), duration=1), OptimalController()))
    assert (verdict.status, math.isnan(verdict.current_settling_time)) == ("settled", True)
    assert "though its current does not" in str(verdict)


def test_the_tolerance_is_a_share_of_the_limit():
    """With twice the limit and half the impedance, twice the current does just the same."""

    def time(size):
        scenario = Scenario(Circuit(0.2j / size, 1, size), "PQ", 0, (size / 2, 0))
        return judge(simulate(scenario, DroopController(m_p=3 / size, m_q=0.05 / size)))

    assert time(2).current_settling_time == time(1).current_settling_time > 0.1


def test_a_controller_without_an_optimum_is_timed_to_where_it_rests():
    run = simulate(step_to((1, 1)), DroopController("virtual_power"))
    arrives = run.t[np.flatnonzero(abs(run.current - run.current[-1]) > 0.01)[-1] + 1]
    assert judge(run).current_settling_time == pytest.approx(arrives - 0.05)
    assert math.isnan(judge(simulate(step_to((1, 1)), DroopController())).current_settling_time)


def test_in_a_bolted_fault_every_direction_of_the_current_is_as_good():
    scenario = replace(presets.voltage_sag(noise=0), events=[GridStep(0.05, 0)])
    assert 0 <= judge(simulate(scenario, OptimalController())).current_settling_time < 1
