"""One .h5 file of a selection, read with nothing but h5py and SciPy."""

import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.sparse import coo_array

from catalog import (
    Catalog,
    InputError,
    LimitError,
    NotFoundError,
    StorageError,
    __version__,
    couple,
    export,
    generate,
    pack,
    structure_constants,
)
from tests.support import NAMES, in_product


def matrix(path, name="x.h5"):
    with h5py.File(name) as file:
        group = file[path]
        assert sorted(group) == ["column", "imag", "real", "row"]
        row, column, real, imag = (group[part][:] for part in ("row", "column", "real", "imag"))
        places = list(zip(row.tolist(), column.tolist(), strict=True))
        assert places == sorted(set(places)) and (real + 1j * imag).all()
        return coo_array((real + 1j * imag, (row, column)), tuple(group.attrs["shape"])).toarray()


def groups(path="/", name="x.h5"):
    with h5py.File(name) as file:
        return set(file[path])


def attributes(name="x.h5"):
    with h5py.File(name) as file:
        return dict(file.attrs)


@pytest.mark.parametrize("basis", ["paper", "gt", "de-swart", "cartesian"])
@pytest.mark.parametrize("pq", [(0, 0), (1, 2), (2, 2)])
def test_every_matrix_of_an_irrep_is_written_out(pq, basis):
    rep, group = generate(pq, basis=basis), "p{}q{}".format(*pq)
    export(rep, "x.h5")
    for name in NAMES:
        assert np.array_equal(matrix(f"{group}/{name}"), rep[name].toarray())
    if basis == "cartesian" and pq == (2, 2):
        assert groups(group) == set(NAMES)
    else:
        with h5py.File("x.h5") as file:
            labels = {name: array[:].tolist() for name, array in file[f"{group}/states"].items()}
        assert labels == {name: rep.states[name].tolist() for name in ("s", "sigma", "u3", "y")}


def test_the_gluons_f_are_the_structure_constants_and_couple_by_them(su3cat):
    su3cat("export 8 --coupling 8x8 -o x.h5 --generate --basis cartesian --generators F")
    f, _ = structure_constants()
    assert np.allclose([matrix(f"p1q1/F{a}") for a in range(1, 9)], -1j * f)
    assert np.allclose(matrix("p1q1xp1q1/p1q1_2").reshape(8, 8, 8), 1j * f / np.sqrt(3))


@pytest.mark.parametrize(
    ("basis", "convention"), [("paper", "catalog"), ("cartesian", "draayer-akiyama")]
)
def test_each_copy_fits_the_files_own_generators(coupled, basis, convention, monkeypatch):
    monkeypatch.setattr("catalog.su3.coupling.matrix._ENTRIES_AT_ONCE", 100)
    cat = Catalog(coupled, basis=basis, convention=convention)
    cat.export("x.h5", irreps=["8", "15"], max_level=4, couplings=["15x8"])
    cg = couple("15", "8", basis=basis, convention=convention)
    assert len(groups("p2q1xp1q1")) == len(cg.terms)
    for term, rho in cg.terms:
        found = matrix(f"p2q1xp1q1/p{term.p}q{term.q}_{rho}")
        assert np.array_equal(found, cg.matrix(term, rho).toarray())
        for name in NAMES if term.level <= 4 else ():
            both = in_product(matrix(f"p2q1/{name}"), matrix(f"p1q1/{name}"))
            assert np.allclose(both @ found, found @ matrix(f"p{term.p}q{term.q}/{name}"))


def test_a_product_has_the_order_asked_for_and_a_bound_has_both(coupled):
    cat = Catalog(coupled)
    cat.export("x.h5", couplings=["6x3", "3bar x 8"])
    assert groups() == {"p2q0xp1q0", "p0q1xp1q1"}
    cat.export("x.h5", max_coupling_level=1, force=True)
    small = ("p0q0", "p1q0", "p0q1")
    assert groups() == {f"{first}x{second}" for first in small for second in small}


