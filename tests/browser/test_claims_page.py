"""The report of the paper's claims in Chromium: as a file, and served by Voila."""

from playwright.sync_api import expect

from convex_regions import cli
from convex_regions.claims import CLAIMS

# The regions, the setpoint step, the inner loops and the sag; then the network's four.
PANELS = [4, 4, 4, 4, 2, 2, 2, 2]
PANELS_WITH_A_LINE = """[...document.querySelectorAll("figure")].map((figure) =>
  [...figure.querySelectorAll(".cartesianlayer .subplot")].filter((panel) =>
    [...panel.querySelectorAll("path.js-line")].some((line) => line.getTotalLength() > 100)
  ).length)"""


def assert_report_is_drawn(page):
    expect(page.locator("figure .legend")).to_have_count(len(PANELS))
    assert page.evaluate(PANELS_WITH_A_LINE) == PANELS
    expect(page.locator(".cr-verdict", has_text="yes")).to_have_count(len(CLAIMS))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    last = page.locator("figure").last
    last.evaluate("figure => figure.scrollIntoView()")
    expect(last, "the page does not scroll to its last figure").to_be_in_viewport()
    assert page.errors == []


def test_html_file_draws_every_figure_and_makes_no_request(new_page, tmp_path):
    path = tmp_path / "the claims.html"
    assert cli.main(["reproduce", "--html", str(path)]) == 0
    page = new_page(390, 800)  # A phone. The next test has a laptop's width.
    page.context.set_offline(True)
    page.goto(path.as_uri())
    assert_report_is_drawn(page)
    assert page.requests == [path.as_uri()]


def test_served_page_shows_each_row_as_it_is_found(page, dashboard_url):
    # Progress can pass faster than a test polls, so the page itself keeps what it showed.
    page.add_init_script("""window.shown = new Map();
      const count = (selector) => document.querySelectorAll(selector).length;
      new MutationObserver(() => {
        const bar = document.querySelector("progress[max]");
        if (bar) shown.set(bar.value, [count(".cr-verdict"), count(".cr-outcome")]);
      }).observe(document, { childList: true, subtree: true });""")
    page.goto(f"{dashboard_url}voila/render/app/claims.ipynb")
    assert_report_is_drawn(page)
    shown = dict(page.evaluate("[...shown]"))
    assert len(shown) > 2
    assert shown == {done: [done, 0] for done in shown}, "rows so far, and no outcome before all"
    expect(page.locator("progress")).to_have_count(0)
    assert page.foreign_requests() == []
