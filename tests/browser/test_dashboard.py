"""The Tune and Regions tabs, driven in Chromium as a user drives them."""

import csv
import re
import subprocess
import sys
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from screens import BLUE, ORANGE, Plot, box, eventually, press, type_in
from servers import wait_for

from convex_regions import DroopController, OptimalController, judge, presets, simulate


def assert_transient_is(page, **parameters):
    run = simulate(presets.setpoint_step(), OptimalController(**parameters))

    def check():
        t, p = Plot(page, "plot-transient").drawn("lines", BLUE)[0].T
        assert np.interp(run.t[20:60], t, p) == pytest.approx(run.p[20:60], abs=0.002)

    eventually(check)


def test_alpha_and_rho_redraw_the_right_trajectory_on_still_axes(visit):
    page = visit()
    expect(page.locator(".cr-verdict")).to_contain_text("OC settles at (P, V²) = (0.986, 1.048)")
    expect(page.locator(".cr-verdict")).to_contain_text("Droop slips a pole at 1.60 s")
    expect(page.locator(".cr-bound")).to_contain_text("3.96")
    assert_transient_is(page, alpha=1)
    ticks = Plot(page, "plot-transient").ticks
    for element in page.locator(".cr-alpha, .cr-rho, .cr-plot").all():
        expect(element).to_be_in_viewport(ratio=0.99)
    dashes = {line["colour"]: line["dash"] for line in Plot(page, "plot-region").seen["lines"]}
    assert dashes[BLUE] != dashes[ORANGE]

    track = page.locator(".cr-alpha .noUi-base").bounding_box()
    page.locator(".cr-alpha .noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] / 4, track["y"], steps=8)
    page.mouse.up()
    expect(box(page, "alpha")).to_have_value("0.1")
    assert_transient_is(page, alpha=0.1)
    type_in(page, "alpha", "2.345")
    type_in(page, "rho", "0.05")
    assert_transient_is(page, alpha=2.345, rho=0.05)
    assert Plot(page, "plot-transient").ticks == ticks
    type_in(page, "alpha", "50")
    expect(page.locator(".cr-verdict")).to_contain_text("OC oscillates")

    press(page, "Reset")
    assert_transient_is(page, alpha=1)


def test_a_bad_value_is_named_and_the_plot_stays(visit):
    page = visit("alpha=2&rho=<img src=x onerror=alert(1)>&panel=conditions")
    alert = page.locator(".cr [role=alert]")
    expect(alert).to_contain_text("rho is '<img src=x onerror=alert(1)>', but must be a number")
    assert alert.locator("img").count() == 0
    type_in(page, "alpha", "-3")
    expect(alert.last).to_contain_text("alpha is -3")
    expect(box(page, "alpha")).to_have_value("2")
    type_in(page, "duration", "9000")
    expect(alert.last).to_contain_text("above the dashboard's limit")
    assert_transient_is(page, alpha=2)


def test_the_setpoint_is_dragged_and_the_link_restores_it(visit):
    page = visit("alpha=2")
    assert_transient_is(page, alpha=2)
    Plot(page, "plot-region").drag((1, 1), (0.2, 1.02))

    def moved():
        query = parse_qs(urlsplit(page.evaluate("location.href")).query)
        assert float(query.get("s1", [9])[0]) == pytest.approx(0.2, abs=0.02)
        assert float(query["s2"][0]) == pytest.approx(1.02, abs=0.003)
        assert query["s1"] == [box(page, "s1").input_value()]

    eventually(moved)
    # The address changes first, while the words may still be of a point on the way.
    arrived = re.compile(r"Droop settles at \(P, V²\) = \(0\.(1[89]|2[01])")
    expect(page.locator(".cr-verdict")).to_contain_text(arrived)
    verdict = page.locator(".cr-verdict").inner_text()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    press(page, "Copy link")
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    page.goto(page.evaluate("navigator.clipboard.readText()"))
    expect(page.locator(".cr-verdict")).to_have_text(verdict, use_inner_text=True)


def test_a_longer_verdict_does_not_move_the_plot_during_a_drag(visit):
    page = visit("alpha=2")
    assert_transient_is(page, alpha=2)
    plot = Plot(page, "plot-region")
    before = plot.element.bounding_box()
    page.mouse.move(*plot.pixel((1, 1)))
    page.mouse.down()
    page.mouse.move(*plot.pixel((0.8, 1.005)), steps=3)
    expect(page.locator(".cr-verdict")).to_contain_text("wins here")
    assert plot.element.bounding_box() == before
    page.mouse.up()
    wait_for(lambda: plot.element.bounding_box()["y"] > before["y"], "room for the third line")


def test_the_sag_shows_both_regions_the_overcurrent_and_a_table(visit):
    page = visit()
    page.get_by_label("Event").select_option(label="Voltage sag")
    expect(page.locator(".cr-plot-region")).to_contain_text("before (grey) and after (yellow)")
    page.get_by_label("Inner loops").select_option(label="Voltage and current")
    expect(page.locator(".cr-verdict")).to_contain_text(
        re.compile(r"peaks at 3\.79\d pu, over the limit")
    )
    press(page, "Compare")
    page.get_by_label("Droop, virtual power").check()
    expect(page.get_by_role("row", name="Droop, virtual power")).to_contain_text("yes")
    # Inner loops that are chosen by hand are droop's too.
    slip = judge(simulate(presets.voltage_sag("voltage"), DroopController())).slip_time
    saturated = page.get_by_role("row", name="Droop, saturation")
    expect(saturated).to_contain_text(f"{slip:.2f} s")
    type_in(page, "droop_hertz", "1")
    expect(saturated).not_to_contain_text(f"{slip:.2f} s")

    def peak():
        [line] = Plot(page, "plot-current").drawn("lines", "rgb(6, 47, 84)")
        assert line[:, 1].max() == pytest.approx(3.8, abs=0.05)

    eventually(peak)


def test_the_other_disturbances_and_a_wrong_z_get_their_verdicts(visit):
    page = visit("panel=conditions")
    verdict = page.locator(".cr-verdict")
    type_in(page, "x_factor", "-1")
    expect(verdict).to_contain_text("away from its optimum")
    expect(verdict).to_contain_text("OC believes z = 0.036-0.037j")
    type_in(page, "x_factor", "1")
    page.get_by_label("Event").select_option(label="Frequency step")
    expect(verdict).to_contain_text("supports the grid's frequency with 0.40 pu more power")
    page.get_by_label("Event").select_option(label="Phase jump")
    expect(verdict).to_contain_text("Droop slips a pole")
    page.get_by_label("Event").select_option(label="Fault that clears")
    type_in(page, "clears", "0.01")
    expect(verdict).to_contain_text("Droop settles at (P, V²) = (0.929, 1.068)")
    press(page, "Q, V²")
    expect(verdict).to_contain_text("it has no law for (Q, V²)")


def test_time_is_played_and_scrubbed_and_a_run_is_pinned(visit):
    page = visit()
    press(page, "Play and pin")
    type_in(page, "time", "1.6")

    def markers():
        [[(t, p)]] = Plot(page, "plot-s1").drawn("markers", ORANGE)
        [[(p_in_region, _)]] = Plot(page, "plot-region").drawn("markers", ORANGE)
        assert (t, p_in_region) == pytest.approx((1.6, p), abs=0.02)

    eventually(markers)
    page.locator(".cr-scrub .noUi-handle").press("Home")
    expect(box(page, "time")).to_have_value("0")
    page.locator(".widget-play button").first.click()
    wait_for(lambda: float(box(page, "time").input_value()) > 0.01, "time to pass")
    page.locator(".widget-play button").first.click()

    press(page, "Pin OC's run")
    type_in(page, "alpha", "0.2")
    expect(page.locator(".cr-verdict")).to_contain_text("Pin 1 (α = 1, ρ = 0.001) settles")

    def two_lines():
        now, pinned = Plot(page, "plot-transient").drawn("lines", BLUE)
        assert np.interp(0.07, *pinned.T) - np.interp(0.07, *now.T) > 0.08

    eventually(two_lines)
    press(page, "Clear pins")
    expect(page.locator(".cr-verdict")).not_to_contain_text("Pin 1")


def test_the_run_a_plot_and_the_python_are_exported(visit):
    page = visit("alpha=2&panel=export")
    assert_transient_is(page, alpha=2)
    expect(page.get_by_role("button", name="Inner-loop run")).to_be_hidden()
    with page.expect_download() as saved:
        press(page, "Runs as CSV")
    rows = list(csv.DictReader(saved.value.path().read_text().splitlines()))
    run = simulate(presets.setpoint_step(), OptimalController(alpha=2))
    assert [float(row["oc_p [pu]"]) for row in rows] == pytest.approx(run.p)
    assert "droop_saturation_p [pu]" in rows[0]
    with page.expect_download() as saved:
        press(page, "Feasible region")
    assert saved.value.suggested_filename == "feasible-region.png"
    assert saved.value.path().read_bytes().startswith(b"\x89PNG")

    press(page, "Show the Python")
    expect(page.locator(".cr-python")).to_be_visible()
    command = [sys.executable, "-X", "utf8", "-c", page.locator(".cr-python").inner_text()]
    printed = subprocess.check_output(command, encoding="utf-8").splitlines()
    assert [f"{line}." for line in printed] == page.locator(".cr-verdict").inner_text().splitlines()


def test_a_dragged_current_shows_in_all_three_regions(visit):
    page = visit()
    page.get_by_role("tab", name="Regions").click()
    press(page, "Equivalent")
    type_in(page, "x_eq", "-0.4")
    expect(page.locator(".cr-facts")).to_contain_text("z = 0.0360-0.4000j (capacitive)")

    def current_is(point):
        [[seen]] = Plot(page, "region-disk").drawn("markers", BLUE)
        assert seen == pytest.approx(point, abs=0.03)

    eventually(lambda: current_is((0.75, 0.3)))
    Plot(page, "region-disk").drag((0.75, 0.3), (-0.5, 0.5))
    v = (0.036 - 0.4j) * (-0.5 + 0.5j) + 1
    power = v * (-0.5 - 0.5j)
    points = {
        "PQ": (power.real, power.imag),
        "PV2": (power.real, abs(v) ** 2),
        "QV2": (power.imag, abs(v) ** 2),
    }

    def shown():
        for pair, point in points.items():
            [[seen]] = Plot(page, f"region-{pair}").drawn("markers", BLUE)
            assert seen == pytest.approx(point, abs=0.03)

    eventually(shown)
    Plot(page, "region-disk").drag((-0.5, 0.5), (1.1, 1.1))
    eventually(lambda: current_is((0.707, 0.707)))


def test_a_data_sheet_becomes_the_circuit_that_tune_simulates(visit):
    page = visit("tab=regions")
    press(page, "Weak grid")
    expect(box(page, "x_g")).to_have_value("0.6")
    press(page, "From a data sheet")
    type_in(page, "sheet_va", "2400")
    expect(page.locator(".cr-per-unit")).to_contain_text("6.667 A, 18 Ω")
    press(page, "Use this converter")
    expect(box(page, "r_g")).to_have_value("0.05")
    page.get_by_role("tab", name="Tune").click()
    expect(page.locator(".cr-study")).to_contain_text("z = 0.072+0.074j")


def test_the_keyboard_reaches_the_sliders_the_panels_and_the_tabs(visit):
    page = visit()
    assert_transient_is(page, alpha=1)

    def tab_to(element, key="Tab"):
        for _ in range(40):
            page.keyboard.press(key)
            if element.evaluate("node => node === document.activeElement"):
                return
        pytest.fail(f"{key} never reaches {element}")

    tab_to(page.get_by_role("slider", name="α"))
    page.keyboard.press("ArrowRight")
    assert_transient_is(page, alpha=1.12)
    tab_to(page.get_by_role("button", name="Compare"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("table")).to_be_visible()
    tab_to(page.get_by_role("tab", name="Tune"), "Shift+Tab")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.locator(".cr-facts")).to_be_visible()


@pytest.mark.parametrize("width", [1024, 375])
def test_a_narrow_window_needs_no_sideways_scrolling(visit, page, width):
    page.set_viewport_size({"width": width, "height": 768})
    visit()

    def fits():
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        for plot in page.locator(".cr-plot:visible").all():
            assert plot.bounding_box()["width"] >= 220
        last = page.locator(".cr-plot:visible").last
        last.scroll_into_view_if_needed()
        expect(last).to_be_in_viewport(ratio=0.95, timeout=2000)

    for name in ("Tuning map", "Compare", "Conditions", "Play and pin", "Export"):
        press(page, name)
        expect(page.locator(".cr-toolbar .mod-active")).to_have_text([name])
        eventually(fits)
    page.get_by_role("tab", name="Regions").click()
    expect(page.locator(".cr-facts")).to_be_visible()
    eventually(fits)
