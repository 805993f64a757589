"""A file says where it came from."""

import csv
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import loadmat

from catalog import __version__, couple, couple_many, export, generate, plot

SOURCE = "su3-catalog (R. Shurtleff arXiv:0908.3864)"


def assert_names_its_origin(path):
    if path.suffix == ".npz":
        with np.load(path) as file:
            origin = str(file["source"]), str(file["version"])
    elif path.suffix == ".mat":
        origin = loadmat(path)["source"].item(), loadmat(path)["version"].item()
    elif path.suffix == ".h5":
        with h5py.File(path) as file:
            origin = file.attrs["source"], file.attrs["version"]
    else:
        (comment,) = (line for line in path.read_text().splitlines() if "Written by" in line)
        assert comment.startswith("(* " if path.suffix == ".wl" else "%")
        origin = tuple(comment.removesuffix(" *)").split("Written by ")[1].split(", version "))
    assert origin == (SOURCE, __version__)


@pytest.mark.parametrize(
    ("subject", "suffixes"),
    [
        ("15bar", "npz mat mtx wl tex h5"),
        (couple("3", "6bar"), "npz mat mtx wl tex h5"),
        (couple_many("3", "3", "3", into="8"), "npz mat mtx h5"),
    ],
    ids=["irrep", "coupling", "many"],
)
def test_every_export_with_room_names_its_origin(subject, suffixes):
    for suffix in suffixes.split():
        for path in export(subject, f"x.{suffix}"):
            assert_names_its_origin(path)


@pytest.mark.parametrize("suffix", ["npz", "mat", "h5"])
def test_so_do_tables_of_symbols_and_changes_of_basis(su3cat, suffix):
    np.save("theirs.npy", [f.toarray() for f in generate("6").F()])
    su3cat(f"check theirs.npy -o change.{suffix}")
    su3cat(f"recouple R --max-level 1 -o symbols.{suffix}")
    assert_names_its_origin(Path(f"change.{suffix}"))
    assert_names_its_origin(Path(f"symbols.{suffix}"))


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_so_does_a_picture(suffix):
    plot("1", file=f"x.{suffix}")
    content = Path(f"x.{suffix}").read_bytes().replace(b"\\", b"")  # PDF escapes brackets
    assert f"{SOURCE}, version {__version__}".encode() in content


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("export 8 --basis gt", {"basis": "gt"}),
        ("export 8 --basis gt --labels", {"basis": "gt"}),
        ("couple 8 6bar --convention pdg", {"convention": "de-swart", "p1": "1", "q2": "2"}),
        ("couple 8 3 --states --basis gt", {"convention": "catalog", "basis": "gt"}),
        ("couple 3 3 3 --into 8 --basis de-swart", {"convention": "de-swart", "basis": "de-swart"}),
        ("recouple r --max-level 1 --convention pdg", {"convention": "de-swart", "kind": "R"}),
    ],
)
def test_every_line_of_a_csv_says_what_its_numbers_depend_on(su3cat, line, expected, monkeypatch):
    monkeypatch.delenv("SU3_CATALOG")
    su3cat(f"{line} -o x.csv")
    with Path("x.csv").open(newline="") as file:
        lines = list(csv.DictReader(file))
    expected = expected | {"version": f"v{__version__}", "source": SOURCE}
    assert lines and all(line.items() >= expected.items() for line in lines)
