"""A zip archive, opened like a folder."""

import gc
import io
import os
import pickle
import random
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from catalog import (
    Catalog,
    CatalogError,
    DamagedError,
    NoCatalogError,
    NotFoundError,
    StorageError,
    VersionError,
    audit,
    build,
    couple,
    generate,
    pack,
    unpack,
)
from tests.pipeline.forgery import zipped
from tests.support import ENVIRONMENT, REFERENCE, file_of, flip, posix, python, snapshot

OCTET = file_of(1, 1)


@pytest.fixture(autouse=True)
def temporary_folder(tmp_path_factory, monkeypatch):
    path = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(path))
    return path


@pytest.fixture
def archive(built):
    pack("few.zip", built, irreps=["3", "8", "15bar"])
    return Path("few.zip")


@pytest.fixture
def members(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def damage(archive, name):
    """Flip a byte in the middle of a member's data."""
    with zipfile.ZipFile(archive) as opened:
        member = opened.getinfo(name)
    flip(archive, member.header_offset + 30 + len(name) + member.compress_size // 2)


def test_an_archive_answers_as_its_unzipped_folder_does(coupled):
    pack("all.zip", coupled)
    shutil.unpack_archive("all.zip", "unzipped")
    cat, folder = Catalog("all.zip"), Catalog("unzipped")
    assert cat.path == Path("all.zip").absolute()
    assert cat.info() == folder.info() | {"path": str(cat.path)}
    assert all(cat[irrep] == generate(irrep) for irrep in folder)
    assert np.array_equal(cat.states(), folder.states())
    assert cat.couplings(into="8") == folder.couplings(into="8") != []
    assert cat.coupling("15", "8") == couple("15", "8")


@pytest.mark.parametrize("name", ["format-1.zip", "format-2.zip"])
def test_the_archives_of_earlier_releases_open_whole(name):
    cat = Catalog(REFERENCE / name)
    assert len(cat) > 0 and all(cat[irrep] == generate(irrep) for irrep in cat)
    assert all(cat.coupling(*pair) == couple(*pair) for pair in cat.couplings())


def test_a_folder_zipped_by_hand_opens_under_any_name(folder):
    """Every member is deflated, inside two folders, beside what macOS adds."""
    Path("mail/für dich").mkdir(parents=True)
    folder.rename("mail/für dich/su3")
    Path("mail/__MACOSX").mkdir()
    Path("mail/__MACOSX/SHA256SUMS").write_text("x")
    cat = Catalog(Path(shutil.make_archive("sent", "zip", "mail")).rename("download"))
    assert len(cat) == 15 and cat[1, 2] == generate(1, 2)


@pytest.mark.parametrize("theirs", ["SHA256SUMS", "figures/SHA256SUMS", "fits/index.sqlite"])
def test_a_papers_own_list_of_hashes_is_no_second_catalog(members, theirs):
    supplement = {f"data/su3/{name}": content for name, content in members.items()}
    sent = zipped(supplement | {theirs: b"0" * 64 + b"  figure.pdf\n", "figure.pdf": b"%PDF"})
    assert Catalog(sent)["8"] == generate("8") and audit(sent, jobs=1).ok
    assert len(unpack(sent, "mine", jobs=1)) == 3


@pytest.mark.parametrize("kind", ["gztar", "tar", "xztar"])
def test_a_tar_archive_is_told_to_be_extracted(built, kind):
    sent = shutil.make_archive("sent", kind, built)
    for use in (Catalog, audit, lambda path: unpack(path, "mine")):
        with pytest.raises(DamagedError, match=r"sent\.tar.*only a zip.*Extract it"):
            use(sent)


def test_members_have_the_time_of_packing(built):
    before = time.time()
    pack("new.zip", built, irreps=["8"])
    with zipfile.ZipFile("new.zip") as opened:
        times = [time.mktime((*member.date_time, 0, 0, -1)) for member in opened.infolist()]
    assert before - 2 <= min(times) <= max(times) <= time.time()  # a zip counts even seconds


def test_an_archive_needs_no_list_of_hashes_to_be_read(members):
    del members["SHA256SUMS"]
    assert Catalog(zipped(members))["8"] == generate("8")


def test_nothing_is_written_beside_an_archive_or_left_behind(archive, tmp_path, temporary_folder):
    before = snapshot(tmp_path)
    with Catalog(archive) as cat:
        octet = cat["8"]
        assert snapshot(tmp_path) == before
    assert not list(temporary_folder.iterdir())
    assert len(cat.states()) == 26 and octet == generate("8")
    del cat, octet
    gc.collect()
    assert not list(temporary_folder.iterdir())


def test_the_copy_that_a_killed_reader_left_is_cleared_by_the_next(archive, temporary_folder):
    code = """
import os, sys, tempfile, catalog
tempfile.tempdir = sys.argv[1]
cat = catalog.Catalog("few.zip")
os._exit(0)
"""
    python(code, temporary_folder)
    [left] = temporary_folder.iterdir()
    assert len(Catalog(archive)) == 3 and not left.exists()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_the_copy_of_the_index_is_private_and_may_be_swept_away(archive, temporary_folder):
    cat = Catalog(archive)
    [copy] = temporary_folder.iterdir()
    assert copy.stat().st_mode & 0o077 == 0
    copy.unlink()
    assert len(cat.states()) == 26


def test_a_temporary_folder_that_cannot_be_used_is_named(archive, temporary_folder):
    temporary_folder.rmdir()
    with pytest.raises(StorageError, match=r"temporary folder.*TMPDIR"):
        Catalog(archive)


def test_an_open_archive_follows_its_replacement(archive, built):
    cat = Catalog(archive)
    octet = cat["8"]
    pack(archive, built, irreps=["27", "3"], force=True)
    assert [irrep.name for irrep in cat] == ["3", "27"] and cat["27"] == generate("27")
    with pytest.raises(NotFoundError):
        cat["8"]
    assert octet == generate("8")
    archive.unlink()
    with pytest.raises(NoCatalogError, match="no archive"):
        cat["3"]


@posix
def test_forked_children_read_at_once_and_leave_their_parents_archive_usable(archive):
    code = """
import os, sys
from catalog import Catalog, generate
cat = Catalog("few.zip")
expected = {irrep: generate(irrep) for irrep in cat}
def reads_right():
    return all(cat[i] == rep and len(cat.states(i)) == i.dim for i, rep in [*expected.items()] * 20)
children = [os.fork() or sys.exit(not reads_right()) for _ in range(3)]
print(reads_right(), [os.waitpid(child, 0)[1] for child in children], reads_right())
"""
    result = python(code)
    assert result.stdout == "True [0, 0, 0] True\n", result.stderr


def test_an_archive_and_its_irreps_go_to_other_processes_and_threads(archive):
    cat = Catalog(archive)
    Path("sent").write_bytes(pickle.dumps((cat, cat["8"])))
    code = "import pickle; cat, rep = pickle.load(open('sent', 'rb')); print(cat['8'] == rep)"
    assert python(code).stdout == "True\n"
    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(lambda irrep: cat[irrep] == generate(irrep), [*cat] * 10))


POOL = """
import multiprocessing, os, sys, tempfile
from catalog import Catalog

def task(cat):
    return cat["8"].dim, os.listdir(tempfile.gettempdir())

if __name__ == "__main__":
    with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:  # which kills its workers
        cat = Catalog("few.zip")
        cat.close()
        results = pool.map(task, [cat] * 12, chunksize=1)
    copies = {name for _, names in results for name in names if "su3cat" in name}
    print({dim for dim, _ in results}, len(copies))
"""


@pytest.mark.parametrize("start", [pytest.param("fork", marks=posix), "spawn"])
def test_a_pool_shares_one_copy_of_the_index_and_leaves_none(archive, temporary_folder, start):
    Path("pool.py").write_text(POOL)
    environment = ENVIRONMENT | {"TMPDIR": str(temporary_folder)}
    command = [sys.executable, "pool.py", start]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert result.stdout == "{8} 1\n", result.stderr
    assert not list(temporary_folder.iterdir())


def test_a_worker_on_another_node_copies_the_index_once_for_all_tasks(archive, temporary_folder):
    with Catalog(archive) as cat:  # its copy goes, and so is out of the worker's reach
        Path("task").write_bytes(pickle.dumps(cat))
    code = """
import os, pickle, sys, tempfile
tempfile.tempdir = sys.argv[1]
copies = set()
for _ in range(3):
    with pickle.load(open("task", "rb")) as cat:
        copies.update(os.listdir(sys.argv[1]))
print(len(cat), len(copies))
"""
    assert python(code, temporary_folder).stdout == "3 1\n"
    assert not list(temporary_folder.iterdir())


def test_catalogs_of_one_archive_share_a_copy_until_the_last_one_goes(archive, temporary_folder):
    first, second = Catalog(archive), Catalog(archive)
    [copy] = temporary_folder.iterdir()
    first.close()
    assert len(second) == 3 and list(temporary_folder.iterdir()) == [copy]
    del second
    assert not copy.exists()


@pytest.mark.parametrize("disturbance", [pytest.param("replacing", marks=posix), "closing"])
def test_threads_read_on_while_an_archive_is_replaced_or_closed(archive, disturbance):
    cat = Catalog(archive)
    is_over = threading.Event()

    def read():
        while not is_over.is_set():
            assert cat["8"].dim == 8 and len(cat.states()) == 26
            with cat.engine.connect() as connection:
                assert connection.exec_driver_sql("SELECT count(*) FROM irreps").scalar() == 3

    with ThreadPoolExecutor(4) as threads:
        readers = [threads.submit(read) for _ in range(4)]
        try:
            for _ in range(150):
                if disturbance == "closing":
                    cat.close()
                else:
                    Path(shutil.copy(archive, "equal.zip")).replace(archive)
                time.sleep(0.001)
        finally:
            is_over.set()
    assert [reader.exception() for reader in readers] == [None] * 4


def test_advice_on_an_archive_starts_with_unpacking_it(archive):
    with pytest.raises(NotFoundError, match=r"unpack few\.zip, and then su3cat build --irrep 2,2$"):
        Catalog(archive)["27"]
    before = archive.read_bytes()
    with pytest.raises(NoCatalogError, match=r"su3cat unpack few\.zip"):
        build(archive, 1)
    assert archive.read_bytes() == before


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (None, "missing"),
        (lambda index: b"false", "header is wrong"),
        (lambda index: index[:5000], "malformed"),
        (lambda index: index + bytes(10**7), "larger than the files beside it allow"),
    ],
)
def test_without_a_usable_index_the_error_names_unpack(members, temporary_folder, index, words):
    original = members.pop("index.sqlite")
    sent = zipped(members | ({"index.sqlite": index(original)} if index else {}))
    with pytest.raises(DamagedError, match=rf"index\.sqlite: .*{words}.*su3cat unpack"):
        Catalog(sent)


