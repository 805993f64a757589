"""The one writer of a catalog. Readers take no lock."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from catalog.errors import BusyError
from catalog.files import os_errors
from catalog.store.layout import LOCK, Folder

_SECONDS_TO_CLEAR_A_DEAD_LOCK = 0.2


@contextmanager
def locked(folder: Folder) -> Iterator[None]:
    """Hold the lock, or fail at once. The system frees it when its holder dies."""
    with os_errors("write to", folder), warnings.catch_warnings():
        # On a file system without flock, filelock says so and uses a file with the holder's PID.
        warnings.filterwarnings("ignore", ".*flock")
        folder.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.root / LOCK)
        try:
            lock.acquire(timeout=_SECONDS_TO_CLEAR_A_DEAD_LOCK)
        except Timeout:
            raise BusyError(
                f"Another process is writing to the catalog at {folder}. Wait until it has finished"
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
