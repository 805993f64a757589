"""A private copy of the index, filled and then published in one step."""

import errno
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from sqlalchemy import Connection, Table

from catalog.limits import MAX_LEVEL
from catalog.store.index import database, queries, schema
from catalog.store.index.database import fetch
from catalog.store.layout import APPLICATION_ID, FORMAT_VERSION, INDEX, Folder
from catalog.store.records import Record
from catalog.su3.basis import multiplets

_CACHE_KIB = 2**18
_ROWS_PER_STATEMENT = (32, 1)  # within the 999 parameters that older SQLite allows
_MULTIPLETS_AT_ONCE = 256


class Draft:
    """An index under a temporary name. A failed draft is thrown away, so it needs no journal."""

    def __init__(self, connection: Connection, path: Path, fresh: bool) -> None:
        self._connection, self._path = connection, path
        for pragma in ("journal_mode = OFF", "synchronous = OFF", f"cache_size = -{_CACHE_KIB}"):
            connection.exec_driver_sql(f"PRAGMA {pragma}").close()
        if fresh:
            connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.exec_driver_sql(f"PRAGMA user_version = {FORMAT_VERSION}")
            for table in schema.metadata.sorted_tables:
                table.create(connection)
            connection.exec_driver_sql(schema.STATES_VIEW)
        # Which (2s, 3Y) have their labels already; a negative 3Y counts from the end.
        self._labelled = np.zeros((MAX_LEVEL + 1, 4 * MAX_LEVEL + 1), bool)
        known = (
            "SELECT two_s, three_y FROM labels "
            "WHERE sigma = s AND two_s BETWEEN 0 AND ? AND abs(three_y) <= ?"
        )
        for two_s, three_y in fetch(connection, known, MAX_LEVEL, 2 * MAX_LEVEL):
            self._labelled[int(two_s), int(three_y)] = True

    def add(self, record: Record) -> None:
        found = multiplets(record.irrep)
        self._insert(schema.irreps, schema.irrep_row(record), "REPLACE")
        self._insert(schema.multiplets, np.stack(found, axis=1).ravel().tolist())
        new = found.take(np.flatnonzero(~self._labelled[found.two_s, found.three_y]))
        keys = schema.rows_of((new.two_s, new.three_y))
        for start in range(0, len(keys), _MULTIPLETS_AT_ONCE):
            rows = (schema.label_rows(*key) for key in keys[start : start + _MULTIPLETS_AT_ONCE])
            self._insert(schema.labels, [x for multiplet in rows for row in multiplet for x in row])
        self._labelled[new.two_s, new.three_y] = True

    def sealed(self) -> Path:
        """The file, complete up to the last `add`."""
        self._connection.execute(schema.seal.delete())
        self._insert(schema.seal, [schema.seal_of(queries.irrep_rows(self._connection))])
        self._connection.commit()
        return self._path

    def closed(self) -> Path:
        """The finished file, free to be renamed."""
        path = self.sealed()
        self._connection.close()
        return path

    def _insert(self, table: Table, values: Sequence[object], if_there: str = "IGNORE") -> None:
        """Rows laid end to end. Many go in one statement, which halves the cost of each."""
        width, start = len(table.c), 0
        for count in _ROWS_PER_STATEMENT:
            step = count * width
            starts = range(start, len(values) - step + 1, step)
            if starts:
                marks = ", ".join([f"({', '.join('?' * width)})"] * count)
                parameters = [tuple(values[i : i + step]) for i in starts]
                self._connection.exec_driver_sql(
                    f"INSERT OR {if_there} INTO {table.name} VALUES {marks}", parameters
                )
                start += step * len(starts)


@contextmanager
def drafting(path: Path, start_from: Folder | None) -> Iterator[Draft]:
    """A draft at `path`: empty, or a copy of a catalog's index. A failed write is an `OSError`."""
    try:
        if start_from is None:
            path.touch()  # SQLite would create it without write permission for the group
        else:
            shutil.copyfile(start_from.root / INDEX, path)
        with database.engine(path, writable=True).connect() as connection:
            try:
                yield Draft(connection, path, fresh=start_from is None)
            finally:
                if not connection.closed:
                    connection.invalidate()  # closes without ROLLBACK, which needs a journal
    except database.ERRORS as error:
        cause = database.cause_of(error)
        if start_from is None or any(word in cause for word in ("disk is full", "I/O error")):
            raise OSError(errno.ENOSPC, cause) from error
        raise start_from.damaged(INDEX, cause) from error
