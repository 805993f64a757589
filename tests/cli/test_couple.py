import csv
import json
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, mmread
from scipy.sparse import csr_array
from sympy.parsing.mathematica import parse_mathematica

from catalog import couple, export, generate


def test_the_tables_are_de_swarts(su3cat):
    tables = su3cat("couple 8 8 --exact --generate --convention de-swart").out.split("\n\n")
    assert tables[0].startswith("(1,1) × (1,1) = 8 × 8 = 1 + 8_1 + 8_2 + 10 + 10bar + 27")
    (nucleon,) = (table for table in tables if table.startswith("s = 1/2, Y = 1\n"))
    assert [line.split() for line in nucleon.splitlines()[1:4:2]] == [
        ["|", "27", "10bar", "8_1", "8_2"],
        ["1/2", "1", "1", "0", "|", "√(1/20)", "-1/2", "√(9/20)", "1/2"],
    ]
    assert "0.670820" in su3cat("couple 8 8 --generate --into 8").out


def test_json_has_every_factor(su3cat):
    data = json.loads(su3cat("couple 10 8 --into 8 --generate --json --exact").out)
    assert [tuple(f.values())[:-1] for f in data["factors"]] == couple(
        "10", "8", into="8"
    ).factors.tolist()
    assert (
        re.fullmatch(r"-?√\(\d+/\d+\)", data["factors"][0]["exact"])
        and data["convention"] == "catalog"
    )


@pytest.mark.parametrize(
    ("options", "convention", "basis"),
    [
        ("", "catalog", "paper"),
        ("--convention de-swart", "de-swart", "de-swart"),
        ("--basis gt", "catalog", "gt"),
    ],
)
def test_each_state_is_the_sum_that_the_matrix_gives(su3cat, options, convention, basis):
    data = json.loads(su3cat(f"couple 3bar 8 --generate --states --json {options}").out)
    one, two = (generate(r).in_basis(basis) for r in ("3bar", "8"))
    cg = couple("3bar", "8", convention=convention)
    assert len(data["states"]) == 24 and data["basis"] == basis
    for state in data["states"]:
        column, total = np.zeros((3, 8)), generate(state["p"], state["q"]).in_basis(basis)
        for part in state["sum"]:
            column[one.row(**part["first"]), two.row(**part["second"])] = part["value"]
        row = total.row(state["s"], state["sigma"], state["u3"])
        assert np.array_equal(column.ravel(), cg.matrix(total.irrep, basis=basis).toarray()[:, row])


def test_the_neutral_pion_is_written_as_a_sum(su3cat):
    assert (
        "|8; 1, 0, 0> =\n"
        "  + √(1/2) |1/2, 1/2, 1/3> |1/2, -1/2, -1/3>\n"
        "  - √(1/2) |1/2, -1/2, 1/3> |1/2, 1/2, -1/3>\n"
    ) in su3cat("couple 3 3bar --states --exact --generate").out


def test_every_file_reads_back_in_its_own_reader(su3cat):
    cg = couple("15bar", "8", convention="de-swart")
    table, matrix = cg.factors, cg.matrix().toarray()
    for suffix in ("csv", "npz", "mat", "mtx", "wl", "tex"):
        su3cat(f"couple 15bar 8 --generate --convention de-swart --exact -o x.{suffix}")
    header, *rows = csv.reader(Path("x.csv").read_text().splitlines())
    assert tuple(header[:10]) == table.dtype.names
    assert [tuple(map(float, row[:10])) for row in rows] == table.tolist()
    squares = [float(Fraction(int(row[10]), int(row[11]))) for row in rows]
    assert np.array_equal(np.sign(squares) * np.sqrt(np.abs(squares)), table["value"])
    with np.load("x.npz") as saved:
        assert np.array_equal(saved["factors"], table) and saved["convention"] == "de-swart"
        parts = tuple(saved[f"matrix_{part}"] for part in ("data", "indices", "indptr"))
        assert np.array_equal(csr_array(parts, shape=saved["matrix_shape"]).toarray(), matrix)
    saved = loadmat("x.mat", simplify_cells=True)
    assert all(np.array_equal(saved["factors"][name], table[name]) for name in table.dtype.names)
    assert np.array_equal(saved["matrix"].toarray(), matrix) and np.array_equal(
        mmread("x.mtx").toarray(), matrix
    )
    rules = Path("x.wl").read_text().splitlines()[3:-1]
    for rule, right in list(zip(rules, table.tolist(), strict=True))[::9]:
        labels, value = map(parse_mathematica, rule.rstrip(",").split(" -> "))
        assert [*(float(x) for group in labels for x in group), float(value)] == pytest.approx(
            right
        )
    assert Path("x.tex").read_text().count(r"\begin{array}") == len(set(table[["s", "y"]].tolist()))
    assert export(cg, "y.npz")[0].read_bytes() == Path("x.npz").read_bytes()


