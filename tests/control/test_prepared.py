"""OC's step gives the same bits once it has been compiled for one converter."""

from dataclasses import replace

import numpy as np
from circuits import FOLDED

from convex_regions import Circuit, OptimalController, compiling, presets, simulate
from convex_regions.geometry import kernel


def test_a_run_is_the_same_to_the_last_bit(monkeypatch):
    monkeypatch.setattr(compiling, "_prepared", {})
    sag = replace(presets.voltage_sag(), duration=0.3)
    scenarios = [sag, replace(sag, inner_loops="voltage"), replace(sag, circuit=Circuit(0, 0))]
    scenarios += [replace(sag, circuit=FOLDED, pair=pair) for pair in kernel.PAIR_NUMBERS]
    controllers = [OptimalController(), OptimalController(50, 0, pll=True, assumed_z=0.1)]

    def currents():
        return np.concatenate([simulate(s, c).current for s in scenarios for c in controllers])

    plain = currents()
    compiling.prepare(kernel.step, *kernel.HELPERS)
    assert compiling.quickest(kernel.step) is not kernel.step
    assert np.array_equal(currents(), plain, equal_nan=True)
