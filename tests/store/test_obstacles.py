"""Whatever stands in a file's place is mended or named."""

import os
import shutil
from pathlib import Path

import pytest

from catalog import Catalog, DamagedError, StorageError, audit, build, repair, unpack
from tests.support import file_of, posix

pytestmark = posix

OCTET = file_of(1, 1)
POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 17000\n"
OBSTACLES = {
    "link to gone, which leads nowhere": lambda path: path.symlink_to("gone"),
    "which leads nowhere": lambda path: path.symlink_to(path.name),
    "a folder": Path.mkdir,
    "a pipe": lambda path: os.mkfifo(path),
    "a Git LFS pointer": lambda path: path.write_text(POINTER),
    "a git-annex pointer": lambda path: path.write_text("/annex/objects/SHA256E-s1--00.h5\n"),
}


@pytest.mark.parametrize("words", OBSTACLES)
@pytest.mark.parametrize("name", [OCTET, "index.sqlite", "SHA256SUMS"])
def test_an_obstacle_is_named_and_mended(folder, built, name, words):
    (folder / name).unlink()
    OBSTACLES[words](folder / name)
    if name != "SHA256SUMS":
        with pytest.raises(DamagedError, match=words):
            Catalog(folder)["8"]
    (fault,) = repair(folder)
    assert fault.startswith(name) and words in fault
    assert audit(folder).ok and Catalog(folder).fingerprint == Catalog(built).fingerprint


def test_build_replaces_a_dangling_link_and_the_readme_comes_back(folder):
    for name in (OCTET, "README.txt"):
        (folder / name).unlink()
        (folder / name).symlink_to("gone/too")
    assert len(build(folder, 4).built) == 1
    assert audit(folder).notes == audit(folder).faults == ()


def test_a_link_to_a_sound_file_is_read_and_its_target_never_written(folder):
    (folder / OCTET).rename("annexed")
    (folder / OCTET).symlink_to(Path("annexed").absolute())
    assert audit(folder).ok
    Path("annexed").write_text("mine")
    assert len(repair(folder)) == 1 and Path("annexed").read_text() == "mine"


def test_what_may_hold_a_users_data_is_named_and_kept(folder):
    (folder / OCTET).unlink()
    (folder / OCTET).mkdir()
    (folder / OCTET / "notes.txt").write_text("mine")
    with pytest.raises(StorageError, match=r"p1q1\.h5: it is a folder, not a file\. Move that"):
        repair(folder)
    (folder / "irreps/002").rename("moved")
    (folder / "irreps/002").write_text("mine too")
    with pytest.raises(StorageError, match=r"irreps/002 is a file, not a folder\. Move that"):
        repair(folder)
    assert Path("moved/p1q1.h5/notes.txt").read_text() == "mine"
    (folder / "irreps/002").unlink()
    assert len(repair(folder)) == 3


def test_unpack_names_a_pointer(folder):
    Path("theirs.zip").write_text(POINTER)
    (folder / OCTET).write_text(POINTER)
    for source in ("theirs.zip", folder, shutil.make_archive("checkout", "zip", folder)):
        with pytest.raises(DamagedError, match="Git LFS pointer"):
            unpack(source, "mine")
