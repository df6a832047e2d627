"""`convex-regions lab` hands out the lessons with or without their hints and solutions."""

import json

import nbformat
import pytest
from nbformat import v4

from convex_regions.cli import main
from convex_regions.course.handout import STAMP, fingerprints, without_solutions
from convex_regions.serving import files


def tagged(cells, tag):
    return [cell for cell in cells if tag in cell["metadata"].get("tags", ())]


def test_hints_only_keeps_every_hint_and_no_solution(tmp_path):
    assert main(["lab", str(tmp_path), "--copy-only", "--hints-only"]) == 0
    for path in files.LESSONS.glob("*.ipynb"):
        cells = json.loads(path.read_bytes())["cells"]
        text = (tmp_path / path.name).read_text(encoding="utf-8")
        handout = json.loads(text)
        nbformat.validate(handout)
        solutions = tagged(cells, "solution")
        assert [c["id"] for c in handout["cells"]] == [c["id"] for c in cells if c not in solutions]
        assert tagged(handout["cells"], "hint") == tagged(cells, "hint")
        assert "<summary>Worked" not in text


def test_hints_only_warns_of_a_copy_that_was_there(tmp_path, capsys):
    main(["lab", str(tmp_path), "--copy-only"])
    main(["lab", str(tmp_path), "--copy-only", "--hints-only"])
    assert "may hold solutions" in capsys.readouterr().out


def test_the_two_kinds_of_handout_do_not_go_together(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["lab", str(tmp_path), "--copy-only", "--hints-only", "--no-solutions"])
    assert "not allowed with" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_handout_keeps_stored_outputs_but_none_that_a_solution_made():
    sources = ["print(1)", "answer = 42", "print(answer)"]
    cells = [v4.new_code_cell(s, outputs=[v4.new_output("stream", text="…")]) for s in sources]
    cells[1].metadata.tags = ["solution"]
    for cell, fingerprint in fingerprints(cells):
        cell["metadata"][STAMP] = fingerprint
    before, after = without_solutions({"cells": cells}, hints=True)["cells"]
    assert before == cells[0]
    assert after["outputs"] == []

    cells[0].execution_count = 1  # The lecturer has run it, with who knows what in the kernel.
    assert without_solutions({"cells": cells})["cells"][0]["outputs"] == []
