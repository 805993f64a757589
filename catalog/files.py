"""Writing files atomically, and turning the file system's refusals into errors that help.

A file is written under a temporary name, synced, and only then given its own. The temporary name
says which process on which machine made it, so that what a killed process leaves can be cleared.
"""

import errno
import os
import re
import secrets
import shlex
import shutil
import socket
import stat
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import count, product, takewhile
from pathlib import Path
from typing import BinaryIO, TypeVar

from catalog import permissions
from catalog.errors import CatalogError, InputError, LimitError, StorageError
from catalog.text import format_size

PathLike = str | os.PathLike[str]
T = TypeVar("T")

# The digits stand for the machine, the process and a serial number.
TEMPORARY = re.compile(r"\.su3cat-([0-9a-f]{5})([0-9a-f]{6})[0-9a-f]{5}\.tmp")
# Deflate cannot expand further, which bounds what a compressed file can honestly declare.
MAX_DEFLATE_RATIO = 1032

_ADVICE = {
    (errno.ENOSPC, errno.EDQUOT): "Free some space and run the same command again",
    (errno.EFBIG,): "Raise the limit on the size of files (ulimit -f), or choose another disk",
    (errno.EROFS,): "Choose a place that can be written to",
    (errno.EACCES, errno.EPERM): "Check its permissions, or choose another place",
    (errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ELOOP): "Check the path",
    (errno.EEXIST,): "Move that away, or choose another name",
    (errno.ENAMETOOLONG,): "Choose a shorter path",
    (errno.EMFILE, errno.ENFILE): "Raise the limit on open files (ulimit -n)",
}
_POINTERS = {
    b"version https://git-lfs": "a Git LFS pointer, not the file (git lfs pull fetches that)",
    b"/annex/objects/": "a git-annex pointer, not the file (git annex get fetches that)",
}
_ABANDONED_AFTER = 24 * 3600  # seconds without a write
_serial = count(secrets.randbits(20))

# Windows neither replaces nor deletes a file that any program has open, a reader of ours included.
_OPEN_FILES_ARE_LOCKED = os.name == "nt"
_SHARING_VIOLATION = 32  # its code for that
_SECONDS_FOR_A_QUERY = 5.0
_SECONDS_FOR_A_GLANCE = 0.5


class InUseError(StorageError):
    """Another program has a file open, so Windows does not let it be replaced or deleted."""


def _retrying(action: Callable[[], T], seconds: float) -> T:
    """Do something to a file, and on Windows wait this long for other programs to close it."""
    end = time.monotonic() + seconds
    while _OPEN_FILES_ARE_LOCKED and time.monotonic() < end:
        with suppress(PermissionError):
            return action()
        time.sleep(0.01)
    return action()


def _is_in_use(path: Path) -> bool:
    """Whether a file is open on Windows. Replacing it only says "Access is denied"; this tells."""
    if _OPEN_FILES_ARE_LOCKED:
        try:
            path.rename(path)
        except OSError as error:
            return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False


def _when_closed(verb: str, path: Path, action: Callable[[], object], seconds: float) -> None:
    """Replace or delete a file as soon as nobody has it open, or raise an `InUseError`."""
    try:
        _retrying(action, seconds)
    except PermissionError as error:
        if _is_in_use(path):
            raise InUseError(
                f"Cannot {verb} {path}: another program has it open. "
                "Close it there, and run the same command again"
            ) from error
        action()  # it was closed just now, or this raises the true cause


def as_path(path: PathLike) -> Path:
    """Check a user's path, and expand its ~."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{path!r} is no path. Give the name of a file or folder")
    try:
        return Path(text).expanduser()
    except RuntimeError:  # ~name, where there is no such user: an ordinary name
        return Path(text)


def quoted(path: object, system: str = os.name) -> str:
    """Quote a path for this system's shell."""
    if system != "nt":
        return shlex.quote(str(path))
    return f'"{path}"' if re.search(r"[^\w.:/\\-]", str(path)) else str(path)


def start_of(path: Path, size: int = 100) -> bytes:
    """Read up to `size` bytes, or none if no regular file is there. A pipe does not block this."""
    try:  # Windows refuses for the moment in which another process replaces or deletes the file.
        return _retrying(partial(_start_of, path, size), _SECONDS_FOR_A_GLANCE)
    except OSError as error:
        if error.errno != errno.ESTALE:
            raise
    return _start_of(path, size)  # NFS: another machine has replaced the file


