"""The map, the note under α and Recommend, in Chromium."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect
from screens import Plot, box, pixels_of, press, saved, type_in

from convex_regions import Circuit, OptimalController, judge, presets, simulate


def map_of(page, side):
    expect(page.locator(".cr-map:not(.cr-stale) .heatmapcell")).to_have_count(side * side)
    expect(page.locator(".cr-plot-map .tick").first).to_be_attached()
    return Plot(page, "plot-map", log=True)


def test_a_cell_is_read_on_hover_and_taken_on_a_click(visit):
    page = visit()
    press(page, "Tuning map")
    plot = map_of(page, 32)
    expect(page.locator(".cr-alpha")).to_be_in_viewport()
    expect(page.locator(".cr-plot-map")).to_be_in_viewport(ratio=0.99)
    cell = plot.hover((1, 0.05))
    alpha, rho = float(cell["α"]), float(cell["ρ"])
    assert (alpha, rho) == pytest.approx((1, 0.05), rel=0.21)  # half a cell
    verdict = judge(simulate(presets.setpoint_step(), OptimalController(alpha, rho)))
    assert cell["Settling time"] == f"{1000 * verdict.settling_time:.0f} ms"
    assert cell["Current's settling time"] == f"{1000 * verdict.current_settling_time:.0f} ms"
    assert cell["Final error"] == f"{verdict.error:.3g} pu"
    assert cell["Peak current"] == f"{verdict.peak_current:.4g} pu"
    assert (verdict.error > 0.01, verdict.peak_frequency > 0.5) == (True, False)
    assert cell["Limit broken"] == "error"

    key = page.locator(".cr-map-key")
    expect(key).to_contain_text("error above 0.01 pu")
    type_in(page, "most_error", "10")
    expect(key).not_to_contain_text("error above")
    assert "Limit broken" not in plot.hover((1, 0.05))
    box(page, "most_error").fill("0.02")  # The pointer lies still.
    box(page, "most_error").blur()
    expect(page.locator(".cr-readout")).to_contain_text("Limit broken")
    type_in(page, "most_error", "10")
    expect(key).not_to_contain_text("error above")

    png, legend = saved(page.get_by_role("button", name="Save as PNG"))
    assert legend[:3] == [
        "deviation above 0.5 Hz",
        "never settles at the optimum",
        "proved bound 3.96",
    ]
    assert pixels_of(page, png, "#b3261e") > 1000

    page.mouse.click(*plot.pixel((15.8, 1e-5)))
    expect(box(page, "alpha")).to_have_value("15.8")  # four times the bound
    expect(box(page, "rho")).to_have_value("1e-05")
    units = {
        "Current's settling time": "ms",
        "Peak current": "pu",
        "Peak frequency deviation": "Hz",
    }
    for label, unit in units.items():
        page.get_by_label("Colour by").select_option(label=label)
        expect(page.locator(".cr-plot-map")).to_contain_text(label)
        expect(page.locator(".cr-colour-bar text").nth(1)).to_have_text(re.compile(rf"\d {unit}$"))


def test_recommend_explains_itself_and_says_the_same_twice(visit):
    page = visit("panel=map&cells=4&s1=0.77&s2=1.04&duration=0.5")
    advice = page.locator(".cr-advice")
    type_in(page, "most_hertz", "0.1")
    type_in(page, "spread", "1.2")
    press(page, "Recommend")
    expect(advice).to_contain_text("in all 5 scenarios")
    expect(advice).to_contain_text("binds")
    expect(box(page, "error_gamma")).to_have_value("1")
    words = advice.inner_text()
    chosen = [box(page, key).input_value() for key in ("alpha", "rho", "gamma")]
    assert "α = {}, ρ = {} and γ = {}".format(*chosen) in words
    step = presets.setpoint_step()
    weak = Circuit.from_rlc(0.011, 0.016, 0.014, 1.2 * 0.025, 1.2 * 0.021)
    events = [replace(step.events[0], setpoint=(0.77, 1.04))]
    controller = OptimalController(*map(float, chosen), assumed_z=step.circuit.z)
    verdict = judge(simulate(replace(step, circuit=weak, events=events), controller), gamma=1)
    assert verdict.peak_frequency <= 0.1
    assert verdict.error <= 0.01

    type_in(page, "alpha", "0.01")
    press(page, "Recommend")
    expect(box(page, "alpha")).to_have_value(chosen[0])
    expect(advice).to_have_text(words)
    press(page, "Export")
    press(page, "Show the Python")
    expect(page.locator(".cr-python")).to_contain_text(
        re.compile(r"\nadvice = cr.recommend\(grids, gamma=1.0, error=0.01, hertz=0.1")
    )

    press(page, "Set γ to it")
    expect(box(page, "gamma")).to_have_value("1")
    expect(page.locator(".cr-weight")).to_be_hidden()

    press(page, "Tuning map")
    type_in(page, "most_hertz", "0")
    press(page, "Recommend")
    press(page, "Stop")
    expect(advice).to_be_empty()
    type_in(page, "spread", "1")
    press(page, "Recommend")
    expect(advice).to_contain_text("Relax")


def test_the_verdict_keeps_the_users_weight_until_it_is_told_to_follow_gamma(visit):
    page = visit("gamma=94&error_gamma=1")
    verdict = page.locator(".cr-verdict")
    expect(verdict).to_contain_text("0.178")
    press(page, "Let it follow γ")
    expect(verdict).not_to_contain_text("0.178")
    expect(box(page, "gamma")).to_have_value("94")


def test_a_wrong_z_brings_the_measured_limit_to_the_note_and_the_map(visit):
    page = visit("panel=map&cells=8&x_factor=2")
    note, key = page.locator(".cr-bound"), page.locator(".cr-map-key")
    expect(note).to_contain_text("The proved bound is 3.96, but the proof does not cover a wrong z")
    expect(note).to_contain_text("Measured limit")
    limit = note.locator("b").last.inner_text()
    expect(key).to_contain_text(f"measured limit {limit}")
    expect(key).to_contain_text("proved bound 3.96")
    lines = map_of(page, 8).drawn("lines", "rgb(179, 38, 30)")
    assert [line[0, 0] for line in lines] == pytest.approx([3.96, float(limit)], rel=0.03)
    type_in(page, "alpha", str(1.2 * float(limit)))
    expect(note).to_contain_text(f"Above the measured limit {limit}")
    expect(page.locator(".cr-verdict")).to_contain_text("OC oscillates")
