"""The checks of the course's exercises.

Students keep their notebooks, so the exports and the exercises' names must work in every release.
"""

from typing import Any

from convex_regions import checks
from convex_regions.course import (
    collapse_exercises,
    controller_exercises,
    following_exercises,
    inner_loop_exercises,
    model_exercises,
    network_exercises,
    primer_exercises,
    project_exercises,
    proof_exercises,
    region_exercises,
    rival_exercises,
    sdp_exercises,
    tuning_exercises,
)
from convex_regions.course.given import extract, matrices
from convex_regions.course.marking import Feedback, mark

__all__ = ["check", "extract", "matrices"]

_EXERCISES = (
    model_exercises.EXERCISES
    | region_exercises.EXERCISES
    | sdp_exercises.EXERCISES
    | controller_exercises.EXERCISES
    | tuning_exercises.EXERCISES
    | rival_exercises.EXERCISES
    | following_exercises.EXERCISES
    | inner_loop_exercises.EXERCISES
    | network_exercises.EXERCISES
    | collapse_exercises.EXERCISES
    | primer_exercises.EXERCISES
    | proof_exercises.EXERCISES
    | project_exercises.EXERCISES
)


def check(name: str, answer: Any) -> Feedback:
    """Try a student's function or number, and say what is likely wrong with it.

    The feedback shows itself in a notebook, and is true if the answer is right. A function that
    raises gets feedback too, so that Run All goes on.
    """
    checks.choice("name", name, _EXERCISES)
    return mark(_EXERCISES[name], answer)
