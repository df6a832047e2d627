import math

import pytest

from convex_regions.ui.dashboard.regions.units import Bases


@pytest.mark.parametrize(("volts", "line_to_line"), [(120, False), (120 * math.sqrt(3), True)])
def test_table_ones_bases_come_from_its_rating(volts, line_to_line):
    bases = Bases(1200, volts, 60, line_to_line)
    assert bases.amperes == pytest.approx(3.33, abs=0.005)  # as the table prints it
    assert bases.ohms == pytest.approx(36)
    assert bases.reactance(1.52789) == pytest.approx(0.016, rel=1e-5)  # 0.016·36 Ω/(120π rad/s)
    assert bases.susceptance(1.03156) == pytest.approx(0.014, rel=1e-5)
