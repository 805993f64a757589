"""Stored couplings, through the same build, audit, repair, pack and unpack as irreps."""

import hashlib
import random
import shutil
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from catalog import (
    Catalog,
    CatalogError,
    DamagedError,
    InputError,
    Irrep,
    NotFoundError,
    audit,
    build,
    couple,
    pack,
    repair,
    unpack,
)
from catalog.pipeline.tasks import inspect_image
from catalog.store.entries import CouplingEntry
from catalog.su3.coupling.rounding import FactorRounder
from tests import faults
from tests.pipeline.forgery import attribute, edited, relinked, replaced, setting, zipped
from tests.support import CONVENTIONS, flip, irreps_up_to, snapshot, sql

OCTETS = "couplings/004/p1q1xp1q1.h5"


@pytest.fixture
def folder(coupled, tmp_path):
    return shutil.copytree(coupled, tmp_path / "copy")


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_a_stored_coupling_is_the_computed_one_bit_for_bit(coupled, convention):
    cat = Catalog(coupled)
    for pair in cat.couplings():
        for a, b in (pair, pair[::-1]):
            for into in (None, max(a * b, key=(a * b).get)):
                options = {"into": into, "convention": convention}
                assert cat.coupling(a, b, **options) == couple(a, b, **options)


def test_a_lookup_reads_and_computes_nothing(coupled, monkeypatch):
    right = couple("15", "8", convention="de-swart")
    monkeypatch.delattr(FactorRounder, "factors")
    assert Catalog(coupled).coupling("15", "8", convention="de-swart") == right


def test_results_count_irreps_and_couplings_apart(folder):
    report = build(folder, 5, max_coupling_level=2, couplings=[("10", (1, 1)), "sextetx10"])
    assert (len(report.built), report.present, report.couplings_present) == (6, 15, 21)
    assert report.couplings == ((Irrep(1, 1), Irrep(3, 0)), (Irrep(2, 0), Irrep(3, 0)))
    assert (
        list(Catalog(folder))
        == list(pack("all.zip", folder).irreps)
        == list(unpack("all.zip", "theirs").irreps)
        == irreps_up_to(5)
    )
    assert (audit("theirs").checked, audit("theirs").couplings, len(Catalog("theirs"))) == (
        21,
        24,
        21,
    )
    assert Catalog("theirs").fingerprint == Catalog(folder).fingerprint


@pytest.mark.parametrize("couplings", [((1, 1), (1, 1)), (8, 8), ["8"], [("8", "8", "8")], 8])
def test_what_is_not_clearly_a_list_of_products_is_refused(couplings):
    with pytest.raises(InputError):
        build("new", couplings=couplings)


def test_a_dry_run_estimates_the_size_and_progress_is_weighted():
    wanted, calls = {"couplings": ["1x1", "4,4x4,4"]}, []
    plan, done = (
        build("new", dry_run=True, **wanted),
        build("new", progress=lambda *c: calls.append(c), **wanted),
    )
    assert plan.factors == done.factors and plan.size == pytest.approx(done.size, rel=0.05)
    assert calls[1][:2] == (1, 2) and calls[1][2] > 0.9
    assert len(Catalog("new")) == 0 and Catalog("new").info()["factors"] == done.factors


def test_no_coupling_enters_unverified(folder, monkeypatch):
    factors = FactorRounder.factors
    monkeypatch.setattr(FactorRounder, "factors", lambda *a: factors(*a) * (1 + 1e-9))
    with pytest.raises(CatalogError, match="failed verification"):
        build(folder, couplings=["8x10"])
    assert len(list(folder.glob("couplings/*/*"))) == len(Catalog(folder).couplings()) == 22


def test_the_index_and_plain_sql_find_the_products_that_hold_an_irrep(coupled):
    cat = Catalog(coupled)
    for irrep in irreps_up_to(5):
        right = [(a, b) for a, b in cat.couplings() if irrep in a * b]
        assert cat.couplings(into=irrep) == right
        rows = sql(
            coupled,
            "SELECT p1, q1, p2, q2, multiplicity FROM terms WHERE p = ? AND q = ?",
            irrep.p,
            irrep.q,
        )
        both = {
            (a.p, a.q, b.p, b.q, (a * b)[irrep]) for pair in right for a, b in (pair, pair[::-1])
        }
        assert sorted(rows) == sorted(both)
    with pytest.raises(NotFoundError, match=r"--generate.*su3cat build --coupling 1,1x3,0 -C"):
        cat.coupling("10", "8")


@pytest.mark.parametrize(
    "change",
    [
        "DELETE FROM couplings WHERE p1 = 1 AND q1 = 1",
        "UPDATE couplings SET factors = 1",
        "DELETE FROM coupling_terms WHERE p = 2 AND q = 2 AND p1 = 1",
        "INSERT INTO coupling_terms VALUES (0, 0, 0, 0, 2, 2, 1)",
        "UPDATE coupling_terms SET multiplicity = 2 WHERE p = 2 AND q = 2",
        "DROP TABLE coupling_terms",
        "PRAGMA user_version = 1",
    ],
)
def test_a_damaged_index_is_an_error_is_found_and_is_mended(folder, coupled, change):
    sql(folder, change)
    with pytest.raises(DamagedError, match="su3cat repair"):
        Catalog(folder).couplings(into="27")
    assert repair(folder) and audit(folder).ok
    assert sql(folder, "SELECT * FROM terms") == sql(coupled, "SELECT * FROM terms")


