"""Where to draw each bus of a network, in the unit square."""

import numpy as np

from convex_regions.networks.network import Network

PIVOTS = 40
MOST_REFINED = 400


def layout(network: Network) -> np.ndarray:
    """Return x + jy for each bus, so that distance on the page follows the number of branches.

    This is pivot MDS (Brandes and Pich, 2006), whose cost is linear in the network's size.
    """
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import shortest_path

    count, ends = len(network.buses), network.branches
    links = coo_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(count, count)).tocsr()
    pivots = np.arange(count) if count <= MOST_REFINED else np.arange(PIVOTS) * count // PIVOTS
    hops = shortest_path(links, "D", directed=False, unweighted=True, indices=pivots)
    joined = np.isfinite(hops)
    hops[~joined] = hops[joined].max() + 1

    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    strengths, axes = np.linalg.eigh(squares @ squares.T)
    x, y = axes[:, -2:].T @ squares / (strengths[-2:, None] + 1e-9) ** 0.25
    places = x + 1j * y
    if count <= MOST_REFINED:
        places = _refined(places, hops)
    x, y = (part - part.min() for part in (places.real, places.imag))
    # A chain of buses has no width of its own, and must not be stretched to fill the square.
    width, height = (max(part.max(), 0.3 * max(x.max(), y.max())) for part in (x, y))
    return np.asarray(0.5 + 0.5j + (x - x.max() / 2) / width + 1j * (y - y.max() / 2) / height)


def _refined(places: np.ndarray, hops: np.ndarray) -> np.ndarray:
    """Move each bus to where its distances fit best, near ones most. That parts twin leaves."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    weights /= weights.sum(axis=1, keepdims=True)
    places = places + 0.1 * np.exp(2.4j * np.arange(len(places)))
    for _ in range(80):
        apart = places[:, None] - places
        wanted = places + hops * apart / (abs(apart) + 1e-9)
        places = 0.2 * places + 0.8 * (weights * wanted).sum(axis=1)
    return np.asarray(places)
