"""Connections to an index."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote_from_bytes

from sqlalchemy import Connection, Engine, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from catalog.errors import DamagedError

ERRORS = (DBAPIError, sqlite3.Error, UnicodeDecodeError)


def engine(path: Path, *, writable: bool) -> Engine:
    """An engine that opens the file anew for each connection, and takes no lock.

    A published index never changes, and a draft has one writer, so neither needs SQLite's locks,
    which cluster file systems often refuse. Without a pool, threads and forks share nothing.
    """
    posix = path.absolute().as_posix()
    # Escaped, because ?, # and % mean something in a URI; the empty authority keeps // a path.
    address = "file://" + quote_from_bytes(
        os.fsencode(posix if posix[0] == "/" else f"/{posix}"), "/:"
    )
    address += "?nolock=1" if writable else "?mode=ro&immutable=1"

    def connect() -> sqlite3.Connection:
        # A stream of states may be read on by another thread than the one that began it.
        return sqlite3.connect(address, uri=True, check_same_thread=False)

    return create_engine("sqlite://", creator=connect, poolclass=NullPool)


@contextmanager
def reading(source: Engine) -> Iterator[Connection]:
    """A connection on which every sign of a broken file becomes a `DamagedError` with its cause."""
    try:
        with source.connect() as connection:
            yield connection
    except ERRORS as error:
        raise DamagedError(cause_of(error)) from error


def cause_of(error: Exception) -> str:
    """SQLite's own words, on one line."""
    return " ".join(str(getattr(error, "orig", error)).split())


def fetch(connection: Connection, sql: str, *parameters: object) -> list[Any]:
    """Plain tuples from the driver's cursor: SQLAlchemy's rows would double the time."""
    with closing(connection.connection.cursor()) as cursor:
        try:
            cursor.execute(sql, parameters)
            return list(cursor.fetchall())
        except MemoryError as error:  # SQLite's answer to a damaged length
            raise sqlite3.DatabaseError("a row has an impossible size") from error
