"""One writer at a time. A node is a real process that has another host name."""

import errno
import json
import multiprocessing
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest

from catalog import (
    BusyError,
    Catalog,
    CatalogWarning,
    InputError,
    StorageError,
    audit,
    build,
    files,
    pack,
    repair,
    unpack,
)
from catalog.errors import notes_shown_by
from catalog.store import lock, writer
from catalog.store.folder import Folder
from tests.faults import held_open
from tests.support import (
    ENVIRONMENT,
    file_of,
    linux,
    posix,
    snapshot,
    stored_files,
    temporary_files,
    wait_until,
)

HERE = socket.gethostname()
# su3cat on the node that its first argument names, with times short enough for a test. A test may
# have it call `at(event, name, action)`, to act before the first such change to such a file.
NODE = """
import os, signal, socket, sys
host = sys.argv.pop(1)
socket.gethostname = lambda: host
from catalog.cli.main import main
from catalog.store import lock
lock._SECONDS_BETWEEN_TOUCHES, lock._LONGEST_PAUSE, lock._SECONDS_UNTIL_DEAD = 0.02, 0.1, 3

def at(event, name, action):
    actions = [action]
    def hook(happening, arguments):
        if happening == event and name in str(arguments) and actions:
            actions.pop()()
    sys.addaudithook(hook)

def die(): os._exit(9)
def suspend(): os.kill(os.getpid(), signal.SIGSTOP)
def hold(): print(flush=True); input()
"""
AT_FIRST_FILE = 'at("os.link", ".h5", {})'


