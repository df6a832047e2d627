import re

import lessons
import pytest
from playwright.sync_api import expect
from screens import pixels_of

every_lesson = pytest.mark.parametrize("name", lessons.NAMES)

# Each figure has drawn a line with some length, or a picture in three dimensions.
DRAWN = """count => {
  const figures = [...document.querySelectorAll(".jp-OutputArea-output .cr")];
  const drawn = figure => figure.querySelector(".cr-solid .cr-wall")
    || [...figure.querySelectorAll("path.line")].some(path => path.getAttribute("d")?.length > 20);
  return figures.length === count && figures.every(drawn);
}"""


def title(name):
    return lessons.cells(name)[0].source.splitlines()[0].removeprefix("# ")


def assert_reads_well(page, name):
    cells = lessons.cells(name)
    exercises = sum(cell.kind == "exercise" for cell in cells)
    expect(page.locator(".cr-feedback", has_text="Not answered yet")).to_have_count(exercises)
    page.wait_for_function(DRAWN, arg=sum(cell.source.startswith("figure(") for cell in cells))

    prose = page.locator(".jp-RenderedMarkdown")
    expect(prose.filter(has_text=re.compile(r"\$|\\math"))).to_have_count(0)
    formulas = sum(
        len(re.findall(r"\$\$.*?\$\$|\$.*?\$", cell.source, re.S))
        for cell in cells
        if cell.kind not in ("code", "exercise")
    )
    expect(prose.locator("mjx-container")).to_have_count(formulas)
    assert page.locator("mjx-merror").count() == 0
    page.wait_for_function(
        "[...document.querySelectorAll('.jp-RenderedMarkdown img')].every(i => i.naturalWidth)"
    )

    assert page.locator("details:not([open]) summary", has_text="Worked").count() == exercises
    assert page.locator("[data-mime-type$='.stderr'], [data-mime-type$='.error']").count() == 0
    assert page.locator(".cr-notice [role=alert]").count() == 0
    assert page.foreign_requests() == []


def run_all(page):
    expect(page.get_by_text("| Idle")).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    for cell in page.locator(".jp-Notebook .jp-Cell").all()[::3]:
        cell.scroll_into_view_if_needed()  # JupyterLab can put off the cells that are not in view.


@every_lesson
def test_a_lesson_reads_well_in_voila_and_leads_to_the_next(classroom, page, name):
    page.goto(classroom.lesson(name))
    assert_reads_well(page, name)
    assert page.errors == []
    config = "JSON.parse(document.getElementById('jupyter-config-data').textContent)"
    kernel = classroom.kernels()[page.evaluate(f"{config}.kernelId")]
    assert kernel.memory_info().rss < 300e6

    page.locator(".jp-RenderedMarkdown").last.get_by_role("link").last.click()
    expect(page).to_have_title(re.compile(re.escape(title(lessons.following(name)))))


@every_lesson
def test_a_lesson_runs_in_jupyterlab_and_leads_to_the_next(lab, page, name):
    page.goto(lab.lesson(name) + "&reset")
    run_all(page)
    assert_reads_well(page, name)

    page.locator(".jp-RenderedMarkdown").last.get_by_role("link").last.click()
    expect(page.get_by_role("heading", name=title(lessons.following(name)))).to_be_visible()
    for kernel in lab.kernels():  # Or eight of them would pile up.
        page.request.delete(lab.link(f"/api/kernels/{kernel}"))


# The lid's centre is (P, Q) = (R, X). Read it from the picture, by the floor's own corners.
LID_AT = """([resistance, reactance]) => {
  const corners = name => [...document.querySelector(`.cr-solid .cr-${name}`).points];
  const [floor, lid] = ["floor", "lid"].map(corners);
  const along = (a, b, length) => (floor[b].x - floor[a].x) / length;
  const expected = floor[0].x + (resistance + 1.25) * along(0, 1, 3)
    + (reactance + 1.25) * along(0, 3, 3.5);
  return Math.abs(lid.reduce((sum, point) => sum + point.x, 0) / lid.length - expected) < 1;
}"""


@pytest.mark.parametrize("where", ["classroom", "lab"])
def test_the_bowl_is_drawn_on_a_cold_load_and_ends_on_the_last_of_many_moves(request, page, where):
    server = request.getfixturevalue(where)
    page.goto(server.lesson("02_convexity.ipynb") + "&reset" * (where == "lab"))
    if where == "lab":
        run_all(page)
        # Run All ends by taking the focus, and would take the slider's keys with it.
        expect(page.locator(".cr-feedback")).to_have_count(4)
        expect(page.locator(".jp-Notebook .jp-Cell").last).to_be_focused()
    figure = page.locator(".cr-figure", has=page.locator(".cr-solid .cr-lid"))
    picture = figure.locator(".cr-solid svg")
    picture.scroll_into_view_if_needed()
    page.wait_for_function(LID_AT, arg=[0, 0])
    assert pixels_of(page, picture.screenshot(), "#f7e08a") > 5000

    for slider, key, count in (
        ("reactance", "Right", 20),
        ("r", "Right", 4),
        ("reactance", "Left", 4),
    ):
        figure.locator(f".cr-{slider}").get_by_role("slider").focus()
        for _ in range(count):
            page.keyboard.press(f"Arrow{key}")
    expect(figure.locator(".cr-reactance input")).to_have_value("0.8")
    expect(figure).to_contain_text("a fold")
    page.wait_for_function(LID_AT, arg=[0.2, 0.8])

    before = picture.inner_html()
    picture.drag_to(picture, target_position={"x": 400, "y": 250})
    dragged = picture.inner_html()
    picture.press("ArrowLeft")
    assert len({before, dragged, picture.inner_html()}) == 3
    assert page.evaluate(LID_AT, [0.2, 0.8])
    if where == "lab":
        for kernel in server.kernels():
            page.request.delete(server.link(f"/api/kernels/{kernel}"))


def test_a_lesson_scrolls_and_a_current_moves_by_mouse_and_by_keyboard(classroom, page):
    page.goto(classroom.lesson(lessons.START))
    figure = page.locator(".cr-figure")
    expect(figure).to_contain_text("0.81 pu: safe")

    figure.get_by_role("slider").first.press("ArrowRight")
    expect(figure).to_contain_text("0.82 pu: safe")

    disk = figure.locator(".cr-plot").first
    disk.locator(".dot").hover()
    box = disk.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 0.85 * box["width"], box["y"] + 0.25 * box["height"], steps=5)
    page.mouse.up()
    expect(figure).to_contain_text("above the limit")

    page.mouse.wheel(0, 20_000)
    expect(page.get_by_role("heading", name="What to remember")).to_be_in_viewport(timeout=20_000)


def test_figures_and_equations_fit_a_phone(classroom, new_page):
    page, name = new_page(390, 800), "03_sdp.ipynb"
    page.goto(classroom.lesson(name))
    assert_reads_well(page, name)
    too_wide = """[...document.querySelectorAll(".cr-plot, .cr-control, mjx-math")]
      .filter(part => part.getBoundingClientRect().right > innerWidth).length"""
    page.wait_for_function(f"{too_wide} === 0")
