"""A program, a link or a file made with release 1 still works. v1/ was recorded from 09b152f."""

import importlib.util
import json
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest
import servers
import surface

import convex_regions as cr

V1 = json.loads((Path(__file__).parent / "v1" / "surface.json").read_text(encoding="utf-8"))


def test_every_released_name_is_still_exported():
    assert set(V1["exports"]) <= set(cr.__all__)


@pytest.mark.parametrize("name", V1["signatures"])
def test_arguments_keep_their_order_and_defaults_and_new_ones_are_optional(name):
    then, now = V1["signatures"][name], surface.signatures()[name]
    by_position = [a for a in then if a[1] != "KEYWORD_ONLY"]
    assert now[: len(by_position)] == by_position
    assert all(argument in now for argument in then)
    assert all(a[2] is not None or a[1].startswith("VAR_") for a in now if a not in then)


def test_returned_values_keep_their_fields_in_order():
    now = surface.fields()
    assert {name: now[name][: len(then)] for name, then in V1["fields"].items()} == V1["fields"]
    # A tuple can be unpacked, so it may not grow either.
    assert all(now[name] == V1["fields"][name] for name in ("outputs", "measurement"))


def test_link_keys_keep_their_defaults_options_and_ranges():
    keys = surface.link_keys()
    for key, then in V1["link_keys"].items():
        now = keys[key]
        assert now["default"] == then["default"], key
        assert set(then["options"]) <= set(now["options"]), key
        assert now["range"][0] <= then["range"][0] <= then["range"][1] <= now["range"][1], key
        for option, defaults in then["sets"].items():
            kept = {k: v for k, v in now["sets"][option].items() if k in V1["link_keys"]}
            assert kept == defaults, key


@pytest.mark.parametrize("query", V1["link_runs"])
def test_a_link_shows_the_runs_that_it_showed(query):
    then = {key: pytest.approx(v, abs=1e-6) for key, v in V1["link_runs"][query].items()}
    assert surface.link_runs(query) == then


@pytest.mark.parametrize("command", V1["flags"])
def test_the_command_keeps_its_flags(command):
    assert set(V1["flags"][command]) <= set(surface.flags(*command.split()))


def test_the_server_keeps_its_routes():
    with servers.start("--preheat", "0") as server:
        for route in V1["routes"]:
            with urllib.request.urlopen(server.link(route), timeout=120) as page:
                assert page.status == 200, route


def test_the_manuals_python_m_entries_are_there():
    assert all(importlib.util.find_spec(module) for module in V1["modules"])
    subprocess.run([sys.executable, "-m", "convex_regions.serving.warm"], check=True)


@pytest.mark.parametrize("preset", V1["csv"])
def test_the_csv_header_is_unchanged(preset):
    assert surface.csv_header(getattr(cr.presets, preset)()) == V1["csv"][preset]
