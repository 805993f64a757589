"""The one writer of a catalog. Readers take no lock."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from catalog.errors import BusyError, StorageError
from catalog.files import os_errors
from catalog.store.layout import LOCK, Folder


@contextmanager
def locked(folder: Folder) -> Iterator[None]:
    """Hold the lock, or fail at once. The system frees it when its holder dies."""
    path = folder.root / LOCK
    with os_errors("write to", folder):
        folder.root.mkdir(parents=True, exist_ok=True)
        # Some releases of filelock set a mode of their own, which would shut out the group.
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o666))
        lock = FileLock(path, mode=path.stat().st_mode & 0o777)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise BusyError(
                f"Another process is writing to the catalog at {folder}. Wait until it has finished"
            ) from None
        except NotImplementedError:
            raise StorageError(
                f"The file system at {folder} has no locks, which writing needs. "
                "Build on another one and copy the catalog here"
            ) from None
    try:
        yield
    finally:
        lock.release()


def refuse_if_busy(folder: Folder) -> None:
    """Fail as `locked` would, without creating anything."""
    if os.path.lexists(folder.root / LOCK):
        with locked(folder):
            pass
