"""A catalog that several accounts write to."""

import os
import socket
import stat
import struct
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from catalog import Catalog, audit, build, export, pack, repair, unpack
from catalog.cli.main import run
from catalog.store import lock
from catalog.store.folder import Folder
from tests.support import file_of, linux, posix, wait_until

pytestmark = posix
as_root = pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="needs root")

# Numbers that no account has. Each user has a group of the same number too.
ALICE = 54321
BOB = 54322
CAROL = 54323
GROUP = 54320


@contextmanager
def umask(mask):
    before = os.umask(mask)
    try:
        yield
    finally:
        os.umask(before)


def as_user(user, mask, action, groups=(GROUP,)):
    """The text of what `action` returns or raises in a process of that user."""
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            os.setgroups(groups)
            os.setgid(user)
            os.setuid(user)
            os.umask(mask)
            os.write(writing, str(action()).encode())
        except Exception as error:  # noqa: BLE001 - the parent looks at it
            os.write(writing, f"{type(error).__name__}: {error}".encode())
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as answer:
        text = answer.read()
    os.waitpid(child, 0)
    return text


def building(folder, *arguments, **options):
    return lambda: len(build(folder, *arguments, jobs=1, **options).built)


@pytest.fixture
def shared():
    """An empty folder of the group. pytest's own folders are private."""
    # The other users may not be able to read the libraries, so all are loaded first.
    audit(build("warm", 0, couplings=["3x3"], jobs=1).path, jobs=1)
    with tempfile.TemporaryDirectory() as outer:
        Path(outer).chmod(0o755)
        folder = Path(outer, "su3")
        folder.mkdir()
        os.chown(folder, ALICE, GROUP)
        folder.chmod(0o2775)
        yield folder


def access(user, path, groups=()):
    """What the kernel lets a user do with a file or folder, such as "rw"."""
    ways = {"r": os.R_OK, "w": os.W_OK, "x": os.X_OK}
    return as_user(user, 0, lambda: "".join(c for c in ways if os.access(path, ways[c])), groups)


def set_acl(path, text, kind="access"):
    """As `setfacl --set`, with entries such as u:54321:6 in the kernel's order."""
    value = struct.pack("<I", 2)
    for tag, who, rights in (entry.split(":") for entry in text.split()):
        number = {"u": 1, "g": 4, "m": 16, "o": 32}[tag] * (2 if who else 1)
        value += struct.pack("<HHI", number, int(rights), int(who or 2**32 - 1))
    try:
        os.setxattr(path, f"system.posix_acl_{kind}", value)
    except OSError as error:
        pytest.skip(f"this file system takes no ACL: {error}")


def share_with(user, folder):
    """As `setfacl -R -m u:USER:rwX,g::-,o::-`."""
    for path in (folder, *folder.rglob("*")):
        rights = 7 if path.is_dir() else 6
        set_acl(path, f"u::{rights} u:{user}:{rights} g::0 m::{rights} o::0")


def acls(folder):
    """Each different mode and set of ACLs in a catalog."""

    def attributes(path):
        names = sorted(name for name in os.listxattr(path) if "posix_acl" in name)
        return tuple((name, os.getxattr(path, name)) for name in names)

    return {(path.stat().st_mode, attributes(path)) for path in folder.rglob("*")}


def modes(folder):
    return {stat.filemode(path.stat().st_mode) for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [(0o002, 0o077, {"drwxrwxr-x", "-rw-rw-r--"}), (0o077, 0o000, {"drwx------", "-rw-------"})],
)
def test_what_is_added_takes_the_catalogs_permissions(built, first, later, expected):
    folder = Path("su3")
    with umask(first):
        build(folder, 1)
    with umask(later):
        seen = []
        build(folder, 2, couplings=["3x3"], progress=lambda *_: seen.append(modes(folder)))
        pack("more.zip", built, irreps=["10"])
        unpack("more.zip", folder, jobs=1)
        for name in ("index.sqlite", file_of(1, 0)):
            (folder / name).unlink()
        repair(folder, jobs=1)
    assert seen[0] == modes(folder) == expected  # at first with .writer and .unfinished


@as_root
@pytest.mark.parametrize("mask", [0o022, 0o077])
@pytest.mark.parametrize("setgid", [True, False])
def test_one_members_umask_does_not_lock_the_others_out(shared, mask, setgid):
    assert as_user(ALICE, 0o007, building(shared, 1)) == "3"
    if not setgid:
        for path in (shared, *shared.rglob("*")):
            path.chmod(path.stat().st_mode & ~stat.S_ISGID)
    assert as_user(BOB, mask, building(shared, irreps=["8"], couplings=["3x3"])) == "1"
    assert as_user(ALICE, 0o007, building(shared, 2, max_coupling_level=1)) == "2"
    assert as_user(ALICE, 0o007, lambda: audit(shared, jobs=1).ok) == "True"
    assert {path.stat().st_gid for path in shared.rglob("*")} == {GROUP}


