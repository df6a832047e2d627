"""The Tune tab's layout, and what happens when a setting changes."""

from typing import Any

import ipywidgets as widgets
from ipywidgets import Widget

from convex_regions.geometry.circuit import SYMBOLS
from convex_regions.studies.scenario import ending
from convex_regions.ui.dashboard import settings
from convex_regions.ui.dashboard.tune import panels, words
from convex_regions.ui.dashboard.tune.adviser import Adviser
from convex_regions.ui.dashboard.tune.charts import Charts
from convex_regions.ui.dashboard.tune.map_panel import MapPanel
from convex_regions.ui.dashboard.tune.screen import Trace, compute
from convex_regions.ui.dashboard.tune.step_note import StepNote
from convex_regions.ui.dashboard.tune.weight import OwnWeight
from convex_regions.ui.widgets.controls import Notice, Tab, box, button, control, markup, show
from convex_regions.ui.widgets.form import Form

EVENT_CONTROLS = {
    "voltage_sag": ("depth", "clears", "noise"),
    "fault": ("depth", "clears", "noise"),
    "phase_jump": ("jump", "noise"),
    "frequency_step": ("hertz",),
}


class TuneTab(Tab):
    """α, ρ and the plots, with the rest one click away. Without a form it stands alone."""

    def __init__(self, form: Form | None = None) -> None:
        alone = form is None
        self.form = form = form or Form(settings.FIELDS)
        self.notice = Notice()
        self.screen = compute(form.values())
        self.charts = Charts(lambda s1, s2: form.update(s1=round(s1, 4), s2=round(s2, 4)))
        self.pinned: list[Trace] = []
        self.panels: dict[str, Any] = {}
        self._event_controls: dict[str, Widget] = {}
        self.note, self.adviser = StepNote(), Adviser(form)
        self._hint = markup(css="cr-hint")
        self._verdict, self._circuit = markup(css="cr-verdict"), markup(css="cr-small")
        self._event, self._drawer = box("cr-column"), box("cr-column cr-drawer")
        self._setpoint = [self._control("s1"), self._control("s2")]
        self._weight = OwnWeight(form, self.notice)
        self._toggles = {key: self._toggle(key) for key in settings.PANELS}

        tuning = box(
            "cr-card cr-tuning",
            *(
                self._control("alpha"),
                self.note.widget,
                self._control("rho"),
                self._control("gamma"),
            ),
            self._weight.widget,
        )
        study = box(
            "cr-card cr-study",
            *(self._control("scenario"), self._event, self._control("pair")),
            box("cr-setpoint", *self._setpoint),
            *(self._control("inner_loops"), self._circuit),
        )
        reset = button("Reset", self.reset)
        main = box(
            "cr-column cr-main",
            box(
                "cr-row cr-toolbar",
                *self._toggles.values(),
                reset,
                markup(words.KEY, "cr-small cr-key"),
            ),
            self._drawer,
            self._verdict,
            self.charts.widget,
        )
        page = box("cr-page cr-tune", tuning, main, study)
        super().__init__(self.notice, self._hint, page, alone=alone)
        self.refresh()
        form.watch(
            lambda _: self.refresh(), settings.keys(settings.TUNE, settings.CIRCUIT) | {"tab"}
        )

    def reset(self) -> None:
        """Go back to the paper's setpoint step, on the paper's circuit."""
        self.pinned = []
        self.form.reset(settings.keys(settings.TUNE, settings.CIRCUIT))
        self.refresh()

    def pin(self, traces: list[Trace]) -> None:
        """Keep these runs on screen, as faint lines."""
        self.pinned = traces
        self.refresh()

    def refresh(self) -> None:
        """Bring everything in line with the settings. On an error the last good plots stay."""
        form = self.form
        if form["tab"] != "tune":
            return
        with self.notice.catching():
            self._arrange()
            self.screen = screen = compute(form.values(), self.screen)
            self.charts.draw(screen, self.pinned, form["close_up"])
            playing = form["panel"] == "play" or form["time"]
            self.charts.point_at(screen.traces, form["time"] if playing else None)
            self._verdict.value = words.verdicts(screen, self.pinned)
            self.note.show(screen, form["tolerance"])
            setpoint = ending(screen.scenario).setpoint
            for field, symbol, value in zip(
                self._setpoint, SYMBOLS[form["pair"]], setpoint, strict=True
            ):
                field.description, field.placeholder = f"{symbol} setpoint", f"{value:z.4g}"
            circuit = screen.scenario.circuit
            self._circuit.value = (
                f"z = {circuit.z:z.3f}, |e| = {abs(circuit.e):.3g}, "
                f"I<sub>max</sub> = {circuit.i_max:.3g}"
            )
            if form["panel"] in self.panels:
                self.panels[form["panel"]].show(screen)

    def _arrange(self) -> None:
        """Show the event's own controls and the open panel, and build them on first use."""
        kind, name = self.form["scenario"], self.form["panel"]
        self._hint.value = f"<b>Try it.</b> {words.HINTS[kind]}"
        keys = EVENT_CONTROLS.get(kind, ())
        for key in set(keys) - self._event_controls.keys():
            self._event_controls[key] = self._control(key)
        self._event.children = [self._event_controls[key] for key in keys]

        if name != "none" and name not in self.panels:
            self.panels[name] = self._panel(name)
            self._drawer.children += (self.panels[name].widget,)
        for key, toggle in self._toggles.items():
            toggle.value = key == name
            if key in self.panels:
                show(self.panels[key].widget, key == name)
        show(self._event, bool(keys))
        show(self._drawer, name != "none")

    def _panel(self, name: str) -> object:
        if name == "map":
            return MapPanel(self.form, self.notice, self.note, self.adviser)
        kinds = {
            "compare": panels.ComparePanel,
            "conditions": panels.ConditionsPanel,
            "play": panels.PlayPanel,
            "export": panels.ExportPanel,
        }
        return kinds[name](self)

    def _control(self, key: str) -> Widget:
        return control(self.form, key, self.notice)

    def _toggle(self, key: str) -> Widget:
        def toggled(change: Any) -> None:
            if change.new != (self.form["panel"] == key):
                self.form.update(panel=key if change.new else "none")

        toggle = widgets.ToggleButton(description=settings.PANELS[key], tooltip="Open or close")
        toggle.observe(toggled, "value")
        return toggle