def test_the_largest_honest_index_is_within_the_bound():
    """An irrep (p,0) on its own has the most labels for the size of its file."""
    build("mine", irreps=[(300, 0)])
    pack("one.zip", "mine")
    assert Path("mine/index.sqlite").stat().st_size > 2**20 and len(Catalog("one.zip")) == 1


def link(name):
    member = zipfile.ZipInfo(name)
    member.external_attr = 0o120777 << 16
    return member


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"../outside": b""}, "leaves the folder"),
        ({"C:\\outside": b""}, "leaves the folder"),
        ({link("irreps/003"): b"elsewhere"}, "symbolic link"),
        ({"./" + OCTET: b""}, "twice"),
        ({OCTET: bytes(10**6)}, r"larger than \(1,1\) allows"),
        ({"second/SHA256SUMS": b"", f"second/{OCTET}": b""}, "2 catalogs"),
    ],
)
def test_opening_applies_the_rules_of_unpack(members, change, words):
    with pytest.raises(DamagedError, match=words):
        Catalog(zipped(members | change))


def test_a_newer_format_is_refused_by_name(members):
    index = members["index.sqlite"]
    with pytest.raises(VersionError, match="format version 3"):
        Catalog(zipped(members | {"index.sqlite": index[:63] + b"\x03" + index[64:]}))


