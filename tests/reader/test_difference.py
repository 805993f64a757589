"""Comparing two catalogs by their indexes."""

import pickle
import shutil
from pathlib import Path

import pytest

from catalog import (
    Catalog,
    DamagedError,
    InputError,
    Irrep,
    NoCatalogError,
    VersionError,
    build,
    pack,
)
from catalog.reader.difference import diff
from catalog.store.entries import CouplingEntry, IrrepEntry
from catalog.store.inventory import in_ranges
from tests.store.index.test_strangers import ENDLESS, change, reseal
from tests.support import irreps_up_to, posix, sql


def test_each_side_may_be_a_catalog_a_folder_an_archive_or_a_lone_index(coupled):
    pack("all.zip", coupled)
    Path("sent").mkdir()
    lone = [
        shutil.copy(coupled / "index.sqlite", name) for name in ("sent", "anna (1).db", "a.zip")
    ]
    for side in (Catalog(coupled), Catalog("all.zip"), "all.zip", coupled, "sent", *lone):
        assert not diff(side, coupled) and not diff(str(coupled), side)
    assert "hold the same entries" in str(diff("all.zip", "sent"))


def test_the_difference_names_what_only_one_side_holds(coupled):
    build("theirs", 2, irreps=[(1, 6)], couplings=["15x8", "3x27"])
    shutil.rmtree("theirs/irreps")  # no file is read
    shutil.copytree(coupled, "mine")
    change = diff("mine", "theirs")
    assert change and not change.different
    assert change.only_first.irreps == tuple(i for i in irreps_up_to(4) if i.level > 2)
    assert len(change.only_first.couplings) == 21
    assert change.only_second.irreps == (Irrep(1, 6),)
    assert change.only_second.couplings == ((Irrep(1, 0), Irrep(2, 2)),)
    assert str(change).splitlines() == [
        "Only in mine: p+q = 3 to 4, and the couplings of p+q ≤ 2",
        "Only in theirs: (1,6) and (1,0) × (2,2)",
    ]
    assert pickle.loads(pickle.dumps(change)) == change


def test_numbers_are_compared_and_not_the_bytes_of_files(folder, built):
    sql(folder, "UPDATE irreps SET sha256 = ?, size = 1, max_error = 1e-20", "0" * 64)
    reseal(folder)
    assert not diff(folder, built)
    sql(folder, "UPDATE irreps SET fingerprint = ? WHERE name = '6bar'", "0" * 64)
    reseal(folder)
    change = diff(folder, built)
    assert change and change.different.irreps == (Irrep(0, 2),)
    assert str(change) == "In both, with other numbers: (0,2)"


def truncate(folder):
    index = folder / "index.sqlite"
    index.write_bytes(index.read_bytes()[:6000])


@pytest.mark.parametrize(
    ("spoil", "error"),
    [
        (truncate, DamagedError),
        (lambda folder: (folder / "index.sqlite").write_text("<html>"), DamagedError),
        (lambda folder: (folder / "index.sqlite").write_text(""), DamagedError),
        (lambda folder: sql(folder, "DELETE FROM irreps WHERE p = 1"), DamagedError),
        (lambda folder: sql(folder, "PRAGMA application_id = 7"), DamagedError),
        (lambda folder: sql(folder, "PRAGMA user_version = 3"), VersionError),
        (
            lambda folder: change(
                folder, f"DROP TABLE seal; CREATE VIEW seal AS {ENDLESS} SELECT i AS sha256 FROM n"
            ),
            DamagedError,
        ),
    ],
)
def test_nobody_is_told_to_repair_a_lone_index(folder, built, spoil, error):
    spoil(folder)
    Path("sent").mkdir()
    lone = [shutil.copy(folder / "index.sqlite", name) for name in ("sent", "theirs.db")]
    for side in ("sent", *lone):
        with pytest.raises(error, match=r"index\.sqlite|theirs\.db") as raised:
            diff(built, side)
        assert "repair" not in str(raised.value)


@posix
def test_escapes_in_a_name_are_spelled_out(built):
    name = shutil.copy(built / "index.sqlite", "\x1b[2Jtheirs.db")
    assert str(diff(name, name)).startswith(r"\x1b[2Jtheirs.db and \x1b[2Jtheirs.db hold")


def test_a_side_that_is_no_catalog_is_an_error(built):
    with pytest.raises(NoCatalogError, match="no file or folder at typo"):
        diff(built, "typo")
    with pytest.raises(InputError, match="no path"):
        diff(8, built)


def irreps(*levels):
    return [IrrepEntry((p, level - p)) for level in levels for p in range(level + 1)]


def couplings(*levels):
    every = irreps_up_to(max(levels))
    return [CouplingEntry.of(a, b) for a in every for b in every if max(a.level, b.level) in levels]


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([], "nothing"),
        (irreps(0), "(0,0)"),
        ([*irreps(*range(11, 61)), IrrepEntry((70, 1))], "p+q = 11 to 60, and (70,1)"),
        (irreps(0, 1, 3, 5, 6), "p+q ≤ 1, p+q = 3, and p+q = 5 to 6"),
        (irreps(2)[1:], "(1,1) and (2,0)"),
        (couplings(2, 3), "the couplings whose larger factor has p+q = 2 to 3"),
        (irreps(40)[:-1], "(28,12), (29,11), and 10 more irreps"),
    ],
)
def test_entries_are_named_in_ranges_where_they_fill_levels(entries, words):
    named = in_ranges(entries)
    assert named == words or (len(named) > 100 and named.endswith(words))
