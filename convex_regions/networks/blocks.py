"""Real 2×2 matrices, one for each converter, that act on dq vectors.

A converter's equations hold conjugates and magnitudes, so their derivatives are linear in the
real and imaginary parts, but are not products with a complex number.
"""

import numpy as np

from convex_regions.arrays import Phasor, Phasors, Reals


def parts(vectors: Phasor) -> Reals:
    """Return d and q along a new last axis."""
    return np.array(vectors, complex, order="C")[..., None].view(float)


def joined(pairs: Reals) -> Phasors:
    """Undo `parts`."""
    return pairs[..., 0] + 1j * pairs[..., 1]


def times(factor: Phasor) -> Reals:
    """Return the matrices that multiply by these complex numbers."""
    return np.stack([parts(factor), parts(1j * factor)], axis=-1)


def outer(left: Phasors, right: Phasors) -> Reals:
    """Return the matrices that take u to left·(right·u)."""
    return parts(left)[:, :, None] * parts(right)[:, None, :]


def apply(matrices: Reals, pairs: Reals) -> Reals:
    """Return each matrix times its own vector."""
    product: Reals = np.einsum("nij,nj->ni", matrices, pairs)
    return product
