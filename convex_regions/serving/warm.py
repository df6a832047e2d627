"""Compile the controller now, so that Numba's cache is there before the first visitor.

Run it once after installing: `python -m convex_regions.serving.warm`.
"""

from convex_regions import presets, tuning_map
from convex_regions.compiling import prepare
from convex_regions.geometry import kernel

if __name__ == "__main__":
    tuning_map(presets.setpoint_step(), alphas=[0.5, 1], rhos=[0.001, 0.01])
    prepare(kernel.step, *kernel.HELPERS)