def _start_of(path: Path, size: int) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            return b""
        with path.open("rb") as file:
            return file.read(min(size, os.fstat(file.fileno()).st_size))
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ENOTDIR, errno.ELOOP):
            return b""
        raise


def pointer_in(content: bytes) -> str | None:
    """Describe the content if it is a Git LFS or git-annex pointer in place of a large file."""
    return next((words for start, words in _POINTERS.items() if content.startswith(start)), None)


@contextmanager
def os_errors(verb: str, path: object, parent: object = None) -> Iterator[None]:
    """Report the file system's refusals as `StorageError`.

    Where some folder's permissions are the cause, `path` may not exist, so `parent` is named.
    """
    try:
        yield
    except CatalogError:
        raise
    except OSError as error:
        if isinstance(error, PermissionError) and (cause := permissions.refusal(error)):
            raise StorageError(
                f"Cannot {verb} {parent or path}: {cause}. "
                "Have its owner change its permissions, or choose another place"
            ) from error
        advice = next(
            (words for numbers, words in _ADVICE.items() if error.errno in numbers),
            "Check the disk or the mount, and run the same command again",
        )
        if error.errno == errno.EINVAL and error.filename is not None:  # on Windows and exFAT
            advice = 'Check the name: some file systems allow none of < > : " | ? *'
        if _OPEN_FILES_ARE_LOCKED and isinstance(error, PermissionError):
            advice = f"If another program has it open, close it there. Otherwise {advice.lower()}"
        raise StorageError(f"Cannot {verb} {path}: {error.strerror or error}. {advice}") from error


@contextmanager
def temporary_in(folder: Path) -> Iterator[Path]:
    """Give an unused name, and clear it afterwards. Unlike with `tempfile`, the umask applies."""
    process = os.getpid() % 16**6
    serial = next(_serial) % 16**5
    path = folder / f".su3cat-{_machine_digits()}{process:06x}{serial:05x}.tmp"
    try:
        yield path
    finally:
        with suppress(OSError):
            _retrying(path.unlink, _SECONDS_FOR_A_GLANCE)


def this_machine() -> str:
    """Name the host and, since containers may share one, the namespace of our process ids."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def boot_id() -> str:
    """Name this run of the machine's kernel. It is empty on systems other than Linux."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return ""


def start_time(pid: int) -> str | None:
    """Say when a process started, which tells it from others with its id. None if that is hidden.

    On Linux this counts from the boot, since a date would change whenever the clock is set.
    """
    if sys.platform == "linux":
        with suppress(OSError, IndexError):
            after_the_name = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2]
            return after_the_name.split()[19].decode()
        return None
    import psutil

    with suppress(psutil.Error, OSError, OverflowError):
        return f"{psutil.Process(pid).create_time():.3f}"
    return None


def is_alive(pid: int, started: str | None = None) -> bool:
    """Whether this machine has such a process, with this `start_time`. A suspended one counts."""
    if started and start_time(pid) not in (None, started):
        return False
    if pid == os.getpid():
        return True
    import psutil  # most commands never get here

    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.AccessDenied:
        return True
    except (psutil.NoSuchProcess, OverflowError):
        return bool(0 < pid < 2**31 and psutil.pid_exists(pid))  # /proc may hide other users' own


def _machine_digits() -> str:
    return f"{zlib.crc32(this_machine().encode()) % 16**5:05x}"


def temporaries_in(folder: Path) -> list[Path]:
    """List the files in a folder that `temporary_in` has named, for any process."""
    return [path for path in folder.glob(".su3cat-*.tmp") if TEMPORARY.fullmatch(path.name)]


def clear_abandoned(folder: Path) -> None:
    """Delete killed processes' temporary files: at once if they ran here, else after a day."""
    for path in folder.glob(".su3cat-*.tmp"):
        if name := TEMPORARY.fullmatch(path.name):
            with suppress(OSError):
                if name[1] == _machine_digits():
                    abandoned = not is_alive(int(name[2], 16))
                else:
                    abandoned = time.time() - path.stat().st_mtime > _ABANDONED_AFTER
                if abandoned:
                    path.unlink()


def _flush_to_disk(descriptor: int) -> None:
    if sys.platform == "darwin":  # whose fsync leaves the data in the drive's cache
        import fcntl

        with suppress(OSError):  # not every file system has it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def sync(path: Path) -> None:
    """Make a file's content durable."""
    permissions.let_owner_write(path)
    with path.open("r+b") as file:  # Windows syncs only what is open for writing.
        _flush_to_disk(file.fileno())


