"""A claim, what its check found, and the runs that the checks and the figures share."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from convex_regions import presets
from convex_regions.control.droop import DroopController
from convex_regions.control.optimal import OptimalController
from convex_regions.geometry.circuit import Circuit
from convex_regions.studies.run import Run
from convex_regions.studies.simulation import simulate

CAPACITIVE = Circuit.from_rlc(r_f=0.01, x_f=0.05, b_c=4, r_g=0.02, x_g=0.5)
"""A filter past its resonance. The paper draws such a circuit, but does not give its values."""


class Runs:
    """The paper's simulations. Each is made on first use, so a figure shows what was checked."""

    def __init__(self) -> None:
        self._made: dict[object, Run] = {}

    def optimal(self, study: str, inner_loops: str | None = None) -> Run:
        """Return OC's run through the preset "setpoint_step" or "voltage_sag"."""
        return self._once(
            (study, inner_loops),
            lambda: simulate(getattr(presets, study)(inner_loops), OptimalController()),
        )

    def droop(self, study: str, limiter: str = "saturation") -> Run:
        """Return droop's run through the same."""
        return self._once(
            (study, limiter), lambda: simulate(getattr(presets, study)(), DroopController(limiter))
        )

    def network(self, dt: float) -> Run:
        """Return the 14-bus run. It has 100 steps, so that a slower loop can also come to rest."""
        return self._once(
            dt,
            lambda: simulate(
                replace(presets.ieee14(dt), duration=100 * dt), OptimalController(alpha=2)
            ),
        )

    def _once(self, key: object, make: Callable[[], Run]) -> Run:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]


class Finding(NamedTuple):
    """What a check computed, whether that bears the claim out, and any caveat that it met."""

    computed: str
    holds: bool
    caveat: str = ""


class Claim(NamedTuple):
    """A statement of the paper, in our words, and the function that checks it."""

    title: str
    paper: str
    check: Callable[[Runs], Finding]


class Row(NamedTuple):
    """A line of the table."""

    claim: Claim
    finding: Finding

    @property
    def verdict(self) -> str:
        """The answer to "do they agree?"."""
        if not self.finding.holds:
            return "NO"
        return "yes, with a caveat" if self.finding.caveat else "yes"


def examine(claim: Claim, runs: Runs) -> Row:
    """Check one claim. A check that cannot finish has not confirmed it, so that is a failure."""
    try:
        return Row(claim, claim.check(runs))
    except Exception as error:
        return Row(claim, Finding(f"The check stopped. {type(error).__name__}: {error}", False))
