"""A network run over time: |I|, P, and the voltage and the frequency at the converters' buses."""

import html

import numpy as np

from convex_regions.networks.network import positions
from convex_regions.networks.scenario import plan_of
from convex_regions.studies.run import Run
from convex_regions.ui.widgets import theme
from convex_regions.ui.widgets.controls import box, markup, swatch
from convex_regions.ui.widgets.plots import Plot, put, span, thin
from convex_regions.ui.widgets.theme import Pen

BAND = Pen("#c5ced7", width=0.75)
# The last is solid, as dots would hide the peak of a spike in frequency.
PENS = [*theme.SERIES[:3], Pen(theme.INK, width=1.25)]
NAMES = (
    ("Current", "|I| (pu)"),
    ("Active power", "P (pu)"),
    ("Bus voltage", "|V| (pu)"),
    ("Bus frequency", "Δf (Hz)"),
)


class Traces:
    """Four plots with a legend. Of many converters, four are drawn over the range of all."""

    def __init__(self) -> None:
        self.plots = [Plot(title, "Time (s)", unit) for title, unit in NAMES]
        self._bands = [plot.line(BAND, theme.REGION_FILL) for plot in self.plots]
        self._limit = self.plots[0].line(theme.LIMIT)
        self._targets = self.plots[1].line(theme.TARGET)
        self._lines = [[plot.line(pen) for pen in PENS] for plot in self.plots]
        self._cursors = [plot.line(Pen(theme.GREY, width=1)) for plot in self.plots]
        self._legend = markup(css="cr-legend")
        grid = box("cr-plots cr-two", *(plot.widget for plot in self.plots))
        self.widget = box("cr-column", grid, self._legend)

    def draw(self, run: Run, hold_axes: bool) -> None:
        """Draw a run. With `hold_axes` they move only if it would leave them, or look flat."""
        t, volts = run.t, abs(run.bus_voltage)
        lanes = np.sort(np.argsort(-np.ptp(volts, axis=0), kind="stable")[: len(PENS)])
        many = volts.shape[1] > len(lanes)
        _, event, before, after, *_ = plan_of(run.scenario)
        targets = np.column_stack([before, before, after, after])[lanes]
        put(self._targets, t[[0, event, event, -1]], targets)
        put(self._limit, t[[0, -1]], [1, 1])
        quantities = ((abs(run.current), 1), (run.p, targets), (volts, ()), (run.frequency, 0))
        for plot, band, lines, (values, also) in zip(
            self.plots, self._bands, self._lines, quantities, strict=True
        ):
            low, high = values.min(axis=1), values.max(axis=1)
            kept = thin(low, high) if many else lanes[:0]
            put(band, np.r_[t[kept], t[kept[::-1]]], np.r_[low[kept], high[kept[::-1]]])
            for line, lane in zip(lines, lanes, strict=False):
                kept = thin(values[:, lane])
                put(line, t[kept], values[kept, lane])
            for line in lines[len(lanes) :]:
                put(line)
            limits = span(low, high, also, least=0.01)
            if hold_axes:
                bottom, top = plot.limits()[1]
                fits = bottom <= low.min() and high.max() <= top
                if fits and limits[1] - limits[0] > (top - bottom) / 8:
                    limits = bottom, top
            plot.frame((0, t[-1]), limits)
        self._legend.value = _legend(run, lanes, many)

    def mark(self, time: float) -> None:
        """Draw an upright line at a time."""
        for plot, cursor in zip(self.plots, self._cursors, strict=True):
            put(cursor, [time, time], plot.limits()[1])


def _legend(run: Run, lanes: np.ndarray, many: bool) -> str:
    network, buses = run.scenario.network, np.array(run.scenario.buses)
    entries = []
    for pen, row in zip(PENS, positions(network.buses, buses[lanes]), strict=False):
        name = network.names[row][:30] if network.names else ""
        entries.append((pen, f"Bus {network.buses[row]}" + (f" ({name})" if name else "")))
    entries += [(theme.LIMIT, "limit"), (theme.TARGET, "P̄")]
    if many:
        entries.append((BAND, f"all {len(buses):,} (the lines are the four whose |V| moves most)"))
    return " ".join(f"<span>{swatch(pen)}{html.escape(text)}</span>" for pen, text in entries)
