"""Files that appear whole or not at all."""

import errno
import os
import re
import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from catalog.errors import CatalogError, InputError, StorageError

PathLike = str | os.PathLike[str]

TEMPORARY = re.compile(r"\.su3cat-[0-9a-f]{16}\.tmp")
# Deflate cannot expand further, which bounds what a compressed file can honestly declare.
MAX_DEFLATE_RATIO = 1032

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_REPLACE_ATTEMPTS = 50


def as_path(path: PathLike) -> Path:
    """`path` with ~ expanded."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{path!r} is no path. Give the name of a file or folder")
    try:
        return Path(text).expanduser()
    except RuntimeError:  # ~name, where there is no such user: an ordinary name
        return Path(text)


@contextmanager
def os_errors(verb: str, path: object) -> Iterator[None]:
    """Report the file system's refusals as `StorageError`."""
    try:
        yield
    except CatalogError:
        raise
    except OSError as error:
        if error.errno in _NO_ROOM:
            advice = "Free some space and run the same command again"
        else:
            advice = "Check the path and its permissions"
        raise StorageError(f"Cannot {verb} {path}: {error.strerror or error}. {advice}") from error


@contextmanager
def temporary_in(folder: Path) -> Iterator[Path]:
    """An unused name, cleared afterwards. Unlike with `tempfile`, the umask sets permissions."""
    path = folder / f".su3cat-{secrets.token_hex(8)}.tmp"
    try:
        yield path
    finally:
        with suppress(OSError):
            path.unlink()


def sync(path: Path) -> None:
    with path.open("r+b") as file:  # Windows syncs only what is open for writing.
        os.fsync(file.fileno())


def sync_folder(path: Path) -> None:
    """Make the renames in a folder durable, on systems that can."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def replace(temporary: Path, target: Path) -> None:
    """Sync a finished file and give it its name."""
    sync(temporary)
    if os.name == "nt":  # Windows refuses while a reader has the target open.
        for _ in range(_REPLACE_ATTEMPTS):
            with suppress(PermissionError):
                temporary.replace(target)
                return
            time.sleep(0.1)
    temporary.replace(target)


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


def write(target: Path, content: bytes) -> None:
    with os_errors("write", target), temporary_in(target.parent) as temporary:
        temporary.write_bytes(content)
        replace(temporary, target)


def _in_the_way(target: Path) -> StorageError:
    return StorageError(f"{target} exists. Choose another name, or overwrite it with --force")


@contextmanager
def outputs(targets: Sequence[Path], force: bool) -> Iterator[list[Path]]:
    """Temporary names for a user's output files, which get their names once all are written."""
    with os_errors("write", targets[0]), ExitStack() as stack:
        for target in targets:
            if target.is_dir():
                raise StorageError(f"{target} is a folder. Give the name of a file")
            if not force and os.path.lexists(target):
                raise _in_the_way(target)
        temporaries = [stack.enter_context(temporary_in(target.parent)) for target in targets]
        yield temporaries
        for temporary, target in zip(temporaries, targets, strict=True):
            if force:
                replace(temporary, target)
            elif not place(temporary, target):
                raise _in_the_way(target)
