"""What a release promises, as plain data.

`python tests/surface.py > tests/release/vN/surface.json` records it, at the released commit.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import convex_regions as cr
from convex_regions.course import check
from convex_regions.ui.dashboard import Dashboard
from convex_regions.ui.lessons import figure
from convex_regions.ui.report.live import Claims

ROOT = Path(__file__).parents[1]
THREE = "droop=saturation,virtual_power,virtual_impedance"
LINKS = [
    "",
    "alpha=2&rho=0.01&gamma=30",
    f"scenario=voltage_sag&inner_loops=voltage&{THREE}",
    "scenario=fault&inner_loops=current&pair=PQ&droop=virtual_power",
    "scenario=phase_jump&r_factor=2&x_factor=0.5&droop_hertz=1",
    "scenario=frequency_step&circuit=direct&r_eq=0.05&x_eq=0.4&e_angle=30&i_max=1.2",
    "pair=QV2&s1=0.3&s2=1.05&dt=0.005&duration=1",
]


def arguments(function):
    """Return each argument's name, its kind, and its default or None."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    found = {"check": check, "figure": figure, "Dashboard": Dashboard, "Claims": Claims}
    found |= {"Dashboard.open_link": Dashboard.open_link}
    found |= {f"presets.{name}": getattr(cr.presets, name) for name in cr.presets.__all__}
    for name in cr.__all__:
        if callable(thing := getattr(cr, name)):
            found[name] = thing
        for member in vars(thing) if inspect.isclass(thing) else ():
            if not member.startswith("_") and inspect.isroutine(getattr(thing, member)):
                found[f"{name}.{member}"] = getattr(thing, member)
    return {name: arguments(thing) for name, thing in found.items()}


def returned():
    """Return one of each kind of value that the public functions give."""
    step, circuit = cr.presets.setpoint_step(), cr.presets.table_one()
    seen = []
    run = cr.simulate(step, lambda m: seen.append(m) or m.current)
    return {
        "circuit": circuit,
        "outputs": circuit.outputs(0.5),
        "solution": cr.solve_sdp(circuit, "PV2", (1, 1)),
        "measurement": seen[0],
        "run": run,
        "verdict": cr.judge(run),
        "map": cr.tuning_map(step, [1], [0.001]),
        "network": cr.presets.ieee14().network,
    }


def fields():
    return {
        name: list(getattr(v, "_fields", None) or [f.name for f in dataclasses.fields(v)])
        for name, v in returned().items()
    }


def link_keys():
    """Return each key's default and options, and the defaults under each option that sets some."""
    keys = {}
    for key, field in Dashboard().form.fields.items():
        keys[key] = {"default": field.write(field.default)}
        keys[key]["options"] = list(getattr(field, "options", ()))
        keys[key]["sets"] = {o: dict(s) for o, s in getattr(field, "sets", {}).items()}
        keys[key]["range"] = [getattr(field, end, 0) for end in ("least", "most")]
    return keys


def link_runs(query):
    """Return P, Q and V² of each run that a link shows: early, at the end, and the peak |x|."""
    dashboard = Dashboard()
    dashboard.open_link(query)
    assert dashboard.notice.widget.value == ""
    runs = {trace.key: trace.run for trace in dashboard.tabs["tune"].screen.traces}
    return {
        key: [float(s[k]) for s in (r.p, r.q, r.v2) for k in (len(r.t) // 25, -1)]
        + [float(abs(r.current).max())]
        for key, r in runs.items()
    }


def flags(*command):
    text = subprocess.check_output([sys.executable, "-m", "convex_regions", *command, "--help"])
    return sorted(set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text.decode())))


def csv_header(scenario):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.csv")
        cr.simulate(scenario, cr.OptimalController()).to_csv(path)
        return path.read_text(encoding="utf-8").partition("\n")[0]


def surface():
    manual = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    notebooks = [*ROOT.glob("app/*.ipynb"), *ROOT.glob("notebooks/*.ipynb")]
    pages = [*notebooks, *ROOT.glob("notebooks/diagrams/*")]
    rendered = sorted(f"/voila/render/{path.relative_to(ROOT).as_posix()}" for path in pages)
    return {
        "exports": cr.__all__,
        "signatures": signatures(),
        "fields": fields(),
        "link_keys": link_keys(),
        "link_runs": {query: link_runs(query) for query in LINKS},
        "flags": {c: flags(*c.split()) for c in ("", "lab", "reproduce", "binder-link")},
        "routes": ["/", "/voila", "/voila/tree", *rendered],
        "modules": sorted({"convex_regions", *re.findall(r"-m (convex_regions[\w.]*\w)", manual)}),
        "csv": {n: csv_header(getattr(cr.presets, n)()) for n in ("setpoint_step", "ieee14")},
    }


if __name__ == "__main__":
    parts = (
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in value.items())
        + "\n }"
        if isinstance(value, dict)
        else f' "{part}": {json.dumps(value)}'
        for part, value in surface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
