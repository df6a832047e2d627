"""The heat map of α and ρ, and the recommendation that is read from it."""

import html
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import bqplot
import numpy as np

from convex_regions.studies.judging import seconds
from convex_regions.studies.recommend import Advice, other_grids, recommend, scenario_bound
from convex_regions.studies.scenario import Scenario
from convex_regions.studies.tuning import TuningMap, tuning_map
from convex_regions.ui.dashboard.settings import COLOURINGS
from convex_regions.ui.dashboard.tune.screen import Screen
from convex_regions.ui.widgets import theme
from convex_regions.ui.widgets.background import Background, Checkpoint
from convex_regions.ui.widgets.controls import Notice, box, button, control, markup, styled, swatch
from convex_regions.ui.widgets.form import Form
from convex_regions.ui.widgets.plots import Plot, put

BOUND = theme.Pen(theme.RED, "dashed")
FLOORS = {"settling_time": 1e-3, "error": 1e-4, "peak_frequency": 1e-3}
LIMITS = ("most_error", "most_hertz", "spread")


class Sweep(NamedTuple):
    """Everything that the map depends on. Neither α nor ρ is among it."""

    scenario: Scenario
    gamma: float
    assumed_z: complex | None
    tolerance: float
    cells: int

    def axes(self) -> tuple[list[float], list[float]]:
        """Return round values of α, from far below the bound to past it, and of ρ."""
        bound = min(max(scenario_bound(self.scenario, self.gamma), 1e-6), 1e6)
        spans = (bound / 300, bound * 4), (1e-5, 1)
        alphas, rhos = (
            [float(f"{v:.3g}") for v in np.geomspace(s[0], s[1], self.cells)] for s in spans
        )
        return alphas, rhos

    def run(self, checkpoint: Checkpoint, plant: Scenario | None = None) -> TuningMap:
        """Return the map. On another plant OC keeps the z that it has on this one."""
        z = self.scenario.circuit.z if self.assumed_z is None else self.assumed_z
        arguments = *self.axes(), self.gamma, self.tolerance
        return tuning_map(plant or self.scenario, *arguments, assumed_z=z, progress=checkpoint)


