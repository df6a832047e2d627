"""The Regions tab: a circuit, its disk of safe currents and its three feasible regions."""

from typing import Any

import ipywidgets as widgets

from convex_regions.geometry.circuit import SYMBOLS
from convex_regions.geometry.region import Region, edge_currents
from convex_regions.ui.dashboard import settings
from convex_regions.ui.dashboard.regions.data_sheet import data_sheet
from convex_regions.ui.widgets import theme
from convex_regions.ui.widgets.controls import (
    Notice,
    Tab,
    box,
    button,
    control,
    markup,
    show,
    styled,
)
from convex_regions.ui.widgets.form import Form
from convex_regions.ui.widgets.plots import Plot, circle, put, span

PARTS = ("r_f", "x_f", "b_c", "r_g", "x_g")
PRESETS: dict[str, dict[str, float]] = {
    "Table I": {},
    "Weak grid": {"r_g": 0.1, "x_g": 0.6},
    "Capacitive filter": {"r_f": 0.01, "x_f": 0.05, "b_c": 4.0, "r_g": 0.02, "x_g": 0.5},
}
HINT = (
    "<b>Try it.</b> Drag the blue current around the disk. Then weaken the grid, or take the "
    "reactance through zero: every region stays convex. The Tune tab simulates this circuit."
)


class RegionsTab(Tab):
    """The disk and the three regions side by side, with one current shown in all four."""

    def __init__(self, form: Form) -> None:
        self.form, self.notice = form, Notice()
        self._dragging = False
        disk = Plot("Safe currents", "d current (pu)", "q current (pu)", square=True)
        self.plots = {"disk": disk} | {
            pair: Plot(f"({a}, {b}) region", f"{a} (pu)", f"{b} (pu)")
            for pair, (a, b) in SYMBOLS.items()
        }
        self._shapes = {
            name: plot.line(theme.LIMIT if plot is disk else theme.EDGE, theme.REGION_FILL)
            for name, plot in self.plots.items()
        }
        self._points = {pair: self.plots[pair].points(theme.BLUE, size=130) for pair in SYMBOLS}
        self._current = disk.handle(theme.BLUE, self._dragged)
        self._facts = markup(css="cr-facts")

        def controls(*keys: str) -> list[Any]:
            return [control(form, key, self.notice) for key in keys]

        self._rlc, self._direct = (
            box("cr-column", *controls(*keys)) for keys in (PARTS, ("r_eq", "x_eq"))
        )
        side = box(
            "cr-card",
            *(*controls("circuit"), self._rlc, self._direct),
            *controls("e", "e_angle", "i_max", "i_d", "i_q"),
        )
        sheet = data_sheet(form, self.notice)
        saves = box(
            "cr-row", *(button(plot.widget.title, plot.save) for plot in self.plots.values())
        )
        toolbar = box(
            "cr-row cr-toolbar",
            markup("Presets"),
            *(button(name, lambda name=name: self._preset(name)) for name in PRESETS),  # type: ignore[misc]
            _reveal("From a data sheet", sheet, form.query().count("sheet_") > 0),
            _reveal("Save a plot", saves, False),
            button("Reset", self.reset),
        )
        figures = (styled(plot.widget, f"cr-region-{name}") for name, plot in self.plots.items())
        main = box(
            "cr-column", toolbar, sheet, saves, self._facts, box("cr-plots cr-two", *figures)
        )
        page = box("cr-page cr-regions", side, main)
        super().__init__(self.notice, markup(HINT, "cr-hint"), page)
        self._draw()
        form.watch(self._draw, settings.keys(settings.CIRCUIT, settings.PROBE))

    def reset(self) -> None:
        """Go back to the paper's circuit."""
        self.form.reset(settings.keys(settings.CIRCUIT, settings.PROBE, settings.SHEET))
        self._draw()

    def _preset(self, name: str) -> None:
        self.form.update(**{field.key: field.default for field in settings.CIRCUIT} | PRESETS[name])

    def _dragged(self, d: float, q: float) -> None:
        share = complex(d, q) / self.form["i_max"]
        self._dragging = abs(share) <= 1  # Else the point is put back on the circle.
        share /= max(1, abs(share))
        try:
            self.form.update(i_d=round(share.real, 4), i_q=round(share.imag, 4))
            self._draw()
        finally:
            self._dragging = False

    def _draw(self, _: object = None) -> None:
        form = self.form
        show(self._rlc, form["circuit"] == "rlc")
        show(self._direct, form["circuit"] == "direct")
        with self.notice.catching():
            circuit = settings.circuit_of(form.values())
            share = complex(form["i_d"], form["i_q"])
            x = circuit.i_max * share / max(1, abs(share))
            outputs, folded = circuit.outputs(x), []
            reach = (-1.15 * circuit.i_max, 1.15 * circuit.i_max)
            self.plots["disk"].frame(reach, reach)
            put(self._shapes["disk"], *circle(circuit.i_max))
            if not self._dragging:
                put(self._current, x.real, x.imag)
            for pair, point in self._points.items():
                region = Region(circuit, pair)
                edge = region.boundary(240).T
                self.plots[pair].frame(*(span(values, least=0.02) for values in edge))
                put(self._shapes[pair], *edge)
                put(point, *outputs.pair(pair))
                if abs(edge_currents(region, 64)).min() < circuit.i_max * (1 - 1e-9):
                    folded.append(f"({settings.PAIRS[pair]})")
            x_eq = circuit.z.imag
            kind = "inductive" if x_eq > 0 else "capacitive" if x_eq < 0 else "no reactance"
            fold = (
                f" Folded: {', '.join(folded)}. Part of that edge needs less than I<sub>max</sub>."
            )
            self._facts.value = (
                f"<div><b>z = {circuit.z:z.4f}</b> ({kind}) and <b>e = {circuit.e:z.4f}</b>."
                f"{fold if folded else ''}</div><div>The current <b>{x:z.3f}</b> gives "
                f"P = {outputs.p:z.3f}, Q = {outputs.q:z.3f} and V² = {outputs.v2:z.3f}.</div>"
            )


def _reveal(label: str, widget: Any, shown: bool) -> Any:
    """Return a button that shows and hides a widget."""
    toggle = widgets.ToggleButton(shown, description=label, tooltip="Open or close")
    toggle.observe(lambda change: show(widget, change.new), "value")
    show(widget, shown)
    return toggle
