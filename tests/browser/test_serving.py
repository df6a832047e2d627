"""A page and its kernel, from the visitor's side."""

import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import nbformat
from links import copied_link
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


def test_a_visitor_whose_kernel_dies_as_the_page_is_drawn_is_asked_to_try_again(page, classroom):
    page.goto(classroom.lesson("07_networks.ipynb"), wait_until="commit")
    dead = kernel_of(page)
    classroom.kernels()[dead].kill()
    expect(page.get_by_role("heading", name="Please try again")).to_be_visible()
    expect(page.locator(".bqplot").first).to_be_visible()  # It has tried again by itself.
    assert kernel_of(page) != dead
    assert "A visitor was asked to try again" in classroom.output()
    assert "Traceback" not in classroom.output()


def test_a_course_page_can_link_to_the_dashboard_but_not_start_kernels(page, serve, tmp_path):
    server = serve("--preheat", "0")
    (tmp_path / "index.html").write_text(
        f'<img src="{server.url}?1"><iframe src="{server.url}?2"></iframe>'
        f'<object data="{server.url}?3"></object><script src="{server.url}?4"></script>'
        f'<a href="{server.url}?alpha=2">Try it</a>'
    )
    files = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as course:
        threading.Thread(target=course.serve_forever, daemon=True).start()
        for host in ("127.0.0.1", "localhost"):  # The same site, and another.
            page.goto(f"http://{host}:{course.server_port}/")
            page.evaluate("url => fetch(url, {mode: 'no-cors'}).catch(() => {})", server.url)
            expect(page.frame_locator("iframe").get_by_text("a tab of its own")).to_be_visible()
        course.shutdown()
    assert server.kernels() == {}
    page.get_by_role("link", name="Try it").click()
    expect(page.locator(ALPHA).first).to_have_value("2")


def test_on_binder_the_link_launches_a_new_session_with_the_settings(page, serve, tmp_path):
    request = "v2/gh/owner/name/0123abc"
    env = {"BINDER_LAUNCH_HOST": "https://binder.example/", "BINDER_PERSISTENT_REQUEST": request}
    server = serve("lab", tmp_path, env=env | {"JUPYTERHUB_SERVICE_PREFIX": "/user/gone/"})
    page.goto(server.link("/voila/render/app/dashboard.ipynb?alpha=2&rho=0.01"))
    link = urlsplit(copied_link(page))
    assert link[:3] == ("https", "binder.example", f"/{request}")
    assert parse_qs(link.query) == {
        "urlpath": ["voila/render/app/dashboard.ipynb?alpha=2&rho=0.01"]
    }


def test_in_jupyterlab_the_link_opens_the_dashboard_as_a_page(page, serve, tmp_path):
    code = "from convex_regions.ui.dashboard import Dashboard\n"
    code += "shown = Dashboard()\nshown.open_link('alpha=2')\nshown"
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)], metadata=kernel)
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    server = serve("lab", tmp_path)
    page.goto(server.lesson("mine.ipynb"))
    expect(page.get_by_text("| Idle")).to_be_visible()
    page.locator(".jp-Cell .cm-content").click()
    page.keyboard.press("Control+Enter")
    link = copied_link(page)
    assert link == f"{server.origin}/voila/render/app/dashboard.ipynb?alpha=2"
    page.goto(link)
    expect(page.locator(ALPHA).first).to_have_value("2")
