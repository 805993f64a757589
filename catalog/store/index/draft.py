"""A private copy of the index, filled and then published in one step."""

import errno
import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection, Executable, Table, bindparam, delete, func, insert, select
from sqlalchemy.dialects import sqlite

from catalog.errors import StorageError
from catalog.limits import MAX_LEVEL
from catalog.permissions import let_owner_write
from catalog.store.entries import KINDS, Entry, IrrepEntry, Record, of_kind
from catalog.store.folder import APPLICATION_ID, INDEX, NEWEST_FORMAT, Folder
from catalog.store.index import database, queries, schema
from catalog.su3.arrays import Ints, Mask

_CACHE_KIB = 2**18
_ROWS_PER_STATEMENT = (32, 1)  # within the 999 parameters that older SQLite allows
_MULTIPLETS_AT_ONCE = 256
_SORTED_AT_ONCE = 2**15
_MOST_FREE = (
    0.02  # of the pages, before a draft is compacted. About as much lies in half-empty ones.
)

# In SQLite's header: the versions of the file format that are needed to write and to read.
_JOURNAL_MODE_OFFSET = 18
_NO_WAL = bytes([1, 1])

_CLEAR_SEAL = delete(schema.seal)
_LABELLED = select(schema.labels.c.two_s, schema.labels.c.three_y).where(
    schema.labels.c.sigma == schema.labels.c.s,
    schema.labels.c.two_s.between(0, MAX_LEVEL),
    func.abs(schema.labels.c.three_y) <= 2 * MAX_LEVEL,
)


def _deletion_of_unused_labels() -> Executable:
    """Make the statement that deletes the labels of a spin and hypercharge that no irrep has."""
    wanted: dict[str, Any] = {"two_s": bindparam("two_s"), "three_y": bindparam("three_y")}
    is_used = select(schema.multiplets).filter_by(**wanted).exists()
    return delete(schema.labels).filter_by(**wanted).where(~is_used)


@cache
def _insertion(table: Table, rows: int, if_there: str) -> str:
    """Compile the statement that inserts so many rows, whose values it takes end to end."""
    values: list[dict[str, object]] = [
        {c.name: bindparam(f"{c.name}_{row}") for c in table.c} for row in range(rows)
    ]
    statement = insert(table).prefix_with("OR", if_there).values(values)
    return str(statement.compile(dialect=sqlite.dialect()))


