"""Each lesson's function yields the passages that hold numbers, rebuilt from a computation.

It also asserts what the lesson says of them in words.
"""

import re
from dataclasses import replace

import lessons
import numpy as np
import project_numbers
import pytest
from lessons import answer, enter
from pypower.case118 import case118
from scipy.optimize import minimize

from convex_regions import (
    Circuit,
    DroopController,
    Fault,
    FrequencyStep,
    GradientController,
    GridFollowingController,
    GridStep,
    Network,
    NetworkScenario,
    OptimalController,
    Region,
    Scenario,
    judge,
    predict,
    presets,
    simulate,
    solve_sdp,
    step_size_bound,
)
from convex_regions.course import check
from convex_regions.ui.lessons import figure

TABLE, STEP, SAG = presets.table_one(), presets.setpoint_step(), presets.voltage_sag()
DEPTH = f"{100 * (1 - abs(SAG.events[0].e)):.0f} %"
OC = OptimalController()


def end(run):
    return f"$({run.p[-1]:.2f}, {run.v2[-1]:.2f})$"


def number(pattern, text):
    return float(re.search(pattern.replace("#", r"(\d+\.?\d*)"), text)[1])


def terminal_swing(scenario):
    """Return the most degrees between the terminal voltage and the grid's, under droop."""
    run = simulate(replace(scenario, duration=6), DroopController())
    return abs(np.angle(run.voltage / run.bus_voltage, deg=True)).max()


def primer(names):
    shown = figure("eigen")
    assert "a bowl" in enter(shown, coupling=2.4)
    assert "a saddle" in enter(shown, coupling=2.6)
    yield f"passes {names['h'][0, 0]}"
    low, high = np.linalg.eigvalsh(names["h"])
    yield f"eigenvalues {high:g} and {low:g}"
    yield rf"beyond $\alpha = {1 / high:g}$, and from $\alpha = {2 / high:g}$"
    shown = figure("downhill")
    for keep in ("free", "disk"):
        assert "closes in" in enter(shown, keep=keep, alpha=0.48)
        assert "does not close in" in enter(shown, alpha=0.5)
    h, target = names["h"], names["target"]
    best = minimize(lambda x: (x - target) @ h @ (x - target), [0, 0], bounds=[(-1, 1)] * 2).x
    for alpha in (0.1, 0.3):
        path = answer("descend")(h, target, names["start"], alpha, 40)
        assert path[-1] == pytest.approx(best, abs=1e-3)
    yield f"ends at $({best[0]:.0f}, {best[1]:.1f})$"


def proofs(names):
    weak, setpoint, rho = names["weak"], names["setpoint"], names["rho"]
    start = names["path"][0]
    least = Region(replace(weak, i_max=2), "PV2").current(*weak.outputs(start).pair("PV2"))
    sizes = f"from {abs(start):.2f} pu to {abs(least):.2f} pu"
    assert sizes in enter(figure("ledger"), share=0.001)
    yield sizes
    bound = step_size_bound(weak, "PV2")
    worst = [answer("worst_change")(names["starts"], times * bound) for times in (1, 1.1)]
    assert worst[0] < 0 < worst[1]
    yield "before 1.1 times the bound"
    from_zero = Scenario(weak, "PV2", 0, setpoint, dt=1, duration=400)
    runs = [simulate(from_zero, OptimalController(times * bound, rho)) for times in (1.3, 1.4)]
    assert [judge(run).status for run in runs] == ["settled", "oscillating"]
    yield "at 1.3 times the bound a run from zero still arrives, and at 1.4 times it does not"


def project(names):
    yield from project_numbers.passages(names)


def start_here(names):
    yield f"needs {abs(Region(replace(TABLE, i_max=2), 'PV2').current(1, 1)):.2f} pu"
    yield end(simulate(STEP, OC))[1:]
    inside = replace(STEP, events=[], setpoint=(0.5, 1))
    verdict = judge(simulate(inside, OptimalController(alpha=20)))
    assert Region(TABLE, "PV2").contains(0.5, 1)
    assert verdict.status == "oscillating"
    assert verdict.peak_current < 1 + 1e-12
    yield "to 0.5, inside the region"
    yield f"It is {answer('reach'):.3f}"
    assert terminal_swing(STEP) < 4 < 180 < np.degrees(simulate(STEP, DroopController()).angle[-1])
    yield f"falls by {DEPTH}"
    yield f"It is {answer('sag_power'):.2f}, down from {TABLE.outputs(SAG.initial_current).p:.2f}"