def test_a_long_coupling_shows_progress(su3cat, monkeypatch):
    assert su3cat("couple 8 8 --generate").err == ""
    monkeypatch.setattr("catalog.cli.printing.progress._SECONDS_OF_SILENCE", 0)
    assert "coupling: 100% of the work" in su3cat("couple 8 8 --generate").err


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("couple 8 8 --into 6 --generate", 1, "(2,2) = 27"),
        ("couple 8 8 --into 6", 1, "(2,2) = 27"),
        (
            "couple 8 8",
            1,
            "add --generate, or call couple(). Add it: su3cat build --coupling 1,1x1,1",
        ),
        ("couple 8 8 -C nowhere", 1, "add --generate"),
        ("couple 8 8 --convention pdg", 2, "draayer-akiyama"),
        ("couple 20,20 20,20 --generate", 2, "--into"),
        ("couple 20,20 20,20 --into 8", 1, "in no catalog"),
        ("couple 8 8 --generate -o x.dat", 2, ".csv"),
        ("couple 20,20 20,20 --into 20,20 --generate -o absent/x.csv", 1, "No such file"),
        ("couple 8 8 --generate --states -o x.csv", 2, ".mtx"),
        ("couple 3,3 3,3 --generate -o x.tex", 2, "a page holds"),
        ("build --coupling 8", 2, "8x10"),
        ("build --coupling 8x7", 2, "none has dimension 7"),
        ("build --coupling 20,20x20,20", 2, "--into IRREP"),
        ("build --couplings 22", 2, "K = 21"),
        ("build --couplings 8x8", 2, "--coupling 8x8"),
        ("pack x.zip --coupling 8x8", 1, "holds no coupling"),
        ("list --couplings --max-dim 9", 2, "--max-level"),
    ],
)
def test_a_mistake_gets_one_line_with_the_next_step(su3cat, line, status, words):
    out, err = su3cat(line, status)
    assert out == "" and len(err.splitlines()) == 1 and words in err


def test_the_commands_cover_stored_couplings(su3cat):
    assert (
        "Would build 21 couplings with 380 factors" in su3cat("build --couplings 2 --dry-run").out
    )
    assert (
        json.loads(su3cat("build 4 --couplings 1 --coupling '27 × 8' --json").out)["couplings"] == 7
    )
    line = "couple 27 8 --into 27 --exact"
    assert su3cat(line).out == su3cat(f"{line} --generate").out
    assert "7 (the couplings of p+q ≤ 1 and 1 more coupling)" in su3cat("info").out
    assert su3cat("list --couplings").out.splitlines()[-1].split() == [
        "(1,1)",
        "×",
        "(2,2)",
        "8",
        "×",
        "27",
        "216",
    ]
    assert "lacks 15 couplings" in su3cat("list --couplings --max-level 2").err
    assert su3cat("verify --exact -j 1").out.startswith("OK: 15 irreps, 7 couplings and the index")
    assert (
        su3cat("pack x.zip 8 --coupling 8x27").out == "Packed 1 irrep and 1 coupling into x.zip\n"
    )
    assert "Added 1 irrep and 1 coupling" in su3cat("unpack x.zip -C other").out
