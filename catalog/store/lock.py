"""The one writer of a catalog. Readers take no lock.

The lock is the file `.writer`, which only one process can create. Its content, the claim, says who
that is, and its holder touches it every few seconds. `flock` would not do, since on many cluster
file systems it succeeds on every node at once.

A holder on this machine is looked up among the processes. Any other counts as dead once its claim
has been watched for long without a change, so no two clocks are compared. A holder that was only
suspended can thus lose the lock, and must call `require_lock` before each change to the catalog.
"""

import errno
import os
import random
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from catalog import files
from catalog.errors import BusyError, InputError, StorageError, announce, warn
from catalog.store.folder import WRITER, Folder

_SECONDS_BETWEEN_TOUCHES = 2.0
_SECONDS_UNTIL_SUSPECT = 5.0  # without a touch
_SECONDS_UNTIL_DEAD = 30.0
_SHORTEST_PAUSE = 0.05  # seconds between a waiting writer's tries
_LONGEST_PAUSE = 2.0

_NOT_WRITABLE = (errno.EROFS, errno.EACCES, errno.EPERM)
_LONGEST_CLAIM = 1000  # bytes
_RELEASED = b"released\n"  # in a `.writer` that Windows did not let its holder delete


class ReadOnlyError(StorageError):
    """This user cannot write to the catalog, which does not matter if there is nothing to write."""


@dataclass(frozen=True)
class LockedFolder(Folder):
    """A catalog's folder as its writer has it, and hands it to its workers."""

    claim: bytes

    def has_lock(self) -> bool:
        return _claim_in(self.root / WRITER) == self.claim

    def require_lock(self) -> None:
        """Stop a writer whose lock another has taken over."""
        with files.os_errors("read", self.shown / WRITER):
            if self.has_lock():
                return
        raise BusyError(
            f"This process has lost the lock of the catalog at {self}, as happens if it is "
            "suspended while a writer on another machine waits. Run the same command again"
        )

    @contextmanager
    def guarded_root(self) -> Iterator[Path]:
        """Give a path to the folder that leads nowhere once another has taken the lock over.

        It goes through an empty temporary folder, which the next writer removes. So a deletion
        through it fails even if we were suspended just after `require_lock`.
        """
        if os.name == "nt":  # which resolves .. without looking at the disk
            yield self.root
            return
        with files.temporary_in(self.root) as gate:
            files.make_folders(gate)
            try:
                yield gate / ".."
            finally:
                with suppress(OSError):
                    gate.rmdir()


class _Holder(NamedTuple):
    """The process that a claim names. `started` and `boot` are empty where a system hides them."""

    pid: int
    machine: str
    started: str
    boot: str

    @classmethod
    def named_in(cls, claim: bytes) -> "_Holder | None":
        match claim.decode(errors="replace").splitlines():
            case [process, machine, *_]:
                pid, _, start = process.partition(" ")
                started, _, boot = start.partition(" ")
                if pid.isdecimal():
                    return cls(int(pid), machine, started, boot)
        return None

    def is_alive(self) -> bool | None:
        """Look the process up. None means that this machine cannot tell."""
        # With another boot, this machine has restarted or another one has the same name.
        if self.machine != files.this_machine() or self.boot not in ("", files.boot_id()):
            return None
        if not files.is_alive(self.pid, self.started):
            return False
        return True if self.started else None  # the id may have gone to another process


def _new_claim() -> bytes:
    """Describe this process. The last line is random, so that no two claims are alike."""
    pid = os.getpid()
    process = f"{pid} {files.start_time(pid) or ''} {files.boot_id()}"
    return f"{process}\n{files.this_machine()}\n{secrets.token_hex(8)}\n".encode()


def _claim_in(path: Path) -> bytes:
    """Read a claim. It is empty if there is none, or if its maker's umask hides it."""
    try:
        return files.start_of(path, _LONGEST_CLAIM)
    except PermissionError:
        return b""


def _is_holder_alive(claim: bytes) -> bool | None:
    """Tell what can be told without watching the claim, or else return None."""
    if claim == _RELEASED:
        return False
    holder = _Holder.named_in(claim)
    return holder.is_alive() if holder else None


def _who(claim: bytes) -> str:
    holder = _Holder.named_in(claim)
    return f" (process {holder.pid} on {holder.machine.partition(' ')[0]})" if holder else ""


class _Sighting(NamedTuple):
    """A claim as it was at one moment."""

    claim: bytes
    touched: int

    @classmethod
    def of(cls, path: Path) -> "_Sighting | None":
        claim = _claim_in(path)  # first, since opening a file makes NFS fetch its times anew
        try:
            return cls(claim, path.lstat().st_mtime_ns)
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ESTALE):
                return None
            raise


class _Rival(NamedTuple):
    """Another's claim, and the time by our own clock since which it has been like this."""

    sighting: _Sighting
    since: float
    is_alive: bool | None

    @property
    def seconds_unchanged(self) -> float:
        return time.monotonic() - self.since