def test_a_damaged_member_is_named_and_the_others_stay_readable(archive):
    damage(archive, OCTET)
    cat = Catalog(archive)
    with pytest.raises(DamagedError, match=r"p1q1\.h5: it is damaged \(Bad CRC.*Copy the archive"):
        cat["8"]
    assert cat["3"] == generate("3")


@pytest.mark.parametrize(
    ("header", "offset"),
    [
        *((b"PK\x01\x02", offset) for offset in (10, 16, 20, 24, 46, 52)),
        *((b"PK\x03\x04", offset) for offset in (8, 14, 18, 22, 30, 36)),
    ],
)
def test_a_licence_whose_two_headers_disagree_is_never_lost_silently(folder, header, offset):
    """The offsets are those of the method, the CRC, the two sizes, and the two ends of the name."""
    (folder / "LICENSE").write_text("CC BY 4.0")
    pack("sent.zip", folder, irreps=["8"])
    content = Path("sent.zip").read_bytes()
    name = (content.rindex if header == b"PK\x01\x02" else content.index)(b"LICENSE")
    flip(Path("sent.zip"), content.rindex(header, 0, name) + offset, 0x02)
    for use in (audit, lambda path: unpack(path, "mine"), lambda path: pack("again.zip", path)):
        with pytest.raises(DamagedError, match=r"member '.ICENS.' is damaged.*Copy it again"):
            use("sent.zip")


