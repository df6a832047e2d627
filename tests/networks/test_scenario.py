"""Converters on a network: the paper's 14-bus study, the plant, the verdict and the limits."""

import dataclasses

import numpy as np
import pytest
from network_cases import solved_by_pypower, three_bus
from pypower import api

from convex_regions import (
    Network,
    NetworkScenario,
    OptimalController,
    judge,
    presets,
    simulate,
    tuning_map,
)


@pytest.fixture(scope="module")
def case14():
    return Network.from_matpower(api.case14())


@pytest.fixture(scope="module")
def case118():
    return Network.from_matpower(api.case118())


def test_the_14_bus_study_ends_with_every_converter_at_its_limit():
    run = simulate(presets.ieee14(), OptimalController(alpha=2))
    assert run.scenario.buses == (2, 3, 6, 8)
    assert run.current.shape == (101, 4)
    np.testing.assert_allclose(abs(run.current[0]), [0.8722, 0.9036, 0.8411, 0.8530], atol=1e-4)
    np.testing.assert_allclose(run.p[-1], [1.0541, 1.0254, 1.0768, 1.0615], atol=1e-4)
    np.testing.assert_allclose(abs(run.current[-1]), 1, atol=1e-9)
    assert abs(run.current).max() <= 1 + 1e-12
    assert judge(run).status == "settled"
    assert "4 of 4 converters at the current limit" in str(judge(run))


@pytest.mark.parametrize(
    ("dt", "peaks"), [(0.01, [0.131, 0.235, 0.366, 0.491]), (0.05, [0.026, 0.047, 0.073, 0.098])]
)
def test_a_slower_controller_disturbs_the_frequency_less(dt, peaks):
    run = simulate(presets.ieee14(dt), OptimalController(alpha=2))
    np.testing.assert_allclose(abs(run.frequency).max(axis=0), peaks, atol=1e-3)


@pytest.mark.parametrize("name", ["case24_ieee_rts", "case118"])
def test_a_run_starts_on_the_power_flow_and_stays_there_without_an_event(name):
    case = getattr(api, name)()
    solved, voltage = solved_by_pypower(case)
    scenario = NetworkScenario(Network.from_matpower(case), duration=0.1)
    run = simulate(scenario, OptimalController(rho=0))
    rows = np.array(scenario.buses) - 1
    made = [solved["gen"][solved["gen"][:, 0] == bus, 1].sum() for bus in scenario.buses]
    delivered = (run.bus_voltage * run.current.conj()).real * scenario.ratings
    np.testing.assert_allclose(run.bus_voltage[-1], voltage[rows], atol=1e-7)
    np.testing.assert_allclose(delivered[-1], made, atol=1e-4)
    large = np.array(scenario.ratings) > 1
    np.testing.assert_allclose(abs(run.current[0, large]), 1 / 1.2)


def test_the_end_of_a_run_is_a_power_flow_with_the_loads_as_shunts():
    case = api.case14() | {"baseMVA": 150.0}
    case["branch"][7, 9] = 4  # A phase shifter makes the admittance matrix asymmetric.
    case["bus"][[5, 13], 1] = 3, 4  # A second slack, and an isolated bus.
    scenario = NetworkScenario(
        Network.from_matpower(case), buses=[9, 3, 8, 2], ratings=80, set_power=[0.1, 0.2, 0.3, 0.4]
    )
    run = simulate(scenario, OptimalController())

    _, before = solved_by_pypower(case)
    bus, rows = case["bus"], np.array(scenario.buses) - 1
    bus[:, 4] += bus[:, 2] / abs(before) ** 2
    bus[:, 5] -= bus[:, 3] / abs(before) ** 2
    power = 80 * run.bus_voltage[-1] * run.current[-1].conj()
    bus[:, 2:4] = 0
    bus[rows, 1], bus[rows, 2], bus[rows, 3] = 1, -power.real, -power.imag
    case["gen"] = case["gen"][[0, 3]]
    np.testing.assert_allclose(run.bus_voltage[-1], solved_by_pypower(case)[1][rows], atol=1e-7)
    np.testing.assert_allclose(run.p[-1], [0.1, 0.2, 0.3, 0.4], atol=0.02)


