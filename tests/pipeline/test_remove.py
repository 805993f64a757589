"""Removing entries: what is left, who else is at work, and what must not be touched."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Event

import pytest

from catalog import (
    BusyError,
    Catalog,
    CatalogWarning,
    DamagedError,
    InputError,
    Irrep,
    LimitError,
    NoCatalogError,
    NotFoundError,
    StorageError,
    audit,
    build,
    couple,
    generate,
    remove,
    repair,
)
from catalog.store.folder import Folder
from catalog.store.lock import locked
from tests.faults import held_open
from tests.store.test_groups import ALICE, BOB, CAROL, GROUP, as_root, as_user, building, shared  # noqa: F401
from tests.support import (
    file_of,
    flip,
    posix,
    snapshot,
    sql,
    start,
    stored_files,
    temporary_files,
)

OCTET = file_of(1, 1)


@pytest.fixture
def folder(coupled, tmp_path):
    return shutil.copytree(coupled, tmp_path / "copy")


def names_in(folder):
    return {path.relative_to(folder) for path in folder.glob("*/**/*")}


def test_what_is_left_is_the_catalog_that_a_smaller_build_gives(folder):
    removed = remove(folder, irreps=["6bar"], couplings=["15x8"], above=2, couplings_above=1)
    assert (len(removed.irreps), len(removed.couplings)) == (10, 16)
    small = build("small", 1, irreps=["6", "8"], max_coupling_level=1, jobs=1).path
    assert Catalog(folder).fingerprint == Catalog(small).fingerprint
    assert names_in(folder) == names_in(small)
    assert Catalog(folder).info()["size"] <= 1.05 * Catalog(small).info()["size"]
    assert (folder / "SHA256SUMS").read_bytes() == (small / "SHA256SUMS").read_bytes()
    assert repair(folder, jobs=1) == [] and (0, 2) not in Catalog(folder)


def test_each_bound_concerns_its_own_kind(folder):
    assert remove(folder, above=0, dry_run=True).couplings == ()
    removed = remove(folder, couplings_above=2)
    assert (removed.irreps, removed.couplings) == ((), ((Irrep(1, 1), Irrep(2, 1)),))


def test_a_catalog_may_be_left_empty_and_be_built_again(folder):
    remove(folder, irreps=["1"], couplings=["1x1"], above=0, couplings_above=0)
    assert len(Catalog(folder)) == 0 and stored_files(folder) == [] and audit(folder).ok
    build(folder, 1, couplings=["3x3"], jobs=1)
    assert audit(folder, jobs=1).ok and len(Catalog(folder).states()) == 7


@pytest.mark.parametrize(
    "choice", [{}, {"irreps": []}, {"above": -1}, {"above": 1.5}, {"irreps": ["8", "7"]}]
)
def test_a_bad_choice_changes_nothing(folder, choice):
    before = snapshot(folder)
    with pytest.raises(InputError):
        remove(folder, **choice)
    assert snapshot(folder) == before


def test_what_is_absent_gets_a_warning_and_no_catalog_is_made(folder):
    before = snapshot(folder)
    with pytest.warns(CatalogWarning, match=r"absent.*\(9,9\) and \(3,0\) × \(3,0\)"):
        assert not remove(folder, irreps=["9,9"], couplings=["10x10"], above=4)
    assert snapshot(folder) == before
    with pytest.raises(NoCatalogError):
        remove("nowhere", above=0)
    assert not Path("nowhere").exists()


def test_a_lost_or_damaged_file_can_be_removed_but_a_damaged_index_stops_it(folder):
    (folder / OCTET).unlink()
    flip(folder / file_of(0, 2), 5000)
    assert len(remove(folder, irreps=["8", "6bar"])) == 2 and audit(folder, jobs=1).ok
    (folder / "index.sqlite").unlink()
    before = snapshot(folder)
    with pytest.raises(DamagedError, match="su3cat repair"):
        remove(folder, above=0)
    assert snapshot(folder) == before


def test_the_other_files_of_an_interrupted_build_are_adopted(built):
    mine = build("mine", 1, jobs=1).path
    shutil.copytree(built / "irreps/002", mine / "irreps/002")
    (mine / ".unfinished").write_text("killed")
    assert remove(mine, irreps=["8", "3"]).irreps == (Irrep(1, 0), Irrep(1, 1))
    assert [irrep.name for irrep in Catalog(mine)] == ["1", "3bar", "6bar", "6"]
    assert audit(mine, jobs=1).faults == () and temporary_files(mine) == []


def test_an_unsound_stray_is_neither_listed_nor_deleted(built):
    mine = build("mine", 1, jobs=1).path
    (mine / OCTET).parent.mkdir()
    (mine / OCTET).write_text("not ours")
    with pytest.warns(CatalogWarning, match=r"damaged files for \(1,1\).*repair"):
        remove(mine, irreps=["3"])
    assert "8" not in Catalog(mine) and (mine / OCTET).read_text() == "not ours"


def test_files_of_the_user_stay(folder):
    theirs = ["irreps/004/notes.txt", "irreps/004/p2q2.h5.bak", "irreps/003/p2q2.h5", "LICENSE"]
    for name in theirs:
        (folder / name).write_text("mine")
    sql(folder, "CREATE TABLE notes AS SELECT 'mine'")
    remove(folder, above=2)
    assert all((folder / name).read_text() == "mine" for name in theirs)
    assert sql(folder, "SELECT * FROM notes") == [("mine",)]


def test_an_index_that_a_database_browser_left_in_wal_mode_can_be_changed(folder):
    assert sql(folder, "PRAGMA journal_mode = WAL") == [("wal",)]
    assert remove(folder, irreps=["8"]) and audit(folder, jobs=1).ok


def test_a_product_among_the_irreps_is_told_where_it_belongs(folder):
    with pytest.raises(InputError, match=r"'8x8' is a product.*--coupling"):
        remove(folder, irreps=["sextet", "8x8"])


def test_a_folder_in_a_files_place_is_refused(folder):
    (folder / OCTET).unlink()
    (folder / OCTET).mkdir()
    (folder / OCTET / "data").write_text("mine")
    before = snapshot(folder)
    with pytest.raises(StorageError, match="it is a folder"):
        remove(folder, above=1)
    assert snapshot(folder) == before


@posix
def test_of_a_linked_file_only_the_link_goes(folder, tmp_path):
    outside = (folder / OCTET).rename(tmp_path / "outside.h5")
    (folder / OCTET).symlink_to(outside)
    remove(folder, irreps=["8"])
    assert outside.exists() and not os.path.lexists(folder / OCTET)


@posix
@pytest.mark.parametrize("linked", ["irreps", "irreps/002"])
def test_no_link_is_followed_out_of_the_folder(folder, tmp_path, linked):
    outside = (folder / linked).rename(tmp_path / "outside")
    (folder / linked).symlink_to(outside)
    (folder / "irreps/002/.su3cat-0123456789abcdef.tmp").write_text("another catalog's writer's")
    before = snapshot(outside), Catalog(folder).fingerprint
    for dry_run in (True, False):
        with pytest.raises(StorageError, match=f"{linked} is a link that leads out"):
            remove(folder, above=1, dry_run=dry_run)
    assert (snapshot(outside), Catalog(folder).fingerprint) == before
    assert remove(folder, couplings=["8x8"]) and snapshot(outside) == before[0]


@posix
def test_the_catalog_itself_may_be_reached_by_a_link(folder):
    Path("link").symlink_to(folder)
    assert remove("link", irreps=["8"]) and not (folder / OCTET).exists()


def test_too_little_room_changes_nothing_and_the_need_is_named(folder, monkeypatch):
    before = snapshot(folder)
    monkeypatch.setattr("catalog.files.free_space", lambda _: 20_000)
    with pytest.raises(LimitError, match=r"needs about 1\d\d\.\d kB.*only 20\.0 kB is free"):
        remove(folder, above=0)
    assert snapshot(folder) == before


@pytest.mark.parametrize("syncs", range(3))
def test_a_quota_that_shows_only_when_a_file_is_synced_changes_nothing(folder, monkeypatch, syncs):
    """The three files are SHA256SUMS, the marker and the index."""
    before = snapshot(folder)
    allowed = [None] * syncs

    def sync(path):
        if not allowed:
            raise OSError(errno.ENOSPC, "No space left on device")
        allowed.pop()

    monkeypatch.setattr("catalog.files.sync", sync)
    with pytest.raises(LimitError, match=r"needs about .* kB.*quota is full"):
        remove(folder, above=0)
    assert snapshot(folder) == before


@pytest.mark.parametrize("name", ["index.sqlite", "SHA256SUMS", OCTET])
def test_a_file_that_windows_keeps_open_is_named_and_the_next_call_finishes(folder, name):
    with held_open(folder / name), pytest.raises(StorageError, match="another program has it open"):
        remove(folder, irreps=["8"])
    assert audit(folder, jobs=1).faults == ()
    assert remove(folder, irreps=["8"]).irreps == (Irrep(1, 1),)
    assert repair(folder, jobs=1) == [] and "8" not in Catalog(folder)


def test_a_waiting_removal_takes_in_what_the_writer_before_it_added(folder):
    larger = build(shutil.copytree(folder, "larger"), irreps=[(0, 5)], jobs=1).path
    with locked(Folder.at(folder)):
        with pytest.raises(BusyError):
            remove(folder, above=3)
        process = start("remove", "--above", 3, "--wait", "-C", folder)
        assert "Waiting" in process.stderr.readline()
        shutil.copytree(larger, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*"))
    assert "p+q = 4, and (0,5)" in process.communicate(timeout=120)[0]
    assert audit(folder, jobs=1).ok and len(Catalog(folder)) == 10


def test_a_build_that_waits_for_a_removal_brings_its_entries_back(folder):
    builds = []

    def start_a_build(done, total, fraction):
        if done == total:
            builds.append(start("build", 3, "--wait", "-j", 1, "-C", folder))
            assert "Waiting" in builds[0].stderr.readline()

    remove(folder, above=2, progress=start_a_build)
    assert "4 irreps" in builds[0].communicate(timeout=120)[0]
    assert audit(folder, jobs=1).ok and len(Catalog(folder)) == 10


def test_readers_get_the_entry_or_its_absence(folder):
    is_over = Event()
    rep, coupling = generate(1, 3), couple("8", "15")
    lookups = [
        lambda cat: cat[1, 3] == rep,
        lambda cat: cat.coupling("8", "15") == coupling,
        lambda cat: sum(map(len, cat.iter_states())) in (182, 77),
    ]

    def read(lookup):
        cat = Catalog(folder)
        rounds = 0
        while not is_over.wait(0.002):
            with suppress(NotFoundError):
                assert lookup(cat)
            rounds += 1
        return rounds

    with ThreadPoolExecutor() as threads:
        readers = [threads.submit(read, lookup) for lookup in lookups]
        try:
            for _ in range(3):
                remove(folder, above=3, couplings_above=2)
                build(folder, 4, couplings=["8x15"], jobs=1)
        finally:
            is_over.set()
        assert all(reader.result() for reader in readers)


@pytest.mark.parametrize("is_damaged", [False, True])
def test_an_audit_tells_a_removed_entry_from_a_damaged_one(folder, is_damaged):
    if is_damaged:
        flip(folder / OCTET, 5000)

    def remove_at_the_start(done, total, fraction):
        if done == 0:
            remove(folder, above=3, couplings_above=1)

    report = audit(folder, jobs=1, progress=remove_at_the_start)
    assert [fault.split(":")[0] for fault in report.faults] == [OCTET] * is_damaged
    assert (report.checked, report.couplings) == (10, 6)


@as_root
def test_any_member_of_a_group_may_remove_and_a_mere_reader_may_not(shared):  # noqa: F811
    def removing(*irreps):
        return lambda: remove(shared, irreps=irreps, above=9)

    assert as_user(ALICE, 0o002, building(shared, 2)) == "6"
    before = snapshot(shared)
    assert "Permission denied" in as_user(CAROL, 0o022, removing("8"), groups=())
    assert as_user(CAROL, 0o022, removing(), groups=()) == "nothing"
    (shared / "irreps/001").chmod(0o2755)
    assert "by the folder" in as_user(BOB, 0o077, removing("8", "3"))
    assert snapshot(shared) == before
    assert as_user(BOB, 0o077, removing("8", "6", "6bar")) == "p+q = 2"
    assert as_user(ALICE, 0o002, building(shared, 2)) == "3"
    assert as_user(CAROL, 0o022, lambda: audit(shared, jobs=1).ok, groups=()) == "True"
    assert {path.stat().st_gid for path in shared.rglob("*")} == {GROUP}
