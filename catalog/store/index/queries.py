"""Questions to the index.

SQLite does not notice a changed value, and hashing the whole index would make opening slow. So
each answer is checked before it is handed on: the list of irreps against its seal, and
multiplets against the count and the positions that they must have.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from catalog.errors import DamagedError
from catalog.store.index import database, schema
from catalog.store.index.database import fetch
from catalog.store.layout import INDEX, Folder
from catalog.store.records import Record
from catalog.su3.arrays import Ints
from catalog.su3.basis import Multiplets, are_genuine, count_multiplets
from catalog.su3.irrep import Irrep

_IRREPS = f"SELECT {', '.join(schema.irreps.c.keys())} FROM irreps"
_MULTIPLETS = f"SELECT {', '.join(schema.multiplets.c.keys())} FROM multiplets"
_IRREPS_PER_QUERY = 16


class _Listing(NamedTuple):
    seal: object
    records: dict[Irrep, Record]


def irrep_rows(connection: Connection) -> list[schema.Row]:
    return fetch(connection, f"{_IRREPS} ORDER BY p, q")


def stored_seal(connection: Connection) -> object:
    rows = fetch(connection, "SELECT sha256 FROM seal")
    return rows[0][0] if len(rows) == 1 else None


def multiplet_rows(connection: Connection, condition: str, *values: int) -> list[schema.Row]:
    return fetch(connection, f"{_MULTIPLETS} WHERE {condition}", *values)


class Index:
    """The index of a catalog as it stands at each call."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._reader = database.Reader(folder.root / INDEX)
        self._listing: _Listing | None = None

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            if fault := self._folder.index_header_fault():
                self._folder.require_catalog()
                raise DamagedError(fault)
            with self._reader.connection() as connection:
                yield connection
        except DamagedError as cause:
            raise self._folder.damaged(INDEX, cause) from cause

    def close(self) -> None:
        self._reader.close()

    def check(self) -> None:
        """Raise unless there is an index that SQLite can open."""
        with self._connection() as connection:
            stored_seal(connection)

    def records(self) -> dict[Irrep, Record]:
        """Every irrep in order. The dictionary is shared: callers must not change it."""
        with self._connection() as connection:
            seal, listing = stored_seal(connection), self._listing
            if listing is None or listing.seal != seal:
                rows = irrep_rows(connection)
                if schema.seal_of(rows) != seal:
                    raise DamagedError("its table of irreps has been altered")
                listing = _Listing(seal, {r.irrep: r for r in map(schema.record_of, rows)})
                self._listing = listing
            return listing.records

    def record(self, irrep: Irrep) -> Record | None:
        """One irrep's record, unchecked but for its absence: the file must match its hash."""
        with self._connection() as connection:
            rows = fetch(connection, f"{_IRREPS} WHERE p = ? AND q = ?", irrep.p, irrep.q)
        if rows and isinstance(rows[0][6], str):
            return Record(irrep, *rows[0][5:])
        return self.records().get(irrep)

    def multiplets(
        self, irreps: list[Irrep], two_s: int | None, three_y: int | None
    ) -> Iterator[Multiplets]:
        """The multiplets of indexed irreps, given in order, that have this spin and hypercharge.

        They come in batches of bounded size, by irrep and then by row.
        """
        filters = {"two_s": two_s, "three_y": three_y}
        condition = "".join(
            f" AND {key} = ?" for key, value in filters.items() if value is not None
        )
        values = [value for value in filters.values() if value is not None]
        with self._connection() as connection:
            for batch in _batches(irreps, few_each=three_y is not None):
                p, q = np.array([(irrep.p, irrep.q) for irrep in batch]).T
                if p[0] == p[-1]:
                    where, bounds = "p = ? AND q BETWEEN ? AND ?", [p[0], q[0], q[-1]]
                else:  # +p keeps the planner on the index by label
                    where, bounds = "+p BETWEEN ? AND ? AND q <= ?", [p[0], p[-1], q.max()]
                rows = multiplet_rows(connection, where + condition, *map(int, bounds), *values)
                found = _of_irreps(rows, p, q)
                expected = count_multiplets(p, q, two_s, three_y).sum()
                if not _is_sound(found, expected, two_s, three_y):
                    raise DamagedError("its table of multiplets has been altered")
                yield found


def _batches(irreps: list[Irrep], few_each: bool) -> Iterator[list[Irrep]]:
    if few_each and irreps:
        yield irreps
        return
    for _, same_p in groupby(irreps, key=lambda irrep: irrep.p):
        listed = list(same_p)
        for start in range(0, len(listed), _IRREPS_PER_QUERY):
            yield listed[start : start + _IRREPS_PER_QUERY]


def _of_irreps(rows: list[schema.Row], p: Ints, q: Ints) -> Multiplets:
    """The rows that belong to the irreps (p, q), sorted."""
    try:
        table = np.fromiter(chain.from_iterable(rows), np.int64, 5 * len(rows)).reshape(-1, 5)
    except (TypeError, ValueError, OverflowError) as error:
        raise DamagedError("a multiplet is not made of integers") from error
    wanted = np.zeros((p.max() + 2, q.max() + 2), bool)
    wanted[p, q] = True
    table = table[wanted[table[:, 0].clip(-1, p.max() + 1), table[:, 1].clip(-1, q.max() + 1)]]
    return Multiplets(*table[np.lexsort((table[:, 4], table[:, 1], table[:, 0]))].T)


def _is_sound(found: Multiplets, count: int, two_s: int | None, three_y: int | None) -> bool:
    """Genuine, matching, distinct and as many as there must be: so the right ones."""
    repeated = (np.diff(found.first_row) == 0) & (np.diff(found.q) == 0) & (np.diff(found.p) == 0)
    return bool(
        len(found.p) == count
        and are_genuine(found)
        and not repeated.any()
        and (two_s is None or (found.two_s == two_s).all())
        and (three_y is None or (found.three_y == three_y).all())
    )