def dq_model(names):
    yield f"{names['v_base']} V, RMS and line to neutral, and {names['s_base']} VA"
    assert (names["z"], names["e"]) == pytest.approx(
        (0.036015 + 0.036997j, 1.000294 - 0.00035j), abs=1e-6
    )
    yield f"{120 * 2**0.5:.1f} V or {1200 / 360 * 2**0.5:.2f} A"
    watts = [answer("phase_watts")(1, 0.75 + 0.3j, theta).sum() for theta in (0, 1, 2)]
    assert watts == pytest.approx([0.75 * 1200] * 3)
    shown = figure("resonance")
    assert "inductive" in enter(shown, b_c=1.95)
    assert "capacitive" in enter(shown, b_c=2.05)
    assert "z = 0.080 + 0.550j" in enter(shown, b_c=0)
    yield "with a reactance of 0.5"
    yield f"out by only {100 * abs(TABLE.e - 1):.2f} %"
    yield f"falls by {DEPTH}"
    yield f"as {TABLE.parts.b_c} pu, which is its susceptance at {STEP.nominal_frequency:g} Hz"
    yield f"base is {120**2 / (1200 / 3):g} Ω, which gives {answer('capacitance'):.2f} µF"
    yield f"It is {answer('deepest_sag'):.4f}"


def convexity(names):
    dented = figure("not_convex")
    assert "Still convex" in enter(dented, weight=0.75)
    assert "Not convex" in enter(dented, weight=0.74)
    yield "Below $w = 0.75$"
    shown = figure("power_circle")
    allowed, most = (number(p, enter(shown)) for p in ("allows #", "P = #"))
    assert " 0% is" in enter(shown)
    assert "100% is" in enter(shown, e=0.83)
    yield from (rf"\le {allowed:g}$", "Lower $E$ to 0.83")
    yield f"stops at {allowed:.2f}, which is {100 * (1 - allowed / most):.0f} % short"
    size = np.linspace(0, 1, 101)
    assert (-0.8 * size**2 + size).argmax() < 100  # P for a negative resistance


def sdp(names):
    assert solve_sdp(TABLE, "PV2", names["setpoint"], rho=0).rank == 3
    assert "rank 1" in enter(figure("price"), rho=1e-6)
    p, _, v2 = TABLE.outputs(solve_sdp(TABLE, "PV2", names["setpoint"], rho=0.001).current)
    yield rf"at $\rho = 0.001$ it delivers $({p:.4f}, {v2:.4f})$"
    x = Region(TABLE, "PV2").optimum(TABLE.outputs(0.75 + 0.3j).pair("PV2"), rho=0.001)
    yield rf"of $0.75 + 0.3j$, and this $\rho$ gives you ${x.real:.2f} + {x.imag:.2f}j$"
    yield f"It is {answer('capped_power'):.2f}"


def controller(names):
    yield f"the bound is {step_size_bound(TABLE, 'PV2'):.2f}"
    shown = figure("descent")
    assert [number("rose on #", enter(shown, alpha=a)) > 0 for a in (3.9, 4.1)] == [False, True]
    scenario = Scenario(TABLE, "PV2", 0.75 + 0.3j, (0.5, 1))
    quick, ringing, lost = (simulate(scenario, OptimalController(a)) for a in (2, 3.9, 5))
    assert quick.p[1] == pytest.approx(0.5, abs=0.05)
    assert ringing.p[1] < 0.3 < 0.55 < ringing.p[2]
    assert judge(lost).status == "oscillating"
    yield from ("to 2, then 3.9, 4.1 and 5", "At 3.9 it overshoots", "At 4.1 the objective")
    folded = Scenario(Circuit(0.1 + 0.8j), "PQ", 0.9j)
    assert abs(simulate(folded, OptimalController(1e-6)).current[1]) < 0.4
    assert number("at most (.*)", lessons.worked("04_controller.ipynb")[1]["compare"]) < 1e-4
    yield rf"$\rho = {number('alpha, rho = 2, #', lessons.solutions()['controller'][1])}$"
    assert not Region(TABLE, "PV2").contains(1.2, 1)
    yield "= (1.2, 1)$"


