"""A network's power flow, against PYPOWER's own."""

import copy

import numpy as np
import pytest
from network_cases import as_script, solved_by_pypower, three_bus
from pypower import api

from convex_regions.networks.cases.case import MAX_BUSES
from convex_regions.networks.network import Network


def assert_agrees_with_pypower(case):
    network = Network.from_matpower(case)
    solved, voltage = solved_by_pypower(case)
    live = case["bus"][:, 1] != 4
    assert network.buses.tolist() == case["bus"][:, 0].tolist()
    np.testing.assert_allclose(network.voltage, voltage * live, atol=1e-7)
    power = [solved["gen"][solved["gen"][:, 0] == bus, 1].sum() for bus in network.buses]
    np.testing.assert_allclose(network.generation.real * network.base_mva, power, atol=1e-4)


@pytest.mark.parametrize("name", ["case14", "case24_ieee_rts", "case118", "case300"])
def test_power_flow_of_a_standard_case_is_pypowers(name):
    assert_agrees_with_pypower(getattr(api, name)())


@pytest.mark.parametrize(
    ("table", "where", "value"),
    [
        pytest.param("branch", (7, 9), 5, id="phase shifter"),
        pytest.param("bus", (4, 4), 8, id="shunt conductance"),
        pytest.param("branch", (4, 10), 0, id="branch out of service"),
        pytest.param("gen", (3, 7), 0, id="PV bus without a live generator"),
        pytest.param("bus", (5, 1), 1, id="generator on a PQ bus"),
        pytest.param("bus", (7, 1), 4, id="isolated bus with a generator"),
        pytest.param("bus", (13, 1), 4, id="isolated bus with a load"),
        pytest.param("bus", (5, 1), 3, id="second slack"),
    ],
)
def test_power_flow_is_pypowers_with(table, where, value):
    case = api.case14()
    case[table][where] = value
    assert_agrees_with_pypower(case)


def test_bus_numbers_may_be_huge_and_in_any_order_on_any_base():
    case = api.case14() | {"baseMVA": 250.0}
    _, voltage = solved_by_pypower(case)
    for table, columns in (("bus", [0]), ("gen", [0]), ("branch", [0, 1])):
        case[table][:, columns] = case[table][:, columns] * 5 % 17 * 1e12
    order = np.random.default_rng(0).permutation(14)
    case["bus"] = case["bus"][order]
    np.testing.assert_allclose(Network.from_matpower(case).voltage, voltage[order], atol=1e-7)


def test_each_island_is_solved_from_its_own_slack():
    case, other = three_bus(), three_bus()
    for table, columns in (("bus", [0]), ("gen", [0]), ("branch", [0, 1])):
        other[table][:, columns] += 10
        case[table] = np.vstack([case[table], other[table]])
    case["bus"][3, 8] = 150
    _, voltage = solved_by_pypower(three_bus())
    expected = [*voltage, *voltage * np.exp(1j * np.radians(150))]
    np.testing.assert_allclose(Network.from_matpower(case).voltage, expected, atol=1e-7)


def test_a_case_without_starting_voltages_is_solved_from_a_flat_start():
    case = three_bus()
    case["bus"][:, 7] = 0
    expected = solved_by_pypower(three_bus())[1]
    np.testing.assert_allclose(Network.from_matpower(case).voltage, expected, atol=1e-7)


def test_a_path_bytes_and_a_dict_give_one_network_silently_and_change_nothing(tmp_path, capfd):
    case = api.case30()
    before = copy.deepcopy(case)
    path = tmp_path / "my case.m"
    path.write_text(as_script(case))
    voltage = Network.from_matpower(case).voltage
    assert (Network.from_matpower(path).voltage == voltage).all()
    assert (Network.from_matpower(str(path)).voltage == voltage).all()
    assert (Network.from_bytes(path.read_bytes()).voltage == voltage).all()
    np.testing.assert_equal(case, before)
    assert capfd.readouterr() == ("", "")


def test_dc_lines_are_not_left_out_in_silence():
    with pytest.warns(UserWarning, match="DC lines"):
        Network.from_matpower(three_bus() | {"dcline": np.ones((1, 17))})


@pytest.mark.parametrize(
    ("table", "where", "value", "message"),
    [
        ("branch", (0, 10), 0, "island of buses 2, 7 has no slack"),
        ("gen", (slice(2), 7), 0, "island of buses 1, 2, 7 has no slack"),
        ("bus", (1, 2), 50_000, "power flow does not converge"),
        ("bus", (1, 2), np.nan, "row 2, column 3 of the bus table is nan"),
        ("bus", (1, 0), 1, "no other bus has"),
        ("bus", (1, 1), 5, "type of bus"),
        ("branch", (1, 1), 8, "row 2, column 2 of the branch table is 8"),
        ("branch", (1, slice(2, 4)), 0, "no resistance"),
        ("gen", (1, 5), 0, "bus 7 has no Vg"),
    ],
)
def test_a_case_without_meaning_is_refused_in_words(table, where, value, message):
    case = three_bus()
    case[table][where] = value
    with pytest.raises(ValueError, match=message):
        Network.from_matpower(case)


def test_a_source_that_is_no_case_is_refused_in_words(tmp_path):
    for source, message in (
        (tmp_path / "missing.m", r"missing\.m: it cannot be opened"),
        (14, "source is a int"),
        ({}, "no baseMVA"),
        (three_bus() | {"baseMVA": 0}, "baseMVA is 0"),
        (three_bus() | {"gen": [[1, 2], [3]]}, "gen must hold real numbers"),
        (three_bus() | {"bus": np.ones((MAX_BUSES + 1, 13))}, "above the limit of 100,000"),
    ):
        with pytest.raises(ValueError, match=message):
            Network.from_matpower(source)


def test_a_branchs_entries_and_a_load_are_what_they_add_to_pypowers_matrix():
    case = api.case14()
    case["branch"][7, 9] = 5
    network = Network.from_matpower(case)
    inner = api.ext2int(case)
    whole = api.makeYbus(100, inner["bus"], inner["branch"])[0].toarray()
    np.testing.assert_allclose(
        network.admittance.toarray() - np.diag(network.load_admittance), whole, atol=1e-12
    )
    drawn = abs(network.voltage) ** 2 * network.load_admittance.conj() * 100
    np.testing.assert_allclose(drawn, case["bus"][:, 2] + 1j * case["bus"][:, 3], atol=1e-12)
    for k, ends in enumerate(network.branches):
        without = api.makeYbus(100, inner["bus"], np.delete(inner["branch"], k, 0))[0].toarray()
        added = (whole - without)[np.ix_(ends, ends)]
        np.testing.assert_allclose(network.branch_admittance[k], added, atol=1e-12)