def sync_folder(path: Path) -> None:
    """Make the renames in a folder durable, on systems that can."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            _flush_to_disk(descriptor)
        finally:
            os.close(descriptor)


def replace(temporary: Path, target: Path) -> None:
    """Sync a finished file and give it its name."""
    sync(temporary)
    _when_closed("replace", target, partial(temporary.replace, target), _SECONDS_FOR_A_QUERY)


def create(path: Path) -> BinaryIO:
    """Open a new file for writing, or raise `FileExistsError`."""
    # Windows refuses for the moment in which another process deletes a file of this name.
    return _retrying(lambda: path.open("xb"), _SECONDS_FOR_A_GLANCE)


def make_folders(path: Path) -> None:
    """Make a folder and any above it, unless they exist, such that we can write to them."""
    missing = takewhile(lambda folder: not folder.is_dir(), (path, *path.parents))
    for folder in reversed(list(missing)):
        folder.mkdir(exist_ok=True)  # another process may have been quicker
        permissions.let_owner_write(folder)


def delete(path: Path) -> None:
    """Delete a file or a link, if it is there."""
    _when_closed("delete", path, partial(path.unlink, missing_ok=True), _SECONDS_FOR_A_QUERY)


def replace_marker(temporary: Path, target: Path) -> None:
    """Move a small file that signals a state. If the target stays open, rewrite it in place."""
    try:
        _when_closed("replace", target, partial(temporary.replace, target), _SECONDS_FOR_A_GLANCE)
    except InUseError:
        _rewrite(target, temporary.read_bytes())
        delete(temporary)


def delete_marker(path: Path, void: bytes = b"") -> None:
    """Delete a small file that signals a state. If it stays open, make its content `void`."""
    try:
        _when_closed("delete", path, partial(path.unlink, missing_ok=True), _SECONDS_FOR_A_GLANCE)
    except InUseError:
        _rewrite(path, void)


def _rewrite(path: Path, content: bytes) -> None:
    with path.open("r+b") as file:
        file.write(content)
        file.truncate()


def place(temporary: Path, target: Path) -> bool:
    """Like `replace`, but leave a file that has the name already, and then return False."""
    sync(temporary)
    try:
        os.link(temporary, target)
    except FileExistsError:
        return False
    except OSError:  # a file system without hard links
        if os.path.lexists(target):
            return False
        temporary.replace(target)
    return True


def free_space(path: Path) -> int:
    """Return the free bytes on the disk of a path, which need not exist yet."""
    with os_errors("reach", path):
        path = path.absolute()
        existing = next(place for place in (path, *path.parents) if place.exists())
        return shutil.disk_usage(existing).free


def require_space(path: Path, needed: int, hint: str) -> None:
    """Refuse work whose files will not fit on the disk of `path`."""
    free = free_space(path)
    if needed > free:
        raise LimitError(
            f"This needs about {format_size(needed)} at {path}, but only {format_size(free)} "
            f"is free. {hint}"
        )


def _exists_error(target: Path) -> StorageError:
    return StorageError(
        f"{target} exists. Choose another name, or overwrite it with --force (force=True)"
    )


def require_free(target: Path, force: bool) -> None:
    """Refuse a name that a user's output file cannot get."""
    with os_errors("write", target):
        target.parent.stat()
        if target.is_dir():
            raise StorageError(f"{target} is a folder. Give the name of a file")
    if not force and os.path.lexists(target):
        raise _exists_error(target)


def require_not_input(target: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output that would replace one of the `inputs`, or a file in a folder among them."""
    if not os.path.lexists(target):
        return
    places = [target, *Path(os.path.realpath(target)).parents]
    for source, place in product(inputs, places):
        with suppress(OSError):  # what is not there cannot be lost
            if place.samefile(source):
                raise InputError(
                    f"{target} is an input of this command, so it is not overwritten. "
                    "Choose another name"
                )


@contextmanager
def outputs(targets: Sequence[Path], force: bool) -> Iterator[list[Path]]:
    """Give temporary names for a user's output files, and rename them once all are written."""
    with os_errors("write", targets[0]), ExitStack() as stack:
        for target in targets:
            require_free(target, force)
        clear_abandoned(targets[0].parent)
        temporaries = [stack.enter_context(temporary_in(target.parent)) for target in targets]
        yield temporaries
        for temporary, target in zip(temporaries, targets, strict=True):
            if force:
                replace(temporary, target)
            elif not place(temporary, target):
                raise _exists_error(target)