def tuning(names):
    near, verdict = names["near"], names["verdict"]
    assert verdict == judge(simulate(near, OC), tolerance=0.01)
    assert verdict.settling_time == 0
    yield from ("within 0.01 of", f"another {verdict.current_settling_time:.1f} s")
    yield f"$V^2$ by only about {abs(2 * TABLE.z * TABLE.e):.1f}"
    boldest = judge(simulate(near, OptimalController(step_size_bound(TABLE, "PV2") * 0.98)))
    assert round(verdict.current_settling_time / boldest.current_settling_time) == 4
    yield "a factor of four at most"
    gamma = round(answer("balanced_gamma")(TABLE.z, TABLE.e))
    yield from (f"Near 10, or near {round(gamma, -2)}?", f"Near {round(gamma, -2)}.")
    rests = judge(simulate(near, OptimalController(gamma=gamma))).current_settling_time
    yield from (f"= {gamma}$, where the current settles in {1000 * rests:.0f} ms", f"{gamma} again")
    assert "oscillates" in enter(figure("valley"), gamma=1000)
    heavy, light = (TABLE.outputs(solve_sdp(TABLE, "PV2", (1, 1), g).current).p for g in (gamma, 1))
    yield from (f"At {gamma} OC", f"delivers {heavy:.2f} in place of {light:.2f}")
    plain, slow, fast = (judge(simulate(STEP, rival)) for rival in names["rivals"].values())
    assert plain.error < 0.001
    assert fast.settling_time == pytest.approx(plain.settling_time)
    assert plain.settling_time < slow.settling_time

    weak = Scenario(Circuit(0.1 + 0.8j), "PQ", 0.9j, (0, 0.7), duration=0.6)
    stuck, free = simulate(weak, GradientController()), simulate(weak, OC)
    yield "the start $0.9j$"
    yield f"at $({stuck.p[-1]:.2f}, {stuck.q[-1]:.2f})$"
    yield f"when it was asked for $(0, {free.q[-1]:.1f})$"
    yield f"a jump of {abs(free.current[1] - free.current[0]):.1f} pu"
    sticks = 0
    for x in np.outer([0.4, 0.7, 0.999], np.exp(2j * np.pi * np.arange(16) / 16)).flat:
        start = replace(weak, initial_current=x)
        assert judge(simulate(start, OC)).error < 0.01
        if judge(simulate(start, answer("plain_gradient"))).error > 0.01:
            sticks += 1
            assert abs(weak.circuit.voltage(x)) < abs(weak.circuit.z * x)  # beyond the fold
    assert sticks > 3
    fair = [gamma for gamma in range(1, 13) if check("fair_gamma", gamma)]
    assert fair[0] == answer("fair_gamma")
    yield from (f"from {fair[0]} to {fair[-1]} will do", "within 0.5 s", "at least 0.93")
    yield rf"$\eta = {GradientController().eta}$"


