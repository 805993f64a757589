import hashlib
import os
import pickle
import shutil
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest

from catalog import (
    Catalog,
    CatalogWarning,
    DamagedError,
    Entries,
    InputError,
    Irrep,
    NotFoundError,
    StorageError,
    VersionError,
    audit,
    build,
    generate,
    pack,
    remove,
    unpack,
)
from catalog.pipeline import steps, tasks
from catalog.pipeline.tasks import inspect_image
from catalog.store.entries import IrrepEntry, Record
from catalog.store.folder import Folder
from catalog.store.incoming import Incoming
from catalog.store.lock import locked
from catalog.store.writer import writing
from tests.pipeline.forgery import attribute, edited, relinked, replaced, setting, zipped
from tests.support import file_of, flip, posix, snapshot

OCTET = file_of(1, 1)


@pytest.fixture
def members(built):
    pack("packed.zip", built, irreps=["3", "8"])
    with zipfile.ZipFile("packed.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def with_octet(members, image):
    """A dishonest archive: its hash agrees with the changed file."""
    old, new = (hashlib.sha256(content).hexdigest().encode() for content in (members[OCTET], image))
    return members | {OCTET: image, "SHA256SUMS": members["SHA256SUMS"].replace(old, new)}


def chunk_bomb(file):

    replaced("Up/data", shape=(6,), dtype="f8", chunks=(6,), compression="gzip")(file)
    file["Up/data"].id.write_direct_chunk((0,), zlib.compress(bytes(10**7)))


def odd_float_type(file):
    """Our bytes, in a type that HDF5 would convert to other numbers."""
    kind, options = h5py.h5t.IEEE_F64LE.copy(), h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    kind.set_fields(63, 52, 11, 0, 51)
    options.set_chunk((6,))
    options.set_deflate(1)
    content = zlib.compress(file["Up/data"][:].tobytes())
    del file["Up/data"]
    space = h5py.h5s.create_simple((6,))
    h5py.h5d.create(file.id, b"Up/data", kind, space, dcpl=options).write_direct_chunk(
        (0,), content
    )


def virtual(file):
    del file["Up/data"]
    layout = h5py.VirtualLayout((6,), "f8")
    layout[:] = h5py.VirtualSource("other.h5", "x", (6,))
    file.create_virtual_dataset("Up/data", layout)


def test_a_part_unzipped_by_any_tool_is_a_catalog(built):
    assert len(pack("part.zip", built, irreps=["27"], max_level=1)) == 4
    shutil.unpack_archive("part.zip", "theirs")
    assert [irrep.name for irrep in Catalog("theirs")] == ["1", "3bar", "3", "27"]
    assert audit("theirs").faults == () and len(Catalog("theirs").states()) == 34


def test_members_past_the_zip_limits_use_zip64(built, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 5000)
    pack("all.zip", built)
    assert b"PK\x06\x06" in Path("all.zip").read_bytes()[-200:]
    archive = Incoming.at(Path("all.zip"))
    assert archive.read(IrrepEntry((4, 0))) == (built / file_of(4, 0)).read_bytes()


def test_pack_refuses_and_leaves_nothing(folder, tmp_path):
    Path("there.zip").write_text("mine")
    flip(folder / OCTET, 5000)
    for error, name, irreps in [
        (StorageError, "there.zip", ["3"]),
        (NotFoundError, "new.zip", ["9,9"]),
        (InputError, "8", []),
        (DamagedError, "new.zip", []),
    ]:
        with pytest.raises(error):
            pack(name, folder, irreps=irreps)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy", "there.zip"]
    assert Path("there.zip").read_text() == "mine"


@pytest.mark.parametrize("role", ["path", "without"])
def test_pack_never_overwrites_what_it_reads(built, role):
    pack("t.zip", built, irreps=["3", "8"])
    before = Path("t.zip").read_bytes()
    spellings = ["t.zip", Path("t.zip").absolute(), Path("..", Path.cwd().name, "t.zip")]
    if role == "without":
        spellings.append(Catalog("t.zip"))
    for source in spellings:
        with pytest.raises(InputError, match="is an input"):
            pack("t.zip", **{"path": built, role: source}, max_level=1, force=True)
    assert Path("t.zip").read_bytes() == before


def test_one_command_builds_all_that_a_selection_lacks(built):
    with pytest.raises(NotFoundError) as raised:
        pack("few.zip", built, irreps=["8", "9,9", "5,3"], couplings=["10x8"])
    assert "su3cat build 5,3 9,9 --coupling 1,1x3,0 -C " in str(raised.value)


def test_files_that_a_killed_remove_left_are_not_unpacked(folder):
    with pytest.raises(KeyboardInterrupt):
        remove(folder, above=3, progress=interrupt_once_unlisted(folder))
    assert len(list(folder.glob("irreps/004/*.h5"))) == 4
    with pytest.warns(CatalogWarning, match="Passed over 4 files .* A remove is at work or was"):
        added = unpack(folder, "mine", jobs=1)
    assert added.fingerprint == Catalog(folder).fingerprint and len(Catalog("mine")) == 10


def interrupt_once_unlisted(folder):
    def progress(*_):
        if b"p4q0" not in (folder / "SHA256SUMS").read_bytes():
            raise KeyboardInterrupt

    return progress


def test_a_papers_own_checksums_do_not_hide_the_catalog_in_its_folder(folder):
    Path("paper/figures").mkdir(parents=True)
    folder.rename("paper/su3")
    for place in ("paper", "paper/figures"):
        Path(place, "SHA256SUMS").write_text(f"{'0' * 64}  plot.pdf\n")
    assert len(unpack("paper", "mine", jobs=1)) == 15


def test_unpack_merges_mends_and_is_idempotent(built):
    pack("all.zip", built)
    build("mine", irreps=["3", "8"])
    flip(Path("mine", OCTET), 5000)
    assert len(unpack("all.zip", "mine")) == 14
    assert Catalog("mine").fingerprint == Catalog(built).fingerprint and audit("mine").ok
    before = snapshot(Path("mine"))
    assert not unpack("all.zip", "mine") and snapshot(Path("mine")) == before


def test_an_archive_as_people_send_it_and_with_a_false_index(members):
    sums = b"\xef\xbb\xbf" + members["SHA256SUMS"].replace(b"\n", b"\r\n").replace(
        b"  irreps/", b" *.\\irreps\\"
    )
    members |= {
        "SHA256SUMS": sums,
        "index.sqlite": b"false",
        ".DS_Store": b"",
        "irreps/002/._p1q1.h5": b"x",
        "notes.txt": b"hi",
    }
    sent = {
        f"mail/für dich/{name}".replace("/", "\\"): content for name, content in members.items()
    }
    sent |= {"mail/": b"", "__MACOSX/mail/._SHA256SUMS": b"x", "__MACOSX/mail/SHA256SUMS": b"x"}
    assert unpack(zipped(sent), "mine").irreps == (Irrep(1, 0), Irrep(1, 1))
    assert audit("mine").ok and len(Catalog("mine").states()) == 11


def link(name):
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o120777 << 16
    return entry


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"../outside": b""}, "leaves the folder"),
        ({"irreps\\..\\..\\outside": b""}, "leaves the folder"),
        ({"/outside": b""}, "leaves the folder"),
        ({"C:\\outside": b""}, "leaves the folder"),
        ({link("irreps/003"): b"elsewhere"}, "symbolic link"),
        ({"./" + OCTET: b""}, "twice"),
        ({OCTET: bytes(10**6)}, r"larger than \(1,1\) allows"),
        ({OCTET: b"other"}, "does not have the SHA-256"),
        ({OCTET: None}, "listed in SHA256SUMS but missing"),
        ({file_of(2, 0): b""}, "not listed"),
        ({"SHA256SUMS": None}, "no catalog"),
        ({"SHA256SUMS": b"text"}, "line 1"),
        ({"second/SHA256SUMS": b"", f"second/{OCTET}": b""}, "2 catalogs"),
    ],
)
def test_a_refused_archive_changes_nothing(members, tmp_path, change, words):
    sent = zipped(
        {name: content for name, content in (members | change).items() if content is not None}
    )
    before = snapshot(tmp_path)
    with pytest.raises(DamagedError, match=words):
        unpack(sent, "mine")
    assert snapshot(tmp_path) == before and not Path("mine").exists()


