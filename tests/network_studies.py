"""Scenarios for the tests of networks."""

import dataclasses
import functools

from pypower import api

from convex_regions import Network, presets

ieee14 = functools.cache(presets.ieee14)


@functools.cache
def network(size):
    return Network.from_matpower(getattr(api, f"case{size}")())


def undisturbed(*events, duration=1):
    """The 14-bus study without its setpoint step, and with these events."""
    return dataclasses.replace(ieee14(), set_power=None, duration=duration, events=events)
