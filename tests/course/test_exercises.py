import re
import sys

import lessons
import numpy as np
import pytest

from convex_regions import Circuit, OptimalController, Region, course, presets, simulate
from convex_regions.course import check
from convex_regions.course.marking import Exercise, Trial, mark

every_exercise = pytest.mark.parametrize("name", lessons.solutions())

BOTH_WAYS = "abs(np.gradient(np.unwrap(np.angle(voltage)), dt))"

# A slip in the worked solution, and words that the feedback must then hold.
SLIPS = [
    ("phasor", "np.sqrt(2)", "2", "wave's peak"),
    ("phasor", "-1j", "1j", "sign is reversed"),
    ("phasor", "np.mean", "np.sum", "their mean"),
    ("phasor", "return ", "return samples.mean() + ", "right on 2 of 3"),
    ("per_unit_impedance", "2j * np.pi", "1j", "2π times"),
    ("per_unit_impedance", "* hertz", "* 60", "60 Hz"),
    ("per_unit_impedance", "line_volts**2", "line_volts**2 / 3", "3 times too small"),
    ("critical_step", ".max()", ".min()", "smallest eigenvalue"),
    ("critical_step", "np.linalg.eigvalsh(h)", "h", "largest entry"),
    ("descend", ", -1, 1)", ", -9, 9)", "leaves the square"),
    ("descend", ", -1, 1)", ", -9, 1)", "right on 2 of 3"),
    ("descend", "h @ (x - target)", "h @ (start - target)", "first gradient"),
    ("determinants", "abs(e)", "e", "any angle"),
    ("slide", "null[2] > 0", "null[2] < 0", "slides up"),
    ("slide", "    if null[2] > 0:\n        null = -null\n", "", "slides up"),
    ("slide", "t.max()", "t.min()", "slides up"),
    ("slide", "u + n *", "u + 0 *", "u itself"),
    ("slide", " - m, ", ", ", "other outputs"),
    ("height", "abs(e) ** 2 - v2", "-v2", "leaves out ζ"),
    ("matrix_over", "spare, spare, 0", "2 * spare, 0, 0", "rank below 3"),
    ("matrix_over", "spare, spare, 0", "3 * spare, -spare, 0", "negative eigenvalue"),
    ("matrix_over", "spare, spare, 0", "spare, spare, spare", "last row"),
    ("matrix_over", "abs(u) ** 2) / 2", "abs(u) ** 2)", "another height"),
    ("contraction", "(np.sqrt", "(-np.sqrt", "negative root"),
    ("worst_change", "max(changes)", "min(changes)", "best change"),
    ("worst_change", "(alpha, rho)", "(alpha)", "but should give"),
    ("connection", "np.sqrt(3) * ", "", "√3 times"),
    ("connection", "volt_amperes / short_circuit", "short_circuit / volt_amperes", "its inverse"),
    ("power_range", "<= i_max", "<= 1", "Use i_max"),
    ("power_range", "abs(drawn) <= i_max", "abs(abs(drawn) - i_max) < 1e-3", "the map folds"),
    ("tuned", "0.47", "1", "In the step it breaks clause E"),
    ("tuned", "0.47", "0.2", "In the sag it breaks clause B"),
    ("tuned", "0.47", "0.4", "but so does α = 0.42"),
    ("tuned", "gamma=1", "gamma=3", "In the sag it breaks clause C"),
    ("trade_off", "real[", "tests[", "the phasor model"),
    ("challenger", "tuple(aim)", "m.setpoint", "In the step it breaks clause E"),
    ("challenger", "15", "3", "of grid following's time"),
    ("export_limit", "= low\n", "= low + 0.015\n", "Round down"),
    ("is_safe", "abs(x)", "abs(x) ** 2", "Square both sides"),
    ("is_safe", "abs(x)", "max(abs(x.real), abs(x.imag))", "a square"),
    ("reach", ":, 0", ":, 1", "largest V²"),
    ("sag_power", "p[-1]", "p[0]", "before the sag"),
    ("to_abc", "theta - lags", "theta + lags", "swapped"),
    ("to_abc", ".real", "", "real part"),
    ("to_abc", ".real", ".imag", "cosines"),
    ("capacitance", " * 1e6", "", "Check the unit"),
    ("deepest_sag", "* circuit.i_max", "* 100", "Check the unit"),
    ("gentle_step", "0.01", "10", "Check the unit"),
    ("blend", "abs(x1) ** 2 + t * abs(x2)", "x1**2 + t * x2", "complex square"),
    ("step_bound", "abs(e)", "e", "can be complex"),
    ("capacitance", "2 * np.pi * 60", "60", "2π·60"),
    ("capacitance", "v_base / i_base", "v_base**2 / s_base", "line-to-line"),
    ("outputs", "v * np.conj(x)", "np.conj(v) * x", "sign of Q"),
    ("outputs", "v * np.conj(x)", "1.5 * v * np.conj(x)", "3/2"),
    ("outputs", "np.conj(x)", "x", "conjugate is missing"),
    ("outputs", "abs(v) ** 2", "abs(v)", "square of the magnitude"),
    ("deepest_sag", "abs(circuit.z)", "circuit.z.imag", "R or X alone"),
    ("blend", "return u, mu", "return u, abs(u) ** 2", "Blend the two heights"),
    ("least_q", "min(e / (2 * reactance), i_max)", "i_max", "folds"),
    ("least_q", "min(e / (2 * reactance), i_max)", "e / (2 * reactance)", "beyond the limit"),
    ("most_power", "abs(e)", "e", "abs(e)"),
    ("q_matrix", "-1j", "1j", "sign of Q"),
    ("q_matrix", "-1j", "-2j", "half"),
    ("extract", ".min()", ".max()", "larger root"),
    ("extract", "np.trace(m @ w) - m[2, 2]", "m[2, 2] - np.trace(m @ w)", "sign of u₀"),
    ("extract", "rows = 2 *", "rows =", "Double it"),
    ("capped_power", "[*safe, cap]", "safe", "Add the constraint"),
    ("nearest_psd", "np.maximum(values, 0)", "abs(values)", "flips"),
    ("step_bound", "return 2", "return 1", "1/L"),
    ("controller", "- alpha", "+ alpha", "climbs"),
    ("controller", "m.outputs, m.setpoint", "m.setpoint, m.outputs", "S − S̄"),
    ("controller", "- alpha *", "-", "too short"),
    ("controller", " + rho * np.eye(3)", "", "last term"),
    ("controller", "project(y, m.i_max)", "y", "skips the projection"),
    ("controller", "m.i_max", "1", "m.i_max"),
    (
        "controller",
        "extract(project(y, m.i_max), m1, m2)",
        "complex(*project(y, m.i_max)[2, :2])",
        "last column",
    ),
    ("saturate", "max(i_max, abs(x))", "abs(x)", "scales small currents up"),
    ("saturated_power", "x / max(1, abs(x))", "x", "without the limit"),
    ("saturated_power", "(z * x + e)", "np.exp(1j * delta)", "voltage that droop wanted"),
    ("frequency_support", "0.2 +", "0.2 -", "sign is reversed"),
    ("frequency_support", "2 * np.pi * ", "", "by 2π"),
    ("current_gains", "x_f / (2 * np.pi * 60)", "x_f", "is a reactance"),
    ("current_gains", "2 * np.pi * hertz", "hertz", "rad/s"),
    ("least_bandwidth", "np.log", "np.log10", "natural logarithm"),
    ("peak_current", '"voltage"', "None", "phasor model"),
    ("peak_current", ".max()", "[-1]", "at the end"),
    ("shared_bus", "grid +", "grid -", "drop adds"),
    ("frequency", "np.unwrap", "", "np.unwrap"),
    (
        "frequency",
        "np.gradient(np.unwrap(np.angle(voltage)), dt)",
        "np.diff(np.angle(voltage))",
        "np.diff",
    ),
    ("gentle_step", "run.frequency", "run.frequency[:, 0]", "worst bus"),
    # Each of these leaves out one key idea.
    ("is_safe", "abs(x)", "abs(x.real) + abs(x.imag)", "right angles"),
    ("is_safe", "<= i_max", "<= i_max**2", "i_max²"),
    ("is_safe", "<= i_max", "<= 1.001 * i_max", "should give False"),
    ("delivered", "asking_for(power)", "asking_for(requests[0])", "first request"),
    ("capacitance", "v_base / i_base", "v_peak / i_base", "mixes a peak base"),
    ("phase_watts", "_peak", "_base", "peak bases"),
    ("farthest", "min(1, -1 / (2 * kappa))", "1", "only on the limit circle"),
    ("farthest", "min(1, -1 / (2 * kappa))", "-1 / (2 * kappa)", "beyond the limit"),
    ("best_current", " + rho * cp.trace(W)", " + 1e-5 * cp.trace(W)", "last term"),
    ("best_current", "f), safe)", "f), [safe[0], safe[2]])", "within its limit"),
    ("nearest_psd", "np.maximum(values, 0)", "[max(values[0], 0), *values[1:]]", "two below"),
    ("controller", "m.outputs", "Circuit(m.z, m.e).outputs(m.current).pair(m.pair)", "feedback"),
    ("controller", "m.i_max", "100", "no current limit"),
    ("controller", "m.pair", '"PQ"', "but should give"),
    ("saturated_power", "1j * delta", "1j * abs(delta)", "but should give"),
    ("droop_angles", "x /= max(1, abs(x))", "pass", "but should give"),
    ("droop_angles", "np.angle(circuit.voltage(x))", "delta", "δ twice"),
    ("limited_loop", "reference / max(1, abs(reference))", "reference", "Nothing limits"),
    ("shared_bus", "grid +", "abs(grid) +", "but should give"),
    ("frequency", "np.gradient(np.unwrap(np.angle(voltage)), dt)", BOTH_WAYS, "Keep the sign"),
    ("crowd", "x /= max(1, abs(x))", "pass", "Nothing limits"),
    ("crowd", "count * ", "", "every converter"),
    ("balanced_gamma", "2 * np.conj", "np.conj", "factor 2"),
    ("fair_gamma", "quick and ", "", "too small"),
    ("fair_gamma", "range(1, 20) if will_do(gamma)", "[10]", "delivers only 0.9268"),
    ("plain_gradient", "- 1j", "+ 1j", "Check its sign"),
    ("plain_gradient", "<= m.i_max", "<= 100", "Nothing limits"),
    ("plain_gradient", "m.outputs", "Circuit(m.z, m.e).outputs(m.current)[:2]", "feedback"),
    ("reactive_first", "np.clip(x.real, -room, room)", "min(x.real, room)", "negative too"),
    ("reactive_first", "np.sqrt(i_max**2 - q**2)", "i_max - abs(q)", "as squares"),
    ("ride_through", "return v *", "return", "Multiply it by the voltage"),
    ("ride_through", "min(2 * (1 - v), 1)", "2 * (1 - v)", "root of a negative"),
    ("pll", "speed * dt + ", "", "must turn the guess"),
    ("pll", "speed * dt + ", "(speed + g**2 * miss / dt) * dt + ", "guess first"),
    ("pll", "np.angle(v * np.exp(-1j * guess))", "np.angle(v) - guess", "half a turn"),
    ("nose_power", "4 * reactance * q", "0", "Q = 0"),
    ("tripped_limit", "low / 100", "high / 100", "Round down"),
    ("clearing_time", "return safe", "return slips", "shortest fault that slips"),
]