def test_a_dry_run_checks_and_writes_nothing(members):
    assert unpack("packed.zip", "mine", dry_run=True).irreps == (Irrep(1, 0), Irrep(1, 1))
    with pytest.raises(DamagedError, match="SHA-256"):
        unpack(zipped(members | {OCTET: b"other"}), "mine", dry_run=True)
    assert not Path("mine").exists()


@posix
def test_a_pipe_is_refused_without_waiting_for_it():
    os.mkfifo("piped.zip")
    with pytest.raises(DamagedError, match=r"pipe.*Save the archive"):
        unpack("piped.zip", "mine")


def test_a_truncated_zip_is_refused(members):
    Path("short.zip").write_bytes(Path("packed.zip").read_bytes()[:-40])
    with pytest.raises(DamagedError, match="truncated"):
        unpack("short.zip", "mine")


def test_a_newer_format_is_refused_by_name(members):
    index = members["index.sqlite"][:63] + b"\x03" + members["index.sqlite"][64:]
    image = edited(members[OCTET], attribute("/", "format_version", 3))
    for sent in (members | {"index.sqlite": index}, with_octet(members, image)):
        with pytest.raises(VersionError, match="format version 3"):
            unpack(zipped(sent), "mine")


def test_a_valid_irrep_in_another_convention_is_refused(members, tmp_path):
    build("mine", 0)
    rep = generate(1, 1).in_basis("gt")
    sent = zipped(with_octet(members, IrrepEntry((1, 1)).encode(rep, 0.0).image))
    before = snapshot(tmp_path)
    with pytest.raises(
        DamagedError, match=r"p1q1\.h5: its numbers are not the catalog's convention"
    ):
        unpack(sent, "mine")
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (setting("Up/data", 0, 1.0), "fail verification"),
        (setting("Up/data", 0, np.nextafter(np.sqrt(1.5), 2)), "convention"),
        (setting("states/sigma", 0, -0.0), "convention"),
        (setting("states/s", 0, np.nan), "fail verification"),
        (setting("Up/indices", 0, 8), "out of range"),
        (setting("Up/indices", 0, -1), "out of range"),
        (setting("Vp/indptr", 3, 10**9), "out of range"),
        (relinked("Up/data", h5py.ExternalLink("other.h5", "x")), "external link"),
        (relinked("Um", h5py.ExternalLink("other.h5", "x")), "external link"),
        (relinked("states", h5py.SoftLink("/Up")), "soft or external link"),
        (
            lambda file: file.__setitem__("more", h5py.ExternalLink("other.h5", "x")),
            "external link",
        ),
        (lambda file: file.create_group("more"), "no part of the format"),
        (
            replaced("Up/data", shape=(6,), dtype="f8", external=[("other.bin", 0, 48)]),
            "external or virtual",
        ),
        (virtual, "external or virtual"),
        (
            replaced("Up/data", shape=(10**12,), dtype="f8", chunks=(10,)),
            "larger than the 16 allowed",
        ),
        (
            replaced("Up/data", shape=(6,), dtype="f8", maxshape=(None,), chunks=(10**8,)),
            "larger than",
        ),
        (odd_float_type, "Um is not the transpose"),
        (chunk_bomb, "larger or smaller than declared"),
        (replaced("Up/data", shape=(6,), dtype="f4"), "wrong type"),
        (replaced("Up/data", data=np.ones(6), compression="lzf"), "filter"),
        (replaced("Um/data", data=np.ones(6)), "Um is not the transpose"),
        (attribute("Um", "encoding-type", "csr_matrix"), "encoding-type of Um"),
        (attribute("Up", "shape", [9, 9]), "shape of Up"),
        (attribute("/", "q", 2), "holds (1,2)"),
        (attribute("/", "fingerprint", "0" * 64), "fingerprint"),
        (attribute("/", "max_error", np.nan), "residual"),
    ],
)
def test_nothing_in_a_file_is_trusted(built, edit, words):
    assert words in inspect_image(
        IrrepEntry((1, 1)), edited((built / OCTET).read_bytes(), edit), False
    )