def test_a_zip_that_was_written_as_a_stream_or_with_zip64_opens(members):
    class Pipe(io.BytesIO):
        def seek(self, *where):
            raise OSError

    for target, is_zip64 in ((Pipe(), False), (io.BytesIO(), True)):
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as sent:
            for name, content in members.items():
                with sent.open(name, "w", force_zip64=is_zip64) as member:
                    member.write(content)
        Path("sent.zip").write_bytes(target.getvalue())
        assert Catalog("sent.zip")["8"] == generate("8")


def test_a_strangers_names_do_not_reach_the_terminal_raw(members):
    second = {f"\x1b[2J/{name}": content for name, content in members.items()}
    with pytest.raises(DamagedError, match=r"2 catalogs.*such as \\x1b\[2J/$"):
        Catalog(zipped(members | second))


def test_a_member_with_other_bytes_fails_its_hash(members):
    with pytest.raises(DamagedError, match="SHA-256"):
        Catalog(zipped(members | {OCTET: members[file_of(1, 0)]}))["8"]


def test_a_member_that_inflates_beyond_its_declared_size_is_cut_off(members, temporary_folder):
    with zipfile.ZipFile("sent.zip", "w", zipfile.ZIP_DEFLATED) as sent:
        for name, content in members.items():
            sent.writestr(name, content + bytes(10**7 if name == "index.sqlite" else 0))
    size = len(members["index.sqlite"])
    true, false = (struct.pack("<I", n) for n in (size + 10**7, size))
    Path("sent.zip").write_bytes(Path("sent.zip").read_bytes().replace(true, false))
    with pytest.raises(DamagedError, match="Bad CRC"):
        Catalog("sent.zip")
    assert not list(temporary_folder.iterdir())


def test_a_compression_that_we_do_not_read_is_named(members):
    with zipfile.ZipFile("sent.zip", "w", zipfile.ZIP_BZIP2) as sent:
        for name, content in members.items():
            sent.writestr(name, content)
    with pytest.raises(DamagedError, match=r"another method.*7-Zip"):
        Catalog("sent.zip")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda whole: whole[: len(whole) // 2], "truncated"),
        (lambda whole: b"", "truncated"),
        (lambda whole: b"<html>Please log in</html>", "no zip"),
        (lambda whole: b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
    ],
)
def test_a_failed_download_is_named(archive, content, words):
    archive.write_bytes(content(archive.read_bytes()))
    with pytest.raises(DamagedError, match=words):
        Catalog(archive)


def test_no_flipped_byte_gives_a_wrong_answer_or_a_foreign_error(archive):
    whole = archive.read_bytes()
    directory = whole.index(b"PK\x01\x02")
    chosen = random.Random(0)
    positions = chosen.sample(range(directory, len(whole)), 120) + chosen.sample(
        range(directory), 30
    )
    refused = 0
    for position in positions:
        path = Path(f"{position}.zip")
        path.write_bytes(whole)
        flip(path, position, chosen.randrange(1, 256))
        try:
            with Catalog(path) as cat:
                assert cat["8"] == generate("8") and len(cat.states()) == 26
        except CatalogError:
            refused += 1
    assert 0 < refused < len(positions)