@as_root
def test_a_member_takes_over_from_one_who_was_killed(shared):
    as_user(ALICE, 0o002, building(shared, 1))
    as_user(BOB, 0o077, building(shared, 2, progress=lambda *_: os._exit(9)))
    assert (shared / ".writer").exists()
    assert as_user(ALICE, 0o002, lambda: Catalog(shared).info()["unfinished"]) == "True"
    assert as_user(ALICE, 0o002, building(shared, 2)) == "3"


@as_root
@pytest.mark.parametrize("is_readable", [True, False])
def test_a_member_takes_over_from_one_who_was_killed_on_another_node(
    shared, monkeypatch, is_readable
):
    """The claim is unreadable if its maker died before it had handed on the permissions."""
    monkeypatch.setattr(lock, "_SECONDS_UNTIL_DEAD", 0.2)
    as_user(ALICE, 0o002, building(shared, 1))
    with monkeypatch.context() as patch:
        patch.setattr(socket, "gethostname", lambda: "node17")
        as_user(BOB, 0o077, building(shared, 2, progress=lambda *_: os._exit(9)))
    assert (shared / ".writer").stat().st_uid == BOB and access(ALICE, shared / ".writer")
    if not is_readable:
        (shared / ".writer").chmod(0o600)
    assert as_user(ALICE, 0o077, building(shared, 2)) == "3"


@as_root
def test_a_member_on_another_node_sees_that_one_with_a_strict_umask_is_alive(shared, monkeypatch):
    monkeypatch.setattr(lock, "_SECONDS_BETWEEN_TOUCHES", 0.02)
    as_user(ALICE, 0o007, building(shared, 1))
    done = shared / "done"

    def hold():
        socket.gethostname = lambda: "node17"
        with lock.locked(Folder.at(shared)):
            wait_until(done.exists)

    with ThreadPoolExecutor(1) as background:
        holding = background.submit(as_user, BOB, 0o077, hold)
        wait_until((shared / ".writer").exists)
        error = as_user(ALICE, 0o077, building(shared, 2))
        done.touch()
    assert error.startswith("BusyError") and "on node17" in error and holding.result() == "None"


@as_root
@pytest.mark.parametrize("mode", [0o1777, 0o755])
def test_a_dead_claim_that_permissions_keep_in_place_is_not_waited_for(shared, mode):
    as_user(BOB, 0o002, building(shared, 1))
    as_user(BOB, 0o077, building(shared, 2, progress=lambda *_: os._exit(9)))
    os.chown(shared, BOB, GROUP)
    shared.chmod(mode)
    error = as_user(ALICE, 0o002, building(shared, 2, wait=True))
    assert "Cannot free the lock that a dead writer (process " in error
    assert f"by the folder {shared}, which belongs to user {BOB}" in error
    assert [path.name for path in shared.glob(".writer*")] == [".writer"]
    assert as_user(ALICE, 0o002, building(shared, 1, wait=True)) == "0"


@as_root
def test_an_owner_outside_the_group_does_not_open_files_to_its_own_group(shared):
    shared.chmod(0o770)
    as_user(ALICE, 0o007, building(shared, 0))
    os.chown(shared / "index.sqlite", ALICE, GROUP)
    assert as_user(ALICE, 0o077, building(shared, 1), groups=()) == "2"
    triplet = shared / file_of(1, 0)
    shared.chmod(0o775)
    for folder in triplet.parents[:2]:
        folder.chmod(0o775)
    assert access(CAROL, triplet, groups=[ALICE]) == ""


@as_root
def test_what_root_adds_to_a_private_catalog_is_its_owners(shared):
    as_user(ALICE, 0o077, building(shared, 0))
    build(shared, 1, jobs=1)
    assert as_user(ALICE, 0o077, lambda: audit(shared, jobs=1).checked) == "3"
    assert {path.stat().st_uid for path in shared.rglob("*")} == {ALICE}


@as_root
@pytest.mark.parametrize(
    ("name", "mode", "kind"),
    [
        ("irreps/002", 0o755, "folder"),
        ("irreps/002", 0o700, "folder"),
        ("irreps", 0o755, "folder"),
        (".", 0o755, "folder"),
        (".", 0o1777, "folder"),
        ("index.sqlite", 0o600, "file"),
    ],
)
def test_an_error_names_what_refuses_and_its_owner(shared, name, mode, kind):
    as_user(BOB, 0o002, building(shared, irreps=["8"]))
    os.chown(shared / name, BOB, GROUP)
    (shared / name).chmod(mode)
    error = as_user(ALICE, 0o002, building(shared, 2))
    assert f"by the {kind} {shared / name}, which belongs to user {BOB} (group {GROUP}, " in error
    assert ".h5" not in error and ".tmp" not in error


