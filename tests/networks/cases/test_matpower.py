"""The reader of MATPOWER files: what it understands, and what it refuses."""

import random
import struct
import zlib

import numpy as np
import pytest
from case_writers import as_mat
from network_cases import NEXT_LINE, THREE_BUS, three_bus

from convex_regions.networks.cases.case import MAX_BUSES, MAX_BYTES
from convex_regions.networks.cases.files import read_bytes


def read(text):
    return read_bytes(text.encode())


def assert_is_three_bus(case):
    expected = three_bus()
    assert case.base_mva == 100
    np.testing.assert_array_equal(case.bus, expected["bus"])
    np.testing.assert_array_equal(case.gen, expected["gen"])
    np.testing.assert_array_equal(case.branch, expected["branch"][:, :11])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encoding_and_line_ends_change_nothing(encoding, line_end):
    text = THREE_BUS + "% Müller's 30°\x85 mpc.baseMVA = 1;\nmpc.bus_name = {'Genève'; 'b'; 'c'};"
    case = read_bytes(text.replace("\n", line_end).encode(encoding))
    assert_is_three_bus(case)
    assert case.names == ("Genève", "b", "c")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mpc", "grid"),
        ("function mpc = three_bus", "clear all; clc"),
        ("function mpc = three_bus", "function [mpc] = three_bus(unused)\nmpc = struct();"),
        (";\n", "\n"),
        (";\n\t", "; "),
        (";\n", "; % it's 100 % ] [ true\n"),
        (";\n", ";\n\n% 9 9 9;\n"),
        (";\n", "; ...\n"),
        ("\t50\t20", ", 50,20 ,"),
        ("\t50\t20", " 50 ... it's [ split\n 20"),
        ("\t50\t20", " 50 ...\n % why\n 20"),
        ("\t50\t20", "\xa050. +2.0D+1"),
        ("\t50\t20", " 100/sqrt(4) (2 + 3)*2^2"),
        ("\t50\t20", " 60 - 10 30-10"),
        ("\t50\t20", " 54+-2^2 40*2^-1"),
        ("\t50\t20", " 100./2 [20]'"),
        ("\t10\t-5", " 10 -(5)"),
        ("\t10\t-5", " 11- 1 , - 5"),
        ("\t2\t1\t50", "%{\n 1 2 3;\n %{\n ]\n %}\n 4;\n%}\n 2 1 50"),
        ("= 100;", "= 300/3, mpc.note = 'it''s 5 % ; ['; other = \"mpc.baseMVA = 1\";"),
    ],
)
def test_a_file_reads_the_same_however_it_is_typed(old, new):
    assert old in THREE_BUS
    assert_is_three_bus(read(THREE_BUS.replace(old, new)))


def test_version_1_returns_its_tables_one_by_one():
    text = THREE_BUS.replace("mpc.", "").replace("mpc", "[baseMVA, bus, gen, branch, areas]")
    assert_is_three_bus(read(text))


def test_kilowatts_ohms_and_a_power_factor_are_converted():
    case = read(
        THREE_BUS
        + """
        [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        [~, ~, R, X] = idx_brch;
        volts = mpc.bus(1, BASE_KV) * 1e3;
        mpc.branch(:, [R X]) = mpc.branch(:, [R X]) / (volts^2 / (mpc.baseMVA * 1e6));
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
        pf = 0.8;
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
        mpc.bus(:, PD) = mpc.bus(:, PD) * pf;
        """
    )
    np.testing.assert_allclose(case.branch[:, 2:4], [[0.005, 0.02], [0.01, 0.03]])
    np.testing.assert_allclose(case.bus[:, 2:4], [[0, 0], [0.04, 0.03], [0.008, 0.006]])


@pytest.mark.parametrize(
    ("statements", "loads"),
    [
        ("define_constants; mpc.bus(end, PD) = 4;", [0, 50, 4]),
        ("mpc.bus(2:3, 3) = [1 2]';", [0, 1, 2]),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) .* [1; 2; 3];", [0, 100, 30]),
        ("a = 1 '; mpc.bus(2, 3) = 9; b = 2 ';", [0, 9, 10]),
        ("copy = mpc; copy.bus(2, 3) = 9;", [0, 50, 10]),
        ("mpc.bus(end+1, :) = [9 mpc.bus(2, 2:end)];", [0, 50, 10, 50]),
        ("mpc.bus = [mpc.bus; 9 mpc.bus(2, 2:end)]; mpc.bus(4, :) = [];", [0, 50, 10]),
        ("fixed = 0;\nif fixed\n if 1, mpc = f(mpc); else if 1, g; end, end\nend", [0, 50, 10]),
        ("if 0\n mpc.bus(2, 3) = 1;\nelse\n mpc.bus(2, 3) = 2;\nend", [0, 2, 10]),
        ("return\nmpc.bus(2, 3) = 1;", [0, 50, 10]),
        ("end\nfunction mpc = other\nmpc.bus = 1;\nend", [0, 50, 10]),
        ("mpc.gencost = costs(3); for k = 1:2, mpc.gencost(k, 5) = 0; end", [0, 50, 10]),
        ("disp 'mpc.bus = ['; fprintf('%d', 3)", [0, 50, 10]),
    ],
)
def test_statements_after_the_tables_mean_what_they_do_in_matlab(statements, loads):
    assert read(THREE_BUS + statements).bus[:, 2].tolist() == loads


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "[mpc, other] = deal(1, 2);",
        "mpc.bus(:, 3) = rand(3, 1);",
        "mpc.bus(:, PD) = 0;",
        "mpc.bus(:, 3) *= 2;",
        "mpc.bus(mpc.bus(:, 2) == 1, 3) = 0;",
        "mpc.bus(5) = 0;",
        "mpc.bus(0, 3) = 1;",
        "mpc.bus(:, 3) = [1 2];",
        "mpc.bus(:, 3) = mpc.bus(:, 3) / mpc.bus(:, 4);",
        "mpc.bus(2, 3) = sqrt(-1);",
        "mpc.bus(2, 3) = 2i;",
        "mpc.bus(2, 3) = mpc.bus(9, 3);",
        "mpc.('baseMVA') = 1;",
        "mpc(1).baseMVA = 1;",
        "k = secret();\nmpc.baseMVA = 2 * k;",
        "for k = 1:3\n mpc.bus(k, 3) = 0;\nend",
        "if nargin > 0\n mpc.baseMVA = 1;\nend",
        "if unknown return; end",
        "x = 1 mpc.baseMVA = 1;",
        "eval('mpc.baseMVA = 1');",
        "x = evalc('mpc.baseMVA = 1');",
        "load other.mat",
        "another_script",
        "mpc.baseMVA = " + "(" * 5000 + "1" + ")" * 5000,
        "mpc.bus(1:1e12, 3) = 0;",
        "mpc.bus(1e7, 1e7) = 0;",
        "x = 1:1e4; x = x + x'; ",
        "x = [1 1];" + "x = [x x; x x];" * 40,
        "s.a = 1;" + "s.a = s; s.b = s;" * 40,
    ],
    ids=lambda statement: statement[:30],
)
def test_what_could_change_the_data_is_refused_with_its_line(statement):
    with pytest.raises(ValueError, match=rf"line {NEXT_LINE}\b"):
        read(THREE_BUS + statement)


