"""One writer at a time, whatever `flock` does. Each test starts from an ordinary build's folder."""

import errno
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from catalog import BusyError, Catalog, audit, build
from tests.support import ENVIRONMENT, posix, python

pytestmark = posix

REFUSING = """
import fcntl, os, sys
def refuse(*arguments):
    raise OSError(int(sys.argv[2]), "refused")
if int(sys.argv[2]):
    fcntl.flock = refuse
from catalog import build
"""
BUILD = REFUSING + "build(sys.argv[1], 5, progress=lambda *_: sys.argv[3:] and os._exit(9))"
HOLD = REFUSING + "build(sys.argv[1], 5, progress=lambda n, *_: n or (print(flush=True), input()))"


def without_flock(monkeypatch, number=errno.ENOLCK):
    def refuse(*arguments):
        raise OSError(number, "refused")

    monkeypatch.setattr("fcntl.flock", refuse)


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524])
def test_a_file_system_that_refuses_flock_takes_builds(folder, monkeypatch, number):
    assert (folder / ".lock").exists()
    without_flock(monkeypatch, number)
    assert len(build(folder, 5).built) == 6 and len(build("new", 1).built) == 3
    assert list(folder.glob(".writer*")) == []


@pytest.mark.parametrize(("dead", "heir"), [(errno.ENOLCK, errno.ENOLCK), (0, 524), (524, 0)])
def test_a_dead_writers_lock_is_freed(folder, dead, heir):
    assert python(BUILD, folder, dead, "die").returncode == 9
    result = python(BUILD, folder, heir)
    assert (result.returncode, result.stderr, len(Catalog(folder))) == (0, "", 21)


@pytest.mark.parametrize(("first", "second"), [(524, 524), (0, 524), (524, 0)])
def test_a_live_writer_keeps_out_one_with_or_without_flock(folder, monkeypatch, first, second):
    command = [sys.executable, "-c", HOLD, folder, str(first)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=ENVIRONMENT, **pipes) as holder:
        holder.stdout.readline()
        if second:
            without_flock(monkeypatch, second)
        with pytest.raises(BusyError, match=f"process {holder.pid} on {socket.gethostname()}"):
            build(folder, 6)
        holder.communicate(b"\n")
    assert holder.returncode == 0 and audit(folder).ok


@pytest.mark.parametrize("name", [".writer", ".lock"])
def test_a_lock_of_another_machine_is_named_with_its_file(folder, monkeypatch, name):
    """Release 1.0 wrote its holder into .lock."""
    (folder / name).write_text("4242\nnode17\n")
    without_flock(monkeypatch)
    with pytest.raises(BusyError, match=rf"process 4242 on node17.*delete .*copy/\{name}$"):
        build(folder, 5)
    (folder / name).unlink()
    assert build(folder, 5).built


def test_flock_shows_that_a_writer_on_another_machine_is_dead(folder):
    (folder / ".writer").write_text("4242\nnode17\nflock\n")
    assert build(folder, 5).built


def test_a_file_system_without_hard_links_or_flock_takes_builds(folder, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.EPERM, "no hard links")

    without_flock(monkeypatch)
    monkeypatch.setattr(os, "link", refuse)
    assert build(folder, 5).built and audit(folder).ok


def test_of_many_who_find_a_dead_lock_one_at_a_time_writes(folder):
    assert python(BUILD, folder, 524, "die").returncode == 9
    code = (
        REFUSING
        + """
import time
from catalog import BusyError
from catalog.store.layout import Folder
from catalog.store.lock import locked
print(flush=True); input()
try:
    with locked(Folder.at(sys.argv[1])):
        os.mkdir("inside"); time.sleep(0.2); os.rmdir("inside"); print("wrote")
except BusyError:
    pass
"""
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", code, folder, "524"]
    writers = [subprocess.Popen(command, env=ENVIRONMENT, **pipes) for _ in range(4)]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        print(file=writer.stdin, flush=True)
    assert "wrote\n" in [writer.communicate()[0] for writer in writers]
    assert [writer.returncode for writer in writers] == [0] * 4 and not Path("inside").exists()
