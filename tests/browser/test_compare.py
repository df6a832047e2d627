"""Compare, the scoreboard and our additions, driven in Chromium."""

import csv

import pytest
from playwright.sync_api import expect
from screens import BLUE, Plot, box, eventually, press, type_in

BLACK = "rgb(0, 0, 0)"


def row(page, name):
    return page.locator(".cr-table tr", has_text=name)


def test_every_rival_joins_a_table_that_is_in_view_with_alpha_and_the_plots(visit):
    page = visit("panel=compare&duration=0.5")
    expect(row(page, "OC")).to_contain_text("22 ms118 ms")
    for tick in page.locator(".cr-entrants input").all():
        tick.check()
        expect(tick).to_be_checked()
    expect(page.locator(".cr-table [data-pick]")).to_have_count(11)
    for element in page.locator(".cr-alpha, .cr-plot, .cr-table tr").all():
        expect(element).to_be_in_viewport(ratio=0.95)

    expect(row(page, "Plain gradient")).to_contain_text("yes6 ms")
    type_in(page, "eta", "0.05")
    expect(row(page, "Plain gradient")).not_to_contain_text("yes6 ms")
    row(page, "Plain gradient").click()
    expect(page.locator(".cr-verdict")).to_contain_text("Plain gradient settles")

    def brought_out():
        lines = Plot(page, "plot-s1").seen["lines"]
        assert [line["colour"] for line in lines if line["opacity"] == "1"][1:] == [BLACK]

    eventually(brought_out)


def test_a_cell_of_the_scoreboard_opens_its_run_and_the_board_is_saved(visit):
    page = visit("panel=scoreboard&rivals=gradient")  # Its first cells end while the page loads.
    losses = page.locator(".cr-losses")
    expect(losses).to_contain_text("“Plain gradient” settles sooner (6 ms against 22 ms)")
    with page.expect_download() as saved:
        press(page, "Save as CSV")
    rows = list(csv.DictReader(saved.value.path().read_text(encoding="utf-8").splitlines()))
    slips = {r["scenario"]: r["slip_time [s]"] for r in rows if r["controller"] == "Droop"}
    assert (len(rows), float(slips["Voltage sag"])) == (18, pytest.approx(2.79, abs=0.01))

    page.get_by_role("button", name="slip at 2.79 s").click()
    expect(page.get_by_label("Event")).to_have_value("Voltage sag")
    expect(page.locator(".cr-verdict")).to_contain_text("Droop slips a pole at 2.79 s")
    press(page, "Scoreboard")
    type_in(page, "alpha", "0.1")
    expect(losses).to_contain_text("(6 ms against 224 ms)")


def test_the_limiter_holds_a_swell_until_the_ceiling_defeats_it(visit):
    page = visit("panel=compare&scenario=voltage_swell&duration=0.4")
    verdict = page.locator(".cr-verdict")
    expect(page.get_by_label("Fast current limiter")).to_be_hidden()
    page.get_by_label("Inner loops", exact=True).select_option(label="Voltage and current")
    expect(verdict).to_contain_text("over the limit")
    expect(page.locator(".cr-study")).to_contain_text("Our additions to the converter")
    page.get_by_label("Droop has the inner loops too").uncheck()  # The choice by hand ticked it.
    expect(row(page, "Droop")).to_contain_text("no inner loops")
    page.get_by_label("Fast current limiter").check()
    expect(verdict).not_to_contain_text("over the limit")
    type_in(page, "v_max", "1.2")
    expect(verdict).to_contain_text("and ends at 2.28 pu, over the limit")
    type_in(page, "swell", "0.25")
    expect(verdict).to_contain_text("peaks at 1.2")

    page.wait_for_url("**/*swell=0.25*")
    page.reload()  # The limited runs now end in the background, while the page loads.
    expect(verdict).to_contain_text("peaks at 1.2")

    def drawn():
        [line] = Plot(page, "plot-current").drawn("lines", "rgb(6, 47, 84)")
        assert line[:, 1].max() == pytest.approx(1.21, abs=0.03)

    eventually(drawn)


def test_the_pll_and_support_are_marked_as_ours_and_a_link_carries_a_pin(visit):
    page = visit("scenario=frequency_step&start_d=0.75&start_q=0.3&panel=play")
    verdict = page.locator(".cr-verdict")
    page.get_by_label("Turn with the grid").check()
    expect(verdict).to_contain_text("OC with a PLL settles at (P, V²) = (0.772, 1.040)")
    expect(verdict).to_contain_text("The PLL is our addition")
    press(page, "Pin OC's run")
    type_in(page, "m_p", "3.1416")
    expect(verdict).to_contain_text("frequency support settles at (P, V²) = (1.036, 1.074)")
    page.wait_for_url("**/*m_p=3.1416*")
    page.reload()

    def both():
        ends = sorted(line[-1, 1] for line in Plot(page, "plot-s1").drawn("lines", BLUE))
        assert ends == pytest.approx([0.772, 1.036], abs=0.02)

    eventually(both)


def test_a_long_run_shows_its_progress_and_gives_way(visit):
    page = visit()
    press(page, "Conditions")
    type_in(page, "duration", "790")
    bar = page.get_by_role("progressbar", name="Running")
    expect(bar).to_be_visible()
    type_in(page, "alpha", "-1")  # Only a kernel that is awake can put the 1 back.
    expect(box(page, "alpha")).to_have_value("1")
    expect(bar).to_be_visible()
    type_in(page, "duration", "1")
    expect(page.locator(".cr-verdict")).to_contain_text("it is still moving at 1 s")
    expect(bar).to_be_hidden()
