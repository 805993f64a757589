"""The one writer of a catalog. Readers take no lock.

A writer holds `flock` on `.lock`, which the system frees when its holder dies. Many cluster file
systems refuse `flock`, some on only a part of their nodes, so every writer also makes the file
`.writer`, which says who it is. Only one can make it, and it is taken over once its maker is
known to be dead.
"""

import errno
import hashlib
import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from catalog import files, processes
from catalog.errors import BusyError, StorageError
from catalog.store.layout import LOCK, WRITER, Folder

_NOT_WRITABLE = (errno.EROFS, errno.EACCES, errno.EPERM)
_ATTEMPTS, _SECONDS_BETWEEN_ATTEMPTS = 5, 0.05


class ReadOnlyError(StorageError):
    """This user cannot write to the catalog, which does not matter if there is nothing to write."""


class _Holder(NamedTuple):
    pid: int
    machine: str
    has_flock: bool

    @classmethod
    def named_in(cls, content: bytes) -> "_Holder | None":
        """Release 1.0 wrote the first two lines too: into `.lock`, where there was no `flock`."""
        pid, machine, how, *_ = (*content.decode(errors="replace").splitlines(), "", "", "")
        return cls(int(pid), machine, how == "flock") if pid.isdecimal() and machine else None

    @property
    def host(self) -> str:
        return self.machine.split(" ")[0]

    def is_dead(self, we_have_flock: bool) -> bool:
        if self.has_flock and we_have_flock:
            return True
        here = processes.this_machine()
        return self.machine in (here, here.split(" ")[0]) and not processes.is_alive(self.pid)


def _busy(folder: Folder, name: str, certain: bool) -> BusyError:
    holder = _Holder.named_in(folder.head(name, 1000))
    who = f" (process {holder.pid} on {holder.host})" if holder else ""
    otherwise = "" if certain else f". If it no longer runs, delete {folder.shown / name}"
    return BusyError(
        f"Another process is writing to the catalog at {folder}{who}. "
        f"Wait until it has finished{otherwise}"
    )


@contextmanager
def _flock(folder: Folder) -> Iterator[bool]:
    """Whether the file system gave the lock. Of its many refusals, only one means held."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    path = folder.root / LOCK
    if path.is_symlink():  # as git-annex leaves it
        path.unlink()
    folder.clear_way(LOCK)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        for _ in range(_ATTEMPTS):
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                given = True
            except BlockingIOError:
                time.sleep(_SECONDS_BETWEEN_ATTEMPTS)
                continue
            except OSError:
                given = False
            yield given
            return
        raise _busy(folder, WRITER, certain=True)
    finally:
        os.close(descriptor)


def _create(path: Path, content: bytes) -> bool:
    """False if the name is taken. A hard link gives name and content in one step, on NFS too."""
    with suppress(OSError), files.temporary_in(path.parent) as temporary:
        temporary.write_bytes(content)
        os.link(temporary, path)
        return True
    try:
        file = path.open("xb")
    except FileExistsError:
        return files.start_of(path, 1000) == content  # NFS can report a link that it made as failed
    try:
        with file:
            file.write(content)
    except OSError:
        path.unlink()
        raise
    return True


def _claim(folder: Folder, name: str, ours: bytes, we_have_flock: bool) -> None:
    for _ in range(_ATTEMPTS):
        if _create(folder.root / name, ours):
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
        if folder.head(name, 1000) == theirs:
            (folder.root / heir).replace(folder.root / name)
            return
        (folder.root / heir).unlink()
    raise _busy(folder, name, certain=False)


@contextmanager
def _holding(folder: Folder) -> Iterator[None]:
    folder.root.mkdir(parents=True, exist_ok=True)
    with _flock(folder) as has_flock:
        earlier = None if has_flock else _Holder.named_in(folder.head(LOCK, 1000))
        if earlier is not None and not earlier.is_dead(has_flock):
            raise _busy(folder, LOCK, certain=False)
        lines = (os.getpid(), processes.this_machine(), "flock" * has_flock, secrets.token_hex(8))
        _claim(folder, WRITER, "".join(f"{line}\n" for line in lines).encode(), has_flock)
        try:
            yield
        finally:
            with suppress(OSError):
                (folder.root / WRITER).unlink()


@contextmanager
def locked(folder: Folder) -> Iterator[None]:
    """Be the catalog's writer, or fail at once."""
    with ExitStack() as stack:
        try:
            with files.os_errors("write to", folder):
                stack.enter_context(_holding(folder))
        except StorageError as error:
            if getattr(error.__cause__, "errno", None) in _NOT_WRITABLE:
                raise ReadOnlyError(*error.args) from error.__cause__
            raise
        yield
