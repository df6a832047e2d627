"""Users' files on the Network tab, without a browser."""

import warnings

import numpy as np
import pytest
from case_writers import Raw, random_case
from network_cases import THREE_BUS

from convex_regions.ui.dashboard.network.tab import NetworkTab


@pytest.fixture(scope="module")
def tab():
    return NetworkTab()


def test_what_a_raw_file_loses_is_shown_while_the_file_is(tab):
    raw = Raw(random_case(0), 35, np.random.default_rng(0))
    raw.records["FACTS DEVICE"].append(["'STATCOM'", 101, 0, 1])
    with warnings.catch_warnings(record=True, action="always") as printed:
        tab.open_file("<i>grid.raw", raw.text().encode())
    assert [warning for warning in printed if "FACTS" in str(warning.message)] == []
    assert len(tab.run.scenario.network.buses) == len(random_case(0)["bus"])
    assert "&lt;i&gt;grid.raw" in tab._file_notes.value
    assert "FACTS devices are left out" in tab._file_notes.value
    tab.form.update(net_case="ieee14")
    assert tab._file_notes.value == ""


def test_a_warning_is_shown_before_the_converters_are_chosen(tab):
    tab.open_file("mine.m", (THREE_BUS + "mpc.gen(2, :) = []; mpc.dcline = [1 2 1];").encode())
    assert "no converter" in tab._notice.widget.value
    assert "DC lines are left out" in tab._file_notes.value
