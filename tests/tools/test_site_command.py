"""`make site` on a small project of its own: the links to Binder, and a build that fails."""

import json
import subprocess

import pytest

from convex_regions.serving import files
from tools.site import __main__ as command
from tools.site import build, grid

pytest.importorskip("myst_parser", reason="the site needs the extra 'site'")


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "README.md").write_text("# Small\n\nIts opening.\n\nThe rest.\n")
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/page.md").write_text("# A page\n\n[Home](../README.md)\n")
    (tmp_path / "notebooks").mkdir()
    cell = {"cell_type": "markdown", "metadata": {}, "source": ["# A lesson"]}
    (tmp_path / "notebooks/00_one.ipynb").write_text(json.dumps({"cells": [cell]}))
    (tmp_path / "_site").mkdir()
    (tmp_path / "_site/old.html").write_text("The last site")
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(files, "ROOT", tmp_path)
    monkeypatch.setattr(grid, "ALPHAS", [1])
    monkeypatch.setattr(grid, "RHOS", [0.001])
    monkeypatch.setattr(build, "_claims", lambda _: ("# Claims", "The browser's tests check them."))
    return tmp_path


def test_without_a_public_address_no_page_links_to_binder(project):
    subprocess.run(["git", "remote", "add", "origin", project], check=True)
    assert command.main([]) == 0
    pages = {path.name: path.read_text("utf-8") for path in project.glob("_site/**/*.html")}
    assert {"00_one.html", "explore.html", "page.html"} <= pages.keys()
    assert "old.html" not in pages
    assert [name for name, text in pages.items() if "binder" in text.lower()] == []


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        ([], "https://mybinder.org/v2/gh/a/b/HEAD"),
        (["--repository", "https://github.com/c/d"], "https://mybinder.org/v2/gh/c/d/HEAD"),
        (["--no-binder"], None),
    ],
)
def test_the_address_is_the_remotes_unless_it_is_given(project, monkeypatch, arguments, start):
    subprocess.run(["git", "remote", "add", "origin", "https://me:pw@github.com/a/b"], check=True)
    launches = []
    monkeypatch.setattr(command, "build", lambda _, __, launch: launches.append(launch))
    assert command.main(arguments) == 0
    assert [launch and launch.partition("?")[0] for launch in launches] == [start]


def test_a_dead_link_or_a_bad_formula_is_named_and_the_last_site_stays(project, capsys):
    (project / "docs/page.md").write_text("# A page\n\n[Gone](gone.md) and $\\nonsense x$\n")
    assert command.main([]) == 1
    message = capsys.readouterr().err
    assert all(word in message for word in ("docs/page.md", "gone.md", r"\nonsense"))
    assert [path.name for path in (project / "_site").iterdir()] == ["old.html"]
