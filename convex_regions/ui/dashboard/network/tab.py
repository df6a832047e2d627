"""The Network tab: the paper's 14-bus study, larger cases, and the user's own."""

import functools
import html
import importlib
import math
from typing import Any

import ipywidgets as widgets

from convex_regions import presets
from convex_regions.control.optimal import OptimalController
from convex_regions.networks.network import Network
from convex_regions.networks.scenario import NetworkScenario
from convex_regions.studies.run import Run
from convex_regions.studies.simulation import judge, simulate
from convex_regions.tables import csv_text
from convex_regions.ui.dashboard.network.diagram import Diagram
from convex_regions.ui.dashboard.network.fields import CASES, FIELDS
from convex_regions.ui.dashboard.network.traces import Traces
from convex_regions.ui.dashboard.network.upload import LARGEST_UPLOAD, FileNotes, Upload
from convex_regions.ui.widgets.browser import download
from convex_regions.ui.widgets.controls import Notice, Tab, box, button, control, markup, show
from convex_regions.ui.widgets.form import Form

# A class shares one machine, so the page has tighter limits than Python.
MOST_STEPS = 20_000
MOST_CONVERTER_STEPS = 1_200_000
MOST_BUS_STEPS = 50_000_000
MOST_IN_A_CSV = 300_000

KEYS = [field.key for field in FIELDS]
HINT = (
    "<b>Try it.</b> Set Δt to 0.05 s: the frequency swings a fifth as far, and the response is "
    "five times slower. Then choose the 118-bus case and set every P̄ to 1.1."
)
CAVEAT = (
    "Convergence on a network is observed, not proved: the paper's theorem covers one converter. "
    "Only the current limit is guaranteed."
)


class NetworkTab(Tab):
    """The whole tab, as one widget. `form` must have the settings of `fields.FIELDS`."""

    def __init__(self, form: Form | None = None) -> None:
        alone = form is None
        self.form = form = form or Form(FIELDS)
        self.run: Run | None = None
        self._uploaded: tuple[str, Network] | None = None
        self._notice, self._diagram, self._traces = Notice(), Diagram(), Traces()
        self._verdict, self._about = markup(css="cr-verdict"), markup(css="cr-small")
        self._file_notes = FileNotes()
        self._controls = {key: control(form, key, self._notice) for key in KEYS[:-1]}
        self._controls["net_buses"].placeholder = "every generator"
        self._controls["net_rating"].placeholder = "automatic"
        self._clock = widgets.IntSlider(description="Time", readout=False)
        self._play = widgets.Play(interval=80, show_repeat=False)
        widgets.jslink((self._play, "value"), (self._clock, "value"))

        player = box("cr-row cr-network-player", self._play, self._clock)
        figures = box(
            "cr-network-figures",
            box("cr-column", self._diagram.plot.widget, player),
            self._traces.widget,
        )
        words = box("cr-card", self._verdict, markup(CAVEAT, "cr-small"))
        main = box("cr-column cr-network-main", words, figures)
        page = box("cr-page cr-network", self._sidebar(), main)
        super().__init__(self._notice, markup(HINT, "cr-hint"), page, alone=alone)

        self._refresh(set(KEYS))
        if self.run is None:  # A link's settings failed, and the plots must not stay empty.
            self._draw(Form(FIELDS).values(), hold_axes=False)
        form.watch(self._refresh, KEYS)
        self._clock.observe(self._scrubbed, "value")

    def _sidebar(self) -> widgets.Box:
        def card(*keys: str, more: tuple[Any, ...] = ()) -> Any:
            return box("cr-card", *(self._controls["net_" + key] for key in keys), *more)

        label = f"Upload .m, .mat or .raw, up to {LARGEST_UPLOAD / 1e6:g} MB"
        actions = box(
            "cr-row",
            button("Reset", functools.partial(self.form.reset, KEYS)),
            download("Save CSV", "network.csv", self._csv, self._notice),
            button("Save images", self._save_images),
        )
        return box(
            "cr-column",
            card("case", more=(Upload(label, self.open_file, self._notice), self._file_notes)),
            card("alpha", "rho", "dt", "duration"),
            card("step", "power", "scale", "buses", "rating", more=(self._about,)),
            actions,
        )

    def open_file(self, name: str, content: bytes) -> None:
        """Show the case in a MATPOWER or PSS/E file, or say what is wrong with it."""
        network = None
        with self._notice.catching():
            network = Network.from_bytes(content, name, warn=False)
        if network is None:
            return
        self._uploaded = name, network
        if self.form["net_case"] == "upload":  # A link's settings, or a file that was edited.
            self._refresh(set(KEYS))
        else:
            self.form.update(net_case="upload")

    def _refresh(self, changed: set[str]) -> None:
        show(self._controls["net_power"], self.form["net_step"] == "set")
        show(self._controls["net_scale"], self.form["net_step"] == "scale")
        if changed == {"net_time"}:
            self._show_time()
            return
        with self._notice.catching():
            hold_axes = self.run is not None and changed <= {"net_alpha", "net_rho"}
            self._draw(self.form.values(), hold_axes)

    def _case(self, key: str) -> tuple[str, Network]:
        if key != "upload":
            return CASES[key], _built_in(key)
        if self._uploaded is None:
            raise ValueError("Upload a case to go on (a link does not carry the file)")
        return self._uploaded

    def _draw(self, values: dict[str, Any], hold_axes: bool) -> None:
        name, network = self._case(values["net_case"])
        self._file_notes.say(name, network.notes)
        try:
            scenario = _scenario(network, values)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        self.run = run = simulate(
            scenario, OptimalController(values["net_alpha"], values["net_rho"])
        )
        verdict = judge(run)
        tone = "cr-warning" if verdict.status in ("collapsed", "oscillating") else ""
        self._verdict.value = (
            f'<b>{html.escape(name)}</b> <span class="{tone}">{html.escape(verdict.words)}.</span>'
            f"<br>Its peak frequency deviation is {verdict.peak_frequency:.3g} Hz."
        )
        self._about.value = html.escape(_about(run))
        self._traces.draw(run, hold_axes)
        least = float(abs(run.current).min())
        self._diagram.draw(network, run.scenario.buses, least, values["net_case"] == "ieee14")
        self._show_time()

    def _sample(self, run: Run) -> int:
        """Return the sample on show: the last, until the user moves the time."""
        time, last = self.form["net_time"], len(run.t) - 1
        return last if time is None else min(round(float(time / run.t[1])), last)

    def _show_time(self) -> None:
        if run := self.run:
            k, last = self._sample(run), len(run.t) - 1
            self._moving_clock = True
            self._play.max = self._clock.max = last
            self._play.step = math.ceil(last / 100)
            self._play.value = self._clock.value = k
            self._moving_clock = False
            self._diagram.colour(abs(run.current[k]), run.t[k])
            self._traces.mark(run.t[k])

    def _scrubbed(self, change: Any) -> None:
        if self.run and not self._moving_clock:
            at_end = change.new >= len(self.run.t) - 1
            self.form.update(net_time=None if at_end else float(f"{self.run.t[change.new]:.9g}"))

    def _csv(self) -> str:
        assert self.run is not None
        if self.run.current.size > MOST_IN_A_CSV:
            raise ValueError(
                f"This run has {self.run.current.size:,} samples × converters, above the limit of "
                f"{MOST_IN_A_CSV:,} for a download. Shorten it, or use run.to_csv in Python"
            )
        return csv_text({"": self.run})

    def _save_images(self) -> None:
        for plot in (self._diagram.plot, *self._traces.plots):
            plot.save()