def test_every_check_has_its_exercise_and_a_typical_wrong_answer():
    assert set(course._EXERCISES) == set(lessons.solutions()) == {slip[0] for slip in SLIPS}


@every_exercise
def test_the_worked_solution_passes(name):
    feedback = check(name, lessons.answer(name))
    assert feedback, feedback


def test_a_right_answer_passes_with_a_rounded_constant_or_from_a_sampled_edge():
    assert check("current_gains", lessons.answer("current_gains", "(2 * np.pi * 60)", "377"))
    assert check("most_power", lambda *case: Region(Circuit(*case), "PQ").boundary()[:, 0].max())
    assert not check("current_gains", lessons.answer("current_gains", "(2 * np.pi * 60)", "376"))


@pytest.mark.parametrize(("name", "old", "new", "words"), SLIPS)
def test_a_typical_slip_fails_and_is_named(name, old, new, words):
    feedback = check(name, lessons.answer(name, old, new))
    assert feedback.status == "wrong"
    assert words in feedback.words


@every_exercise
def test_the_inputs_tell_every_known_mistake_from_the_rest(name):
    exercise = course._EXERCISES[name]
    for words, mistake in ({} if isinstance(exercise, Trial) else exercise.mistakes).items():
        assert check(name, mistake if exercise.cases else mistake()).words == words


