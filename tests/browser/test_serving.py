"""A page and its kernel, from the visitor's side."""

import json
import re

from playwright.sync_api import expect
from servers import wait_for

ALPHA = ".cr-alpha input[type=text]"


def kernel_of(page):
    return json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]


def test_a_student_types_the_token_and_gets_the_shared_settings(page, classroom):
    page.goto(f"{classroom.origin}/?alpha=2")
    page.get_by_label("Token").fill(classroom.token)
    page.keyboard.press("Enter")
    expect(page.locator(ALPHA).first).to_have_value("2")
    expect(page.locator(".bqplot").first).to_be_visible()

    assert "token" not in page.url
    assert page.title() == "Convex Regions"
    assert page.locator(".jp-InputArea-editor").count() == 0
    assert page.foreign_requests() == []
    assert not [url for url in page.requests if "plotly" in url]


def test_a_lesson_shows_its_code_and_scrolls_to_its_end(page, classroom):
    page.goto(classroom.lesson("00_start_here.ipynb"))
    expect(page.locator(".bqplot").first).to_be_visible()
    expect(page.locator(".jp-InputArea-editor").first).to_contain_text("import")
    page.keyboard.press("End")
    expect(page.locator(".jp-Cell").last).to_be_in_viewport()


def test_closing_a_tab_ends_its_kernel_at_once(page, classroom):
    page.goto(classroom.url)
    expect(page.locator(ALPHA).first).to_be_visible()
    kernel = kernel_of(page)
    assert kernel in classroom.kernels()
    page.close(run_before_unload=True)

    def gone():
        page.context.cookies()  # Lets Playwright get on with closing.
        return kernel not in classroom.kernels()

    # Sooner than the server would notice by itself.
    wait_for(gone, "the kernel to end", timeout=25)


def test_a_visitor_whose_kernel_died_is_told_and_a_reload_restores_the_settings(page, classroom):
    page.goto(classroom.url)
    page.locator(ALPHA).first.fill("3.5")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile("alpha=3.5"))
    expect(page.locator("#cr-stopped")).to_be_hidden()

    dead = kernel_of(page)
    classroom.kernels()[dead].kill()
    with page.expect_navigation():
        page.locator("#cr-stopped").get_by_role("button", name="Reload").click()
    expect(page.locator(ALPHA).first).to_have_value("3.5")
    assert kernel_of(page) != dead
    expect(page.locator("#cr-stopped")).to_be_hidden()
