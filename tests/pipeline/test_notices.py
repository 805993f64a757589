"""Licences, citations and notes on their way from one catalog to another."""

import shutil
import zipfile
from pathlib import Path

import pytest

from catalog import CatalogWarning, DamagedError, audit, build, pack, unpack
from tests.pipeline.forgery import zipped
from tests.support import REFERENCE, flip, posix, snapshot

NOTE = "Made for Müller's paper.\n\nAsk us before you quote it."


def members_of(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def add_note(folder, note):
    with Path(folder, "README.txt").open("ab") as readme:
        readme.write(f"\n{note}\n".encode())


def sent(folder, **options):
    return pack("sent.zip", folder, irreps=["3"], force=True, **options)


def test_notices_reach_a_new_catalog_and_survive_packing_an_archive(folder):
    notices = {"LICENSE": b"Ours\r\n", "licence.md": b"\xfc", "CITATION.cff": b"title: x"}
    for name, content in (notices | {"private.txt": b"secret"}).items():
        (folder / name).write_bytes(content)
    add_note(folder, NOTE)
    assert sent(folder).notices == (*notices, "README.txt")
    pack("again.zip", "sent.zip")
    assert members_of("again.zip") == members_of("sent.zip")
    assert unpack("again.zip", "theirs", dry_run=True).notices == (*notices, "README.txt")
    assert unpack("again.zip", "theirs").notices == (*notices, "README.txt")
    for name in (*notices, "README.txt"):
        assert Path("theirs", name).read_bytes() == (folder / name).read_bytes()
    assert not Path("theirs/private.txt").exists()
    before = snapshot(Path("theirs"))
    assert unpack("again.zip", "theirs").notices == () and snapshot(Path("theirs")) == before


def test_nothing_is_overwritten_and_notes_do_not_pile_up_on_the_way_back(folder):
    theirs = build("theirs", 0, jobs=1).path
    for place, note in ((folder, NOTE), (theirs, "Checked again.")):
        (place / "LICENSE").write_text(f"Of {place.name}")
        add_note(place, note)
    for source, target in [(folder, theirs), (theirs, folder)] * 2:
        with pytest.warns(CatalogWarning, match="Left out LICENSE: .* with another text"):
            unpack(source, target, jobs=1)
    for place in (folder, theirs):
        text = (place / "README.txt").read_text("utf-8")
        assert (text.count(NOTE), text.count("Checked again.")) == (1, 1)
        assert (place / "LICENSE").read_text() == f"Of {place.name}"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: f"{text}\n{NOTE}".encode(),
        lambda text: f"{NOTE}\n\n{text.rstrip()}".encode(),
        lambda text: f"{text}{NOTE}\n".replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: f"{text}{NOTE}\n".replace("\n", "\r\n").encode("utf-16"),
        lambda text: f"{text}{NOTE}".replace("\n", "\r").encode(),
        lambda text: NOTE.encode(),
    ],
    ids=["below", "above", "Notepad", "UTF-16", "CR", "instead"],
)
def test_notes_as_people_save_them(folder, saved):
    ours = (folder / "README.txt").read_text()
    (folder / "README.txt").write_bytes(saved(ours))
    sent(folder)
    assert members_of("sent.zip")["README.txt"] == f"{ours}\n{NOTE}\n".encode()


@pytest.mark.parametrize("name", ["format-1.zip", "format-2.zip"])
def test_the_text_of_an_earlier_release_is_no_note(name):
    assert pack("again.zip", REFERENCE / name).notices == ()


def test_changes_inside_our_text_are_reported_and_the_notes_below_it_travel(folder):
    readme = folder / "README.txt"
    readme.write_bytes(readme.read_bytes().replace(b"Please cite", b"We cite") + b"Our note\n")
    with pytest.warns(CatalogWarning, match="changes inside the standard text"):
        sent(folder)
    assert members_of("sent.zip")["README.txt"].endswith(b"catalog.\n\nOur note\n")


