"""What lesson 3 leaves as exercises and lesson 4 builds on, so that it need not print them."""

from convex_regions.arrays import Reals
from convex_regions.course.sdp_exercises import paper_root
from convex_regions.geometry import sdp
from convex_regions.geometry.circuit import pair_name


def matrices(z: complex, e: complex, pair: str) -> tuple[Reals, Reals]:
    """Return M₁ and M₂ of a pair of outputs, which is "PQ", "PV2" or "QV2"."""
    m1, m2 = sdp.output_matrices(complex(z), complex(e), pair_name(pair))
    return m1, m2


def extract(w: Reals, m1: Reals, m2: Reals) -> complex:
    """Return the least current with the outputs of `w`. The matrix A must have an inverse."""
    return paper_root(w, m1, m2)
