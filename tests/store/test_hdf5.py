"""HDF5 in the caller's surroundings."""

from pathlib import Path

import pytest
from cachetools import LRUCache
from h5py import h5f

from catalog import Catalog, generate
from catalog.store.h5 import stored
from tests.support import irreps_up_to, python


def test_no_file_in_the_working_folder_is_taken_for_an_image():
    """HDF5 numbers its names for images in each process, so this needs a new one."""
    for name in ("memory", *(f"file_image_{n}" for n in range(50))):
        Path(name).touch()
    code = """
import catalog
catalog.build("new", irreps=["8"], couplings=["3x3"], jobs=1)
cat = catalog.Catalog("new")
print(cat["8"] == catalog.generate("8"), cat.coupling("3", "3") == catalog.couple("3", "3"))
print(catalog.audit("new", jobs=1).ok, catalog.check("new/irreps/002/p1q1.h5").match)
"""
    result = python(code)
    assert result.stdout == "True True\nTrue paper\n", result.stderr


def test_several_threads_build_and_read_at_once():
    code = """
from concurrent.futures import ThreadPoolExecutor
import catalog
with ThreadPoolExecutor(4) as threads:
    catalog.build("new", 4, executor=threads)
    cat = catalog.Catalog("new")
    print(sum(threads.map(lambda irrep: cat[irrep] == catalog.generate(irrep), list(cat))))
"""
    result = python(code)
    assert result.stdout == "15\n", result.stderr


@pytest.mark.parametrize("room", [0, 3_000_000])
def test_held_irreps_keep_no_more_files_open_than_the_cache_has_room_for(built, monkeypatch, room):
    """Each open file takes 0.6 MB."""
    monkeypatch.setattr(stored, "_CACHE_BYTES", room)
    monkeypatch.setattr(stored, "_cache", LRUCache(room, stored._cache.getsizeof))
    before = h5f.get_obj_count(types=h5f.OBJ_GROUP)
    held = [Catalog(built)[irrep] for irrep in irreps_up_to(4)]
    for name in ("Up", "Tm", "U3"):  # in turn, so that each file has been closed in between
        for rep in held:
            assert (rep[name] != generate(rep.irrep)[name]).nnz == 0
    assert h5f.get_obj_count(types=h5f.OBJ_GROUP) <= before + room // 600_000
