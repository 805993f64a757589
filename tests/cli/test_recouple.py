"""`su3cat recouple`, and the files of its tables."""

import csv
import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import loadmat

from catalog import __version__, f_symbol, nine_j, r_symbol, symbol_table, z_symbol


def test_a_symbol_is_printed_with_its_couplings(su3cat):
    """The Fierz coefficients of a quark line are 1/3 and √8/3."""
    heading, axes, _, entry = su3cat("recouple F 3 3bar 3 3 1 8 --exact").out.splitlines()
    assert heading.endswith("((3 3bar)1 3)3 with (3 (3bar 3)8)3")
    assert axes.endswith("3 × 3bar → 1, 1 × 3 → 3, 3bar × 3 → 8, 3 × 8 → 3")
    assert entry.split() == ["1", "1", "1", "1", "√(8/9)"]
    assert su3cat("recouple f 3 3bar 3 3 1 1").out.split()[-1] == "-0.333333"
    entries = su3cat("recouple R 8 8 8 --exact --convention pdg").out.splitlines()[3:]
    assert [" ".join(line.split()) for line in entries] == ["1 1 1", "1 2 0", "2 1 0", "2 2 -1"]


@pytest.mark.parametrize(
    ("kind", "function", "irreps"),
    [
        ("F", f_symbol, "8 8 15bar 6 8 15bar"),
        ("Z", z_symbol, "8 8 15bar 6 8 15bar"),
        ("R", r_symbol, "15bar 8 15bar"),
        ("9j", nine_j, "8 8 8 3bar 8 15bar 6 8 15bar"),
    ],
)
@pytest.mark.parametrize("exact", ["", "--exact"])
def test_json_has_every_entry_in_its_place(su3cat, kind, function, irreps, exact):
    line = f"recouple {kind} {irreps} --json --convention draayer-akiyama {exact}"
    data = json.loads(su3cat(line).out)
    expected = function(*irreps.split(), convention="draayer-akiyama")
    assert (data["kind"], data["convention"]) == (kind, "draayer-akiyama")
    assert [irrep["name"] for irrep in data["irreps"].values()] == irreps.split()
    found = np.full(data["shape"], np.nan)
    for entry in data["entries"]:
        found[tuple(np.subtract(entry["rho"], 1))] = entry["value"]
        assert ("exact" in entry) == bool(exact)
    assert expected.size > 1 and np.allclose(found, expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("kind", ["F", "Z", "R"])
def test_every_file_of_a_table_stands_alone(su3cat, monkeypatch, kind):
    monkeypatch.setattr("catalog.formats.payload.LINES_AT_ONCE", 7)
    monkeypatch.setattr("catalog.store.h5.exports._CHUNK_BYTES", 400)
    for suffix in ("h5", "npz", "MAT", "csv"):
        su3cat(f"recouple {kind} --max-level 1 --irrep 8 --convention pdg -o x.{suffix}")
    pairs = [[0, 0], [0, 1], [1, 0], [1, 1]]
    table = symbol_table(kind, pairs, convention="de-swart")
    about = {"kind": kind, "convention": "de-swart", "version": __version__}
    with h5py.File("x.h5") as file:
        assert "su3-catalog" in file.attrs["source"]
        assert {name: file.attrs[name] for name in about} == about
        assert file["irreps"][:].tolist() == pairs
        assert np.array_equal(file["table"][:], table)
    with np.load("x.npz") as file:
        assert {name: file[name] for name in about} == about
        assert np.array_equal(file["table"], table) and file["irreps"].tolist() == pairs
    file = loadmat("x.MAT", simplify_cells=True)
    assert {name: file[name] for name in about} == about and file["irreps"].tolist() == pairs
    assert all(np.array_equal(file[name], table[name]) for name in table.dtype.names)
    header, *rows = csv.reader(Path("x.csv").read_text().splitlines())
    assert header == [*table.dtype.names, *about, "source"]
    assert [tuple(map(float, row[:-4])) for row in rows] == table.tolist()
    assert {tuple(row[-4:-1]) for row in rows} == {(kind, "de-swart", f"v{__version__}")}


@pytest.mark.parametrize(
    ("options", "pairs"),
    [
        ("--max-dim 6", [[0, 0], [0, 1], [0, 2], [1, 0], [2, 0]]),
        ("--max-dim 6 --max-level 1 --irrep 8 --irrep 3", [[0, 0], [0, 1], [1, 0], [1, 1]]),
        ("--irrep 8 --irrep 27", [[1, 1], [2, 2]]),
    ],
)
def test_the_bounds_narrow_each_other_and_an_irrep_adds(su3cat, options, pairs):
    su3cat(f"recouple R {options} -o x.npz")
    with np.load("x.npz") as file:
        assert file["irreps"].tolist() == pairs


def test_an_option_with_no_effect_gets_a_note(su3cat):
    assert "note: --force has no effect" in su3cat("recouple R 8 8 8 --force").err


def test_a_file_in_the_way_is_found_before_the_work(su3cat):
    Path("x.h5").write_text("mine")
    assert "--force" in su3cat("recouple F --max-level 30 -o x.h5", 1).err
    assert Path("x.h5").read_text() == "mine"
    su3cat("recouple F --max-level 0 -o x.h5 --force")
    assert h5py.is_hdf5("x.h5")


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("G 8 8 8", 2, "Z, R or 9j"),
        ("8 8 8 8 8 8", 2, "Z, R or 9j"),
        ("F", 2, "a b c d e f"),
        ("F 8 8 8", 2, "takes 6 irreps"),
        ("R 8 8 7", 2, "dimension 7"),
        ("R 8 8 8 --convention nonsense", 2, "draayer-akiyama"),
        ("F 3 3 3 8 6 8", 1, "it needs b × c → f, but 8 is not in 3 × 3"),
        ("Z 3 3 8 6 6 3bar", 1, "it needs a × c → f, but 3bar is not in 3 × 8"),
        ("9j 8 8 8 8 8 8 8 6 8", 1, "it needs b × d → bd"),
        ("9j" + " 100,100" * 9, 2, "limit"),
        ("F 8 8 8 8 8 8 -o x.h5", 2, "--irrep"),
        ("F --max-level 2", 2, "-o FILE"),
        ("F --max-level 2 --json -o x.h5", 2, "--json"),
        ("9j --max-level 2 -o x.h5", 2, "F, Z or R"),
        ("R --irrep 8 --exact -o x.csv", 2, "floats"),
        ("F -o x.h5", 2, "no irreps"),
        ("F --max-dim 0 -o x.h5", 2, "1 or more"),
        ("F --irrep 3 -o x.h5", 1, "No F symbol"),
        ("F --max-level 2 -o x.txt", 2, ".h5 .npz .mat .csv"),
        ("F --max-level 30 -o x.h5", 2, "limit"),
        ("F --max-level 501 -o x.h5", 2, "limit"),
    ],
)
def test_a_mistake_gets_one_line(su3cat, line, status, words):
    out, err = su3cat(f"recouple {line}", status)
    assert out == "" and len(err.splitlines()) == 1 and words in err
    assert not list(Path().glob("x.*"))
