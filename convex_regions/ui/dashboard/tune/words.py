"""What the Tune tab says about the runs on screen, as HTML."""

import html
import math

from convex_regions.studies.judging import seconds
from convex_regions.studies.scenario import FrequencyStep
from convex_regions.ui.dashboard.tune.screen import Screen, Trace
from convex_regions.ui.widgets import theme
from convex_regions.ui.widgets.controls import swatch

HINTS = {
    "setpoint_step": "Raise α past its bound, raise ρ above 0.01, or drag the setpoint ✚ about.",
    "voltage_sag": "Deepen the sag, let it clear, or turn on the inner loops and watch |I|.",
    "fault": "Shorten the fault until droop survives it, or try its remedies under Compare.",
    "phase_jump": "Give droop its virtual-power remedy, under Compare. Which settles first?",
    "frequency_step": "Watch P: which one helps the grid? Deepen the step to reach the limit.",
}
KEY = (
    f'<span style="color:{theme.INK}">✚</span>&nbsp;setpoint &ensp;'
    f'<span style="color:{theme.GREEN}">◆</span>&nbsp;optimum &ensp;'
    f'<span style="color:{theme.INK}">○</span>&nbsp;start &ensp;'
    f'<span style="color:{theme.BLUE}">•</span>&nbsp;one&nbsp;step &ensp;'
    f'<span style="white-space:nowrap">{swatch(theme.LIMIT)}limit</span>'
)


def verdicts(screen: Screen, pinned: list[Trace]) -> str:
    """Return a line for each controller, which is the plots' legend too."""
    lines = []
    for trace in [*screen.traces, *pinned]:
        outcome, _, overcurrent = trace.verdict.words.partition("; ")
        warning = overcurrent and f'; <span class="cr-warning">{overcurrent}</span>'
        lines.append(f"{swatch(trace.pen)}<b>{trace.name}</b> {outcome}{warning}.")
    for name, pen, reason in screen.absent:
        lines.append(f"{swatch(pen)}<b>{name}</b> is not shown: {html.escape(reason)}.")
    if (z := screen.controller.assumed_z) is not None:
        lines.append(
            f"OC believes z = {z:.3f}, but z = {screen.scenario.circuit.z:.3f}: its reference "
            "stays safe, but neither the bound nor the optimum is guaranteed."
        )
    lines += _droop_wins(screen)
    return "".join(f"<div>{line}</div>" for line in lines)


def _droop_wins(screen: Screen) -> list[str]:
    """Say so where droop supports the grid's frequency, or reaches as good a point sooner."""
    steps = [event for event in screen.scenario.events if isinstance(event, FrequencyStep)]
    oc = screen.traces[0]
    for droop in screen.traces:
        if not droop.key.startswith("droop") or droop.verdict.status != "settled":
            continue
        more = droop.run.p[-1] - oc.run.p[-1]
        if steps and more * steps[0].hertz < 0 and abs(more) > 0.01:
            return [
                f"<b>Droop wins here:</b> it supports the grid's frequency with {abs(more):.2f} "
                f"pu {'more' if more > 0 else 'less'} power. OC gives no support, as frequency is "
                "not in its objective."
            ]
        sooner = droop.verdict.settling_time < oc.verdict.settling_time
        if sooner and droop.verdict.error <= oc.verdict.error:
            return [f"<b>{droop.name} wins here:</b> it settles sooner, with no more error."]
    return []


def table(traces: list[Trace]) -> str:
    """Return the controllers' figures side by side."""
    heads = ["Controller", "Settled", "Settling time", "Final error (pu)", "Peak |I| (pu)"]
    heads += ["Peak Δf (Hz)", "Pole slip at"]
    rows = ["".join(f'<th scope="col">{head}</th>' for head in heads)]
    for trace in traces:
        v = trace.verdict
        settled = "no" if math.isnan(v.settling_time) else "yes"
        cells = [
            swatch(trace.pen) + trace.name,
            "after a slip" if (settled, v.status) == ("yes", "slipped") else settled,
            _or_dash(v.settling_time, seconds(v.settling_time)),
            _or_dash(v.error, f"{v.error:.4f}" if settled == "yes" else f"({v.error:.4f})"),
            f"{v.peak_current:.3f}",
            _or_dash(v.peak_frequency, f"{v.peak_frequency:.3f}"),
            _or_dash(v.slip_time, f"{v.slip_time:.2f} s"),
        ]
        rows.append("".join(f"<td>{cell}</td>" for cell in cells))
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _or_dash(value: float, text: str) -> str:
    return "–" if math.isnan(value) else text
