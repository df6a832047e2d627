"""The manual is true: its snippets run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import convex_regions
from convex_regions.ui.dashboard import settings
from convex_regions.ui.dashboard.network import fields as network_fields

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if "```python" in read(p)], ids=lambda p: p.name)
def test_the_snippets_run_and_print_what_they_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", read(page), re.DOTALL):
        exec(block, names)
        printed = capsys.readouterr().out.splitlines()
        for promised in re.findall(r"^print\(.*\n# (.*)", block, re.MULTILINE):
            assert promised in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_and_link_key_is_in_the_manual():
    manual = "".join(map(read, PAGES))
    keys = [field.key for field in [*settings.FIELDS, *network_fields.FIELDS]]
    assert [n for n in [*convex_regions.__all__, *keys] if not re.search(rf"`{n}\b", manual)] == []
