"""A file for each irrep, and what is refused before the first is written."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from catalog import (
    Catalog,
    DamagedError,
    InputError,
    LimitError,
    StorageError,
    couple,
    export,
    generate,
    pack,
    plot,
)
from catalog.formats.export import export_selection
from tests.support import file_of, flip, snapshot

IRREPS = ["1,0", "2,1", "1,2"]


@pytest.fixture
def nothing_is_computed(monkeypatch):
    def never(*arguments, **options):
        pytest.fail(f"{arguments} was computed before the refusal")

    monkeypatch.setattr("catalog.formats.export.generate", never)
    monkeypatch.setattr("catalog.couple", never)


def free_space_is(size, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=size)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)


def test_each_irrep_gets_its_own_file_in_a_new_folder():
    reports = []
    pattern = "out/{p}/{kept}q{q}.npz"
    _, paths = export_selection(
        pattern, None, irreps=IRREPS, basis="gt", progress=lambda *report: reports.append(report)
    )
    assert paths == [Path(f"out/{p}/{{kept}}q{q}.npz") for p, q in ("10", "21", "12")]
    for irrep, path in zip(IRREPS, paths, strict=True):
        with np.load(path) as file:
            assert np.array_equal(file["Up"], generate(irrep).in_basis("gt").Up.toarray())
    assert reports == sorted(reports) and (reports[0], reports[-1]) == ((0, 3, 0), (3, 3, 1))


def test_matrix_market_loads_each_irrep_once(monkeypatch):
    loaded = []
    monkeypatch.setattr(
        "catalog.formats.export.generate", lambda irrep: loaded.append(irrep) or generate(irrep)
    )
    _, paths = export_selection("p{p}q{q}.mtx", None, irreps=IRREPS)
    assert len(loaded) == 3 and len(paths) == 24 and Path("p1q2_Vm.mtx").exists()


def test_the_name_is_filled_in_for_one_irrep_too(su3cat):
    assert export("15", "new/p{p}q{q}.npz") == [Path("new/p2q1.npz")]
    assert su3cat("export 15 -o p{p}.h5").err == "Wrote p2.h5\n"
    assert su3cat("plot 15 -o q{q}.svg").err.endswith("Wrote q1.svg\n")
    plot("3", file="q{q}.svg")
    assert all(map(os.path.exists, ["new/p2q1.npz", "p2.h5", "q1.svg", "q0.svg"]))


def test_a_couplings_name_cannot_be_filled_in():
    with pytest.raises(InputError, match="not of one irrep"):
        export(couple("3", "3"), "p{p}.csv")


@pytest.mark.usefixtures("nothing_is_computed")
@pytest.mark.parametrize(
    ("error", "words", "irreps", "pattern"),
    [
        (InputError, "would both be written", IRREPS, "out/p{p}.npz"),
        (InputError, "would both be written", ["1,11", "11,1"], "out/{p}{q}.npz"),
        (InputError, "no export format", IRREPS, "out/p{p}q{q}"),
        (InputError, "Nothing to export", [], "x.h5"),
        (LimitError, "a page holds", [*IRREPS, "3,3"], "out/p{p}q{q}.tex"),
        (LimitError, "minutes", [(p, 250) for p in range(250)], "out/p{p}q{q}.wl"),
    ],
)
def test_a_refusal_comes_first_and_leaves_nothing(error, words, irreps, pattern):
    with pytest.raises(error, match=words):
        export_selection(pattern, None, irreps=irreps)
    assert list(Path().iterdir()) == []


@pytest.mark.usefixtures("nothing_is_computed")
@pytest.mark.parametrize(
    ("line", "needed"),
    [
        ("export --max-level 26 -o o/p{p}q{q}.dat", r"\d\d\.\d GB"),
        ("export --max-level 60 -o x.h5", r"\d\.\d GB"),
        ("export --coupling 8,8x8,8 -o x.h5", r"\d+\.\d GB"),
        ("couple 10,10 10,10 -o x.csv", r"\d\.\d GB"),
    ],
)
def test_what_would_not_fit_on_the_disk_is_refused_at_once(su3cat, line, needed, monkeypatch):
    free_space_is(10**9, monkeypatch)
    before = list(Path().iterdir())
    error = su3cat(f"{line} --generate", 2).err
    assert re.search(f"needs about {needed}.* only 1.0 GB is free", error)
    assert list(Path().iterdir()) == before


@pytest.mark.parametrize("suffix", ["npz", "mat", "mtx", "dat", "wl", "csv", "h5"])
def test_the_estimate_of_the_size_is_enough_but_not_twice_too_much(suffix, monkeypatch):
    irrep = "4,6" if suffix == "dat" else "9,12"
    size = sum(path.stat().st_size for path in export(irrep, f"x.{suffix}"))
    free_space_is(2 * size, monkeypatch)
    export(irrep, f"y.{suffix}")
    free_space_is(size - 1, monkeypatch)
    with pytest.raises(LimitError, match="needs about"):
        export(irrep, f"z.{suffix}")


@pytest.mark.usefixtures("nothing_is_computed")
def test_a_file_in_the_way_of_the_last_irrep_stops_the_first():
    Path("p1q2.npz").write_text("mine")
    with pytest.raises(StorageError, match=r"p1q2\.npz exists"):
        export_selection("p{p}q{q}.npz", None, irreps=IRREPS)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


@pytest.mark.parametrize("name", ["p{p}q{q}.npz", "x.h5"])
def test_an_irrep_that_fails_to_load_leaves_no_file(folder, name):
    flip(folder / file_of(1, 2), 1000)
    with pytest.raises(DamagedError):
        export_selection(name, Catalog(folder), irreps=IRREPS)
    assert list(Path().iterdir()) == [Path(folder.name)]


def test_no_file_of_the_catalog_is_overwritten(su3cat, folder):
    pack("few.zip", folder, irreps=["8"])
    shutil.copy("few.zip", "few.npz")
    shutil.copy("few.zip", "few.png")
    before = snapshot(Path())
    for line in (
        f"export 8 -o copy/{file_of(1, 1)}",
        "export 8 -o few.npz -C few.npz",
        "couple 8 8 -o few.npz -C few.npz",
        "plot 8 -o few.png -C few.png",
    ):
        assert "is an input" in su3cat(f"{line} --force", 2).err
    assert snapshot(Path()) == before


def test_matrices_in_a_tables_convention_need_a_basis_and_the_error_names_the_option(su3cat):
    error = su3cat("export 8 --convention pdg -o x.mat", 2).err
    assert "--basis de-swart" in error and "--basis paper" in error


def test_a_named_catalog_must_hold_the_whole_bound_and_the_default_one_need_not(
    su3cat, folder, monkeypatch
):
    error = su3cat("export --max-level 5 -o o/p{p}q{q}.npz", 1).err
    assert "--generate" in error and "su3cat build --max-level 5" in error
    assert not Path("o").exists()
    monkeypatch.delenv("SU3_CATALOG")
    shutil.copytree(folder, "data/su3")
    su3cat("export --max-level 5 -o o/p{p}q{q}.npz")
    assert len(list(Path("o").iterdir())) == 21