@every_exercise
def test_nonsense_gets_words_and_never_an_exception(name):
    for nonsense in ("text", object(), {}, [], [1, [2]], np.nan, -np.inf, np.ones((7, 2)), 10**400):
        assert check(name, nonsense).status == "wrong"
        assert check(name, lambda *_, value=nonsense: value).status == "wrong"
    assert check(name, ...).status == "unanswered"


@pytest.mark.parametrize(
    ("answer", "status", "words"),
    [
        (lambda x, z, e: (..., ..., ...), "unanswered", "in place of the ..."),
        (lambda x, z, e: z * ..., "unanswered", "in place of the ..."),
        (lambda x, z, e: None, "wrong", "`return` missing"),
        (lambda x: 1, "wrong", "raised TypeError"),
        (lambda x, z, e: sys.exit("stop"), "wrong", "raised SystemExit"),
        (lambda x, z, e: 1, "wrong", "a single number, but should give three numbers"),
        (lambda x, z, e: np.ones(3) / 0, "wrong", "division by zero"),
        (lambda x, z, e: (1, 2, 3), "wrong", "x = 0.75+0.3j, z = 0.036+0.037j, e = 1, it gives"),
        ((0.77, -0.28, 1.03), "wrong", "no brackets"),
    ],
)
def test_feedback_says_what_happened(answer, status, words):
    feedback = check("outputs", answer)
    assert feedback.status == status
    assert words in repr(feedback)


