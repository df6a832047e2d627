"""Controllers on a network: droop as a voltage source, and those written for one converter."""

import dataclasses
import math

import numpy as np
import pytest
from network_studies import undisturbed
from pypower import api

from convex_regions import (
    DroopController,
    Fault,
    GradientController,
    GridFollowingController,
    GridStep,
    Network,
    NetworkScenario,
    OptimalController,
    judge,
    per_converter,
    presets,
    simulate,
)
from convex_regions.networks import plant

SATURATED, VIRTUAL = DroopController("saturation"), DroopController("virtual_power")
Z = 0.01 + 0.1j


def study(duration=1):
    return dataclasses.replace(presets.ieee14(), duration=duration)


def test_saturated_droop_slips_in_the_14_bus_study():
    run = simulate(study(4), SATURATED)
    np.testing.assert_allclose(run.p[100], [1.0235, 0.9729, 1.0625, 1.0447], atol=1e-4)
    np.testing.assert_allclose(run.v2[100], [1.0613, 0.9665, 1.1408, 1.1774], atol=1e-4)
    verdict = judge(run)
    assert (verdict.status, verdict.slip_time) == ("slipped", pytest.approx(3.29))
    assert "3.29 s, at bus 3" in str(verdict)
    assert verdict.peak_current <= 1 + 1e-12


def test_virtual_power_rests_near_oc_in_the_14_bus_study():
    run = simulate(study(2), VIRTUAL)
    np.testing.assert_allclose(run.p[100], [1.0411, 1.0052, 1.0764, 1.0625], atol=1e-4)
    np.testing.assert_allclose(run.v2[100], [1.0885, 1.0154, 1.1701, 1.2570], atol=1e-4)
    np.testing.assert_allclose(abs(run.current[-1]), 1)
    assert judge(run).status == "settled"


@pytest.mark.parametrize(
    ("event", "controller", "least", "p"),
    [
        (Fault(0.1, 4, 0.1), SATURATED, 0.4722, [1.0348, 0.9952, 1.0570, 1.0421]),
        (Fault(0.1, 4, 0.1), VIRTUAL, 0.4768, [0.8435, 0.6941, 0.7768, 0.9396]),
        (GridStep(0.1, 0.83), SATURATED, 0.9302, [0.8461, 0.8948, 0.8930, 0.8872]),
        (GridStep(0.1, 0.83), VIRTUAL, 0.9422, [0.7000, 0.9033, 0.9032, 0.8983]),
    ],
)
def test_droop_meets_an_event_at_once(event, controller, least, p):
    run = simulate(undisturbed(event, duration=4), controller)
    assert abs(run.current[10] - run.current[9]).max() > 0.1
    assert abs(run.bus_voltage).min() == pytest.approx(least, abs=2e-4)
    np.testing.assert_allclose(run.p[30], p, atol=1e-4)


def test_virtual_power_rides_through_a_fault_in_which_the_others_slip():
    scenario = undisturbed(Fault(0.1, 4, 0.35), duration=5)
    verdicts = [judge(simulate(scenario, c)) for c in (OptimalController(2), SATURATED, VIRTUAL)]
    assert [verdict.status for verdict in verdicts] == ["slipped", "slipped", "settled"]


@pytest.mark.parametrize("most_dense", [0, 100])
def test_droops_currents_are_what_its_frozen_voltages_draw(monkeypatch, most_dense):
    monkeypatch.setattr(plant, "MOST_DENSE", most_dense)
    network = Network.from_matpower(api.case118())
    scenario = NetworkScenario(network, duration=0.03, events=[Fault(0, 30, 1)])
    run = simulate(scenario, DroopController(m_p=0, m_v2=0))
    start = simulate(dataclasses.replace(scenario, events=[]), OptimalController()).voltage[0]
    wanted = (start - run.bus_voltage[-1]) / Z
    assert 0 < (abs(wanted) > 1).sum() < len(wanted)
    np.testing.assert_allclose(run.current[-1], wanted / np.maximum(1, abs(wanted)), atol=1e-7)


@pytest.mark.parametrize("controller", [SATURATED, VIRTUAL])
def test_droop_stays_on_the_power_flow_without_an_event(controller):
    run = simulate(NetworkScenario(Network.from_matpower(api.case30()), duration=0.2), controller)
    np.testing.assert_allclose(run.current[-1], run.current[0], atol=1e-8)


@pytest.mark.parametrize("wrap", [per_converter, lambda controller: controller])
@pytest.mark.parametrize(
    "controller",
    [
        DroopController("virtual_impedance"),
        DroopController("projection"),
        GridFollowingController(),
    ],
)
def test_a_rival_without_a_model_on_a_network_is_refused(wrap, controller):
    with pytest.raises(ValueError, match=r"single converter.*'saturation' or 'virtual_power'"):
        simulate(study(), wrap(controller))


@pytest.mark.parametrize(
    "controller",
    [GradientController(), OptimalController(2, pll=True), OptimalController(2, m_p=math.pi)],
)
def test_whatever_shares_ocs_objective_rests_where_oc_does(controller):
    run = simulate(study(10), controller)
    np.testing.assert_allclose(run.p[-1], [1.0541, 1.0254, 1.0768, 1.0615], atol=2e-4)
    assert judge(run).status == "settled"


def for_one(m):
    current = m.current + 0.3 * (m.setpoint[0] - m.outputs[0]) * m.e
    return current / max(1, abs(current))


def for_many(m):
    current = m.current + 0.3 * (m.setpoint[0] - m.outputs[0]) * m.e
    return current / np.maximum(1, abs(current))


def test_a_function_for_one_converter_runs_on_each_as_its_twin_for_arrays_does():
    expected = simulate(study(), for_many)
    assert np.ptp(expected.p) > 0.1
    np.testing.assert_allclose(simulate(study(), per_converter(for_one)).current, expected.current)


@pytest.mark.parametrize(
    "function",
    [
        for_one,
        lambda m: complex(m.current),
        lambda m: 0.5j,
        lambda m: np.outer([m.current.real, m.current.imag, 1], [1, 1, 1])[0, 0],
        lambda m: m.current if m.outputs[0] > 1 else 0j,
        lambda m: math.cos(m.outputs[0]),
    ],
)
def test_without_per_converter_the_error_names_it(function):
    with pytest.raises(ValueError, match=r"per_converter\(controller\)"):
        simulate(study(), function)


def test_each_converter_has_a_state_of_its_own():
    class Remembers:
        first = None

        def __call__(self, m):
            self.first = m.current if self.first is None else self.first
            return self.first

    controller = per_converter(Remembers())
    for scenario in (study(), dataclasses.replace(study(), ratings=200)):
        run = simulate(scenario, controller)
        np.testing.assert_array_equal(run.current[-1], run.current[0])


@pytest.mark.parametrize("scenario", [study(), presets.setpoint_step()])
@pytest.mark.parametrize("oc", [OptimalController(2), OptimalController(2, m_p=3)])
def test_per_converter_leaves_ocs_run_as_it_is(scenario, oc):
    wrapped = simulate(scenario, per_converter(per_converter(oc)))
    np.testing.assert_allclose(wrapped.current, simulate(scenario, oc).current, atol=1e-9)


def test_per_converter_checks_its_argument_and_each_answer():
    with pytest.raises(ValueError, match="must be a controller"):
        per_converter(3)
    with pytest.raises(ValueError, match="returned None"):
        simulate(study(), per_converter(lambda m: None))