def test_what_exceeds_a_megabyte_in_all_is_named_and_left_out(folder):
    (folder / "LICENSE").write_bytes(bytes(600_000))
    (folder / "CITATION.bib").write_bytes(bytes(600_000))
    (folder / "CITATION.cff").write_bytes(bytes(400_000))
    with pytest.warns(CatalogWarning, match=r"CITATION\.bib .* only 1\.0 MB in all"):
        assert sent(folder).notices == ("LICENSE", "CITATION.cff")


@posix
@pytest.mark.parametrize("name", ["LICENSE", "README.txt"])
def test_links_are_followed_neither_to_read_nor_to_write(folder, name):
    private = Path("private").absolute()
    private.write_text("secret")
    (folder / "LICENSE").write_text("Ours")
    add_note(folder, NOTE)
    sent(folder)
    (folder / name).unlink()
    (folder / name).symlink_to(private)
    with pytest.warns(CatalogWarning, match=f"Left out {name}.*link"):
        pack("linked.zip", folder)
    assert not any(b"secret" in content for content in members_of("linked.zip").values())
    with pytest.warns(CatalogWarning, match=f"Left out {name}"):
        unpack("sent.zip", folder)
    assert private.read_text() == "secret" and (folder / name).is_symlink()


@pytest.mark.parametrize("name", ["LICENSE:x", "LICENSE\n", "LICENSE.", "CITATION" + "x" * 300])
def test_a_name_that_not_every_system_allows_is_left_out(folder, name):
    sent(folder)
    with pytest.warns(CatalogWarning, match="not every system allows"):
        added = unpack(zipped(members_of("sent.zip") | {name: b"x"}), "theirs")
    assert (len(added), added.notices) == (1, ())


def test_a_damaged_notice_is_a_fault_of_the_archive_and_is_not_passed_on(folder):
    (folder / "LICENSE").write_text("Ours to share. " * 20)
    shutil.make_archive("sent", "zip", folder)
    with zipfile.ZipFile("sent.zip") as archive:
        flip(Path("sent.zip"), archive.getinfo("LICENSE").header_offset + 45)
    [fault] = audit("sent.zip", jobs=1).faults
    assert fault.startswith("LICENSE: it is damaged")
    with pytest.raises(DamagedError, match=r"LICENSE.*damaged"):
        unpack("sent.zip", "theirs", jobs=1)
    with pytest.raises(DamagedError, match=r"LICENSE.*damaged"):
        pack("again.zip", "sent.zip")
    assert not Path("theirs").exists() and not Path("again.zip").exists()


def test_a_draft_with_a_name_like_a_notice_stays_private(folder):
    public = ("LICENSE-MIT", "Licence", "license.txt", "CITATIONS.md", "citation.bib")
    private = ("citations_draft.txt", "citation.old.bib", "license_key", "Licensees.csv")
    for name in (*public, *private):
        (folder / name).write_text(name)
    assert sent(folder).notices == public
    assert not members_of("sent.zip").keys() & private
    assert unpack(folder, "theirs", jobs=1).notices == public


def test_what_an_earlier_release_packed_as_a_notice_arrives():
    archive = zipped(members_of(REFERENCE / "format-1.zip") | {"License-MIT.txt": b"Free"})
    assert pack("again.zip", archive).notices == ("License-MIT.txt",)
    assert unpack("again.zip", "theirs", jobs=1).notices == ("License-MIT.txt",)
    assert Path("theirs/License-MIT.txt").read_text() == "Free"


def test_a_warning_spells_out_the_escapes_in_a_strangers_name(folder):
    sent(folder)
    with pytest.warns(CatalogWarning, match=r"Left out LICENSE\\x1b\[2J of"):
        unpack(zipped(members_of("sent.zip") | {"LICENSE\x1b[2J": b"x"}), "theirs")