class _Contender:
    """A process that wants the lock, and what it has seen of those who have it."""

    def __init__(self, folder: LockedFolder) -> None:
        self._folder = folder
        self._rivals: dict[str, _Rival] = {}

    def take(self, name: str = WRITER) -> _Rival | None:
        """Put our claim under this name, in place of a dead one too. Else return who is there."""
        path = self._folder.root / name
        while not self._create(path):
            if (sighting := _Sighting.of(path)) is None:  # just released
                time.sleep(_SHORTEST_PAUSE)
                continue
            rival = self._judge(name, sighting)
            if rival.is_alive is not False:
                return rival
            # Of several who find the same dead claim, only the one with this name may replace it.
            successor = f"{name}.next"
            verb = f"free the lock that a dead writer{_who(sighting.claim)} has left in"
            with files.os_errors(verb, self._folder):
                try:
                    if quicker := self.take(successor):
                        return quicker
                    if _Sighting.of(path) == sighting:  # unless a quicker one is done already
                        files.replace_marker(self._folder.root / successor, path)
                        return None
                finally:
                    _release(self._folder, successor)
        return None

    def _create(self, path: Path) -> bool:
        try:
            file = files.create(path)
        except FileExistsError:
            return False
        try:
            with file:
                file.write(self._folder.claim)
        except OSError:
            path.unlink()
            raise
        self._folder.share(path)
        return True

    def _judge(self, name: str, sighting: _Sighting) -> _Rival:
        """Tell whether a claim's holder is alive: by its process, or else by watching the claim."""
        before = self._rivals.get(name)
        now = time.monotonic()
        since = before.since if before and before.sighting == sighting else now
        is_alive = _is_holder_alive(sighting.claim)
        if is_alive is None and before is not None:
            if before.sighting != sighting:
                is_alive = True
            elif now - since >= _SECONDS_UNTIL_DEAD:
                is_alive = False
        self._rivals[name] = _Rival(sighting, since, is_alive)
        return self._rivals[name]


def _acquire(folder: LockedFolder, wait: bool) -> None:
    """Poll until the lock is ours. Without `wait`, only until its holder is known to be alive."""
    contender = _Contender(folder)
    pause = _SHORTEST_PAUSE
    has_said = False
    while rival := contender.take():
        _require_writable(folder)
        who = _who(rival.sighting.claim)
        busy = f"Another process is writing to the catalog at {folder}{who}"
        if wait:
            if not has_said:
                announce(f"{busy}. Waiting until it has finished")
                has_said = True
        elif rival.is_alive:
            raise BusyError(f"{busy}. To wait until it has finished, add --wait (wait=True)")
        elif rival.seconds_unchanged >= _SECONDS_UNTIL_SUSPECT and not has_said:
            warn(
                f"The writer of the catalog at {folder}{who} gives no sign of life. "
                f"Watching it for {_SECONDS_UNTIL_DEAD:g} s, and then taking over"
            )
            has_said = True
        # By chance, so that the tasks of a job array do not all ask at the same moment.
        time.sleep(pause * random.SystemRandom().uniform(0.5, 1))
        pause = min(2 * pause, _LONGEST_PAUSE)


def _require_writable(folder: Folder) -> None:
    """Raise the system's refusal now, so that nobody waits for a lock that they cannot take."""
    if not os.access(folder.root, os.W_OK):
        with files.temporary_in(folder.root) as temporary:
            temporary.touch()


def _release(folder: LockedFolder, name: str) -> None:
    with suppress(OSError):
        if _claim_in(folder.root / name) == folder.claim:
            files.delete_marker(folder.root / name, _RELEASED)


@contextmanager
def _kept_fresh(folder: LockedFolder) -> Iterator[None]:
    """Touch the claim from a thread of its own while the block runs."""
    done = threading.Event()

    def touch() -> None:
        while not done.wait(_SECONDS_BETWEEN_TOUCHES):
            with suppress(OSError):
                if folder.has_lock():
                    os.utime(folder.root / WRITER)

    thread = threading.Thread(target=touch, name="su3cat lock", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _clear_predecessors(folder: LockedFolder) -> None:
    """Delete the temporary files and the other claims that earlier writers have left.

    One that was suspended just after its `require_lock` can then neither publish nor delete.
    """
    left = [*folder.root.glob(f"{WRITER}.*"), *files.temporaries_in(folder.root)]
    folder.require_lock()
    for path in left:
        with suppress(OSError):
            if path.is_dir():
                path.rmdir()
            else:
                path.unlink()


def is_free(folder: Folder) -> bool:
    """Whether the lock can be had at once: nobody has it, or its holder is known to be dead."""
    with files.os_errors("read", folder):
        sighting = _Sighting.of(folder.root / WRITER)
    return sighting is None or _is_holder_alive(sighting.claim) is False


def check_wait(wait: object) -> None:
    """Refuse a number, which might be meant as a time limit and would not be one."""
    if wait not in (True, False):
        raise InputError(f"wait={wait!r} is neither True nor False. There is no limit on the time")


@contextmanager
def locked(folder: Folder, wait: bool = False) -> Iterator[LockedFolder]:
    """Be the catalog's writer. If there is another, raise a `BusyError` or `wait` for it."""
    ours = LockedFolder(folder.root, folder.shown, _new_claim())
    try:
        try:
            with files.os_errors("write to", folder):
                folder.create()
                _acquire(ours, wait)
                _clear_predecessors(ours)
        except StorageError as error:
            if getattr(error.__cause__, "errno", None) in _NOT_WRITABLE:
                raise ReadOnlyError(*error.args) from error.__cause__
            raise
        with _kept_fresh(ours):
            try:
                yield ours
            except Exception:
                ours.require_lock()  # if that is lost, it is the cause of whatever else has failed
                raise
    finally:
        _release(ours, WRITER)