def test_a_generator_that_is_no_converter_holds_its_current(case14):
    def push_the_first(m):
        return m.current + 0.01 * (np.arange(len(m.current)) == 0)

    one = simulate(NetworkScenario(case14, duration=0.1, buses=[2]), push_the_first)
    four = simulate(NetworkScenario(case14, duration=0.1), push_the_first)
    np.testing.assert_allclose(one.bus_voltage[:, 0], four.bus_voltage[:, 0])


def test_the_step_scales_each_power_from_its_time(case14):
    scenario = NetworkScenario(case14, buses=[2], scale_power=0.5, step_time=0.07)
    p = simulate(scenario, OptimalController(rho=0)).p[:, 0]
    np.testing.assert_allclose(p[:8], p[0])
    assert p[8] < 0.9 * p[0]
    assert p[-1] == pytest.approx(p[0] / 2, abs=0.005)


def test_an_idle_converter_is_rated_at_a_hundredth_of_the_base(case14):
    assert NetworkScenario(case14, buses=[4]).ratings == (1.0,)


def test_the_verdict_tells_settling_from_moving_oscillating_and_collapse(case118):
    def status(scenario, alpha=1):
        return judge(simulate(scenario, OptimalController(alpha))).status

    assert status(NetworkScenario(case118, duration=10, scale_power=1.05)) == "settled"
    assert status(NetworkScenario(case118, duration=20, set_power=1.1)) == "collapsed"
    assert status(NetworkScenario(case118, duration=1, set_power=1.1)) == "moving"
    assert status(presets.ieee14(), alpha=100) == "oscillating"
    assert status(dataclasses.replace(presets.ieee14(), duration=0.01)) == "moving"


def test_the_csv_names_each_converter_by_its_bus(tmp_path):
    run = simulate(presets.ieee14(), OptimalController())
    run.to_csv(tmp_path / "run.csv")
    header = (tmp_path / "run.csv").read_text().splitlines()[0].split(",")
    table = np.loadtxt(tmp_path / "run.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:, header.index("bus6_p [pu]")], run.p[:, 2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"buses": [1]}, "buses holds 1, which is a slack"),
        ({"buses": [2.5]}, "buses holds 2.5, which is not a bus"),
        ({"buses": [2, 2]}, "listed twice"),
        ({"buses": []}, "no converter"),
        ({"buses": "2"}, "buses is '2'"),
        ({"ratings": 10}, "ratings gives bus 2 10 MVA"),
        ({"ratings": [100, 100]}, "one for each of the 4 converters"),
        ({"set_power": np.nan}, "set_power is nan"),
        ({"set_power": 1, "scale_power": 1}, "only one"),
        ({"dt": 0}, "dt is 0"),
        ({"duration": 15_000}, "limit on steps × converters is 5,000,000"),
    ],
)
def test_a_scenario_without_meaning_is_refused_in_words(case14, arguments, message):
    with pytest.raises(ValueError, match=message):
        NetworkScenario(case14, **arguments)


def test_a_case_with_only_a_slack_generator_needs_its_buses_chosen():
    case = three_bus()
    case["gen"][1, 7] = 0
    network = Network.from_matpower(case)
    with pytest.raises(ValueError, match="no converter"):
        NetworkScenario(network)
    run = simulate(NetworkScenario(network, buses=[7], set_power=0.5), OptimalController())
    assert run.p[0, 0] == 0
    assert run.p[-1, 0] == pytest.approx(0.5, abs=0.01)


def test_the_tuning_map_refuses_a_network():
    with pytest.raises(ValueError, match="must be a Scenario"):
        tuning_map(presets.ieee14(), [1], [0.001])