def grid_following(names):
    slow = -names["miss"] * 2 * names["g"] / names["dt"] / (2 * np.pi)
    yield f"runs {slow:.1f} Hz slow"
    sag = names["sag"]
    assert simulate(sag, GridFollowingController("q")).p[-1] == pytest.approx(0, abs=1e-6)
    active = [judge(simulate(s, GridFollowingController("d"))) for s in (STEP, sag)]
    assert active[1].settling_time < judge(simulate(sag, OC)).settling_time
    yield f"within {np.ceil(100 * max(verdict.error for verdict in active)) / 100} of OC's"
    shown = figure("lost_lock")
    said = {x: enter(shown, reactance=x) for x in np.arange(10, 61, 5) / 100}
    assert all("OC settles" in words for words in said.values())
    lost = [x for x, words in said.items() if "slips" in words]
    assert lost == [x for x in said if x >= lost[0]]
    yield from (f"falls to {lost[0]}", f"At about {lost[0]}")
    assert "slips" not in enter(shown, priority="q")

    versions = OC, OptimalController(pll=True), OptimalController(m_p=DroopController().m_p)
    fall = replace(STEP, events=[FrequencyStep(0.05, -0.2)])
    assert judge(simulate(fall, DroopController())).status == "slipped"
    plain, locked, helping = (simulate(fall, oc) for oc in versions)
    assert abs(plain.current[-1]) == pytest.approx(1)
    assert plain.p[-1] < plain.p[0]
    yield from ("falls by 0.2 Hz", f"only {abs(locked.current[-1]):.2f} pu")
    assert helping.p[-1] == pytest.approx(answer("reach"), abs=0.002)
    yield f"from {helping.p[0]:.2f} to {helping.p[-1]:.2f}"
    jump = replace(STEP, events=[GridStep(0.05, np.exp(1j * np.radians(20)))])
    plain, locked, helping = (simulate(jump, oc) for oc in versions)
    before, after = (1000 * judge(run).settling_time for run in (plain, locked))
    yield from ("jump by 20°", f"from over {before // 100 * 100:.0f} ms to {after:.0f} ms")
    yield f"swings to −{-helping.p.min():.2f}"
    assert answer("ride_through")(0.5) == 0
    assert max(answer("pll")(np.full(99, np.exp(1j * np.radians(20))), 0.002, names["g"])) > 0.2


def collapse(names):
    shown = figure("nose")
    assert "fold is at P = 1.000" in enter(shown)
    assert answer("nose_power")(names["reactance"], 0) == 1
    assert "can rest" in enter(shown, p=0.98)
    assert "nowhere" in enter(shown, p=1.02)
    assert "can rest" in enter(shown, q=0.1)
    yield from (f"$X = {names['reactance']}$", "to 0.98, and then to 1.02")

    study, shown = names["study"], figure("foresight")
    assert "53 of 53" in str(predict(study, OC))
    yield from (f"all {len(study.buses)} converters", f"a setpoint of {study.set_power},")
    yield f"1.04 the lowest voltage is still {number('voltages at #', enter(shown, p=1.04)):.2f}"
    assert number("collapses at #", enter(shown, p=1.06)) > 5
    quick, slow = (number("collapses at #", enter(shown, p=1.1, alpha=a)) for a in (1, 0.25))
    assert slow > 3 * quick
    assert "settles" in enter(shown, gamma=2)
    for gamma, words in ((1, "a setpoint of"), (2, "moves out to")):
        fold = number("predicted at #", enter(shown, gamma=gamma))
        yield f"{words} {fold:.3f}"
        near = (replace(study, set_power=fold + step, duration=20) for step in (-0.02, 0.02))
        seen = [judge(simulate(s, OptimalController(gamma=gamma))).status for s in near]
        assert seen == ["settled", "collapsed"]
    limit, tripped = answer("tripped_limit"), replace(names["tripped"], duration=20)
    seen = [judge(simulate(replace(tripped, set_power=limit + d), OC)).status for d in (0, 0.01)]
    assert seen == ["settled", "collapsed"]
    (trip,) = tripped.events
    yield from (f"It is {limit}", f"bus {trip.from_bus} to bus {trip.to_bus}")

    calm, clearing = names["calm"], answer("clearing_time")
    yield from (f"{len(calm.network.buses)}-bus", f"each of {calm.dt} s")
    assert "fold" in str(predict(replace(calm, events=[Fault(0.1, 4, 9)]), OC))
    yield rf"time is {clearing(2):.2f} s, and at $\alpha = 1$ it is {clearing(1):.2f} s"
    assert 4 * clearing(4) == pytest.approx(clearing(1), rel=0.1)
    shown = figure("fault")
    _, *angles = lessons.find(shown, "cr-plot")[1].marks
    assert "slips" not in enter(shown, lasts=0.19)
    assert max(line.y.max() for line in angles) < 180
    assert re.search("slips a pole .* then settles", enter(shown, lasts=0.2))
    assert max(line.y[-1] for line in angles) == pytest.approx(360, abs=5)
    assert "network settles" in enter(shown, lasts=0.5, controller="droop")


