"""Lesson 2's figure in three dimensions. It is apart so that only it imports plotly."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from ipywidgets import Widget

from convex_regions import Circuit, Region
from convex_regions.geometry.region import edge_currents
from convex_regions.ui.lessons.live import Live, slider
from convex_regions.ui.widgets import theme
from convex_regions.ui.widgets.controls import swatch
from convex_regions.ui.widgets.theme import Pen

FLOOR = -0.6
SHADOW = "#9aa6b2"


def bowl() -> Widget:
    """The capped paraboloid over the (P, Q) plane, with the region as its shadow."""
    live = Live(
        slider("reactance", "Reactance (pu)", 0, 0, 1, 0.05),
        slider("r", "Resistance (pu)", 0, 0, 0.5, 0.05),
    )
    # A figure inside a box shows only what it was made with, until the first change.
    wall, lid, shadow, rays = _shapes(0j)
    flat = {"showscale": False, "hoverinfo": "skip", "lighting": {"ambient": 0.75, "diffuse": 0.4}}
    axes = {"P": (-1.2, 1.6), "Q": (-1.2, 2.1), "μ": (FLOOR - 0.02, 1.1)}
    scene = {
        f"{axis}axis": {"title": name, "range": limits, "dtick": 1, "zeroline": False}
        for axis, (name, limits) in zip("xyz", axes.items(), strict=True)
    }
    view = go.FigureWidget(
        [
            go.Surface(**wall, colorscale=[theme.BLUE, "#7db8e8"], **flat),
            go.Surface(**lid, colorscale=[theme.AFTER_FILL] * 2, **flat),
            go.Surface(**shadow, colorscale=[SHADOW] * 2, **flat),
            go.Scatter3d(**rays, mode="lines", line={"color": theme.GREY}, hoverinfo="skip"),
        ],
        {
            "template": "none",
            "height": 420,
            "margin": dict.fromkeys("lrtb", 0),
            "showlegend": False,
            "scene": {
                **scene,
                "hovermode": False,
                "aspectratio": {"x": 1.05, "y": 1.25, "z": 0.95},
                "camera": {"eye": {"x": 1.9, "y": -0.35, "z": 0.75}, "center": {"z": -0.26}},
            },
        },
    )
    # The wheel must go on scrolling the lesson.
    view._config = {"displayModeBar": False, "scrollZoom": False, "responsive": True}
    live.panels.append(view)
    live.key(swatch(Pen(theme.BLUE)), "the wall: real currents")
    live.key(swatch(Pen(theme.AFTER_FILL)), "the lid: the limit")
    live.key(swatch(Pen(SHADOW)), "the shadow: the feasible region")

    def draw() -> str:
        z = complex(live["r"], live["reactance"])
        with view.batch_update():
            for trace, shape in zip(view.data, _shapes(z), strict=True):
                trace.update(shape)
        if abs(z) > 0.5:
            return "The wall bulges out past the rim, and casts part of the shadow's edge: a fold."
        return "The rim casts the whole edge of the shadow. Drag the picture to turn it."

    return live.show(draw)


def _shapes(z: complex) -> list[dict[str, Any]]:
    """Return the wall, the lid, the shadow, and rays of light that graze the body, for e = 1."""
    x = np.outer(np.linspace(0, 1, 16), np.exp(2j * np.pi * np.linspace(0, 1, 49)))
    grazed = edge_currents(Region(Circuit(z), "PQ"), 96)
    edge = z * abs(grazed) ** 2 + grazed.conj()
    rays = [(abs(current) ** 2, FLOOR, FLOOR) for current in grazed[::8]]
    shapes = (
        (z * abs(x) ** 2 + x.conj(), abs(x) ** 2),
        (z + x.conj(), np.ones(x.shape)),
        (np.array([np.full(97, edge.mean()), np.append(edge, edge[0])]), np.full((2, 97), FLOOR)),
        (np.repeat(edge[::8], 3), np.ravel(rays)),
    )
    lists = [{"x": s.real.tolist(), "y": s.imag.tolist(), "z": mu.tolist()} for s, mu in shapes]
    lists[3]["z"][2::3] = [None] * len(rays)  # Lift the pen between rays.
    return lists
