"""Entries that leave an index, and readers that meet their absence."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from catalog import Catalog, NotFoundError, build, generate
from catalog.store import entry_files
from catalog.store.entries import CouplingEntry, IrrepEntry
from catalog.store.folder import Folder
from catalog.store.index.draft import drafting
from tests.support import irreps_up_to

OCTET = IrrepEntry((1, 1))
PRODUCT = CouplingEntry((0, 1, 1, 0))


def take_out(folder, entries):
    with drafting(Path("draft"), Folder.at(folder)) as draft:
        draft.remove(entries)
        draft.closed().replace(folder / "index.sqlite")
    for entry in entries:
        (folder / entry.file).unlink()


def contents(folder):
    with closing(sqlite3.connect(Path(folder, "index.sqlite"))) as db:
        return sorted(db.iterdump()), db.execute("PRAGMA user_version").fetchall()


@pytest.mark.parametrize(
    ("irreps", "products"),
    [
        (irreps_up_to(2), ["3x3bar"]),
        (["27", "15bar"], []),
        ([], ["8x8", "8x15"]),
    ],
)
def test_an_index_is_left_as_if_it_was_built_without_the_entries(coupled, irreps, products):
    build("expected", irreps=irreps, couplings=products)
    folder = shutil.copytree(coupled, Path("mine"))
    take_out(
        folder,
        entry_files.stored(Folder.at(folder)).keys()
        - entry_files.stored(Folder.at("expected")).keys(),
    )
    assert contents(folder) == contents("expected")
    sizes = [Path(name, "index.sqlite").stat().st_size for name in ("mine", "expected")]
    assert sizes[0] <= sizes[1]


def test_an_index_may_be_left_empty_and_filled_again(coupled, built):
    folder = shutil.copytree(coupled, Path("mine"))
    take_out(folder, list(entry_files.stored(Folder.at(folder))))
    assert (len(Catalog(folder)), Catalog(folder).info()["format_version"]) == (0, 2)
    build(folder, 4)
    assert contents(folder) == contents(built)


def before_the_first_read(monkeypatch, action):
    """Let a writer act between a reader's look at the index and its reading of the file."""
    read = entry_files.read_recorded

    def overtaken(*arguments):
        monkeypatch.setattr(entry_files, "read_recorded", read)
        action()
        return read(*arguments)

    monkeypatch.setattr(entry_files, "read_recorded", overtaken)


@pytest.mark.parametrize(
    ("entry", "ask"),
    [(OCTET, lambda cat: cat["8"]), (PRODUCT, lambda cat: cat.coupling("3", "3bar"))],
)
def test_an_entry_removed_during_a_lookup_is_absent_and_not_damaged(
    coupled, monkeypatch, entry, ask
):
    folder = shutil.copytree(coupled, Path("mine"))
    before_the_first_read(monkeypatch, lambda: take_out(folder, [entry]))
    with pytest.raises(NotFoundError, match="is not in the catalog"):
        ask(Catalog(folder))


def test_an_entry_made_anew_with_other_bytes_during_a_lookup_is_read(folder, monkeypatch):
    def rebuild():
        take_out(folder, [OCTET])
        monkeypatch.setattr("catalog.store.h5.images._PLAIN_BELOW", 1)  # so that the bytes differ
        build(folder, irreps=["8"], jobs=1)

    old = (folder / OCTET.file).read_bytes()
    before_the_first_read(monkeypatch, rebuild)
    assert Catalog(folder)["8"] == generate("8") and (folder / OCTET.file).read_bytes() != old


def test_a_stream_of_states_that_meets_a_removed_irrep_says_that_it_is_absent(folder, monkeypatch):
    monkeypatch.setattr("catalog.store.index.queries._MULTIPLETS_PER_QUERY", 16)
    stream = Catalog(folder).iter_states()
    assert set(next(stream)["p"]) == {0}
    take_out(folder, [OCTET])
    with pytest.raises(NotFoundError, match=r"\(1,1\) is not in the catalog"):
        list(stream)
