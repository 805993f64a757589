import random
import shutil
from pathlib import Path

import pytest

from catalog import Catalog, DamagedError, audit, build, generate, repair
from tests import faults
from tests.support import file_of, flip, snapshot, sql, stored_files

OCTET = file_of(1, 1)


def assert_mended(folder, built):
    assert audit(folder).faults == ()
    assert Catalog(folder).fingerprint == Catalog(built).fingerprint
    assert (folder / "SHA256SUMS").read_bytes() == (built / "SHA256SUMS").read_bytes()
    query = "SELECT * FROM states ORDER BY p, q, row"
    assert sql(folder, query) == sql(built, query)


def test_a_sound_catalog_is_left_as_it_is(folder):
    for name in (
        ".DS_Store",
        "._index.sqlite",
        "irreps/002/._p1q1.h5",
        "irreps/Thumbs.db",
        "notes.txt",
    ):
        (folder / name).write_text("stray")
    sums = folder / "SHA256SUMS"
    sums.write_bytes(sums.read_bytes().replace(b"\n", b"\r\n"))
    before = snapshot(folder)
    report = audit(folder)
    assert (report.ok, report.checked, report.notes, snapshot(folder)) == (True, 15, (), before)
    assert repair(folder) == []
    assert {name for name, _ in snapshot(folder).items() ^ before.items()} <= {"SHA256SUMS"}


def test_every_damaged_file_is_an_error_is_listed_and_is_mended(folder, built):
    flip(folder / OCTET, 2000)
    (folder / file_of(2, 2)).write_bytes((folder / file_of(2, 2)).read_bytes()[:-100])
    (folder / file_of(4, 0)).write_bytes(b"")
    shutil.rmtree(folder / "irreps/000")
    (folder / file_of(2, 1)).rename("aside")
    (folder / file_of(1, 2)).rename(folder / file_of(2, 1))
    Path("aside").rename(folder / file_of(1, 2))
    damaged = [(0, 0), (1, 1), (1, 2), (2, 1), (2, 2), (4, 0)]
    cat, before = Catalog(folder), snapshot(folder)
    for pair in damaged:
        with pytest.raises(DamagedError, match=f"p{pair[0]}q{pair[1]}.h5.*su3cat repair -C"):
            cat[pair]
    assert cat[3, 0] == generate(3, 0)
    assert [fault.split(":")[0] for fault in audit(folder).faults] == [
        file_of(*pair) for pair in damaged
    ]
    assert snapshot(folder) == before
    assert len(repair(folder)) == 6
    assert snapshot(folder)[file_of(3, 0)] == before[file_of(3, 0)]
    assert_mended(folder, built)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("DELETE FROM irreps WHERE p = 1 AND q = 1", "lacks the row of (1,1)"),
        ("UPDATE irreps SET name = '9' WHERE dim = 8", "wrong name"),
        ("UPDATE irreps SET sha256 = fingerprint WHERE dim = 8", "wrong sha256"),
        ("INSERT INTO irreps VALUES (9, 9, 1000, '1000', 'x', 1, 'a', 'b', 0)", "extra row, (9,9)"),
        (
            "UPDATE multiplets SET first_row = 9 WHERE p = 1 AND q = 1 AND two_s = 0",
            "wrong or extra row (1, 1, 0, 0, 9)",
        ),
        ("DELETE FROM multiplets WHERE p = 0 AND q = 0", "lacks the row (0, 0, 0, 0, 0)"),
        ("INSERT INTO multiplets VALUES (9, 9, 0, 0, 0)", "multiplets has 1 extra"),
        ("UPDATE labels SET u3 = 7 WHERE two_s = 0 AND three_y = 0", "labels has the wrong"),
        ("DELETE FROM labels WHERE two_s = 4 AND sigma = 0", "labels lacks"),
        ("INSERT INTO labels VALUES (99, 0, 0, 0, 0)", "labels has 1 extra"),
        ("DROP VIEW states", "view states"),
        ("DROP INDEX labels_by_weight", "labels_by_weight is missing"),
        ("DROP TABLE irreps", "no such table"),
    ],
)
def test_every_wrong_row_of_the_index_is_found_and_mended(folder, built, change, words):
    sql(folder, change)
    found = audit(folder).faults
    assert any(words in fault for fault in found), found
    assert all(fault.startswith("index.sqlite") for fault in found)
    assert repair(folder) == list(found)
    assert_mended(folder, built)


@pytest.mark.parametrize(
    "lost", [["index.sqlite"], ["SHA256SUMS"], ["index.sqlite", OCTET], ["SHA256SUMS", OCTET]]
)
def test_what_is_deleted_comes_back(folder, built, lost):
    for name in lost:
        (folder / name).unlink()
    assert sorted(fault.split(":")[0] for fault in audit(folder).faults) == sorted(lost)
    repair(folder)
    assert_mended(folder, built)


def test_the_files_alone_give_back_the_catalog(folder, built):
    for name in ("index.sqlite", "SHA256SUMS", "README.txt"):
        (folder / name).unlink()
    flip(folder / OCTET, 100)
    with pytest.raises(DamagedError, match="su3cat repair"):
        Catalog(folder)
    assert len(repair(folder)) == 3
    assert_mended(folder, built)
    assert (folder / "README.txt").exists()


def test_an_index_from_an_earlier_state_is_a_fault(folder, built):
    build(folder, irreps=["5,0"])
    shutil.copy(built / "index.sqlite", folder)
    assert audit(folder).faults == ("index.sqlite: the table irreps lacks the row of (5,0)",)


def test_seeded_flips_over_whole_files(tmp_path):
    build(tmp_path, irreps=["1", "3bar", "8", "4,2"])
    right, seeded = faults.answers(tmp_path), random.Random(1)
    paths = [
        *sorted(stored_files(tmp_path)),
        *[tmp_path / "index.sqlite"] * 4,
        tmp_path / "SHA256SUMS",
    ]
    found = [
        faults.flip_and_repair(
            tmp_path, right, path, seeded.randrange(path.stat().st_size), seeded.randrange(1, 256)
        )
        for path in paths * 2
    ]
    assert sum(found) >= 8


def test_a_listed_file_that_crashes_hdf5_is_named_and_no_other(folder, monkeypatch):
    """A stranger can list the hash of any file. Here each worker crashes on the octet's."""
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(
        "import faulthandler, sys\n"
        "def crash(event, arguments):\n"
        "    if event == 'open' and str(arguments[0]).endswith('p1q1.h5'):\n"
        "        faulthandler._sigsegv()\n"
        "sys.addaudithook(crash)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()))
    assert audit(folder).faults == (f"{file_of(1, 1)}: it makes the HDF5 library crash or hang",)
