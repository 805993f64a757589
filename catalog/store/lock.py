"""The one writer of a catalog. Readers take no lock.

A writer holds `flock` on `.lock`, which the system frees when its holder dies. Many cluster file
systems refuse `flock`, some on only a part of their nodes, so every writer also makes the file
`.writer`, which says who it is. Only one can make it, and it is taken over once its maker is
known to be dead. Windows has no `flock`, and relies on `.writer` alone.
"""

import errno
import hashlib
import os
import random
import secrets
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from io import FileIO
from typing import NamedTuple

from catalog import files
from catalog.errors import BusyError, InputError, StorageError, warn
from catalog.store.folder import LOCK, WRITER, Folder

_NOT_WRITABLE = (errno.EROFS, errno.EACCES, errno.EPERM)
_ATTEMPTS = 5
_SECONDS_BETWEEN_ATTEMPTS = 0.05
_LONGEST_PAUSE = 2.0  # seconds between a waiting writer's tries
_SECONDS_BEFORE_WARNING = 60
# In place of the process id, in a claim that Windows did not let its maker delete. No process has
# this id, so that earlier releases too take the claim for a dead writer's.
_RELEASED = 2**31 - 1

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_flocked: set[FileIO] = set()


def _close_inherited() -> None:
    """Close the locks in a forked process, which would otherwise share `flock` all its life."""
    while _flocked:
        _flocked.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited)


class ReadOnlyError(StorageError):
    """This user cannot write to the catalog, which does not matter if there is nothing to write."""


@dataclass(frozen=True)
class LockedFolder(Folder):
    """A catalog's folder in the hands of its writer."""


class _Holder(NamedTuple):
    pid: int
    machine: str
    has_flock: bool
    started: str | None = None  # releases before 1.3 did not record it

    @classmethod
    def named_in(cls, content: bytes) -> "_Holder | None":
        """Parse a claim. Without `flock`, release 1.0 wrote its first two lines into `.lock`."""
        match content.decode(errors="replace").splitlines():
            case [pid, machine, *more] if pid.isdecimal() and machine:
                started = more[2] if len(more) > 2 else None
                return cls(int(pid), machine, more[:1] == ["flock"], started)
        return None

    def as_content(self) -> bytes:
        """Write a claim. Its fourth line is random, so that no two are alike."""
        how = "flock" if self.has_flock else ""
        lines = (self.pid, self.machine, how, secrets.token_hex(8), self.started or "")
        return "".join(f"{line}\n" for line in lines).encode()

    @property
    def host(self) -> str:
        return self.machine.split(" ")[0]

    @property
    def is_here(self) -> bool:
        here = files.this_machine()
        return self.machine in (here, here.split(" ")[0])

    @property
    def surely_runs(self) -> bool:
        return self.is_here and bool(self.started) and files.start_time(self.pid) == self.started

    def is_dead(self, we_have_flock: bool) -> bool:
        if self.pid == _RELEASED or (self.has_flock and we_have_flock):
            return True
        return self.is_here and not files.is_alive(self.pid, self.started)


class _Held(Exception):
    """Another writer has the lock, and the file `name` says who."""

    def __init__(self, folder: Folder, name: str, by_flock: bool) -> None:
        holder = _Holder.named_in(folder.head(name, 1000))
        who = f" (process {holder.pid} on {holder.host})" if holder else ""
        self.message = f"Another process is writing to the catalog at {folder}{who}"
        is_alive = by_flock or (holder is not None and holder.surely_runs)
        self.hint = "" if is_alive else f". If it no longer runs, delete {folder.shown / name}"
        # Whether we would notice if it died.
        self.is_monitored = by_flock or (holder is not None and holder.is_here)


def _open_lock(folder: Folder) -> FileIO:
    path = folder.root / LOCK
    if path.is_symlink():  # as git-annex leaves it
        path.unlink()
    folder.clear_way(LOCK)
    with suppress(FileExistsError):
        file = FileIO(path, "x+")
        folder.share(path)
        return file
    try:
        return FileIO(path, "r+")
    except PermissionError:
        if not os.access(folder.root, os.W_OK):
            raise
        return FileIO(path, "r")  # another member of the group made it; most systems lock it so too