def test_a_file_is_never_executed(tmp_path):
    mark = tmp_path / "mark"
    for call in (f"system('touch {mark}')", f"open('{mark}', 'w')"):
        with pytest.raises(ValueError, match="line 4"):
            read(THREE_BUS.replace("= 100;", f"= {call};"))
    assert not mark.exists()


def test_a_row_of_another_length_is_named_by_its_line():
    with pytest.raises(ValueError, match=r"line 6 has 14 numbers, but other rows .* have 13"):
        read(THREE_BUS.replace("1.1\t0.9", "1,1\t0.9", 1))


def test_a_file_cut_anywhere_in_its_tables_is_called_truncated():
    text = THREE_BUS + "mpc.gencost = [\n2 0 0 2 1 0;\n];"
    cuts = [*range(9, len(THREE_BUS) - 2), *range(len(THREE_BUS) + 1, len(text) - 1)]
    for cut in cuts:
        with pytest.raises(ValueError, match=r"truncated|line 3"):
            read(text[:cut])


@pytest.mark.parametrize(
    "data", [b"\x89PNG\r\n\x1a\n\0\0", b"bus,load\n1,5\n", b"{'bus': [1]}", b"%PDF-1.7\n(("]
)
def test_a_file_of_another_kind_is_called_that(data):
    with pytest.raises(ValueError, match="not a MATPOWER case"):
        read_bytes(data)


def test_a_file_past_the_size_limit_is_refused():
    with pytest.raises(ValueError, match="limit of 50 MB"):
        read_bytes(bytes(MAX_BYTES + 1))
    with pytest.raises(ValueError, match="100,001 buses, above the limit of 100,000"):
        read("mpc.bus = [\n" + "1 1 0;\n" * (MAX_BUSES + 1) + "];")


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("name", ["mpc", "grid", None])
def test_a_mat_file_reads_as_a_struct_of_any_name_or_as_plain_variables(name, compressed):
    fields = three_bus() | {"bus_name": np.array(["a", "bé", "c"], dtype=object)}
    case = read_bytes(as_mat({name: fields} if name else fields, do_compression=compressed))
    assert_is_three_bus(case)
    assert case.names == ("a", "bé", "c")


def test_a_table_of_one_row_survives_a_mat_file():
    fields = three_bus() | {"gen": three_bus()["gen"][:1]}
    assert read_bytes(as_mat({"mpc": fields})).gen.shape == (1, 10)


def test_a_mat_file_that_cannot_be_read_says_why():
    whole = as_mat({"mpc": three_bus()})
    packed = zlib.compress(bytes(MAX_BYTES + 1), 1)
    for data, message in (
        (whole[:-40], "truncated or damaged"),
        (as_mat({"x": 1}), "not a MATPOWER case"),
        (as_mat({"a": three_bus(), "b": three_bus()}), "several cases"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "-v7"),
        (whole[:128] + struct.pack("<II", 15, len(packed)) + packed, "unpacks to more"),
    ):
        with pytest.raises(ValueError, match=message):
            read_bytes(data)


@pytest.mark.parametrize("kind", ["m", "mat"])
def test_a_damaged_file_gives_a_case_or_a_value_error_and_nothing_else(kind):
    script = THREE_BUS + "if 1, mpc.bus(:, [3 4]) = mpc.bus(:, 3:4)' '/ sqrt(4); end"
    whole = script.encode() if kind == "m" else as_mat({"mpc": three_bus()})
    letters = b"[](){}'.,;:=-^% \n1ex" if kind == "m" else bytes(range(256))
    chance, refused = random.Random(0), 0
    for _ in range(400):
        data = bytearray(whole)
        for _ in range(2):
            data[chance.randrange(len(data))] = chance.choice(letters)
        try:
            read_bytes(bytes(data))
        except ValueError:
            refused += 1
    assert 0 < refused < 400
