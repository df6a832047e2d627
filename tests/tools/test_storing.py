"""What `make stills` stores, keeps and refuses."""

import copy
import io

import pytest
from nbformat import v4
from PIL import Image, ImageDraw

from convex_regions.course.handout import stale
from convex_regions.serving import files
from tools import stills


def printed(text):
    return stills.plain({"output_type": "stream", "name": "stdout", "text": text})


def line(height, colour="#0072b2", alt="A line."):
    picture, png = Image.new("RGB", (60, 60), "white"), io.BytesIO()
    ImageDraw.Draw(picture).line([(5, height), (55, height)], colour, 2)
    picture.save(png, "PNG")
    return stills.still(png.getvalue(), alt)


def stored(source, *outputs):
    notebook = v4.new_notebook(cells=[v4.new_markdown_cell("Text"), v4.new_code_cell(source)])
    stills.store(notebook, [[], list(outputs)])
    return notebook


@pytest.mark.parametrize(
    ("source", "first", "second", "changes"),
    [
        ("draw()", line(30), line(30, "#0476b6"), False),
        ("draw()", line(30), line(31), True),
        ("draw()", line(30), line(30, "#e69f00"), True),
        ("draw()", line(30), line(30, alt="Other words."), True),
        ("draw()", line(30), printed("1\n"), True),
        ("print(x)", printed("took 9.5 ms\n"), printed("took 12.1 ms\n"), True),
        ("perf_counter()", printed("took 9.5 ms\n"), printed("took 12.1 ms\n"), False),
        ("perf_counter()", printed("took 9.5 ms\n"), printed("took 9.5 s\n"), True),
    ],
)
def test_an_output_is_replaced_unless_only_noise_differs(source, first, second, changes):
    notebook = stored(source, first)
    stills.store(notebook, [[], [second]])
    assert notebook.cells[1].outputs == [second if changes else first]


def test_a_notebook_saved_after_a_run_loses_its_widgets_and_what_its_author_got():
    notebook = stored("perf_counter()", printed("answer 42\n"), line(30))
    notebook.cells[1].execution_count, notebook.metadata.widgets = 7, {"state": {}}
    stills.store(notebook, [[], [printed("answer "), printed("0\n")]])
    assert notebook.cells[1].outputs == [printed("answer 0\n")]
    assert notebook.cells[1].execution_count is None
    assert "widgets" not in notebook.metadata


def test_an_edit_to_code_makes_what_follows_stale_and_an_edit_to_prose_does_not():
    notebook = stored("draw()", line(30))
    notebook.cells[0].source = "Other text"
    assert stale(notebook.cells) == []
    figure = copy.deepcopy(notebook.cells[1])
    notebook.cells.insert(0, v4.new_code_cell("x = 2"))
    assert figure in stale(notebook.cells)


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ({"output_type": "error"}, "raises an error"),
        ({"output_type": "stream", "text": f"see {files.LESSONS}"}, "a path of this machine"),
        ({"output_type": "execute_result", "data": {"text/plain": repr(object())}}, "address"),
    ],
)
def test_an_output_that_should_not_be_published_is_refused(output, words):
    with pytest.raises(ValueError, match=words):
        stills.plain(output)


def test_notebooks_are_chosen_by_the_start_of_their_names():
    chosen = stills.notebooks(["notebooks/02_convexity.ipynb", "dash"])
    assert [path.stem for path in chosen] == ["02_convexity", "dashboard"]
    with pytest.raises(ValueError, match="starts with '99'"):
        stills.notebooks(["02", "99"])