@contextmanager
def _flock(folder: Folder) -> Iterator[bool]:
    """Hold `flock` for the block, and yield whether the file system gave it."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    with _open_lock(folder) as file:
        _flocked.add(file)
        try:
            yield _ask_for_flock(folder, file)
        finally:
            _flocked.discard(file)
            if not file.closed:
                with suppress(OSError):  # closing is not enough while another process shares it
                    fcntl.flock(file, fcntl.LOCK_UN)


def _ask_for_flock(folder: Folder, file: FileIO) -> bool:
    """Try `flock`. Of its many refusals, only one means that another process has the lock."""
    import fcntl

    for _ in range(_ATTEMPTS):
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(_SECONDS_BETWEEN_ATTEMPTS)
        except OSError:
            return False
        else:
            return True
    raise _Held(folder, WRITER, by_flock=True)


def _create(folder: Folder, name: str, content: bytes) -> bool:
    """Create a file unless the name is taken. A hard link does so in one step, on NFS too."""
    path = folder.root / name
    with suppress(OSError), files.temporary_in(folder.root) as temporary:
        temporary.write_bytes(content)
        folder.share(temporary)
        os.link(temporary, path)
        return True
    try:
        file = files.create(path)
    except FileExistsError:
        return files.start_of(path, 1000) == content  # NFS can report a link that it made as failed
    try:
        with file:
            folder.share(path)
            file.write(content)
    except OSError:
        path.unlink()
        raise
    return True


def _claim(folder: Folder, name: str, ours: bytes, we_have_flock: bool) -> None:
    for _ in range(_ATTEMPTS):
        if _create(folder, name, ours):
            return
        theirs = folder.head(name, 1000)
        if (holder := _Holder.named_in(theirs)) is None:  # being written, or just removed
            time.sleep(_SECONDS_BETWEEN_ATTEMPTS)
            continue
        if not holder.is_dead(we_have_flock):
            break
        # Of several who find the same dead holder, only the one who gets this name replaces it.
        heir = f"{WRITER}.{hashlib.sha256(theirs).hexdigest()[:16]}"
        _claim(folder, heir, ours, we_have_flock)
        # Another may have got it before us, and used it. Then the holder is no longer the dead one.
        if folder.head(name, 1000) == theirs:
            files.replace_marker(folder.root / heir, folder.root / name)
            return
        files.delete(folder.root / heir)
    raise _Held(folder, name, by_flock=False)


@contextmanager
def _holding(folder: Folder) -> Iterator[None]:
    folder.create()
    with _flock(folder) as has_flock:
        earlier = None if has_flock else _Holder.named_in(folder.head(LOCK, 1000))
        if earlier is not None and not earlier.is_dead(has_flock):
            raise _Held(folder, LOCK, by_flock=False)
        we = _Holder(os.getpid(), files.this_machine(), has_flock, files.start_time(os.getpid()))
        _claim(folder, WRITER, we.as_content(), has_flock)
        try:
            yield
        finally:
            with suppress(OSError):
                released = we._replace(pid=_RELEASED)
                files.delete_marker(folder.root / WRITER, released.as_content())


def _take(folder: Folder, stack: ExitStack) -> _Held | None:
    """Hold the lock until `stack` ends, or return who has it."""
    try:
        with files.os_errors("write to", folder):
            stack.enter_context(_holding(folder))
    except _Held as held:
        return held
    except StorageError as error:
        if getattr(error.__cause__, "errno", None) in _NOT_WRITABLE:
            raise ReadOnlyError(*error.args) from error.__cause__
        raise
    return None


def _wait_and_take(folder: Folder, stack: ExitStack) -> None:
    """Poll until the lock is ours, since a writer may have no `flock` to block on."""
    start = time.monotonic()
    pause = _SECONDS_BETWEEN_ATTEMPTS
    has_warned = False
    while held := _take(folder, stack):
        is_long = time.monotonic() - start > _SECONDS_BEFORE_WARNING
        if is_long and not held.is_monitored and not has_warned:
            warn(f"{held.message}, or was: that cannot be told from here. Still waiting{held.hint}")
            has_warned = True
        # By chance, so that the tasks of a job array do not all ask at the same moment.
        time.sleep(pause * random.SystemRandom().uniform(0.5, 1))
        pause = min(2 * pause, _LONGEST_PAUSE)


def check_wait(wait: object) -> None:
    """Refuse a number, which might be meant as a time limit and would not be one."""
    if wait not in (True, False):
        raise InputError(f"wait={wait!r} is neither True nor False. There is no limit on the time")


@contextmanager
def telling_of_waits(listener: Callable[[str], None]) -> Iterator[None]:
    """In this block, a writer that begins to wait tells `listener` for whom."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def locked(folder: Folder, wait: bool = False) -> Iterator[LockedFolder]:
    """Be the catalog's writer. If there is another, fail at once or `wait` for it."""
    with ExitStack() as stack:
        if held := _take(folder, stack):
            if not wait:
                raise BusyError(
                    f"{held.message}. To wait until it has finished, add --wait (wait=True)"
                    f"{held.hint}"
                )
            if listener := _listener.get():
                listener(f"{held.message}. Waiting until it has finished")
            _wait_and_take(folder, stack)
        yield LockedFolder(folder.root, folder.shown)
