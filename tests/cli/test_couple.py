import csv
import json
import re
from fractions import Fraction
from pathlib import Path

import h5py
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
    cg = couple("15bar", "8", convention="de-swart", basis="paper")
    table, matrix = cg.factors, cg.matrix().toarray()
    for suffix in ("csv", "npz", "mat", "mtx", "wl", "tex"):
        exact = "--exact" if suffix in ("csv", "wl", "tex") else ""
        su3cat(
            f"couple 15bar 8 --generate {exact} --convention de-swart --basis paper -o x.{suffix}"
        )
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
    rules = [line for line in Path("x.wl").read_text().splitlines() if line.startswith("  {{")]
    for rule, right in list(zip(rules, table.tolist(), strict=True))[::9]:
        labels, value = map(parse_mathematica, rule.rstrip(",").split(" -> "))
        assert [*(float(x) for group in labels for x in group), float(value)] == pytest.approx(
            right
        )
    assert Path("x.tex").read_text().count(r"\begin{array}") == len(set(table[["s", "y"]].tolist()))
    assert export(cg, "y.npz")[0].read_bytes() == Path("x.npz").read_bytes()


@pytest.mark.parametrize("product", ["3barx8", "3bar x 8", "3bar⊗8", "'(0,1) × (1,1)'"])
def test_a_product_may_be_written_as_it_is_printed(su3cat, product):
    assert su3cat(f"couple {product} --generate") == su3cat("couple 3bar 8 --generate")


def test_pdg_is_de_swart(su3cat):
    line = "couple 8 8 --into 10 --states --generate --convention"
    assert su3cat(f"{line} pdg") == su3cat(f"{line} de-swart")


def test_with_no_catalog_anywhere_the_answer_is_computed(su3cat, monkeypatch):
    monkeypatch.delenv("SU3_CATALOG")
    out, err = su3cat("couple 8 8")
    assert out == su3cat("couple 8 8 --generate").out
    assert err == "" and not Path("data").exists()


def test_one_copy_is_printed_alone(su3cat):
    line = "couple 8 8 --generate --exact --convention de-swart --into"
    tables = su3cat(f"{line} 8_2").out
    assert tables == su3cat(f"{line} 8 --rho 2").out
    assert tables.startswith("(1,1) × (1,1) = 8 × 8 → 8_2\n") and "8_1" not in tables
    # The antisymmetric coupling has no ππ in the η, where the symmetric one has −√(3/5).
    eta = tables.split("s = 0, Y = 0\n")[1].split("\n\n")[0]
    assert ["1", "0", "1", "0", "|", "0"] in [row.split() for row in eta.splitlines()]

    both, second = (su3cat(f"{line} {into} --states").out.split("\n\n") for into in ("8", "8_2"))
    assert second[1:] == both[9:] and len(second) == 9
    both, second = (json.loads(su3cat(f"{line} {into} --json").out) for into in ("8", "8_2"))
    assert second["factors"] == [factor for factor in both["factors"] if factor["rho"] == 2]
    assert second["terms"] == both["terms"][1:]


def test_one_copy_is_written_alone(su3cat):
    cg = couple("27", "8", into="27")
    table, matrix = cg.factors[cg.factors["rho"] == 2], cg.matrix("27", 2).toarray()
    for suffix in ("csv", "npz", "mat", "mtx", "wl", "tex", "h5"):
        su3cat(f"couple 27 8 --generate --into 27_2 -o x.{suffix}")
    lines = np.loadtxt("x.csv", table.dtype, delimiter=",", skiprows=1, usecols=range(10))
    assert np.array_equal(lines, table)
    with np.load("x.npz") as saved:
        assert np.array_equal(saved["factors"], table) and saved["terms"].tolist() == [[2, 2, 2]]
        assert saved["matrix_shape"].tolist() == [216, 27]
    assert np.array_equal(loadmat("x.mat")["matrix"].toarray(), matrix)
    assert np.array_equal(mmread("x.mtx").toarray(), matrix)
    assert re.findall(r"\{\{2, 2, (\d)\}", Path("x.wl").read_text()) == ["2"] * len(table)
    assert set(re.findall(r"27_\{(\d)\}", Path("x.tex").read_text())) == {"2"}
    with h5py.File("x.h5") as file:
        assert set(file["coefficients"]["rho"]) == {2}
        assert len(file["coefficients"]) == np.count_nonzero(matrix)


def cells_of(tables):
    """Each factor's text, by its multiplet, its row's labels and its copy."""
    cells = {}
    for table in tables.split("\n\n")[1:]:
        title, names, _, *rows = table.splitlines()
        for row in rows:
            labels, values = row.split("|")
            for name, value in zip(names.split()[1:], values.split(), strict=True):
                cells[title.removesuffix(", continued"), *labels.split(), name] = value
    return cells


