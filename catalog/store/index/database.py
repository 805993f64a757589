"""Connections to an index, and running queries on them.

An index may come from a stranger, and SQLite runs what a file's schema tells it to. So a connection
is used only if our tables are plain tables, and no statement may take more steps than the size of
the file explains.
"""

import errno
import os
import re
import sqlite3
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote_from_bytes

from sqlalchemy import (
    URL,
    Connection,
    Engine,
    Executable,
    NullPool,
    Pool,
    QueuePool,
    create_engine,
    select,
)
from sqlalchemy.exc import DBAPIError

from catalog.errors import DamagedError
from catalog.files import os_errors
from catalog.store.folder import INDEX, Folder
from catalog.store.index import schema
from catalog.store.index.forks import ForkSafeConnection, delaying_forks
from catalog.text import printable

ERRORS = (DBAPIError, sqlite3.Error, UnicodeDecodeError)

_STEPS_PER_CHECK = 2**16  # of SQLite's virtual machine
_PLAIN_TABLE = re.compile(r"CREATE TABLE\b(?!.*\bAS\b)", re.IGNORECASE | re.DOTALL)
_OBJECTS = select(schema.sqlite_master)
# Every `Reader` has this engine's dialect, and so can share the few queries that are compiled for
# it. Compiling them anew would triple the time of a task that opens a catalog for one lookup.
_SQLITE = create_engine("sqlite://")
_COMPILED: dict[Any, Any] = {}

T = TypeVar("T")


def fetch(
    connection: Connection,
    query: Executable,
    values: Mapping[str, object] | None = None,
    steps_per_byte: int = 2,
) -> list[schema.Row]:
    """Run a query with these values for its `bindparam`s, and return its rows as plain tuples.

    On a `Reader`'s connection it may take `steps_per_byte` for each byte of the file. Reading a
    whole table takes less than one, unless its pages have been made to lead to each other.
    """
    if (size := connection.info.get("size")) is not None:
        # A handler written in Python would swallow Ctrl-C.
        checks = 1 + steps_per_byte * size // _STEPS_PER_CHECK
        is_spent = chain(repeat(False, checks), repeat(True)).__next__
        driver: Any = connection.connection.driver_connection
        driver.set_progress_handler(is_spent, _STEPS_PER_CHECK)
    try:
        with connection.execute(query, values) as result:
            return list(result.cursor.fetchall())  # SQLAlchemy's rows take over twice as long
    except MemoryError as error:  # SQLite's answer to a damaged length
        raise sqlite3.DatabaseError("a row has an impossible size") from error


def objects_in(connection: Connection) -> dict[str, str]:
    """Return the SQL that defines each table, view and index, by name."""
    return {str(name).lower(): str(sql) for _, name, sql in fetch(connection, _OBJECTS)}


def _require_plain_tables(connection: Connection) -> None:
    """Refuse a view, a virtual table or a computed column in place of a table, and any trigger."""
    for kind, name, sql in fetch(connection, _OBJECTS):
        if kind == "trigger":
            raise DamagedError(f"it has the trigger {name!r}, which is no part of the format")
        if str(name).lower() in schema.metadata.tables and not _PLAIN_TABLE.match(str(sql)):
            raise DamagedError(f"{name} is not a plain table")


def cause_of(error: Exception) -> str:
    """Return SQLite's own words for an error, on one line. They may quote a stranger's schema."""
    if error_name(error) == "SQLITE_INTERRUPT":
        return "a query on it does not end"
    return printable(" ".join(str(getattr(error, "orig", error)).split()))


def error_name(error: BaseException) -> str:
    """Return SQLite's name for an error, such as SQLITE_IOERR_READ."""
    return str(getattr(getattr(error, "orig", error), "sqlite_errorname", ""))


class _Connection(ForkSafeConnection):
    file: os.PathLike[str]  # held while it is open, since Windows could not delete a copy then