def test_a_number_passes_as_printed_and_a_wrong_one_does_not_reveal_it():
    quoted = {"reach": 1.036, "sag_power": 0.85, "capacitance": 1.03, "deepest_sag": 0.052}
    quoted |= {"capped_power": 0.73, "frequency_support": 0.5, "gentle_step": 0.025}
    assert all(check(name, number) for name, number in quoted.items())
    assert check("capacitance", 2).words == "2 is too high."


def test_a_time_step_passes_only_if_a_run_keeps_the_frequency_within_its_limit():
    for dt in (0.024, 0.0245, 0.0246, 0.025):
        peak = abs(simulate(presets.ieee14(dt), OptimalController(2)).frequency).max()
        assert bool(check("gentle_step", dt)) == (peak <= 0.2) == (dt > 0.0245)
    assert "Round up" in check("gentle_step", 0.024).words
    assert "too high" in check("gentle_step", 0.03).words


@pytest.mark.parametrize(
    ("name", "inside", "beyond"),
    [("reach", 1.033, 1.042), ("deepest_sag", 0.05, 0.053), ("capped_power", 0.727, 0.733)],
)
def test_a_number_may_fall_short_of_its_limit_but_not_pass_it(name, inside, beyond):
    assert check(name, inside)
    assert not check(name, beyond)


@pytest.mark.parametrize(
    ("name", "safe", "unsafe"),
    [
        ("step_bound", 0.9995, 1.0005),
        ("least_bandwidth", 1.0005, 0.9995),
        ("saturate", 0.9995, 1.0005),
        ("controller", 0.999, 1.001),
    ],
)
def test_a_function_may_fall_short_of_its_limit_but_not_pass_it(name, safe, unsafe):
    right = lessons.answer(name)
    assert check(name, lambda *case: safe * right(*case))
    assert "a little" in check(name, lambda *case: unsafe * right(*case)).words


