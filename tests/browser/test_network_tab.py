"""The Network tab of the real dashboard."""

import re

import numpy as np
import pytest
from network_cases import NEXT_LINE, THREE_BUS
from playwright.sync_api import expect
from screens import BLUE, Plot, eventually

from convex_regions.ui.dashboard.network.upload import LARGEST_UPLOAD


@pytest.fixture
def open_tab(new_page, dashboard_url):
    def open_tab(query="", width=1366):
        page = new_page(width, 768)
        page.goto(f"{dashboard_url}?tab=network{query}")
        expect(page.locator(".cr-diagram")).to_contain_text("Converter loading")
        return page

    return open_tab


def verdict(page):
    return page.locator(".cr-network .cr-verdict")


def readings(page):
    """The percentages that are written on the converters."""
    return page.locator(".cr-diagram text").filter(has_text=re.compile(r"^([2-9]\d|100)$"))


def type_in(page, key, text):
    page.locator(f".cr-{key} input").fill(text)
    page.keyboard.press("Enter")


def upload(page, name, content):
    file = {"name": name, "mimeType": "text/plain", "buffer": content}
    page.locator(".cr-network input[type=file]").set_input_files(file)


def handle_is_at(page, key, mark):
    places = (part.bounding_box() for part in (page.locator(f".cr-{key} [role=slider]"), mark))
    handle, pointer = (place["x"] + place["width"] / 2 for place in places)
    assert abs(handle - pointer) < 3


def test_the_papers_study_can_be_scrubbed_slowed_saved_and_reset(open_tab):
    page = open_tab()
    expect(verdict(page)).to_contain_text("settles")
    expect(verdict(page)).to_contain_text("0.491 Hz")
    expect(page.get_by_text("observed, not proved")).to_be_in_viewport()
    expect(page.locator(".cr-network-player")).to_be_in_viewport(ratio=1)
    expect(readings(page)).to_have_text(["100"] * 4)
    converter = page.locator('.cr-diagram .dot[style*="stroke: rgb(28, 39, 51)"]').first
    expect(converter).to_have_css("fill", "rgb(253, 231, 37)")

    page.locator(".cr-network-player [role=slider]").press("Home")
    expect(readings(page)).to_have_text(["87", "90", "84", "85"])
    expect(converter).not_to_have_css("fill", "rgb(253, 231, 37)")
    page.locator(".cr-network-player .widget-play button").first.click()
    expect(page.locator(".cr-diagram")).to_contain_text("loading at 1 s")

    type_in(page, "net_dt", "0.05")
    expect(verdict(page)).to_contain_text("0.0979 Hz")
    page.wait_for_url("**net_dt=0.05*")
    with page.expect_download() as saved:
        page.locator(".cr-network").get_by_role("button", name="Save CSV").click()
    np.testing.assert_allclose(
        np.loadtxt(saved.value.path(), delimiter=",", skiprows=1)[:, 0], np.linspace(0, 1, 21)
    )
    with page.expect_download(lambda file: "loading" in file.suggested_filename) as saved:
        page.locator(".cr-network").get_by_role("button", name="Save images").click()
    assert saved.value.path().read_bytes().startswith(b"\x89PNG")

    page.locator(".cr-network").get_by_role("button", name="Reset").click()
    expect(verdict(page)).to_contain_text("0.491 Hz")
    assert page.errors == page.foreign_requests() == []


def test_an_upload_is_shown_as_text_or_refused_in_words(open_tab):
    page = open_tab()
    alert = page.get_by_role("alert")
    upload(page, "huge.m", bytes(LARGEST_UPLOAD + 1))
    expect(alert).to_contain_text("above the limit of 10 MB")
    upload(page, "<i>odd.m", (THREE_BUS + "mpc = twice(mpc);").encode())
    expect(alert).to_contain_text(f"<i>odd.m: line {NEXT_LINE} is not understood")
    expect(verdict(page)).to_contain_text("IEEE 14-bus")

    named = THREE_BUS + "mpc.bus_name = {'a'; 'b'; '<img src=x>'};\n%"
    upload(page, "<i>mine.m", named.encode().ljust(LARGEST_UPLOAD))
    expect(verdict(page)).to_contain_text("<i>mine.m settles")
    expect(page.locator(".cr-network .cr-legend")).to_contain_text("Bus 7 (<img src=x>)")
    expect(alert).to_have_count(0)

    type_in(page, "net_buses", "2 7")
    expect(page.get_by_text("2 converters on 3 buses")).to_be_visible()


def test_a_link_shows_a_collapse_on_a_phone(open_tab):
    page = open_tab("&net_case=ieee118&net_step=set&net_time=2", width=390)
    expect(verdict(page)).to_contain_text("IEEE 118-bus collapses")
    page.get_by_label("Droop, virtual power").check()
    expect(verdict(page).locator("tr")).to_have_count(3)
    assert verdict(page).evaluate("part => part.scrollWidth <= part.clientWidth")
    expect(page.locator(".cr-diagram")).to_contain_text("loading at 2 s")
    for part in page.locator(".cr-network :is(.cr-plot, .cr-card)").all():
        place = part.bounding_box()
        assert 280 < place["width"] <= 390 - place["x"]


def test_the_prediction_marks_the_sliders_and_draws_the_curve_to_its_fold(open_tab):
    page = open_tab()
    expect(page.locator(".cr-prediction")).to_contain_text("OC settles: α = 2 is within 2.575")
    expect(page.locator(".cr-prediction")).to_be_in_viewport(ratio=1)
    type_in(page, "net_alpha", "50.6")
    expect(page.locator(".cr-prediction")).to_contain_text("OC oscillates")
    eventually(lambda: handle_is_at(page, "net_alpha", page.locator(".cr-alpha-marks i").last))

    page.get_by_role("button", name="A voltage collapse").click()
    expect(page.locator(".cr-prediction")).to_contain_text("OC collapses at any α")
    expect(page.locator(".cr-step-marks")).to_contain_text("fold at 1.05")
    expect(page.get_by_role("button", name="Cancel")).to_be_hidden()
    type_in(page, "net_power", "1.05")
    eventually(lambda: handle_is_at(page, "net_power", page.locator(".cr-step-marks i").last))

    def curve_ends_in_the_fold():
        (curve,) = Plot(page, "nose").drawn("lines", BLUE)
        assert curve[-1, 0] == pytest.approx(1.056, abs=0.01)

    eventually(curve_ends_in_the_fold)
    assert page.errors == []


def test_an_event_is_added_edited_and_removed_with_droop_beside_oc(open_tab):
    page = open_tab("&net_step=none&net_duration=2")
    page.locator(".cr-events select").select_option(label="Fault")
    type_in(page, "event .cr-duration", "0.35")
    page.wait_for_url("**net_events=fault,0.1,4,0.35*")
    expect(verdict(page)).to_contain_text("slips a pole")

    page.get_by_label("Droop, virtual power").check()
    expect(verdict(page).locator("tr").last).to_contain_text(" Hz")
    expect(verdict(page).locator("tr").last).not_to_contain_text("slips a pole")
    page.wait_for_url("**net_droop=virtual_power*")

    type_in(page, "event .cr-bus", "99")
    expect(page.get_by_role("alert")).to_contain_text("bus 99, which is not a bus")
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(verdict(page)).not_to_contain_text("slips a pole")
    assert page.errors == []
