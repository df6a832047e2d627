"""Faults, trips, load steps and sags on a network, and the verdict after them."""

import dataclasses
import math
import re

import numpy as np
import pytest
from network_cases import solved_by_pypower
from network_studies import undisturbed
from pypower import api
from scipy.sparse import linalg

from convex_regions import (
    DroopController,
    Fault,
    FrequencyStep,
    GridStep,
    LineTrip,
    LoadStep,
    Network,
    NetworkScenario,
    OptimalController,
    judge,
    simulate,
)

OC = OptimalController(alpha=2)


def hold(m):
    return m.current


@pytest.mark.parametrize(
    ("event", "least", "p", "v2"),
    [
        (Fault(0.1, 4, 0.1), 0.2680, [0.9036, 0.9058, 0.9117, 0.9224], [1.0902, 1.0175, 1.1709]),
        (LineTrip(0.1, 5, 6), 1.0099, [0.9059, 0.9063, 0.9048, 0.9058], [1.0903, 1.0175, 1.1701]),
        (LoadStep(0.1, 3, 2), 0.9299, [0.9069, 0.9072, 0.9061, 0.9065], [1.0897, 1.0149, 1.1707]),
        (GridStep(0.1, 0.83), 0.8562, [0.8911, 0.9081, 0.9079, 0.9084], [0.9790, 1.0129, 1.1681]),
    ],
)
def test_oc_rides_through_each_event_within_its_limit(event, least, p, v2):
    run = simulate(undisturbed(event, duration=10), OC)
    assert abs(run.bus_voltage).min() == pytest.approx(least, abs=1e-4)
    np.testing.assert_allclose(run.p[30], p, atol=1e-4)
    np.testing.assert_allclose(run.v2[-1, :3], v2, atol=1e-4)
    assert abs(run.current).max() <= 1 + 1e-12
    assert judge(run).status == "settled"


def test_events_together_end_on_pypowers_flow_of_the_changed_case():
    case = api.case14()
    case["branch"][7, 9] = 12  # The phase shifter from 4 to 7 stays,
    shifter = case["branch"][[9]] * np.r_[1, 1, 1, 2, np.ones(9)]
    shifter[0, [0, 1, 9]] = 6, 5, -7  # and one that is written backwards trips with its twin.
    case["branch"] = np.vstack([case["branch"], shifter])
    events = [
        LoadStep(0.3, 9, 1.4),
        LoadStep(0.1, 9, 0.2),
        LineTrip(0.2, 5, 6),
        GridStep(0.2, 0.95 * np.exp(0.1j)),
        Fault(0.4, 12, 100, 2 + 3j),
        Fault(0.1, 4, 0.05),
    ]
    scenario = NetworkScenario(Network.from_matpower(case), ratings=100, events=events)
    run = simulate(scenario, OptimalController())

    _, before = solved_by_pypower(case)
    bus, rows = case["bus"], np.array(scenario.buses) - 1
    bus[8, 2:4] *= 1.4
    shunt = (bus[:, 2] - 1j * bus[:, 3]) / abs(before) ** 2
    shunt[11] += 100 / (2 + 3j)
    bus[:, 4:6] += np.column_stack([shunt.real, shunt.imag])
    power = 100 * run.bus_voltage[-1] * run.current[-1].conj()
    bus[:, 2:4] = 0
    bus[rows, 1], bus[rows, 2], bus[rows, 3] = 1, -power.real, -power.imag
    bus[0, 8], case["gen"] = np.degrees(0.1), case["gen"][:1]
    case["gen"][0, 5] *= 0.95
    case["branch"][[9, -1], 10] = 0
    np.testing.assert_allclose(run.bus_voltage[-1], solved_by_pypower(case)[1][rows], atol=1e-7)


def test_a_fault_acts_from_its_first_sample_up_to_that_of_its_clearing():
    run = simulate(undisturbed(Fault(0.065, 3, 0.035, 1e-9j), duration=0.2), hold)
    volts = abs(run.bus_voltage[:, 1])
    assert np.flatnonzero(volts < 1e-6).tolist() == [7, 8, 9]
    assert volts[10] == volts[0]


def test_ocs_current_answers_an_event_one_sample_late():
    run = simulate(undisturbed(LoadStep(0.1, 3, 2)), OptimalController(rho=0))
    np.testing.assert_allclose(run.current[10], run.current[0], atol=1e-12)
    assert abs(run.current[11] - run.current[0]).max() > 0.01


@pytest.mark.parametrize("event", [GridStep(0.1, 1), LoadStep(0.1, 3, 1), Fault(5, 4, 1)])
def test_an_event_that_changes_nothing_within_the_run_leaves_it_as_it_was(event):
    np.testing.assert_array_equal(
        simulate(undisturbed(event), OC).current, simulate(undisturbed(), OC).current
    )


