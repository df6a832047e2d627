"""The paper's claims, each checked by a computation that could contradict it."""

from convex_regions.claims import experiments, theory
from convex_regions.claims.claim import Claim, Finding, Row, Runs, examine

__all__ = ["CLAIMS", "Claim", "Finding", "Row", "Runs", "examine"]

CLAIMS = (*theory.CLAIMS, *experiments.CLAIMS)