class MapPanel:
    """Computes in the background, so that the sliders never wait for it."""

    def __init__(self, form: Form, notice: Notice) -> None:
        self._form, self._notice = form, notice
        self._sweep: Sweep | None = None
        self.result: TuningMap | None = None
        self._mapping, self._advising = Background(), Background()
        self.plot = plot = Plot("Tuning map", "Step size α", "Price of current ρ", log=True)
        self._colours = bqplot.ColorScale(colors=theme.VIRIDIS[::-1])
        self._cells: Any = None
        self._crosses = plot.points(theme.INK, marker="crosshair", size=14, hollow=True)
        self._crosses.stroke_width = 1
        self._bound = plot.line(BOUND)
        self._here = plot.points("white", size=100)
        self._here.stroke, self._here.stroke_width = theme.INK, 2.5
        self._key = markup(css="cr-small cr-map-key")
        self._advice = markup(css="cr-advice")
        hint = "Click a cell to take its α and ρ. Or set limits, and let the map choose."
        options = [control(form, key, notice) for key in ("colour", "tolerance", "cells")]
        limits = [control(form, key, notice) for key in LIMITS]
        save = box("cr-row", button("Save as PNG", plot.save))
        ask = button("Recommend", self._recommend, "cr-primary")
        self.widget = box(
            "cr-card cr-map",
            styled(plot.widget, "cr-plot-map"),
            box("cr-column", *options, self._key, markup(hint, "cr-small"), save),
            box("cr-column", *limits, ask, self._advice),
        )
        form.watch(lambda _: self._paint(), ["colour"])
        form.watch(lambda _: self._forget_advice(), LIMITS)

    def show(self, screen: Screen) -> None:
        """Move the point, and start a new map if the old one no longer applies."""
        form, controller = self._form, screen.controller
        put(self._here, controller.alpha, max(controller.rho, 1e-5))
        sweep = Sweep(
            screen.fullest, controller.gamma, controller.assumed_z, form["tolerance"], form["cells"]
        )
        if sweep != self._sweep:
            self._sweep, self.result = sweep, None
            self._forget_advice()
            self.widget.add_class("cr-stale")
            self._key.value = "Computing the map… The sliders work meanwhile."
            self._mapping.start(sweep.run, self._take_map)

    def _take_map(self, result: Callable[[], TuningMap]) -> None:
        try:
            self.result = result()
        except Exception as error:
            self._key.value = f'<span class="cr-warning">No map: {html.escape(str(error))}.</span>'
        self._paint()

    def _paint(self) -> None:
        if self.result is None or self._sweep is None:
            return
        tuned, name = self.result, self._form["colour"]
        never = np.isnan(tuned.settling_time)
        values = np.log10(np.maximum(getattr(tuned, name), FLOORS[name]))
        low, high = (0, 0) if np.isnan(values).all() else (np.nanmin(values), np.nanmax(values))
        alphas, rhos = _edges(tuned.alphas), _edges(tuned.rhos)
        self._colours.min, self._colours.max = float(low), float(max(high, low + 0.01))
        self.plot.frame(alphas[[0, -1]], rhos[[0, -1]])

        # bqplot cannot resize a heat map in place, so each map is a new mark.
        old, self._cells = (
            self._cells,
            bqplot.GridHeatMap(
                color=values.T,
                column=alphas,
                row=rhos,
                scales={
                    "column": self.plot.scales["x"],
                    "row": self.plot.scales["y"],
                    "color": self._colours,
                },
                stroke=None,
            ),
        )
        self._cells.on_element_click(self._clicked)
        self.plot.widget.marks = [self._cells, self._crosses, self._bound, self._here]
        if old is not None:
            old.close()
        rows, columns = np.nonzero(never)
        dark = values[never] > (low + high) / 2
        self._crosses.colors = np.where(dark, "white", theme.INK).tolist() or [theme.INK]
        put(self._crosses, tuned.alphas[rows], tuned.rhos[columns])
        bound = scenario_bound(self._sweep.scenario, self._sweep.gamma)
        put(self._bound, *(([bound] * 2, rhos[[0, -1]]) if math.isfinite(bound) else ()))

        least, most = (_written(name, 10.0**value) for value in (low, high))
        if 10.0**low <= 1.001 * FLOORS[name]:
            least = "≤ " + least
        self.plot.widget.title = f"{COLOURINGS[name]}: {least} to {most}"
        bar = f"background:linear-gradient(90deg,{','.join(self._colours.colors)})"
        self._key.value = (
            f'<div>{least} <span class="cr-bar" style="{bar}"></span> {most}</div>'
            '<div><span class="cr-never">×</span> never settles at the optimum</div>'
            f"<div>{swatch(BOUND)}step-size bound</div><div><b>◯</b> the present setting</div>"
        )
        self.widget.remove_class("cr-stale")

    def _clicked(self, _: object, event: dict[str, Any]) -> None:
        if self.result is not None:
            cell = event["data"]
            # bqplot 0.13 renamed these keys.
            alpha = self.result.alphas[cell.get("columnNum", cell.get("column_num"))]
            rho = self.result.rhos[cell.get("rowNum", cell.get("row_num"))]
            self._form.update(alpha=float(alpha), rho=float(rho))

    def _forget_advice(self) -> None:
        self._advising.cancel()
        self._advice.value = ""

    def _recommend(self) -> None:
        sweep, known = self._sweep, self.result
        error, hertz, spread = (self._form[key] for key in LIMITS)
        if sweep is None:
            return

        def job(checkpoint: Checkpoint) -> Advice:
            plants = other_grids(sweep.scenario, spread)
            maps = [known or sweep.run(checkpoint), *(sweep.run(checkpoint, p) for p in plants)]
            bound = min(scenario_bound(plant, sweep.gamma) for plant in [sweep.scenario, *plants])
            return recommend(maps, bound, error, hertz)

        self._advice.value = "Searching…"
        self._advising.start(job, self._take_advice)

    def _take_advice(self, result: Callable[[], Advice]) -> None:
        self._advice.value = ""
        with self._notice.catching():
            setting, words = result()
            if setting:
                self._form.update(alpha=setting[0], rho=setting[1])
            css = "" if setting else "cr-warning"
            self._advice.value = f'<span role="status" class="{css}">{words}</span>'


def _edges(centres: np.ndarray) -> Any:
    """Return the borders of cells that are evenly spaced on a logarithmic axis."""
    half = (centres[-1] / centres[0]) ** (0.5 / (len(centres) - 1))
    return np.geomspace(centres[0] / half, centres[-1] * half, len(centres) + 1)


def _written(name: str, value: float) -> str:
    if name == "settling_time":
        return seconds(value)
    return f"{value:.2g} {'pu' if name == 'error' else 'Hz'}"
