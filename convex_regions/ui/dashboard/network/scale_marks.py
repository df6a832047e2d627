"""Marks on the scale of a slider, with a line that says what they are."""

from typing import NamedTuple

import numpy as np

from convex_regions.ui.widgets.fields import Number


class Landmark(NamedTuple):
    value: float
    words: str
    colour: str
    symbol: str = "▲"


def scale_marks(field: Number, marks: list[Landmark], otherwise: str = "") -> str:
    """Return HTML to stand right under a slider. A mark beyond its ends is only named."""
    stops, pointers, names = field.stops(), [], []
    for value, words, colour, symbol in marks:
        names.append(f'<span><span style="color:{colour}">{symbol}</span> {words}</span>')
        if stops[0] <= value <= stops[-1]:
            left = np.interp(value, stops, np.linspace(0, 100, len(stops)))
            pointers.append(f'<i style="left:{left:.2f}%;color:{colour}">{symbol}</i>')
    scale = f'<div class="cr-ruler" aria-hidden="true">{"".join(pointers)}</div>'
    return f'{scale}<div class="cr-ruler-key">{" ".join(names) or otherwise}</div>'