@pytest.mark.parametrize(
    "point",
    [
        "np.array([u.real, u.imag]), mu",
        "(u.real, u.imag), mu",
        "[[u.real], [u.imag]], mu",
        "u.real, u.imag, mu",
        "np.array([u, mu])",
    ],
)
def test_a_position_in_the_bowl_may_be_a_vector(point):
    assert check("blend", lessons.answer("blend", "return u, mu", f"return {point}"))
    mirrored = point.replace("u.imag", "-u.imag").replace("[u,", "[-u,")
    assert not check("blend", lessons.answer("blend", "return u, mu", f"return {mirrored}"))


@pytest.mark.parametrize("name", ["extract", "best_current", "saturate", "shared_bus"])
def test_a_dq_quantity_may_be_a_vector(name):
    right = lessons.answer(name)
    assert check(name, lambda *case: np.array([(x := right(*case)).real, x.imag]))


def test_the_other_forms_that_the_text_allows_pass():
    assert check("to_abc", lambda *case: lessons.answer("to_abc")(*case).reshape(3, 1))
    assert check("reach", np.array([1.036]))
    assert check("least_bandwidth", lambda *case: np.ceil(lessons.answer("least_bandwidth")(*case)))
    assert check("controller", lessons.answer("controller", "m.e,", "m.voltage - m.z * m.current,"))


def test_a_controller_whose_limit_is_a_cut_after_the_step_fails():
    free = lessons.answer("controller", "m.i_max", "100")
    cut = check("controller", lambda m: lessons.answer("saturate")(free(m), m.i_max))
    assert "belongs in the projection" in cut.words


def test_what_a_student_wrote_is_shown_as_text():
    page = check("reach", "<b>x</b>")._repr_html_()
    assert "&lt;b&gt;x" in page
    assert "<b>x" not in page


def test_a_function_that_changes_its_argument_spoils_no_later_check():
    check("nearest_psd", lambda y: y.fill(0))
    assert "clips the entries" in check("nearest_psd", lambda y: np.maximum(y, 0)).words


def test_an_unknown_exercise_is_refused_by_name():
    with pytest.raises(ValueError, match="name is 'nope', but must be one of 'is_safe'"):
        check("nope", 1)


def test_the_students_controller_runs_in_the_lesson_and_follows_oc():
    name, shown = "04_controller.ipynb", []
    names = {**lessons.worked(name)[0], "controller": lessons.answer("controller")}
    names["display"] = shown.append
    lessons.run(next(c.source for c in lessons.cells(name) if c.id == "run-yours"), names)
    reference = simulate(names["run"].scenario, OptimalController(alpha=2, rho=0.01))
    assert names["run"].current == pytest.approx(reference.current, abs=2e-3)
    assert abs(names["run"].current[-50:]) == pytest.approx(1, abs=2e-4)
    assert re.match(r".*Yours settles.*never more than 0\.00[01] pu", lessons.sentence(*shown))


@pytest.mark.parametrize("name", lessons.NAMES)
def test_a_lesson_draws_what_the_student_has_built(name):
    drawing = [c.source for c in lessons.cells(name) if c.source.startswith("if check(")]
    assert drawing
    for source in drawing:
        exercise, shown = re.match(r'if check\("(\w+)"', source)[1], []
        answer = {exercise: lessons.answer(exercise), "display": shown.append}
        lessons.run(source, lessons.worked(name)[0] | answer)
        assert "cannot be drawn" not in lessons.sentence(*shown)
        (plot, *_) = lessons.find(*shown, "cr-plot")
        assert max(len(mark.x) for mark in plot.marks) > 10


def test_a_question_with_many_right_answers_takes_each_and_names_a_flaw():
    def flaw(root, square):
        return "" if np.isclose(root**2, square) else f"its square is {root**2}."

    exercise = Exercise(lambda square: square**0.5, {}, "Either will do.", [(1,), (4,)], flaw=flaw)
    assert mark(exercise, np.sqrt)
    assert mark(exercise, lambda square: -np.sqrt(square))
    assert mark(exercise, lambda square: square).words == "For square = 4, its square is 16."
