"""OC, through the manual's adapter, in a simulator that we did not write."""

import re
from pathlib import Path

import numpy as np
import pytest

from convex_regions import Circuit, Region

PAGE = Path(__file__).parents[1] / "docs" / "simulators.md"
STIFF, WEAK = (0.011 + 0.016j, 0.025 + 0.021j), (0.01 + 0.1j, 0.02 + 0.1j)
SECONDS = 0.4


@pytest.fixture(scope="module")
def adapter():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1], names)
    return names


@pytest.mark.parametrize(
    ("parts", "start", "setpoint", "bus", "peak"),
    [
        pytest.param(STIFF, 0.75 + 0.3j, (1, 1), 1, 1, id="step"),
        pytest.param(STIFF, 0.9, None, 0.83, 1.304, id="sag"),
        pytest.param(WEAK, 0.75 + 0.3j, (1, 1.2), 1, 1, id="weak step"),
        pytest.param(WEAK, 0.9, None, 0.83, 1, id="weak sag"),
    ],
)
def test_oc_rests_on_the_optimum_in_motulator(adapter, parts, start, setpoint, bus, peak):
    z, volts = sum(parts), adapter["VOLTS"]
    held = Circuit(z).outputs(start).pair("PV2")
    setpoint = setpoint or held
    grid = adapter["model"].ThreePhaseVoltageSource(
        adapter["OMEGA"], lambda t: volts * (1 + (bus - 1) * (t > 0.1))
    )
    oc = adapter["WithOC"](z, "PV2", start, lambda t: setpoint if t > 0.1 else held)
    t, v, x = adapter["run_in_motulator"](oc, *parts, grid, SECONDS)

    # The solver's points crowd unevenly, so each is weighted by the time until the next.
    weights = np.diff(t, append=t[-1]) * (t > SECONDS - 0.05)
    middle = (x + np.roll(x, -1)) / 2
    rest = [np.average(s, weights=weights) for s in ((v * middle.conj()).real, abs(v) ** 2)]
    after = Circuit(z, bus)
    best = after.outputs(Region(after, "PV2").optimum(setpoint)).pair("PV2")
    assert rest == pytest.approx(best, abs=0.005)
    assert abs(x[t > 0.05]).max() == pytest.approx(peak, abs=0.01)