def test_wide_tables_are_split_for_a_screen_but_not_for_a_file(su3cat, monkeypatch):
    line = "couple 27 27 --exact --generate"
    narrow = su3cat(line).out
    monkeypatch.delenv("COLUMNS")
    whole = su3cat(line).out
    assert max(map(len, narrow.splitlines()[2:])) <= 80
    assert max(map(len, whole.splitlines())) == 216
    assert cells_of(narrow) == cells_of(whole)
    assert len(cells_of(narrow)) == len(couple("27", "27").factors)
    monkeypatch.setenv("COLUMNS", "5")
    assert len(cells_of(su3cat("couple 8 8 --generate").out)) == 86


@pytest.mark.parametrize(
    ("option", "others"),
    [
        ("--force", "8 8"),
        ("-C elsewhere", "8 8"),
    ],
)
def test_an_option_with_no_effect_gets_a_note(su3cat, option, others):
    plain = su3cat(f"couple {others} --generate")
    noted = su3cat(f"couple {others} --generate {option}")
    assert noted.out == plain.out and "note" not in plain.err
    assert noted.err.startswith(f"note: {option.split()[0]} has no effect here: ")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("18,18 18,18 --into 18,18 --exact", "exact values"),
        ("18,18 18,18 --into 18,18 --exact --states", "exact values"),
        ("18,18 18,18 --into 18,18 --exact -o x.csv", "exact values"),
        ("18,18 18,18 --into 18,18 -o x.wl", "exact values"),
        ("18,18 18,18 --into 18,18 -o x.tex", "a page holds"),
        ("18,18 18,18 --into 18,18 -o x.h5", "coefficients"),
        ("18,18 18,18 --into 18,18 -o x.mtx", "coefficients"),
        ("10,10 10,10 -o x.mat", "2 GiB"),
        ("11,10 10,10 -o x.npz", "4 GiB"),
    ],
)
def test_too_much_is_refused_before_anything_is_computed(su3cat, monkeypatch, options, words):
    monkeypatch.setattr("catalog.couple", lambda *_, **__: pytest.fail("It was computed"))
    out, err = su3cat(f"couple {options} --generate", 2)
    assert out == "" and len(err.splitlines()) == 1 and words in err


def test_a_matrix_with_more_rows_than_memory_is_written(su3cat):
    su3cat("couple 35,35 35,35 --into 1 --generate -o x.mtx")
    dim = 36**3
    shape, *entries = np.loadtxt("x.mtx", comments="%")
    rows, _, values = np.transpose(entries)
    assert shape.tolist() == [dim * dim, 1, dim] and dim * dim > 2**31
    # A singlet pairs each state of one factor with one of the other.
    for states in np.divmod(rows - 1, dim):
        assert np.array_equal(np.sort(states), np.arange(dim))
    assert np.allclose(values**2, 1 / dim, atol=0)


def test_a_long_coupling_shows_progress(su3cat, monkeypatch):
    assert su3cat("couple 8 8 --generate").err == ""
    monkeypatch.setattr("catalog.cli.output._SECONDS_OF_SILENCE", 0)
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
        ("couple 8 8 --convention swart", 2, "draayer-akiyama"),
        ("couple 8 8 --basis nonsense", 2, "'gt'"),
        ("couple 8", 2, "two or more"),
        ("couple 8 x", 2, "8x10"),
        ("couple 8 8 --rho 1", 2, "--into"),
        ("couple 8 8 --into 8 --rho 0", 2, "count from 1"),
        ("couple 8 8 --into 8_3", 1, "from 1 to 2"),
        ("couple 8 8 --into 8_1 --rho 2", 2, "two different copies"),
        ("couple 8 8 --generate --exact -o x.mtx", 2, "floats"),
        ("couple 8 8 --json -o x.csv", 2, "redirect"),
        ("couple 20,20 20,20 --generate", 2, "--into"),
        ("couple 20,20 20,20 --into 8", 1, "in no catalog"),
        ("couple 8 8 --generate -o x.dat", 2, ".csv"),
        ("couple 20,20 20,20 --into 20,20 --generate -o absent/x.csv", 1, "Check the path"),
        ("couple 8 8 --generate --states -o x.npz", 2, ".h5"),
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
    packed = su3cat("pack x.zip 8 --coupling 8x27").out
    assert packed.startswith("Packed 1 irrep and 1 coupling into x.zip\n")
    assert "Added 1 irrep and 1 coupling" in su3cat("unpack x.zip -C other").out
