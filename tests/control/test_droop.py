import math
from dataclasses import replace

import numpy as np
import pytest
from circuits import PLAIN, circuits, seeded, setpoints, shares
from hypothesis import assume, given
from hypothesis import strategies as st

from convex_regions import (
    Circuit,
    DroopController,
    FrequencyStep,
    GridStep,
    OptimalController,
    Scenario,
    judge,
    presets,
    simulate,
)

STEP = replace(presets.setpoint_step(), circuit=PLAIN)
SAG = replace(presets.voltage_sag(), circuit=PLAIN)


@pytest.mark.parametrize(
    ("scenario", "time"),
    [(STEP, 1.60), (replace(STEP, dt=1e-4), 1.60), (replace(STEP, dt=0.01), 1.60), (SAG, 2.79)],
)
def test_saturated_droop_slips_a_pole(scenario, time):
    run = simulate(scenario, DroopController())
    assert run.t[np.argmax(abs(run.angle) > np.pi)] == pytest.approx(time, abs=0.011)
    assert (judge(run).status, judge(run).slip_time) == ("slipped", pytest.approx(time, abs=0.011))


def test_virtual_power_keeps_droop_synchronised_but_not_optimal():
    step, sag = (simulate(s, DroopController("virtual_power")) for s in (STEP, SAG))
    assert (step.p[-1], step.v2[-1], abs(step.current[-1])) == pytest.approx(
        (0.9066, 1.0289, 1), abs=1e-4
    )
    assert sag.p[-1] == pytest.approx(0.021, abs=1e-3)
    assert judge(step).status == judge(sag).status == "settled"


def test_virtual_impedance_draws_the_limit_in_a_bolted_fault_and_more_after_a_jump():
    stiff = DroopController("virtual_impedance", m_v2=0)
    fault, jump = (simulate(replace(SAG, events=[GridStep(0.05, e)]), stiff) for e in (0, -1))
    assert abs(fault.current[30:]) == pytest.approx(1)
    assert abs(jump.current).max() > 1.05


def test_noise_does_not_reach_droop():
    noisy, quiet = (simulate(replace(SAG, noise=n), DroopController()) for n in (1, 0))
    assert np.array_equal(noisy.current, quiet.current)


@pytest.mark.parametrize("pair", ["PQ", "PV2"])
def test_within_the_limit_droop_ends_on_its_two_laws(pair):
    circuit, setpoint = Circuit(0.02 + 0.2j), (0.6, 0.9 if pair == "PV2" else 0.1)
    run = simulate(Scenario(circuit, pair, 0.3, setpoint, duration=5), DroopController())
    v_nom = abs(circuit.voltage(0.3))
    assert run.p[-1] == pytest.approx(0.6, abs=1e-6)
    if pair == "PQ":
        assert abs(run.voltage[-1]) == pytest.approx(v_nom - 0.05 * (run.q[-1] - 0.1), abs=1e-6)
    else:
        assert run.v2[-1] == pytest.approx(v_nom**2 - 0.05 * (run.v2[-1] - 0.9), abs=1e-6)


def test_droop_supports_the_frequency_and_oc_does_not():
    scenario = Scenario(PLAIN, "PV2", 0.3, events=[FrequencyStep(0.05, -0.2)], duration=4)
    droop, oc = (simulate(scenario, c) for c in (DroopController(), OptimalController()))
    assert droop.p[-1] - droop.p[0] == pytest.approx(0.2 / 0.5, abs=1e-4)
    assert oc.p[-1] - oc.p[0] == pytest.approx(0, abs=0.005)
    assert (droop.frequency[-1], oc.frequency[-1]) == pytest.approx((-0.2, -0.2), abs=1e-4)


@seeded(100)
@given(
    circuits,
    st.sampled_from(["PQ", "PV2"]),
    shares,
    setpoints,
    st.sampled_from(["saturation", "virtual_power", "virtual_impedance"]),
)
def test_droop_stays_finite_and_its_saturator_holds_the_limit(
    circuit, pair, share, setpoint, limiter
):
    assume(circuit.z != 0)
    scenario = Scenario(circuit, pair, share * circuit.i_max, setpoint, duration=0.3)
    peak = abs(simulate(scenario, DroopController(limiter)).current).max()
    assert math.isfinite(peak)
    assert limiter == "virtual_impedance" or peak <= circuit.i_max * (1 + 1e-12)


@pytest.mark.parametrize(
    ("circuit", "pair", "message"), [(PLAIN, "QV2", "law only for"), (Circuit(0), "PQ", "z is 0")]
)
def test_where_droop_has_no_law_it_says_so(circuit, pair, message):
    with pytest.raises(ValueError, match=message):
        simulate(Scenario(circuit, pair, 0), DroopController())
