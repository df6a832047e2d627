import math
from dataclasses import replace

import numpy as np
import pytest
from circuits import PLAIN

from convex_regions import Circuit, Region, presets


def test_outputs_have_no_factor_of_three_halves_per_unit():
    assert PLAIN.outputs(0.75 + 0.3j) == pytest.approx((0.77349, -0.27586, 1.03354), abs=1e-5)


def test_table_one_reduces_to_the_reference_equivalent():
    circuit = presets.table_one()
    assert circuit.z == pytest.approx(0.036015 + 0.036997j, abs=1e-6)
    assert circuit.e == pytest.approx(1.000294 - 0.000350j, abs=1e-6)


def test_a_large_capacitor_makes_z_capacitive_and_turns_e_round():
    circuit = Circuit.from_rlc(r_f=0.01, x_f=0.05, b_c=4, r_g=0.02, x_g=0.5)
    assert circuit.z == pytest.approx(0.029873 - 0.448410j, abs=1e-6)
    assert circuit.e == pytest.approx(-0.993641 - 0.079491j, abs=1e-6)


def test_a_copy_keeps_its_parts_only_while_they_still_give_z_and_e():
    circuit = presets.table_one()
    assert replace(circuit, i_max=2) == Circuit.from_rlc(0.011, 0.016, 0.014, 0.025, 0.021, i_max=2)
    assert replace(circuit, z=0.5j) == Circuit(0.5j, circuit.e)


def test_the_equivalent_obeys_kirchhoffs_laws():
    z_f, b_c, z_g, bus = 0.02 + 0.1j, 0.7, 0.05 + 0.4j, 0.9 + 0.2j
    x = np.array([0, 0.3 - 0.8j, 1j])
    capacitor = Circuit.from_rlc(0.02, 0.1, b_c, 0.05, 0.4, bus).voltage(x) - z_f * x
    assert x == pytest.approx(1j * b_c * capacitor + (capacitor - bus) / z_g)


@pytest.mark.parametrize("spelling", ["PV2", "pv2", "P,V²", "(P, V^2)", "P-V2"])
def test_a_pair_may_be_spelt_in_several_ways(spelling):
    assert Region(PLAIN, spelling).pair == "PV2"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Circuit(-0.1 + 0.1j), "resistance.*-0.1.*at least 0"),
        (lambda: Circuit(complex(0, math.nan)), "z is.*finite"),
        (lambda: Circuit(0.1, math.inf), "e is inf"),
        (lambda: Circuit("0.1"), "z is '0.1', but must be a number"),
        (lambda: Circuit(0.1, i_max=0), "i_max is 0"),
        (lambda: Circuit(0.1, i_max=1j), "i_max.*real"),
        (lambda: Circuit.from_rlc(0, 0, -1, 0, 0), "b_c is -1"),
        (lambda: Circuit.from_rlc(0, 0.1, 2, 0, 0.5), "resonates"),
        (lambda: PLAIN.outputs([0, math.nan]), "x holds"),
        (lambda: Region(PLAIN, "PP"), "pair is 'PP'"),
        (lambda: Region(0.1, "PQ"), "circuit is 0.1"),
    ],
)
def test_input_without_meaning_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