class Draft:
    """An index under a temporary name. A failed draft is thrown away, so it needs no journal."""

    def __init__(self, connection: Connection, path: Path, fresh: bool) -> None:
        self._connection = connection
        self._path = path
        self._waiting: list[Ints] = []
        self._has_shrunk = False
        for pragma in ("journal_mode = OFF", "synchronous = OFF", f"cache_size = -{_CACHE_KIB}"):
            connection.exec_driver_sql(f"PRAGMA {pragma}").close()
        if fresh:
            connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
        self._migrate()
        self._labelled: Mask | None = None  # looked up when an irrep is added

    def add(self, record: Record) -> None:
        entry = record.entry
        self._insert(schema.entry_table(type(entry)), schema.entry_row(record), "REPLACE")
        rows = entry.derived_rows()
        derived = schema.derived_table(type(entry))
        if derived is not schema.multiplets:
            self._insert(derived, rows.ravel().tolist())
            return
        self._waiting.append(rows)
        if sum(map(len, self._waiting)) >= _SORTED_AT_ONCE:
            self._add_multiplets()

    def remove(
        self, entries: Collection[Entry], on_removed: Callable[[Entry], None] | None = None
    ) -> None:
        """Take entries out, leaving the rows of an index built without them."""
        self._add_multiplets()
        for kind in KINDS:
            if chosen := of_kind(kind, entries):
                deletions = [
                    delete(table).where(*schema.has_key(table, kind))
                    for table in (schema.entry_table(kind), schema.derived_table(kind))
                ]
                for entry in chosen:
                    for deletion in deletions:
                        self._connection.execute(deletion, schema.key_values(entry))
                    if on_removed is not None:
                        on_removed(entry)
        self._remove_labels_of(of_kind(IrrepEntry, entries))
        self._has_shrunk = True

    def _remove_labels_of(self, removed: list[IrrepEntry]) -> None:
        """Delete the labels that only these irreps had."""
        spins_and_hypercharges = set()
        for entry in removed:
            _, _, two_s, three_y, _ = entry.derived_rows().T
            spins_and_hypercharges.update(schema.rows_of((two_s, three_y)))
        keys = [{"two_s": two_s, "three_y": y} for two_s, y in sorted(spins_and_hypercharges)]
        if keys:
            self._connection.execute(_deletion_of_unused_labels(), keys)
        self._labelled = None

    def _labels_present(self) -> Mask:
        """Mark each (2s, 3Y) that has its labels. A negative 3Y counts from the end."""
        present = np.zeros((MAX_LEVEL + 1, 4 * MAX_LEVEL + 1), bool)
        for two_s, three_y in self._connection.execute(_LABELLED):
            present[int(two_s), int(three_y)] = True
        return present

    def _migrate(self) -> None:
        """Add the tables and views that the index lacks of the newest format: all, if it is new."""
        for version in range(queries.format_version(self._connection) + 1, NEWEST_FORMAT + 1):
            for table in schema.PARTS[version].tables:
                table.create(self._connection)
            for view in schema.PARTS[version].views.values():
                self._connection.exec_driver_sql(view)
            self._connection.exec_driver_sql(f"PRAGMA user_version = {version}")

    def _add_multiplets(self) -> None:
        """Insert the waiting multiplets, and the labels of their states.

        They go in by label, which is the scattered one of the table's two orders. That halves the
        cost.
        """
        if not self._waiting:
            return
        if self._labelled is None:
            self._labelled = self._labels_present()
        rows = np.concatenate(self._waiting)
        self._waiting = []
        p, q, two_s, three_y, _ = rows.T
        by_label = np.lexsort((q, p, two_s, three_y))
        self._insert(schema.multiplets, rows[by_label].ravel().tolist())
        new = ~self._labelled[two_s, three_y]
        keys = sorted(set(schema.rows_of((two_s[new], three_y[new]))))
        for start in range(0, len(keys), _MULTIPLETS_AT_ONCE):
            states = (schema.label_rows(*key) for key in keys[start : start + _MULTIPLETS_AT_ONCE])
            self._insert(
                schema.labels, [x for multiplet in states for row in multiplet for x in row]
            )
        self._labelled[two_s, three_y] = True

    def sealed(self) -> Path:
        """Seal and commit all that was added, and return the file."""
        self._add_multiplets()
        self._connection.execute(_CLEAR_SEAL)
        self._insert(
            schema.seal, [schema.seal_of(row for _, row in queries.entry_rows(self._connection))]
        )
        self._connection.commit()
        return self._path

    def closed(self) -> Path:
        """Seal and close the file, and return it, free to be renamed."""
        path = self.sealed()
        if self._has_shrunk:
            self._compact()
        self._connection.close()
        return path

    def _compact(self) -> None:
        """Give the free pages back, if they are worth rewriting the whole file for."""
        run = self._connection.exec_driver_sql
        free = run("PRAGMA freelist_count").scalar_one()
        if free > _MOST_FREE * run("PRAGMA page_count").scalar_one():
            run("PRAGMA temp_store = MEMORY")  # the disk may have no room for another copy
            run("VACUUM")

    def _insert(self, table: Table, values: Sequence[object], if_there: str = "IGNORE") -> None:
        """Insert rows laid end to end. Many go in one statement, which halves the cost of each."""
        width = len(table.c)
        start = 0
        for count in _ROWS_PER_STATEMENT:
            step = count * width
            starts = range(start, len(values) - step + 1, step)
            if starts:
                parameters = [tuple(values[i : i + step]) for i in starts]
                self._connection.exec_driver_sql(_insertion(table, count, if_there), parameters)
                start += step * len(starts)


@contextmanager
def drafting(path: Path, start_from: Folder | None) -> Iterator[Draft]:
    """Open a draft at `path`, empty or copied from a catalog. A failed write is an `OSError`."""
    try:
        if start_from is None:
            path.touch()  # SQLite would create it without write permission for the group
            let_owner_write(path)
        else:
            _copy_without_wal(start_from, path)
        engine = database.engine(lambda: database.connect(path, writable=True), path)
        with engine.connect() as connection:
            try:
                yield Draft(connection, path, fresh=start_from is None)
            finally:
                if not connection.closed:
                    connection.invalidate()  # closes without ROLLBACK, which needs a journal
    except database.ERRORS as error:
        cause = database.cause_of(error)
        name = database.error_name(error)
        if name == "SQLITE_FULL":
            raise OSError(errno.ENOSPC, cause) from error
        if name.startswith("SQLITE_IOERR"):
            raise _system_error(path) or OSError(errno.EIO, cause) from error
        if start_from is None:
            raise StorageError(
                f"SQLite cannot make an index in {path.parent}: {cause} ({name}). "
                "Try a folder on another file system"
            ) from error
        raise start_from.damaged(INDEX, cause) from error


def _copy_without_wal(folder: Folder, path: Path) -> None:
    """Copy an index, and undo the WAL mode in which a database browser may have left it.

    SQLite cannot write in that mode without locks. Readers ignore the log, so the copy does too.
    """
    shutil.copyfile(folder.root / INDEX, path)
    with path.open("r+b") as copy:
        copy.seek(_JOURNAL_MODE_OFFSET)
        copy.write(_NO_WAL)


def _system_error(draft: Path) -> OSError | None:
    """Write on, to learn what SQLite does not tell apart: a quota, a size limit, a bad disk."""
    try:
        with draft.open("ab") as file:
            file.write(bytes(2**16))
    except OSError as error:
        return error
    return None