def _uri_of(path: Path) -> str:
    posix = path.absolute().as_posix()
    if not posix.startswith("/"):  # but with a drive letter
        posix = f"/{posix}"
    # Escaped, because ?, # and % mean something in a URI; the empty authority keeps // a path.
    return "file://" + quote_from_bytes(os.fsencode(posix), "/:")


def connect(file: os.PathLike[str], *, writable: bool = False) -> sqlite3.Connection:
    """Open an index without taking a lock.

    A published index never changes, and a draft has one writer, so neither needs SQLite's locks,
    which cluster file systems often refuse.
    """
    path = Path(file)
    address = _uri_of(path) + ("?nolock=1" if writable else "?mode=ro&immutable=1")
    try:  # A pooled connection may be used next by another thread.
        connection: _Connection = sqlite3.connect(
            address, uri=True, check_same_thread=False, factory=_Connection
        )
    except sqlite3.Error as error:
        Folder.at(path.parent).require_short_path()
        path.open("rb").close()  # SQLite does not say why; this does
        raise OSError(errno.EIO, cause_of(error)) from error
    connection.file = file
    if not writable:  # An attached file would be open for writing, even if it is this one.
        connection.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
    return connection


def engine(open_file: Callable[[], sqlite3.Connection], path: os.PathLike[str]) -> Engine:
    """Make an engine that opens a file anew for each connection.

    Its `url` opens `path` for reading, for the libraries that take a URL in place of an engine.
    """
    options = {"uri": "true", "mode": "ro", "immutable": "1"}
    url = URL.create("sqlite", database=_uri_of(Path(path)), query=options)
    return create_engine(url, creator=open_file, poolclass=NullPool)


def _connect_to(folder: Folder) -> sqlite3.Connection:
    if folder.format_version() is None:
        raise DamagedError(folder.index_fault())
    return connect(folder.index_file())


class Reader:
    """Connections to the index that a catalog has when they are asked for.

    One is kept between calls, since connecting costs more than most queries. It is used again only
    for the same file in the same process.
    """

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        creator: Any = partial(_connect_to, folder)
        if os.name == "nt":  # Windows cannot replace a file that is open
            pool: Pool = NullPool(creator)
        else:
            pool = QueuePool(creator, pool_size=1, max_overflow=-1)
        options = {"compiled_cache": _COMPILED}
        self._engine = Engine(pool, _SQLITE.dialect, _SQLITE.url, execution_options=options)
        weakref.finalize(self, pool.dispose)

    def ask(self, question: Callable[[Connection], T]) -> T:
        """Call `question` with a connection. Any sign of a broken file becomes a `DamagedError`.

        A failure is believed only on a second, new connection. On NFS the file of an open one is
        gone once another machine has replaced it.
        """
        with suppress(*ERRORS, OSError, DamagedError):
            return self._answer(question)
        self.close()
        with os_errors("read", self._folder.root / INDEX):
            try:
                return self._answer(question)
            except (*ERRORS, FileNotFoundError) as error:
                if error_name(error).startswith("SQLITE_IOERR"):
                    raise OSError(errno.EIO, cause_of(error)) from error
                raise DamagedError(cause_of(error)) from error

    def identity(self) -> tuple[int, ...]:
        """Return the size of the index, and more numbers that change when it is replaced."""
        file = self._folder.index_file()  # held, or another thread could delete an archive's copy
        status = Path(file).stat()
        return status.st_size, status.st_ino, status.st_mtime_ns, os.getpid()

    def _answer(self, question: Callable[[Connection], T]) -> T:
        identity = self.identity()
        with delaying_forks(), self._engine.connect() as connection:  # the pool has locks too
            while connection.info.get("identity", identity) != identity:
                connection.invalidate()
            if "identity" not in connection.info:
                connection.info["size"] = identity[0]
                _require_plain_tables(connection)
                connection.info["identity"] = identity
            return question(connection)

    def close(self) -> None:
        with delaying_forks():
            self._engine.pool.dispose()