def test_a_file_compressed_anew_keeps_its_fingerprint(built):
    image = (built / OCTET).read_bytes()
    edit = replaced(
        "states/s", data=generate(1, 1).states["s"], compression=9, chunks=(3,), shuffle=True
    )
    ours, theirs = (
        inspect_image(IrrepEntry((1, 1)), x, False) for x in (image, edited(image, edit))
    )
    assert ours.fingerprint == theirs.fingerprint and ours.sha256 != theirs.sha256


def test_a_folder_is_unpacked_like_a_zip_and_trusted_no_more(folder, built):
    Path("download/inner").mkdir(parents=True)
    theirs = folder.rename("download/inner/su3")
    before = snapshot(theirs)
    assert len(unpack("download", "mine")) == 15 and not unpack(theirs, theirs)
    assert Catalog("mine").fingerprint == Catalog(built).fingerprint and snapshot(theirs) == before
    members = {name: (theirs / name).read_bytes() for name in (OCTET, "SHA256SUMS")}
    for name, content in with_octet(
        members, edited(members[OCTET], setting("Up/data", 0, 1.0))
    ).items():
        (theirs / name).write_bytes(content)
    with pytest.raises(DamagedError, match="fail verification"):
        unpack(theirs, "other")
    assert not Path("other").exists()


