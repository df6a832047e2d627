"""The notebooks that a student copied from release 1 run on the present package."""

import json
import re
from pathlib import Path

import lessons
import pytest

V1 = Path(__file__).parent / "v1"
ROOT = Path(__file__).parents[2]
COPIES = sorted(path.relative_to(V1).as_posix() for path in V1.glob("*/*.ipynb"))


def test_the_notebooks_keep_their_file_names():
    assert len(COPIES) == 10
    assert [name for name in COPIES if not (ROOT / name).is_file()] == []


@pytest.mark.parametrize("name", COPIES)
def test_a_copy_runs_and_its_worked_solutions_still_pass(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, exercise = {"display": print}, None
    for cell in json.loads((V1 / name).read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            shown = lessons.run(source, names)[1]
            assert all(notice.value == "" for notice in lessons.find(shown, "cr-notice"))
            if exercise := re.search(r'^check\("\w+", \w+\)$', source, re.M):
                assert not shown
        elif "solution" in cell["metadata"].get("tags", ()):
            solution = re.search(r"```python\n(.*?)```", source, re.S)[1]
            feedback = lessons.run(f"{solution}\n{exercise[0]}", names)[1]
            assert feedback, feedback