@contextmanager
def node(host, *command, first=""):
    arguments = [sys.executable, "-c", f"{NODE}\n{first}\nmain()", host, *map(str, command)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(arguments, env=ENVIRONMENT, encoding="utf-8", **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def building(host, folder, action):
    """A build of p+q = 5 that takes this action before it names its first file."""
    return node(host, "build", 5, "-j", 1, "-C", folder, first=AT_FIRST_FILE.format(action))


def kill_a_build(host, folder):
    with building(host, folder, "die") as killed:
        assert killed.wait() == 9 and (folder / ".writer").exists()
    return killed


def wait_until_suspended(process):
    wait_until(lambda: psutil.Process(process.pid).status() == psutil.STATUS_STOPPED)


@pytest.fixture
def impatient(monkeypatch):
    """This process takes a claim for dead after watching it for a third of a second."""
    monkeypatch.setattr(lock, "_SECONDS_UNTIL_SUSPECT", 0)
    monkeypatch.setattr(lock, "_SECONDS_UNTIL_DEAD", 0.3)


@pytest.fixture
def never_watching(monkeypatch):
    """A watch would give a warning at once, which fails the test."""
    monkeypatch.setattr(lock, "_SECONDS_UNTIL_SUSPECT", 0)


def test_a_writer_that_was_killed_here_is_known_dead_at_once(folder, never_watching):
    kill_a_build(HERE, folder)
    assert len(build(folder, 5).built) == 6 and temporary_files(folder) == []


@pytest.mark.parametrize("clock_error", [-(10**6), 10**6])
def test_a_writer_that_was_killed_elsewhere_is_watched_whatever_its_clock_said(
    folder, impatient, clock_error
):
    killed = kill_a_build("node17", folder)
    os.utime(folder / ".writer", (time.time() + clock_error,) * 2)
    with pytest.warns(CatalogWarning, match=rf"process {killed.pid} on node17\) gives no sign"):
        report = build(folder, 5)
    assert len(report.built) == 6 and report.seconds >= 0.3
    assert temporary_files(folder) == [] and audit(folder).ok


@pytest.mark.parametrize("host", [HERE, "node17"])
def test_a_live_writer_keeps_out_one_on_any_node(folder, host):
    with building(host, folder, "hold") as holder:
        holder.stdout.readline()
        with pytest.raises(BusyError, match=rf"process {holder.pid} on {host}\).*add --wait"):
            build(folder, 6)
        holder.communicate("\n")
        assert holder.returncode == 0 and len(Catalog(folder)) == 21 and audit(folder).ok


def test_a_live_writer_elsewhere_keeps_the_lock_for_longer_than_a_watch(folder, monkeypatch):
    monkeypatch.setattr(lock, "_SECONDS_UNTIL_DEAD", 1)
    monkeypatch.setattr(lock, "_LONGEST_PAUSE", 0.1)
    with building("node17", folder, "hold") as holder:
        holder.stdout.readline()
        going_on = threading.Timer(2, holder.communicate, ["\n"])
        going_on.start()
        report = build(folder, 5, wait=True)
        going_on.join()
        assert holder.returncode == 0 and report.built == () and report.present == 21


def test_the_tasks_of_a_job_array_all_succeed_and_build_each_irrep_once():
    """They start with the claim of a job that was killed, and race to take it over."""
    folder = Path("new")
    killed = kill_a_build("node0", folder)
    with ExitStack() as stack:
        tasks = [
            stack.enter_context(node(f"node{n}", "build", n, "--wait", "--json", "-C", folder))
            for n in (2, 3, 4)
        ]
        outputs = [task.communicate() for task in tasks]
        assert [task.returncode for task in tasks] == [0, 0, 0], outputs
    assert any(f"(process {killed.pid} on node0). Waiting" in err for _, err in outputs)
    assert sum(json.loads(out)["built"] for out, _ in outputs) == 15
    assert temporary_files(folder) == [] and audit(folder).ok


@posix
def test_a_writer_that_is_suspended_here_is_not_displaced(folder, impatient):
    with building(HERE, folder, "suspend") as suspended:
        wait_until_suspended(suspended)
        resuming = threading.Timer(0.7, psutil.Process(suspended.pid).resume)
        resuming.start()
        assert build(folder, 5, wait=True).built == ()
        assert suspended.wait() == 0


@posix
@pytest.mark.parametrize(
    ("command", "event", "name"),
    [
        ("build 5 -j 1", "os.rename", ".unfinished"),
        ("build 5 -j 1", "open", "irreps/005"),
        ("build 5 -j 1", "os.link", ".h5"),
        ("build 5 -j 1", "os.rename", "index.sqlite"),
        ("build 5 -j 1", "os.rename", "SHA256SUMS"),
        ("unpack more.zip -j 1", "os.rename", ".h5"),
        ("remove --above 2", "os.rename", "index.sqlite"),
        ("remove --above 2", "os.rename", "SHA256SUMS"),
        ("remove --above 2", "os.remove", ".h5"),
    ],
)
def test_a_displaced_writer_that_is_resumed_stops_and_changes_nothing(
    folder, impatient, command, event, name
):
    """Most are suspended at the worst moment, after their check and before their change."""
    pack("more.zip", build("theirs", irreps=["5,0", "0,5"], jobs=1).path)
    first = f"at({event!r}, {name!r}, suspend)"
    with node("node17", *command.split(), "-C", folder, first=first) as suspended:
        wait_until_suspended(suspended)
        build(folder, 4, irreps=["6,0"], wait=True)
        # A third writer is at work by now, and its files are not to be cleared either.
        with lock.locked(Folder.at(folder)), files.temporary_in(folder / "irreps/006") as draft:
            draft.touch()
            before = snapshot(folder)
            psutil.Process(suspended.pid).resume()
            errors = suspended.communicate()[1]
            after = snapshot(folder)
        assert suspended.returncode == 1
    assert errors.splitlines()[-1].startswith("error: This process has lost the lock")
    assert errors.endswith("Run the same command again\n")
    assert before.pop(".writer")[0] == after.pop(".writer")[0] and before == after
    report = audit(folder, jobs=1)
    assert report.faults == report.notes == () and "6,0" in Catalog(folder)


def test_the_workers_of_a_displaced_writer_store_nothing(folder):
    def displace(*_):
        (folder / ".writer").write_text("4242\nnode17\n")

    with pytest.raises(BusyError, match="lost the lock"):
        build(folder, 5, jobs=2, progress=displace)
    assert len(stored_files(folder)) == 15 and (folder / ".writer").exists()


@pytest.mark.parametrize("is_ours", [True, False])
def test_a_reused_process_id_does_not_keep_a_dead_writers_lock(folder, never_watching, is_ours):
    kill_a_build(HERE, folder)
    _, rest = (folder / ".writer").read_bytes().split(b" ", 1)
    idle = [sys.executable, "-c", "import sys; sys.stdin.read()"]
    with subprocess.Popen(idle, stdin=subprocess.PIPE) as another:
        reused = os.getpid() if is_ours else another.pid
        (folder / ".writer").write_bytes(b"%d %s" % (reused, rest))
        assert build(folder, 5).built and list(folder.glob(".writer*")) == []


@linux
def test_a_machine_with_our_name_and_another_boot_is_not_taken_for_ours(folder, impatient):
    kill_a_build(HERE, folder)
    claim = (folder / ".writer").read_text()
    (folder / ".writer").write_text(claim.replace(files.boot_id(), "another-boot"))
    with pytest.warns(CatalogWarning, match="Watching it"):
        assert build(folder, 5).built


@pytest.mark.parametrize(
    "left",
    [
        {".lock": "4242\nnode17\n"},
        {".lock": "", ".writer": "4242\nnode17\nflock\n0123456789abcdef\n\n"},
        {".writer": f"{os.getpid()}\n{files.this_machine()}\n\n0123456789abcdef\n"},
        {".writer": "4242\nnode17\n", ".writer.0123456789abcdef": "4243\nnode18\n"},
        {".writer": "4242\nnode17\n", ".writer.next": "4243\nnode18\n"},
        {".writer": ""},
    ],
    ids=["1.0", "1.3", "reused id", "taking over in 1.3", "taking over", "empty"],
)
def test_what_a_killed_writer_of_any_release_has_left_stops_nobody(impatient, left):
    folder = Path("new")
    folder.mkdir()
    for name, content in left.items():
        (folder / name).write_text(content)
    assert build(folder, 0, wait=True).built and temporary_files(folder) == []


def test_a_build_with_nothing_to_do_takes_no_lock(folder, never_watching):
    kill_a_build("node17", folder)
    before = snapshot(folder), folder.stat().st_mtime_ns
    assert build(folder, 4).present == 15
    assert (snapshot(folder), folder.stat().st_mtime_ns) == before


def test_a_task_with_nothing_to_do_does_not_wait_for_a_writer_at_work(folder):
    with building(HERE, folder, "hold") as holder:
        holder.stdout.readline()
        assert build(folder, 4).present == build(folder, 4, wait=True).present == 15


def test_a_build_that_was_killed_at_its_very_end_is_finished_by_the_same_command(folder):
    with node(HERE, "build", 5, "-C", folder, first='at("os.rename", "SHA256", die)') as killed:
        assert killed.wait() == 9
    assert build(folder, 5).present == 21
    assert temporary_files(folder) == [] and audit(folder).ok


def test_a_claim_that_a_waiting_writer_is_reading_is_deleted_once_it_has(folder):
    with ExitStack() as reader, lock.locked(Folder.at(folder)):
        reader.enter_context(held_open(folder / ".writer"))
        closing = threading.Timer(0.1, reader.pop_all().close)
        closing.start()
    closing.join()
    assert list(folder.glob(".writer*")) == []


@pytest.mark.parametrize("name", [".writer", ".unfinished"])
def test_a_writers_file_that_stays_open_stops_nobody(folder, monkeypatch, name):
    monkeypatch.setattr(files, "_SECONDS_FOR_A_GLANCE", 0.05)
    unfinished = []

    def open_it(done, *_):
        if not done:
            reader.enter_context(held_open(folder / name))

    def meanwhile(*_):
        unfinished.append(Catalog(folder).info()["unfinished"])
        with pytest.raises(BusyError):
            build(folder, 7)

    with ExitStack() as reader:
        assert build(folder, 5, progress=open_it).built
        assert audit(folder).notes == ()
        assert build(folder, irreps=["6,0"], progress=meanwhile).built
        assert unfinished == [True, True] and not Catalog(folder).info()["unfinished"]
    assert build(folder, 6).built and temporary_files(folder) == []


@pytest.mark.parametrize("name", ["index.sqlite", "SHA256SUMS"])
def test_a_file_that_another_program_holds_open_is_named_and_no_work_is_lost(
    folder, monkeypatch, name
):
    monkeypatch.setattr(writer, "_SECONDS_BETWEEN_CHECKPOINTS", 0)
    with (
        held_open(folder / name),
        pytest.warns(CatalogWarning, match="Close it there before this work ends"),
        pytest.raises(StorageError, match=f"{name}: another program has it open. Close it"),
    ):
        build(folder, 5)
    assert build(folder, 5).present == 21 and audit(folder).ok


def test_a_file_system_without_hard_links_takes_builds(folder, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.EPERM, "no hard links")

    monkeypatch.setattr(os, "link", refuse)
    assert build(folder, 5).built and audit(folder).ok


def test_of_many_who_find_a_dead_lock_one_at_a_time_writes(folder):
    kill_a_build(HERE, folder)
    code = """
import os, sys, time
from catalog.store.folder import Folder
from catalog.store.lock import locked
print(flush=True); input()
with locked(Folder.at(sys.argv[1]), wait=True) as folder:
    os.mkdir("inside"); time.sleep(0.1); os.rmdir("inside")
    folder.require_lock()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", code, folder]
    rivals = [subprocess.Popen(command, env=ENVIRONMENT, **pipes) for _ in range(4)]
    for rival in rivals:
        rival.stdout.readline()
    for rival in rivals:
        print(file=rival.stdin, flush=True)
    for rival in rivals:
        rival.communicate()
    assert [rival.returncode for rival in rivals] == [0] * 4


def test_a_dead_lock_that_another_has_just_taken_over_is_left_to_it(folder, monkeypatch):
    """The rival does all its work between our look at the dead holder and our taking over."""
    kill_a_build(HERE, folder)
    is_alive = files.is_alive
    rivals_claim = []

    def let_a_rival_in(*process):
        monkeypatch.setattr(files, "is_alive", is_alive)
        rival.enter_context(lock.locked(Folder.at(folder)))
        rivals_claim.append((folder / ".writer").read_bytes())
        return is_alive(*process)

    monkeypatch.setattr(files, "is_alive", let_a_rival_in)
    with ExitStack() as rival:
        with pytest.raises(BusyError, match=f"process {os.getpid()}"):
            build(folder, 5)
        assert [path.read_bytes() for path in folder.glob(".writer*")] == rivals_claim


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_an_executors_workers_do_not_keep_the_lock(method):
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as executor:
        build("new", 0, executor=executor)
        assert len(build("new", 1, executor=executor).built) == 2


@posix
def test_workers_that_outlive_a_killed_writer_do_not_keep_the_lock(folder):
    code = """
import multiprocessing, os, sys
from concurrent.futures import ProcessPoolExecutor
from catalog import build
def die(done, *_):
    if done:
        print(multiprocessing.active_children()[0].pid, flush=True)
        os._exit(9)
executor = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
build(sys.argv[1], irreps=["5,0"], executor=executor, progress=die)
"""
    command = [sys.executable, "-c", code, folder]
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE) as killed:
        orphan = psutil.Process(int(killed.stdout.readline()))
    try:
        assert len(build(folder, 5).built) == 5 and orphan.is_running()
    finally:
        orphan.kill()


@pytest.mark.parametrize(
    "write",
    [
        lambda folder: build(folder, 4, wait=True).built,
        lambda folder: repair(folder, wait=True),
        lambda folder: unpack("theirs", folder, jobs=1, wait=True),
    ],
    ids=["build", "repair", "unpack"],
)
def test_a_writer_that_has_waited_does_what_is_still_missing(folder, write):
    build("theirs", irreps=["3", "8"])
    for pair in ((1, 0), (1, 1)):
        (folder / file_of(*pair)).unlink()

    def finish(message):
        shutil.copy(Path("theirs", file_of(1, 0)), folder / file_of(1, 0))
        other.close()

    with ExitStack() as other, notes_shown_by(finish):
        other.enter_context(lock.locked(Folder.at(folder)))
        assert len(write(folder)) == 1
    assert audit(folder).ok


@pytest.mark.parametrize("write", [build, repair, lambda folder, wait: unpack(folder, wait=wait)])
def test_a_time_to_wait_is_refused(folder, write):
    with pytest.raises(InputError, match="wait=30 is neither True nor False"):
        write(folder, wait=30)