@as_root
def test_one_who_may_only_read_is_told_whose_folder_it_is(shared):
    as_user(BOB, 0o022, building(shared, 1))
    os.chown(shared, BOB, GROUP)
    shared.chmod(0o755)
    assert as_user(ALICE, 0o022, building(shared, 1)) == "0"
    error = as_user(ALICE, 0o022, building(shared, 2))
    assert f"by the folder {shared}, which belongs to user {BOB}" in error


@as_root
@pytest.mark.parametrize("mode", [0o700, 0o744])
def test_a_private_folder_to_unpack_is_not_said_to_hold_no_catalog(shared, mode):
    theirs = shared / "theirs"
    as_user(BOB, 0o022, building(theirs, 0))
    theirs.chmod(mode)
    error = as_user(ALICE, 0o002, lambda: unpack(theirs, shared / "ours"))
    assert f"by the folder {theirs}, which belongs to user {BOB}" in error


@as_root
def test_the_audit_names_a_folder_that_cannot_be_entered(shared):
    as_user(BOB, 0o002, building(shared, irreps=["8"]))
    (shared / "irreps/002").chmod(0o700)
    faults = as_user(ALICE, 0o002, lambda: audit(shared, jobs=1).faults)
    assert f"by the folder {shared}/irreps/002, which belongs to user {BOB}" in faults


@linux
@pytest.mark.parametrize("default", [None, "on the catalog", "only around it"])
def test_what_is_added_has_exactly_the_catalogs_acls(built, default):
    folder = build("su3", 1).path
    inherited = f"u::7 u:{CAROL}:7 g::7 m::7 o::0"
    if default == "only around it":
        set_acl(folder, inherited, "default")
    else:
        share_with(BOB, folder)
    if default == "on the catalog":
        for path in (folder, *folder.glob("irreps/**/")):
            set_acl(path, inherited, "default")
    before = acls(folder)
    seen = []
    build(folder, 2, couplings=["3x3"], progress=lambda *_: seen.append(acls(folder)))
    pack("more.zip", built, irreps=["10"])
    unpack("more.zip", folder, jobs=1)
    for name in ("index.sqlite", "README.txt", file_of(1, 0)):
        (folder / name).unlink()
    repair(folder, jobs=1)
    assert len(before) == 2 and seen[0] == acls(folder) == before


@linux
@as_root
@pytest.mark.parametrize("writers", [[ALICE], [BOB], [BOB, ALICE, BOB]])
def test_colleagues_who_share_through_an_acl_keep_their_access_and_nobody_gains(shared, writers):
    shared.chmod(0o775)
    as_user(ALICE, 0o077, building(shared, 0))
    share_with(BOB, shared)
    for level, user in enumerate(writers, 1):
        assert as_user(user, 0o002, building(shared, level), groups=()) == str(level + 1)
    for path in (shared / "index.sqlite", shared / "SHA256SUMS", shared / "irreps/001"):
        full = "rwx" if path.is_dir() else "rw"
        assert access(ALICE, path) == access(BOB, path) == full
    for user in (ALICE, BOB):
        assert as_user(user, 0o077, lambda: audit(shared, jobs=1).ok, groups=()) == "True"
    for folder in (shared, shared / "irreps"):
        os.removexattr(folder, "system.posix_acl_access")
        folder.chmod(0o755)
    for path in (shared / "index.sqlite", shared / "irreps/001"):
        assert access(CAROL, path, groups=[ALICE, BOB, GROUP]) == ""


@linux
@as_root
def test_a_group_keeps_its_access_when_an_owner_outside_it_writes(shared):
    set_acl(shared, "u::7 g::7 o::0")
    shared.chmod(0o770)
    as_user(ALICE, 0o007, building(shared, 0))
    for path in shared.rglob("*"):
        os.chown(path, ALICE, GROUP)
    assert as_user(ALICE, 0o077, building(shared, 1), groups=()) == "2"
    assert as_user(BOB, 0o077, building(shared, 2)) == "3"
    assert as_user(ALICE, 0o077, lambda: audit(shared, jobs=1).ok, groups=()) == "True"


@as_root
def test_a_umask_that_denies_the_owner_stops_nothing(shared):
    pack("warm.zip", "warm")
    Catalog("warm.zip")
    run(["export", "3", "8", "--generate", "-o", "warm{q}.npz"])

    def work():
        folder = build(shared / "data/new", 1, jobs=1).path
        build(folder, 2, couplings=["3x3"], jobs=1)
        pack(shared / "all.zip", folder)
        export("8", shared / "octet.npz")
        run(["export", "3", "8", "--generate", "-o", f"{shared}/out/many/p{{p}}q{{q}}.npz"])
        return audit(folder, jobs=1).ok, len(Catalog(shared / "all.zip"))

    assert as_user(ALICE, 0o277, work) == "(True, 6)"
    assert modes(shared) == {"drwx--S---", "-rw-------"}
    assert len(list(shared.glob("out/many/*.npz"))) == 2
