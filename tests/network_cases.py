"""Cases for the tests of networks, and PYPOWER's answer for each."""

import copy

import numpy as np
from pypower.api import ppoption, runpf

from convex_regions import NetworkScenario, OptimalController, simulate

THREE_BUS = """\
function mpc = three_bus
% A slack, a load and a generator.
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
\t1\t3\t0\t0\t0\t0\t1\t1\t0\t20\t1\t1.1\t0.9;
\t2\t1\t50\t20\t0\t0\t1\t1\t0\t20\t1\t1.1\t0.9;
\t7\t2\t10\t-5\t0\t0\t1\t1\t0\t20\t1\t1.1\t0.9;
];
mpc.gen = [
\t1\t0\t0\tInf\t-Inf\t1.02\t100\t1\t200\t0;
\t7\t30\t0\t50\t-50\t1.01\t100\t1\t60\t0;
];
mpc.branch = [
\t1\t2\t0.02\t0.08\t0.01\t0\t0\t0\t0\t0\t1\t-360\t360;
\t2\t7\t0.04\t0.12\t0.01\t0\t0\t0\t0\t0\t1\t-360\t360;
];
"""
NEXT_LINE = THREE_BUS.count("\n") + 1


def three_bus():
    """The same case, as a PYPOWER dict."""
    rest = [0, 0, 1, 1, 0, 20, 1, 1.1, 0.9]
    line = [0.01, 0, 0, 0, 0, 0, 1, -360, 360]
    return {
        "version": "2",
        "baseMVA": 100.0,
        "bus": np.array([[1, 3, 0, 0, *rest], [2, 1, 50, 20, *rest], [7, 2, 10, -5, *rest]]),
        "gen": np.array(
            [
                [1, 0, 0, np.inf, -np.inf, 1.02, 100, 1, 200, 0],
                [7, 30, 0, 50, -50, 1.01, 100, 1, 60, 0],
            ]
        ),
        "branch": np.array([[1, 2, 0.02, 0.08, *line], [2, 7, 0.04, 0.12, *line]]),
    }


def as_script(case):
    """Write a PYPOWER dict as a .m file."""
    text = f"function mpc = written\nmpc.baseMVA = {case['baseMVA']};\n"
    for name in ("bus", "gen", "branch"):
        rows = "".join("\t".join(map(str, row)) + ";\n" for row in case[name].tolist())
        text += f"mpc.{name} = [\n{rows}];\n"
    return text


def solved_by_pypower(case):
    """PYPOWER's solved case and its bus voltages."""
    with np.errstate(invalid="ignore"):  # It shares out Q by limits that may be infinite.
        solved, converged = runpf(copy.deepcopy(case), ppoption(VERBOSE=0, OUT_ALL=0))
    assert converged
    return solved, solved["bus"][:, 7] * np.exp(1j * np.radians(solved["bus"][:, 8]))


def assert_stays_at_rest(network):
    """The plant's matrix gives the power flow's currents, and with ρ = 0 no converter moves."""
    live = network.voltage != 0
    injected = network.voltage * np.conj(network.admittance @ network.voltage)
    np.testing.assert_allclose(injected[live], network.generation[live], atol=1e-6)
    buses = network.buses[live & ~network.is_slack]
    scenario = NetworkScenario(network, duration=0.3, buses=buses)
    run = simulate(scenario, OptimalController(alpha=1, rho=0))
    assert abs(run.current - run.current[0]).max() < 1e-9
