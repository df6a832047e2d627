"""What the Tune tab shows, computed from its settings. Runs that did not change are kept."""

import math
from dataclasses import dataclass, replace

from convex_regions.control.droop import DroopController
from convex_regions.control.optimal import OptimalController
from convex_regions.studies.run import Run
from convex_regions.studies.scenario import Scenario
from convex_regions.studies.simulation import judge, simulate
from convex_regions.studies.tuning import scenario_bound
from convex_regions.studies.verdict import Verdict
from convex_regions.ui.dashboard import settings
from convex_regions.ui.widgets import theme
from convex_regions.ui.widgets.theme import Pen


@dataclass(frozen=True, eq=False)
class Trace:
    """One run on screen. `key` names its lines in the plots and its columns in a CSV file."""

    key: str
    name: str
    pen: Pen
    run: Run
    verdict: Verdict


@dataclass(frozen=True, eq=False)
class Screen:
    """The runs on screen, OC's first, and the reason for each that was asked for but cannot be.

    `yardsticks` are OC's runs at a sound α and ρ. The axes are fitted to them, and so hold still.
    `weight` is the user's own γ, by which every error is measured.
    """

    scenario: Scenario
    controller: OptimalController
    bound: float
    weight: float
    traces: list[Trace]
    absent: list[tuple[str, Pen, str]]
    yardsticks: list[Run]

    @property
    def fullest(self) -> Scenario:
        """The scenario with its inner loops, if they are on screen."""
        scenario: Scenario = self.yardsticks[-1].scenario
        return scenario


def compute(values: settings.Values, before: Screen | None = None) -> Screen:
    """Run what the settings ask for, but for what `before` has run already."""
    known = [*before.yardsticks, *(trace.run for trace in before.traces)] if before else []
    traces, absent, weight = [], [], settings.weight_of(values)

    def run_of(scenario: Scenario, controller: OptimalController | DroopController) -> Run:
        for run in known:
            if (run.controller, run.scenario) == (controller, scenario):
                return run
        known.append(simulate(scenario, controller))
        return known[-1]

    def add(key: str, name: str, pen: Pen, run: Run) -> None:
        traces.append(Trace(key, name, pen, run, judge(run, values["tolerance"], weight)))

    scenario, optimal = settings.scenario_of(values), settings.optimal_of(values)
    bound = scenario_bound(scenario, optimal.gamma)
    sound = 2.0 ** round(math.log2(min(max(bound / 4, 1e-9), 1e3)))
    yardstick = replace(optimal, alpha=sound, rho=0.001)
    add("oc", "OC", theme.OC, run_of(scenario, optimal))
    yardsticks = [run_of(scenario, yardstick)]

    if values["inner_loops"] != "none":
        name = "OC with inner loops"
        try:
            dynamic = settings.scenario_of(values, values["inner_loops"])
        except ValueError as error:
            direct = values["circuit"] == "direct"
            reason = "give the circuit as RLC parts, on the Regions tab" if direct else str(error)
            absent.append((name, theme.OC_INNER_LOOPS, reason))
        else:
            add("oc_inner_loops", name, theme.OC_INNER_LOOPS, run_of(dynamic, optimal))
            yardsticks.append(run_of(dynamic, yardstick))

    for limiter in values["droop"]:
        alone = values["droop"] == ("saturation",)
        name, pen = (
            "Droop" if alone else f"Droop, {settings.LIMITERS[limiter]}",
            theme.DROOP[limiter],
        )
        try:
            add(f"droop_{limiter}", name, pen, run_of(scenario, settings.droop_of(values, limiter)))
        except ValueError as error:
            reason = "it has no law for (Q, V²)" if scenario.pair == "QV2" else str(error)
            absent.append((name, pen, reason))
    return Screen(scenario, optimal, bound, weight, traces, absent, yardsticks)