def oc_against_droop(names):
    yield f"or {DroopController().m_p / (2 * np.pi):g} Hz, per unit"
    before = TABLE.outputs(SAG.initial_current)
    yield f"stays at $({before.p:.2f}, {before.v2:.2f})$"
    yield f"its initial {abs(TABLE.voltage(STEP.initial_current)):.3f}"
    curve = [answer("saturated_power")(delta, TABLE.z, 1) for delta in np.linspace(0, 1, 2000)]
    assert f"only {max(curve):.2f}" in check("saturated_power", answer("saturated_power")).words
    yield f"falls by {DEPTH}"
    step, sag = (simulate(scenario, OC) for scenario in (STEP, SAG))
    yield f"at {end(step)} after the step, and at {end(sag)} in the sag"
    plain, cured, soft = (
        [simulate(replace(s, duration=6), DroopController(limiter)) for s in (STEP, SAG)]
        for limiter in ("saturation", "virtual_power", "virtual_impedance")
    )
    slips = [judge(run).slip_time for run in plain]
    assert all(run.p.min() < 0 for run in plain)
    yield f"at {slips[0]:.1f} s in the step and at {slips[1]:.1f} s in the sag"
    yield f"within {np.ceil(max(map(terminal_swing, (STEP, SAG)))):.0f}° of the grid's"
    shown = figure("power_angle")
    yield f"peaks at {number('P = #', enter(shown)):.2f}"
    assert "can rest" in enter(shown, p=0.9)
    assert number("P = #", enter(shown, e=0.95)) > 0.95
    assert "nowhere to rest" in enter(shown, e=0.83)
    yield "set it to 0.9, and lower the grid's voltage to 0.83"
    yield f"delivers {cured[0].p[-1]:.2f} against OC's {step.p[-1]:.2f}"
    yield f"only {cured[1].p[-1]:.2f} against {sag.p[-1]:.2f}"
    assert cured[1].q[-1] > 0.8
    kept = [simulate(s, DroopController("projection")) for s in (STEP, SAG)]
    assert [judge(run).status for run in kept] == ["settled"] * 2
    yield f"delivers {kept[0].p[-1]:.2f} and {kept[1].p[-1]:.2f}"
    for run, slip in zip(soft, slips, strict=True):
        assert judge(run).slip_time > slip
        assert judge(run).peak_current > 1.05

    def fall(hertz, x, control):
        return simulate(Scenario(TABLE, "PV2", x, events=[FrequencyStep(0.05, -hertz)]), control)

    helped, held = fall(0.1, 0.3, DroopController()), fall(0.1, 0.3, OC)
    yield from ("frequency by 0.1 Hz", f"{helped.p[-1] - helped.p[0]:.1f} pu more")
    assert np.ptp(held.p) < 0.002 < 0.01 < np.ptp(abs(held.current))
    assert np.ptp(held.v2) > 0.005
    assert judge(fall(0.4, 0.3, DroopController())).status == "slipped"
    light = fall(0.15, 0.1985, DroopController())
    assert abs(light.current).max() < 1
    yield f"P = {light.p[0]:.2g}$, and the grid's frequency falls by 0.15 Hz"
    yield f"It is {light.p[-1]:.2g}"


