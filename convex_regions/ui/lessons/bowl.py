"""Lesson 2's figure in three dimensions. It is apart so that only it imports plotly."""

import numpy as np
import plotly.graph_objects as go

from convex_regions import Circuit, Region
from convex_regions.geometry.region import edge_currents
from convex_regions.ui import theme
from convex_regions.ui.controls import Widget, swatch
from convex_regions.ui.lessons.live import Live, slider
from convex_regions.ui.theme import Pen

FLOOR = -0.6


def bowl() -> Widget:
    """The capped paraboloid over the (P, Q) plane, with the region as its shadow."""
    live = Live(
        slider("reactance", "Reactance (pu)", 0, -1, 1, 0.05),
        slider("r", "Resistance (pu)", 0, 0, 0.5, 0.05),
    )
    x = np.outer(np.linspace(0, 1, 16), np.exp(2j * np.pi * np.linspace(0, 1, 49)))
    heights = abs(x) ** 2, np.ones(x.shape)
    flat = {"showscale": False, "hoverinfo": "skip", "lighting": {"ambient": 0.7, "diffuse": 0.5}}
    axes = {"P": (-1.4, 1.8), "Q": (-2.1, 2.1), "μ": (FLOOR - 0.02, 1.1)}
    scene = {
        f"{axis}axis": {"title": f"{name} (pu)", "range": limits, "nticks": 5, "showspikes": False}
        for axis, (name, limits) in zip("xyz", axes.items(), strict=True)
    }
    view = go.FigureWidget(
        [
            go.Surface(z=heights[0], colorscale=[theme.BLUE, "#7db8e8"], **flat),
            go.Surface(z=heights[1], colorscale=[theme.AFTER_FILL] * 2, opacity=0.75, **flat),
            go.Surface(colorscale=["#9aa6b2"] * 2, **flat),
            go.Scatter3d(mode="lines", line={"color": theme.GREY, "width": 2}, hoverinfo="skip"),
        ],
        {
            "template": "none",
            "height": 440,
            "margin": dict.fromkeys("lrtb", 0),
            "showlegend": False,
            "uirevision": "keep",
            "scene": {
                **scene,
                "aspectratio": {"x": 0.96, "y": 1.26, "z": 0.75},
                "camera": {"eye": {"x": 1.65, "y": -0.6, "z": 0.45}, "center": {"z": -0.12}},
            },
        },
    )
    # The wheel must go on scrolling the lesson.
    view._config = {"displayModeBar": False, "scrollZoom": False, "responsive": True}
    live.panels.append(view)
    for colour, label in (
        (theme.BLUE, "the wall: real currents"),
        (theme.AFTER_FILL, "the lid: the limit"),
        ("#9aa6b2", "the shadow: the feasible region"),
    ):
        live.key(swatch(Pen(colour)), label)

    def draw() -> str:
        z = complex(live["r"], live["reactance"])
        currents = edge_currents(Region(Circuit(z), "PQ"), 96)
        edge = z * abs(currents) ** 2 + currents.conj()
        shadow = np.array([np.full(97, edge.mean()), np.append(edge, edge[0])])
        with view.batch_update():
            for surface, mu in zip(view.data, heights, strict=False):
                power = z * mu + x.conj()
                surface.update(x=power.real, y=power.imag)
            view.data[2].update(x=shadow.real, y=shadow.imag, z=np.full(shadow.shape, FLOOR))
            # Rays of light, from where they graze the body down to the shadow's edge.
            rays, tops = edge[::8], abs(currents[::8]) ** 2
            view.data[3].update(
                x=np.repeat(rays.real, 3).tolist(),
                y=np.repeat(rays.imag, 3).tolist(),
                z=[height for top in tops for height in (top, FLOOR, None)],
            )
        if abs(z) > 0.5:
            return "The wall bulges out past the rim, and casts part of the shadow's edge: a fold."
        return "The rim casts the whole edge of the shadow. Drag the picture to turn it."

    return live.show(draw)