def test_a_compression_that_we_do_not_read_names_the_hint(members):
    with zipfile.ZipFile("sent.zip", "w", zipfile.ZIP_BZIP2) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    with pytest.raises(DamagedError, match=r"another method.*unpack the folder"):
        unpack("sent.zip", "mine")
    shutil.unpack_archive("sent.zip", "unzipped")
    assert len(unpack("unzipped", "mine")) == 2


def test_packing_only_a_coupling_gives_a_true_result_with_the_fingerprint(coupled):
    packed = pack("few.zip", coupled, couplings=["15x8"])
    added = unpack("few.zip", "mine")
    for result in (packed, added, pickle.loads(pickle.dumps(added))):
        assert result and result == Entries(couplings=((Irrep(1, 1), Irrep(2, 1)),))
        assert result.fingerprint == Catalog("mine").fingerprint


def test_without_takes_a_catalog_in_any_form(built):
    pack("theirs.zip", built, max_level=3)
    shutil.unpack_archive("theirs.zip", "theirs")
    for theirs in ("theirs.zip", "theirs", "theirs/index.sqlite", Catalog("theirs.zip")):
        packed = pack("rest.zip", built, irreps=["8", "1,3"], without=theirs, force=True)
        assert packed.irreps == tuple(Catalog("rest.zip")) == (Irrep(1, 3),)
    assert pack("none.zip", built, irreps=["8"], without="theirs").fingerprint is None
    assert not Path("none.zip").exists()


def test_an_entry_with_other_numbers_is_sent_and_replaces_theirs(built, folder):
    octet = IrrepEntry((1, 1))
    image, fingerprint, _ = octet.encode(generate(1, 1).in_basis("de-swart"), 0.0)
    (folder / OCTET).write_bytes(image)
    with locked(Folder.at(folder)) as place, writing(place, steps.held(place)) as writer:
        writer.add(Record(octet, len(image), hashlib.sha256(image).hexdigest(), fingerprint, 0.0))
    sent = pack("rest.zip", built, without=folder)
    assert sent.irreps == (Irrep(1, 1),)
    assert unpack("rest.zip", folder, dry_run=True) == unpack("rest.zip", folder) == sent
    assert Catalog(folder)["8"] == generate("8") and audit(folder).ok


def test_known_bytes_are_hashed_but_not_examined_again(members, monkeypatch):
    build("mine", irreps=["8"])
    examined = []
    inspecting = tasks.inspecting_received

    def noting(entry, *more):
        examined.append(entry.irrep)
        return inspecting(entry, *more)

    monkeypatch.setattr(tasks, "inspecting_received", noting)
    assert list(unpack("packed.zip", "mine").irreps) == examined == [Irrep(1, 0)]
    with pytest.raises(DamagedError, match="does not have the SHA-256"):
        unpack(zipped(members | {OCTET: b"other"}), "mine")
    forged = with_octet(members, edited(members[OCTET], setting("Up/data", 0, 1.0)))
    with pytest.raises(DamagedError, match="fail verification"):
        unpack(zipped(forged), "mine")


def test_an_archive_is_verified_in_full(members):
    assert audit("packed.zip", jobs=2).checked == 2
    forged = with_octet(members, edited(members[OCTET], setting("Up/data", 0, 1.0)))
    del forged["index.sqlite"]
    faults = audit(zipped(forged), jobs=1).faults
    assert "fail verification" in faults[0] and faults[1].startswith("index.sqlite: it is missing")
