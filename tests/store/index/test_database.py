import errno
import os
from pathlib import Path

import psutil
import pytest

from catalog import Catalog, StorageError, build, pack
from catalog.store.index import draft
from tests.support import linux, posix


@posix
def test_a_path_too_long_for_sqlite_is_named(folder, built):
    deep = Path(*["d" * 200] * 3)
    with pytest.raises(StorageError, match=r"too long for SQLite.*shorter path"):
        build(deep, 1)
    assert not Path("d" * 200).exists()
    deep.mkdir(parents=True)
    moved = folder.rename(deep / "su3")
    for use in (lambda: Catalog(moved), lambda: pack(deep / "x.zip", built)):
        with pytest.raises(StorageError, match="too long for SQLite"):
            use()


@posix
def test_the_longest_path_that_is_allowed_works(tmp_path):
    deep = tmp_path.resolve() / ("d" * 200)
    deep /= "e" * (475 - len(str(deep)) - 1)
    assert len(build(deep, 1).built) == len(Catalog(deep)) == 3


def test_another_error_in_a_new_index_is_not_called_a_full_disk(monkeypatch):
    monkeypatch.setattr(draft.Draft, "sealed", lambda self: self._connection.exec_driver_sql("!?"))
    with pytest.raises(StorageError, match="SQLITE_ERROR") as raised:
        build("new", 1)
    assert "space" not in str(raised.value)


@linux
def test_a_stale_handle_on_the_index_is_reopened(folder):
    """As on NFS, the path is sound while reads from the open descriptor fail."""
    cat = Catalog(folder)
    (handle,) = (
        f.fd for f in psutil.Process().open_files() if f.path == str(folder / "index.sqlite")
    )
    unreadable = os.open(folder, os.O_RDONLY)
    os.dup2(unreadable, handle)
    os.close(unreadable)
    assert len(cat.states()) == 182


@pytest.mark.parametrize("name", ["index.sqlite", "p1q1.h5"])
def test_a_stale_name_is_looked_up_again(folder, monkeypatch, name):
    stat, stale = Path.stat, [OSError(errno.ESTALE, "Stale file handle")]
    cat = Catalog(folder)

    def stale_once(path, **options):
        if path.name == name and stale:
            raise stale.pop()
        return stat(path, **options)

    monkeypatch.setattr(Path, "stat", stale_once)
    assert cat["8"].Up.nnz == 6 and not stale
