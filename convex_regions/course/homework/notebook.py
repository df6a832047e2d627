"""An assignment as a notebook in nbgrader's source format."""

import textwrap
from inspect import cleandoc
from typing import Any

import numpy as np

from convex_regions.course.homework.problems import Assignment, Problem, literal

Cell = dict[str, Any]

RULES = """Write each answer in its own cell, in place of the line that raises an error. The cell
below it tests the form of your answer, and for a function one example. The marks come from further
tests, which you cannot see, so think about the cases that the example leaves out. A problem gets
all of its marks or none, and no problem needs the answer to another.

Quantities are per unit unless a unit is given. You may use NumPy, SciPy, CVXPY and
`convex_regions`. Before you hand in, choose **Kernel ▸ Restart Kernel and Run All Cells**."""


def notebook(assignment: Assignment, seed: int) -> dict[str, Any]:
    """Return the lecturer's version, with model solutions, hidden tests and marks."""
    marks = sum(problem.marks for problem in assignment.problems)
    opening = f"# {assignment.title}\n\nThis follows {assignment.lessons}, and has {marks} marks."
    imports = "import numpy as np\nfrom numpy.testing import assert_allclose\n\n"
    cells = [
        _cell("markdown", "opening", f"{opening}\n\n{RULES}"),
        _cell("code", "imports", (imports + assignment.imports).strip()),
    ]
    for number, problem in enumerate(assignment.problems, 1):
        name = problem.name
        cells += [
            _cell("markdown", f"{name}-question", _question(problem, number)),
            _cell("code", f"{name}-answer", _answer(problem), solution=True, locked=False),
            _cell("code", name, _tests(problem, seed), grade=True, points=problem.marks),
        ]
    kernel = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def _cell(kind: str, name: str, source: str, **role: object) -> Cell:
    plain = {"grade": False, "solution": False, "task": False, "locked": True}
    return {
        "cell_type": kind,
        "id": name,
        "metadata": {"nbgrader": {"schema_version": 3, "grade_id": name} | plain | role},
        "source": source.splitlines(keepends=True),
    } | ({"execution_count": None, "outputs": []} if kind == "code" else {})


def _question(problem: Problem, number: int) -> str:
    within = f"{100 * problem.rtol:g} %" if problem.rtol else f"{problem.atol:g}"
    return (
        f"## {number}. {problem.title} ({problem.marks} marks)\n\n"
        f"{cleandoc(problem.question)}\n\nThe answer must be right to within {within}."
    )


def _is_function(problem: Problem) -> bool:
    return problem.solution.lstrip().startswith("def ")


def _answer(problem: Problem) -> str:
    solution = cleandoc(problem.solution)
    if _is_function(problem):
        given, _, solution = solution.partition("\n")
        indent = "    "
    else:
        given, indent = f"{cleandoc(problem.given)}\n\n# Set `{problem.name}`.".lstrip(), ""
    region = f"### BEGIN SOLUTION\n{textwrap.dedent(solution)}\n### END SOLUTION"
    return f"{given}\n{textwrap.indent(region, indent)}"


def _tests(problem: Problem, seed: int) -> str:
    """Return the test cell. Its inputs are written out, so no variable of a student's can leak."""
    comparisons = [
        f"assert_allclose(\n    {expression},\n    {literal(np.asarray(right).tolist())},\n"
        f"    rtol={problem.rtol:g}, atol={problem.atol:g},\n)"
        for expression, right in problem.cases.items()
    ]
    # assert_allclose would pass an empty list, or spread one number over a whole array.
    expression, right = next(iter(problem.cases.items()))
    shape = np.shape(right)
    form = f"have the shape {shape}" if shape else "be one number"
    if _is_function(problem):
        visible = [
            f"example = {expression}",
            f'assert np.shape(example) == {shape}, "The result should {form}."',
            comparisons.pop(0).replace(expression, "example"),
        ]
    else:
        visible = [
            f'assert np.shape({expression}) == {shape}, "{problem.name} should {form}."',
            f'assert np.isfinite({expression}).all(), "{problem.name} should be finite."',
        ]
    hidden = [f"# Drawn with --seed {seed}", *comparisons]
    return "\n".join([*visible, "### BEGIN HIDDEN TESTS", *hidden, "### END HIDDEN TESTS"])
