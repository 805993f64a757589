"""SQLite connections in which a fork never catches another thread.

SQLite takes mutexes of the whole process while it runs, and Python lets other threads run
meanwhile. A child that is forked then inherits a held mutex, and hangs in its first query. So a
thread holds a lock of its own while it is in SQLite, and a fork waits for the locks of all threads.
"""

import os
import sqlite3
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from weakref import WeakSet

_all_locks: "WeakSet[threading.RLock]" = WeakSet()
_ALL_LOCKS_LOCK = threading.RLock()


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.held_for_a_fork = ExitStack()
        with _ALL_LOCKS_LOCK:
            _all_locks.add(self.lock)


_this_thread = _ThisThread()


def _wait_for_threads() -> None:
    held = _this_thread.held_for_a_fork
    held.enter_context(_ALL_LOCKS_LOCK)
    for lock in list(_all_locks):
        held.enter_context(lock)


def _release_threads() -> None:
    _this_thread.held_for_a_fork.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_wait_for_threads, after_in_parent=_release_threads, after_in_child=_release_threads
    )


def delaying_forks() -> "threading.RLock":
    """Return the context in which other threads' forks wait for this thread."""
    return _this_thread.lock


def _guarded(method: Callable[..., Any]) -> Any:
    def call(*arguments: Any, **options: Any) -> Any:
        with _this_thread.lock:
            return method(*arguments, **options)

    return call


class _Cursor(sqlite3.Cursor):
    execute = _guarded(sqlite3.Cursor.execute)
    executemany = _guarded(sqlite3.Cursor.executemany)
    fetchone = _guarded(sqlite3.Cursor.fetchone)
    fetchmany = _guarded(sqlite3.Cursor.fetchmany)
    fetchall = _guarded(sqlite3.Cursor.fetchall)
    close = _guarded(sqlite3.Cursor.close)


class ForkSafeConnection(sqlite3.Connection):
    """A connection on which every call that SQLAlchemy makes delays a fork until it returns."""

    __init__ = _guarded(sqlite3.Connection.__init__)
    commit = _guarded(sqlite3.Connection.commit)
    rollback = _guarded(sqlite3.Connection.rollback)
    close = _guarded(sqlite3.Connection.close)

    def cursor(self, factory: Any = _Cursor) -> Any:
        return super().cursor(factory)