def inner_loops(names):
    yield f"is {STEP.current_bandwidth:g} Hz and the voltage loop's {STEP.voltage_bandwidth:g} Hz"
    yield f"every {1000 * STEP.dt:g} ms"
    yield f"reactance at {STEP.nominal_frequency:g} Hz"

    def peak(shown, **settings):
        return number("peaks at #", enter(shown, **settings))

    step, sag = figure("time_scales"), figure("overcurrent")
    yield f"peaks at {peak(step):.3f}"
    assert peak(step, speed=0.2) > 1.05
    assert peak(step, mode="current") == 1
    yield f"sag of {DEPTH}"
    yield f"**{peak(sag, depth=17):.1f} times the limit"
    assert peak(sag, speed=2) > 3.8
    assert "runs away" in enter(sag, speed=0.5)
    yield f"the peak is {peak(sag, speed=1, mode='current'):.3f}"
    limited = figure("limiter")
    ends = [re.search(r"\(0.*?\)", enter(limited, limiter=on))[0] for on in ("off", "on")]
    assert ends[0] == ends[1]
    yield f"the peak falls to {peak(limited, ceiling='on'):.3f}"
    yield f"stop at 1.2 cannot oppose a grid at 1.3: the current reaches {peak(limited, e=1.3):.1f}"
    assert (1.3 - 1.2) / abs(TABLE.z) > 1 == peak(limited, ceiling="none")
    yield "voltage to 1.3"
    yield f"takes {np.ceil(answer('least_bandwidth')(0.002, 0.01)):.0f} Hz"
    peaks = [answer("peak_current")(e) for e in (0.99, 0.9, 0.8, 0.7)]
    assert peaks[0] > 1
    assert peaks[3] - peaks[2] == pytest.approx(peaks[2] - peaks[1], rel=0.1)


def networks(names):
    run, slow = names["run"], simulate(presets.ieee14(0.05), OptimalController(2))
    yield f"{len(run.scenario.network.buses)}-bus"
    yield f"P = {run.scenario.set_power}$"
    yield f"from {run.frequency[:, 3].max():.2f} Hz to {slow.frequency[:, 3].max():.2f} Hz"
    assert slow.p[-1] == pytest.approx(run.p[-1], abs=0.005)
    first = (abs(run.current) > 1 - 1e-9).argmax(axis=0).argmin()
    assert first == abs(run.bus_voltage[0]).argmin() == abs(run.current[0]).argmax()
    assert np.ptp(run.p[0]) < 0.005
    yield f"the one at bus {run.scenario.buses[first]}"
    shown = figure("stress")
    yield f"IEEE 118-bus network, with {number('settles .* of # conv', enter(shown, p=1)):g} conv"
    assert re.search(r"collapses .* largest current is 1\.000", enter(shown, p=1.1))
    pushed = NetworkScenario(Network.from_matpower(case118()), duration=10, set_power=1.1)
    turned = np.unwrap(np.angle(simulate(pushed, OC).bus_voltage), axis=0)[-1]
    assert abs(turned).min() < np.pi < 4 * np.pi < turned.max()
    yield "At 1.0 the network settles. At 1.1 its voltages collapse"
    backward = np.diff(np.angle(run.bus_voltage[:, 3])).max() / (2 * np.pi * 0.01)
    yield f"gives {backward:.2f} Hz"
    gentle = simulate(presets.ieee14(answer("gentle_step")), OptimalController(2))
    yield f"deviation of {abs(gentle.frequency).max():.2g} Hz"
    yield f"about {answer('gentle_step'):.3f} s"
    assert abs(simulate(presets.ieee14(0.024), OptimalController(2)).frequency).max() > 0.2
    yield "0.024 s would break"
    three, five, seven = (np.array(answer("crowd")(count, 0.16j, 400)) for count in (3, 5, 7))
    assert abs(np.diff(five[-50:])).max() < 1e-6 < 0.01 < abs(np.diff(seven[-50:])).min()
    assert np.ptp(np.unwrap(np.angle(seven))) > 10 * np.pi
    powers = [(v * np.conj((v - 1) / 0.16j / n)).real for v, n in ((three[-1], 3), (five[-1], 5))]
    assert powers[1] < 0.7
    yield rf"$({powers[0]:.1f} / v)^\ast$"
    yield "to deliver 0.8 pu"


@pytest.mark.parametrize("name", lessons.NAMES)
def test_every_number_in_the_prose_is_computed(name):
    prose = "\n".join(c.source for c in lessons.cells(name) if c.kind not in ("code", "exercise"))
    prose = re.sub(r"```.*?```|`.*?`|\]\(.*?\)|_\{\d+\}|\\tfrac\d\d", "", prose, flags=re.S)
    rest = prose
    for passage in globals()[name.split("_", 1)[1].removesuffix(".ipynb")](lessons.worked(name)[0]):
        assert passage in prose
        rest = rest.replace(passage, "")
    assert re.findall(r".{0,30}(?:\d\.\d|\d\d).{0,30}", rest) == []