def test_each_state_of_the_network_is_factorised_once(monkeypatch):
    scenario = undisturbed(
        Fault(0.1, 4, 0.1), GridStep(0.25, 0.9), Fault(0.3, 4, 0.1), LineTrip(0.5, 5, 6)
    )
    calls, splu = [], linalg.splu
    monkeypatch.setattr(linalg, "splu", lambda *a, **k: calls.append(1) or splu(*a, **k))
    simulate(scenario, OC)
    assert len(calls) == 3


def test_a_faults_own_dip_is_no_collapse():
    run = simulate(undisturbed(Fault(0.1, 2, 0.3), duration=20), OC)
    assert abs(run.bus_voltage[10:40, 0]).max() < 0.3
    verdict = judge(run)
    assert verdict.status == "settled"
    assert 0 < verdict.settling_time < 1
    away = abs(run.current - run.current[-1]).max(axis=1) > 0.01
    assert verdict.current_settling_time == pytest.approx(run.t[away][-1] + 0.01 - 0.4)


@pytest.mark.parametrize("event", [Fault(0.1, 2, 5), Fault(0.1, 2, 0.9), GridStep(0.1, 0.45)])
def test_nor_is_a_dip_that_lasts_to_the_end(event):
    verdict = judge(simulate(undisturbed(event), hold))
    assert verdict.status != "collapsed"
    assert ("before the fault clears" in str(verdict)) == (getattr(event, "duration", 0) == 5)


def test_a_collapse_after_an_event_is_still_one():
    network = Network.from_matpower(api.case118())
    overloaded = NetworkScenario(network, duration=20, set_power=1.1, events=[Fault(1, 5, 0.05)])
    assert judge(simulate(overloaded, OptimalController())).status == "collapsed"


@pytest.mark.parametrize(("alpha", "dt", "samples"), [(2, 0.01, 19), (2, 0.002, 19), (1, 0.01, 37)])
def test_ocs_critical_clearing_time_is_a_count_of_samples(alpha, dt, samples):
    def verdict(count):
        scenario = undisturbed(Fault(0.1, 4, count * dt), duration=600 * dt)
        return judge(simulate(dataclasses.replace(scenario, dt=dt), OptimalController(alpha)))

    assert verdict(samples).status == "settled"
    assert math.isnan(verdict(samples).slip_time)
    slipped = verdict(samples + 1)
    assert slipped.status == "slipped"
    assert re.search(r"then settles [\d.]+ m?s after the last event", str(slipped))


@pytest.mark.parametrize("controller", [OC, DroopController()])
def test_a_phase_jump_is_no_slip(controller):
    run = simulate(undisturbed(GridStep(0.1, np.exp(-0.1j)), duration=3), controller)
    assert math.isnan(judge(run).slip_time)
    np.testing.assert_allclose(np.angle(run.bus_voltage[-1] / run.bus_voltage[0]), -0.1, atol=0.01)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([Fault(0.1, 99, 0.1)], "Fault names bus 99, which is not a bus"),
        ([Fault(0.1, 1, 0.1)], "bus 1, which is a slack"),
        ([LineTrip(0.1, 2, 99)], "LineTrip names bus 99, which is not a bus"),
        ([LineTrip(0.1, 2, 14)], "no branch in service joins them"),
        ([LineTrip(0.1, 2, 2)], "no branch in service joins them"),
        ([LineTrip(0.1, 8, 7)], "cuts bus 8 off from every slack"),
        ([LineTrip(0.2, 1, 2), LineTrip(0.1, 1, 5)], "buses 1 and 2 cuts buses 2, 3, 4"),
        ([LoadStep(0.1, 7, 2)], "bus 7, which has no load"),
        ([LoadStep(0.1, 0, 2)], "LoadStep names bus 0"),
        ([FrequencyStep(0.1, 1)], "an event on a network is"),
        (Fault(0.1, 4, 0.1), "events is"),
    ],
)
def test_an_event_that_the_network_cannot_have_is_refused_before_any_work(events, message):
    with pytest.raises(ValueError, match=message):
        dataclasses.replace(undisturbed(), events=events)


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (Fault, (0.1, 4, 0.1, 0), "impedance is 0"),
        (Fault, (0.1, 4, 0.1, -1), "resistance"),
        (Fault, (0.1, 4, 0), "duration is 0"),
        (Fault, (-1, 4, 0.1), "time is -1"),
        (Fault, (0.1, 4.5, 0.1), "bus is 4.5"),
        (LineTrip, (0.1, "2", 3), "from_bus is '2'"),
        (LoadStep, (0.1, 3, -1), "scale is -1"),
        (LoadStep, (0.1, 3, math.nan), "scale is nan"),
    ],
)
def test_an_event_without_meaning_is_refused(kind, arguments, message):
    with pytest.raises(ValueError, match=message):
        kind(*arguments)


def test_a_fault_between_two_samples_gets_a_warning():
    with pytest.warns(UserWarning, match="has no effect"):
        undisturbed(Fault(0.101, 4, 0.002))