@functools.cache
def _built_in(key: str) -> Network:
    if key == "ieee14":
        return presets.ieee14().network
    name = key.replace("ieee", "case")
    return Network.from_matpower(getattr(importlib.import_module(f"pypower.{name}"), name)())


def _scenario(network: Network, values: dict[str, Any]) -> NetworkScenario:
    words = values["net_buses"].replace(",", " ").replace(";", " ").split()
    for word in words:
        if not word.isdecimal() or len(word) > 16:
            raise ValueError(f"buses holds {word[:40]!r}, but must list numbers, such as 2, 3, 6")
    scenario = NetworkScenario(
        network,
        values["net_dt"],
        values["net_duration"],
        buses=[int(word) for word in words] or None,
        ratings=values["net_rating"],
        scale_power=values["net_scale"] if values["net_step"] == "scale" else None,
        set_power=values["net_power"] if values["net_step"] == "set" else None,
    )
    steps = round(scenario.duration / scenario.dt)
    most = min(
        MOST_STEPS,
        MOST_CONVERTER_STEPS // len(scenario.buses or ()),
        MOST_BUS_STEPS // len(network.buses),
    )
    if steps > most:
        raise ValueError(
            f"this run has {steps:,} steps, above the page's limit of {most:,} for this network. "
            "Shorten it, raise Δt, or run it in Python"
        )
    return scenario


def _about(run: Run) -> str:
    scenario = run.scenario
    count, idle = len(scenario.buses), int((run.current[0] == 0).sum())
    sentences = [
        f"{count:,} converter{'s' * (count > 1)} on {len(scenario.network.buses):,} buses."
    ]
    if idle and scenario.scale_power is not None:
        sentences.append(f"Scaling does not move the {idle:,} that start idle: set P̄ to do that.")
    return " ".join(sentences)
