"""Judge a run: whether it settled, where and when, and what it cost on the way."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from convex_regions import checks
from convex_regions.control.optimal import OptimalController
from convex_regions.geometry.circuit import Lanes, Outputs
from convex_regions.geometry.region import Region, optima
from convex_regions.networks.scenario import NetworkScenario, setpoints
from convex_regions.studies.run import Run
from convex_regions.studies.scenario import Scenario, ending

SYMBOLS = {"PQ": ("P", "Q"), "PV2": ("P", "V²"), "QV2": ("Q", "V²")}


@dataclass(frozen=True)
class Verdict:
    """What a run did. A time that does not apply is NaN, and `str` gives the verdict in words.

    `status` is "settled", "moving", "oscillating", "slipped" or "unstable", and on a network it
    can be "collapsed". `settling_time` counts from the last event. `error` is the last outputs'
    distance from the best feasible ones. `peak_frequency` is in Hz.
    """

    status: str
    settling_time: float
    error: float
    peak_current: float
    peak_frequency: float
    slip_time: float
    words: str

    def __str__(self) -> str:
        return self.words


@functools.lru_cache(maxsize=16)
def optimal_currents(scenario: Scenario, gamma: float, rhos: tuple[float, ...]) -> list[complex]:
    """Return the optimum after the last event, for each ρ."""
    _, circuit, setpoint = ending(scenario)
    return optima(Region(circuit, scenario.pair), setpoint, gamma, np.array(rhos))


def goals(scenario: Scenario, gamma: float, rhos: Lanes) -> np.ndarray:
    """Return the optimal outputs after the last event, with a row for each ρ."""
    currents = optimal_currents(scenario, gamma, tuple(rhos))
    return np.column_stack(ending(scenario)[1].outputs(currents).pair(scenario.pair))


def judge(run: Run, tolerance: float = 0.01, gamma: float | None = None) -> Verdict:
    """Judge a run. Outputs have settled once each stays within `tolerance` of its end.

    For OC that end is the optimum for its ρ, if it gets there. `gamma` weighs the outputs in
    "best feasible"; it is OC's own by default, and 1 for any other controller.
    """
    checks.instance("run", run, Run)
    tolerance = checks.real("tolerance", tolerance, above=0)
    scenario, controller = run.scenario, run.controller
    if isinstance(scenario, NetworkScenario):
        return _judge_network(run, tolerance)
    optimal = controller if isinstance(controller, OptimalController) else None
    if gamma is None:
        gamma = optimal.gamma if optimal else 1.0
    gamma = checks.real("gamma", gamma, least=0)
    rhos = [0.0, optimal.rho if optimal else 0.0]
    best = goals(scenario, gamma, rhos)[0]
    optimum = goals(scenario, optimal.gamma if optimal else gamma, rhos)[1]

    first = ending(scenario)[0] * scenario._samples
    outputs = np.column_stack(Outputs(run.p, run.q, run.v2).pair(scenario.pair))[first:]
    t = run.t[first:] - run.t[first]
    end = f"({', '.join(SYMBOLS[scenario.pair])}) = ({outputs[-1, 0]:z.3f}, {outputs[-1, 1]:z.3f})"
    slip, settling = _slip_time(run), math.nan

    if not np.isfinite(run.current).all():
        status = "unstable"
        words = f"is unstable: its current runs away at {run.t[np.isfinite(run.current)][-1]:.3f} s"
    elif optimal and not math.isnan(settling := settling_time(t, outputs - optimum, tolerance)):
        status, words = "settled", f"settles at {end} {_after(settling)}"
        if motion(outputs, tolerance / 10) == "oscillating":
            words += f", with a ripple of ±{np.ptp(_tail(outputs), axis=0).max() / 2:.3f}"
    elif (status := motion(outputs, tolerance)) == "settled":
        settling = settling_time(t, outputs - outputs[-1], tolerance)
        words = f"settles at {end} {_after(settling)}"
        # With γ = ρ = 0 any second output is optimal.
        if optimal and (
            optimal.gamma or optimal.rho or abs(outputs[-1, 0] - optimum[0]) > tolerance
        ):
            words += f", but {math.dist(outputs[-1], optimum):.3f} away from its optimum"
    elif status == "oscillating":
        swing = np.ptp(_tail(outputs), axis=0)
        words = f"oscillates: {SYMBOLS[scenario.pair][swing.argmax()]} swings by {swing.max():.3g}"
        if scenario.inner_loops and _outgrows(run):
            status, words = "unstable", f"is unstable: it {words.replace(':', ', and')}"
    else:
        words = f"has not settled: it is still moving at {run.t[-1]:g} s, at {end}"

    if not math.isnan(slip) and status != "unstable":
        then = f", then {words}" if status == "settled" else " and loses synchronism"
        status, words = "slipped", f"slips a pole at {slip:.2f} s{then}"
    peak, hertz = float(np.nanmax(abs(run.current))), float(abs(run.frequency).max())
    if peak > 1.0005 * scenario.circuit.i_max and status != "unstable":
        words += f"; its current peaks at {peak:.4g} pu, over the limit"
    return Verdict(status, settling, math.dist(outputs[-1], best), peak, hertz, slip, words)


def _judge_network(run: Run, tolerance: float) -> Verdict:
    """No optimum is known for a network, so the run is judged by its motion, with no `error`."""
    buses, first = run.scenario.buses, setpoints(run.scenario)[0]
    outputs, volts = np.hstack([run.p, run.v2])[first:], abs(run.bus_voltage)
    status, settling, slip = motion(outputs, tolerance), math.nan, math.nan
    swing = np.ptp(_tail(outputs), axis=0)
    output, lane = divmod(int(swing.argmax()), len(buses))
    worst = f"{SYMBOLS['PV2'][output]} at bus {buses[lane]}"
    if status == "settled":
        settling = settling_time(run.t[first:] - run.t[first], outputs - outputs[-1], tolerance)
        words = (
            f"settles {_after(settling)}, with {np.sum(abs(run.current[-1]) > 0.999):,} of "
            f"{len(buses):,} converters at the current limit and the lowest of their bus "
            f"voltages at {volts[-1].min():.3f} pu"
        )
    elif status == "oscillating":
        words = f"oscillates: {worst} swings by {swing.max():.3g}"
    else:
        words = (
            f"has not settled: it is still moving at {run.t[-1]:g} s, and {worst} changed by "
            f"{swing.max():.2g} in the last quarter of the run"
        )

    # An α that is far too large throws a voltage down for a sample or two. A collapse lasts.
    low = ~(volts >= volts[0] / 2)
    fallen = np.argwhere(low[:-2] & low[1:-1] & low[2:])
    angle = np.unwrap(np.angle(run.bus_voltage), axis=0)
    turned = np.argwhere(abs(angle - angle[0]) > np.pi)
    if len(turned):
        slip = float(run.t[turned[0, 0]])
    if not np.isfinite(run.current).all():
        status, words = "unstable", "is unstable: a current is no longer a finite number"
    elif len(fallen) or len(turned):
        k, lane = fallen[0] if len(fallen) else turned[0]
        how = "falls below half" if len(fallen) else "turns half a cycle against the slack's"
        then = f", then {words}" if status == "settled" else ""
        status = "collapsed"
        words = f"collapses at {run.t[k]:.2f} s: the voltage at bus {buses[lane]} {how}{then}"
    peaks = float(np.nanmax(abs(run.current))), float(abs(run.frequency).max())
    return Verdict(status, settling, math.nan, *peaks, slip, words)


def settling_time(t: np.ndarray, misses: np.ndarray, tolerance: float) -> float:
    """Return the time from which every column of `misses` stays within the tolerance, or NaN."""
    outside = np.flatnonzero(~(abs(misses) <= tolerance).all(axis=1))
    inside_from = outside[-1] + 1 if len(outside) else 0
    return float(t[inside_from]) if inside_from < len(t) else math.nan


def motion(values: np.ndarray, tolerance: float) -> str:
    """Tell from the last quarter of some columns if they are "settled", "moving" or "oscillating".

    A slow creep stays within any tolerance for a while. So a steady drift is carried forward, at
    the rate at which it is dying away, and what is left of it must be within the tolerance too.
    """
    tail = _tail(values)
    spread = np.ptp(tail, axis=0)
    if len(tail) > 2 and spread.max() <= tolerance:
        first, second, third = (part.mean(axis=0) for part in np.array_split(tail, 3))
        before, now = abs(second - first), abs(third - second)
        drifting = (abs(third - first) > spread / 2) & (spread > tolerance / 100)
        # The geometric series that goes on from `before` and `now` sums to now²/(before − now).
        if not (drifting & (now**2 > tolerance * (before - now))).any():
            return "settled"
    travelled = abs(np.diff(tail, axis=0)).sum(axis=0)
    swinging = (spread > tolerance) & (travelled > 3 * spread)
    return "oscillating" if swinging.any() else "moving"


def _tail(values: np.ndarray) -> np.ndarray:
    return values[3 * len(values) // 4 :]


def _outgrows(run: Run) -> bool:
    """Tell if a run ends far beyond any voltage or current that the phasor model allows."""
    circuit = ending(run.scenario)[1]
    most_voltage = abs(circuit.e) + abs(circuit.z) * circuit.i_max
    too_much_voltage = abs(_tail(run.voltage)).max() > 3 * most_voltage
    return bool(too_much_voltage or abs(_tail(run.current)).max() > 3 * circuit.i_max)


def seconds(time: float) -> str:
    """Write a time in the unit that suits it."""
    return f"{1000 * time:.3g} ms" if time < 0.9995 else f"{time:.2f} s"


def _after(time: float) -> str:
    return f"after {seconds(time)}" if time else "at once"


def _slip_time(run: Run) -> float:
    """Return when the angle first turns past ±π. OC has no angle of its own to slip."""
    past = np.flatnonzero(abs(run.angle) > np.pi)
    if isinstance(run.controller, OptimalController) or not len(past):
        return math.nan
    return float(run.t[past[0]])