def test_damaged_and_missing_files_are_errors_and_are_mended(folder, coupled):
    flip(folder / OCTETS, -9)
    (folder / "couplings/000/p0q0xp0q0.h5").unlink()
    for pair in (("8", "8"), ("1", "1")):
        with pytest.raises(DamagedError, match=r"couplings.*su3cat repair"):
            Catalog(folder).coupling(*pair)
    (folder / "index.sqlite").unlink()
    assert len(repair(folder)) == 3 and Catalog(folder).fingerprint == Catalog(coupled).fingerprint


def negated_singlet(file):
    file["values"][:4] = -file["values"][:4]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (setting("values", 5, 0.25), "fail verification"),
        (setting("values", 5, np.nan), "fail verification"),
        (negated_singlet, "sign of (0,0)"),
        (
            lambda file: setting("values", 0, np.nextafter(file["values"][0], 1))(file),
            "values are not",
        ),
        (setting("terms", (1, 3), -1), "terms are not"),
        (setting("rows", (0, 2), 7), "rows are not"),
        (setting("columns", (2, 3), 10**9), "columns are not"),
        (
            replaced("values", shape=(10**12,), dtype="f8", chunks=(10,)),
            "larger than the 86 allowed",
        ),
        (replaced("values", shape=(85,), dtype="f8"), "wrong type or shape"),
        (replaced("values", shape=(86,), dtype="f4"), "wrong type or shape"),
        (
            replaced("values", shape=(86,), dtype="f8", external=[("x", 0, 688)]),
            "external or virtual",
        ),
        (relinked("rows", h5py.ExternalLink("other.h5", "x")), "external link"),
        (lambda file: file.create_group("more"), "no part of the format"),
        (attribute("/", "q2", 2), "holds (1,1) × (1,2)"),
        (attribute("/", "convention", "de-swart"), "another convention"),
        (attribute("/", "format_version", 1), "format version 1"),
        (attribute("/", "fingerprint", "0" * 64), "fingerprint"),
        (attribute("/", "max_error", 1.0), "residual"),
    ],
)
def test_nothing_in_a_file_is_trusted(coupled, edit, words):
    image = edited((coupled / OCTETS).read_bytes(), edit)
    assert words in inspect_image(CouplingEntry((1, 1, 1, 1)), image, False)


def sent(name, image):
    return zipped({name: image, "SHA256SUMS": f"{hashlib.sha256(image).hexdigest()}  {name}\n"})


def test_unpack_refuses_false_couplings_and_takes_one_compressed_anew(coupled):
    image = (coupled / OCTETS).read_bytes()
    for name, content, words in [
        (OCTETS, edited(image, negated_singlet), "sign of"),
        ("couplings/003/p1q1xp1q0.h5", image, "no name"),
        ("couplings/400/p100q100xp100q100.h5", image, "no name"),
    ]:
        with pytest.raises(DamagedError, match=words):
            unpack(sent(name, content), "mine")
    assert not Path("mine").exists()
    right = couple("8", "8")
    unpack(
        sent(OCTETS, edited(image, replaced("values", data=right.factors["value"], compression=9))),
        "mine",
    )
    assert Catalog("mine").coupling("8", "8") == right


def test_exact_values_are_checked_against_the_stored_floats(folder):
    """Lookups trust a catalog's own hashes, and here those have been forged."""
    image = edited((folder / OCTETS).read_bytes(), negated_singlet)
    (folder / OCTETS).write_bytes(image)
    sql(
        folder,
        "UPDATE couplings SET sha256 = ? WHERE file = ?",
        hashlib.sha256(image).hexdigest(),
        OCTETS,
    )
    with pytest.raises(DamagedError, match="not their exact values"):
        Catalog(folder).coupling("8", "8").factor("1", (0, 0), (0, 0), (0, 0), exact=True)


def test_an_archive_may_hold_couplings_alone(coupled):
    assert pack("couplings.zip", coupled, max_coupling_level=1).irreps == ()
    with zipfile.ZipFile("couplings.zip") as archive:
        archive.extractall("unzipped")
    assert (Catalog("unzipped").info()["format_version"], audit("unzipped").couplings) == (2, 6)


@pytest.mark.parametrize(("how", "files"), [("group", 16), ("parent", 25), ("ctrl-c", 20)])
def test_a_kill_during_the_first_extension_leaves_a_sound_catalog(built, tmp_path, how, files):
    fingerprint = Catalog(
        build(shutil.copytree(built, "whole"), max_coupling_level=3).path
    ).fingerprint
    folder = shutil.copytree(built, tmp_path / "killed")
    irreps = {name: state for name, state in snapshot(folder).items() if name.startswith("irreps")}
    assert faults.kill_and_resume(folder, 4, fingerprint, how, files, couplings=3)
    assert irreps.items() <= snapshot(folder).items()


def test_seeded_flips_in_a_catalog_with_couplings(tmp_path):
    build(tmp_path, irreps=["8"], couplings=["8x8", "3x15"])
    right, seeded = faults.answers(tmp_path), random.Random(2)
    paths = [*sorted(tmp_path.glob("couplings/*/*.h5")), *[tmp_path / "index.sqlite"] * 4]
    found = [
        faults.flip_and_repair(
            tmp_path, right, path, seeded.randrange(path.stat().st_size), seeded.randrange(1, 256)
        )
        for path in paths * 2
    ]
    assert sum(found) >= 4
