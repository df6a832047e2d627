"""Write the Python that reproduces the runs on screen, on the public interface alone."""

import dataclasses
from typing import Any

from convex_regions.geometry.circuit import Circuit
from convex_regions.studies.scenario import Scenario
from convex_regions.ui.dashboard.tune.screen import Trace

ALWAYS_SHOWN = ("alpha", "rho", "limiter", "dt", "duration")


def script(traces: list[Trace], tolerance: float) -> str:
    """Return a script that fills `runs`, by name, and prints each verdict."""
    lines = ["import convex_regions as cr", ""]
    names: dict[Scenario, str] = {}
    for trace in traces:
        if (scenario := trace.run.scenario) not in names:
            names[scenario] = f"scenario_{len(names) + 1}" if names else "scenario"
            arguments = "".join(f"    {argument},\n" for argument in _arguments(scenario))
            lines.append(f"{names[scenario]} = cr.Scenario(\n{arguments})")
    lines.append("runs = {")
    for trace in traces:
        call = f"cr.simulate({names[trace.run.scenario]}, {_source(trace.run.controller)})"
        lines.append(f"    {trace.name!r}: {call},")
    lines += [
        "}",
        "for name, run in runs.items():",
        f"    print(name, cr.judge(run, {tolerance=}))",
    ]
    return "\n".join(lines) + "\n"


def _source(value: Any) -> str:
    if isinstance(value, Circuit) and (p := value.parts):
        parts = {"r_f": p.z_f.real, "x_f": p.z_f.imag, "b_c": p.b_c, "r_g": p.z_g.real}
        given = parts | {"x_g": p.z_g.imag, "e": p.bus, "i_max": value.i_max}
        return f"cr.Circuit.from_rlc({', '.join(f'{k}={_source(v)}' for k, v in given.items())})"
    if dataclasses.is_dataclass(value):
        return f"cr.{type(value).__name__}({', '.join(_arguments(value))})"
    if isinstance(value, tuple) and dataclasses.is_dataclass(value[0]):
        return f"[{', '.join(map(_source, value))}]"
    if isinstance(value, complex):
        return repr(value).strip("()") if value.imag else repr(value.real)
    return repr(value)


def _arguments(value: Any) -> list[str]:
    return [
        f"{field.name}={_source(getattr(value, field.name))}"
        for field in dataclasses.fields(value)
        if field.name in ALWAYS_SHOWN or getattr(value, field.name) != field.default
    ]
