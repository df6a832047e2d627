"""Any two controllers' lines differ in style, or in a colour that colour-blind readers see too."""

import itertools

import numpy as np
import pytest

from convex_regions.ui.widgets import theme

# Linear RGB as it is seen, after Machado, Oliveira and Fernandes (2009), at full severity.
SIGHTS = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
PENS = [theme.OC, theme.OC_INNER_LOOPS, *theme.DROOP.values(), *theme.RIVALS.values(), *theme.OWN]


def lab(colour, sight):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = TO_XYZ @ np.clip(sight @ linear, 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("sight", SIGHTS)
def test_lines_of_one_style_are_far_apart_in_colour(sight):
    for a, b in itertools.combinations(PENS, 2):
        apart = np.linalg.norm(lab(a.colour, SIGHTS[sight]) - lab(b.colour, SIGHTS[sight]))
        assert a.style != b.style or apart > 20, (a, b)
