import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from convex_regions import (
    Circuit,
    FrequencyStep,
    GridStep,
    OptimalController,
    Scenario,
    judge,
    presets,
    simulate,
)


@pytest.mark.parametrize(
    ("scenario", "peak", "end"),
    [
        (presets.setpoint_step("voltage"), pytest.approx(1.003, abs=1e-3), (0.9857, 1.0484)),
        (presets.setpoint_step("current"), pytest.approx(1, abs=1e-3), (0.9857, 1.0484)),
        (presets.voltage_sag("voltage"), pytest.approx(3.8, abs=0.05), (0.8474, 0.7634)),
        (presets.voltage_sag("voltage", noise=0), pytest.approx(3.8, abs=0.05), (0.8474, 0.7634)),
        (presets.voltage_sag("current"), pytest.approx(1, abs=1e-3), (0.8474, 0.7634)),
    ],
)
def test_the_reference_peaks_and_ends(scenario, peak, end):
    run = simulate(scenario, OptimalController())
    assert len(run.t) == round(scenario.duration / 1e-4) + 1
    assert abs(run.current).max() == peak
    assert (run.p[-1], run.v2[-1]) == pytest.approx(end, abs=5e-4)


@pytest.mark.parametrize("mode", ["voltage", "current"])
def test_a_run_starts_at_rest(mode):
    scenario = replace(presets.setpoint_step(mode), events=[], duration=0.1)
    run = simulate(scenario, OptimalController(rho=0))
    assert run.current == pytest.approx(0.75 + 0.3j, abs=1e-7)
    assert run.voltage == pytest.approx(scenario.circuit.voltage(0.75 + 0.3j), abs=1e-7)


@pytest.mark.parametrize("mode", ["voltage", "current"])
def test_the_exact_steps_agree_with_solve_ivp(mode):
    """The circuit is integrated in the stationary frame, where it has no dq terms to get wrong."""
    r_f, x_f, b_c, r_g, x_g, dt = 0.011, 0.016, 0.014, 0.025, 0.021, 0.002
    omega, omega_i, omega_v = 2 * math.pi * np.array([50, 1800, 500])
    l_f, c, l_g = np.array([x_f, b_c, x_g]) / omega
    circuit, start = Circuit.from_rlc(r_f, x_f, b_c, r_g, x_g), 0.6 - 0.2j
    references = [0.7, 0.8 + 0.3j, 0.8 + 0.3j, 0.2j, 0.5]
    events = [GridStep(2 * dt, 0.83), FrequencyStep(3 * dt, 2)]
    tuning = {"nominal_frequency": 50, "current_bandwidth": 1800, "voltage_bandwidth": 500}
    scenario = Scenario(circuit, "PV2", start, None, events, dt, 5 * dt, inner_loops=mode, **tuning)
    queue = iter(references)
    run = simulate(scenario, lambda m: next(queue))

    def rates(t, state, reference, bus):
        frame = np.exp(1j * omega * t)
        i, v_c, i_g = state[:3] / frame
        miss = reference - v_c
        wanted = reference
        if mode == "voltage":
            wanted = (
                2 * c * omega_v * miss
                + 4 * c * omega_v**3 / omega_i * state[4]
                + 1j * b_c * v_c
                + i_g
            )
        v = l_f * omega_i * (wanted - i) + r_f * omega_i * state[3] + 1j * x_f * i + v_c
        grid = bus * np.exp(2j * math.pi * 2 * max(t - 3 * dt, 0))
        physical = [(v - v_c - r_f * i) / l_f, (i - i_g) / c, (v_c - grid - r_g * i_g) / l_g]
        return [*(frame * rate for rate in physical), wanted - i, miss, i / dt, v / dt]

    z_g = complex(r_g, x_g)
    v_c = (1 + z_g * start) / (1 + 1j * b_c * z_g)
    state = np.array([start, v_c, start - 1j * b_c * v_c, start / omega_i, 0, 0, 0])
    e, currents = circuit.e, [start]
    for k, x in enumerate(references):
        reference = e + (circuit.z - complex(r_f, x_f)) * x if mode == "voltage" else x
        t = np.linspace(k * dt, (k + 1) * dt, 21)
        state[5:] = 0
        arguments = reference, 1 if k < 2 else 0.83
        path = solve_ivp(
            rates, t[[0, -1]], state, "DOP853", t, args=arguments, rtol=1e-10, atol=1e-13
        ).y
        i, state = path[0] * np.exp(-1j * omega * t), path[:, -1]
        e = state[6] - circuit.z * state[5] - circuit.z.imag / omega * (i[-1] - i[0]) / dt
        currents += list(i[1:])
    assert run.current == pytest.approx(np.array(currents), abs=1e-6)


def test_a_longer_step_does_not_sample_the_overshoot_away():
    scenario = replace(presets.voltage_sag("voltage", noise=0), duration=0.2)
    slow = simulate(replace(scenario, dt=0.05), OptimalController())
    assert np.diff(slow.t).max() <= 1e-4 + 1e-12
    assert abs(slow.current).max() > 3.8


@pytest.mark.parametrize(
    "scenario",
    [
        replace(
            presets.setpoint_step("current"),
            circuit=Circuit.from_rlc(0.011, 0.016, 0.014, 0.025, 0.5),
        ),
        replace(presets.setpoint_step("voltage"), current_bandwidth=100, voltage_bandwidth=5000),
    ],
)
def test_an_unstable_run_is_reported(scenario):
    verdict = judge(simulate(scenario, OptimalController()))
    assert verdict.status == "unstable"
    assert math.isnan(verdict.settling_time)


def test_inner_loops_need_a_capacitor():
    with pytest.raises(ValueError, match="b_c is 0"):
        replace(presets.setpoint_step("voltage"), circuit=Circuit.from_rlc(0.01, 0.1, 0, 0, 0.1))