def test_choosing_nothing_means_the_whole_catalog(coupled):
    pack("few.zip", coupled, irreps=["3"], couplings=["3x8"])
    cat = Catalog("few.zip")
    written = cat.export("x.h5")
    assert groups() == {"p1q0", "p1q0xp1q1", "p1q1xp1q0"}
    assert written.fingerprint == cat.fingerprint == attributes()["fingerprint"]


def test_stored_and_computed_numbers_give_one_file_with_the_fingerprint_of_their_archive(
    su3cat, coupled
):
    words = "27 --max-level 1 --coupling 8x6bar --convention pdg"
    su3cat(f"export {words} -o x.h5 -C {coupled.as_posix()}")
    su3cat(f"export {words} -o computed.h5 --generate")
    assert Path("x.h5").read_bytes() == Path("computed.h5").read_bytes()
    packed = pack("few.zip", coupled, irreps=["27"], max_level=1, couplings=["6bar x 8"])
    found = attributes()
    assert "count from 0" in found.pop("description")
    assert found == {
        "basis": "de-swart",
        "convention": "de-swart",
        "version": __version__,
        "source": "su3-catalog (R. Shurtleff arXiv:0908.3864)",
        "fingerprint": packed.fingerprint,
    }


def test_each_file_of_a_pattern_has_its_own_irreps_fingerprint(built):
    cat = Catalog(built)
    cat.export("p{p}q{q}.h5", max_level=1)
    assert groups(name="p0q1.h5") == {"p0q1"}
    assert attributes("p0q1.h5")["fingerprint"] == cat.select(irreps=["3bar"]).fingerprint


def test_a_call_overrides_only_what_it_names(coupled):
    Catalog(coupled, convention="pdg").export("x.h5", couplings=["8x8"], basis="gt")
    assert (attributes()["basis"], attributes()["convention"]) == ("gt", "de-swart")


@pytest.mark.parametrize(
    ("error", "name", "selection"),
    [
        (NotFoundError, "x.h5", {"max_level": 5}),
        (NotFoundError, "x.h5", {"max_coupling_level": 3}),
        (InputError, "x.npz", {"couplings": ["8x8"]}),
        (InputError, "p{p}q{q}.h5", {"irreps": ["8"], "couplings": ["8x8"]}),
        (InputError, "x.npz", {"irreps": ["8"], "convention": "pdg"}),
        (StorageError, "absent/x.h5", {"irreps": ["8"]}),
    ],
)
def test_what_cannot_be_written_whole_is_refused(coupled, error, name, selection):
    with pytest.raises(error):
        Catalog(coupled).export(name, **selection)
    assert list(Path().iterdir()) == []


def test_too_much_work_is_refused_at_once(su3cat):
    assert "would take" in su3cat("export --couplings 15 -o x.h5 --generate", 2).err


def test_a_copy_that_would_not_fit_in_memory_is_refused(coupled, monkeypatch):
    monkeypatch.setenv("SU3_MAX_GB", "0.000001")
    with pytest.raises(LimitError, match="The largest copy"):
        Catalog(coupled).export("x.h5", couplings=["8x15"])


def test_progress_rises_and_an_interruption_keeps_the_old_file(coupled):
    cat, fractions = Catalog(coupled), []
    cat.export("x.h5", max_level=2, couplings=["8x8"], progress=lambda *r: fractions.append(r[2]))
    assert fractions == sorted(fractions) and len(fractions) > 50 and fractions[-1] == 1
    before = Path("x.h5").read_bytes()

    def interrupt(done, total, fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cat.export("x.h5", force=True, progress=interrupt)
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_disk_that_fills_up_at_any_point_gives_an_error_and_no_file():
    code = """
import os, resource, catalog
whole = catalog.export("4,5", "x.h5")[0].stat().st_size
os.remove("x.h5")
for limit in range(whole - 1, 0, -whole // 25):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    try:
        catalog.export("4,5", "x.h5")
    except catalog.StorageError as error:
        print("File too large" in str(error), os.listdir())
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.splitlines() == ["True []"] * 25
