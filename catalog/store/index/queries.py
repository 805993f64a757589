"""Reading an index, and checking what it says.

SQLite does not notice a changed value, and hashing the whole index would make opening slow. So
each answer is checked before it is handed on: the list of entries against its seal, and
multiplets against the count and the positions that they must have. `audit_index` checks every row.
"""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import chain, pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from sqlalchemy import ColumnElement, Connection, Executable, bindparam, func, select, text, tuple_
from sqlalchemy import Engine as Engine  # these two for the annotations of `Catalog`
from sqlalchemy import Table as Table

from catalog.errors import DamagedError, StorageError
from catalog.files import os_errors
from catalog.store import entry_files
from catalog.store.entries import KINDS, CouplingEntry, Entry, IrrepEntry, Record, Records, of_kind
from catalog.store.folder import INDEX, Folder
from catalog.store.index import database, schema
from catalog.store.index.database import fetch
from catalog.store.inventory import not_held
from catalog.su3.arrays import Ints
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.products import multiplicity
from catalog.su3.matrices.bases import Multiplets, are_genuine, count_multiplets
from catalog.text import printable

_MULTIPLETS_PER_QUERY = 2**13
_STEPS_PER_BYTE_CHECKED = 64  # SQLite's own check takes two or three

T = TypeVar("T")


@cache
def _select_multiplets(by_label: bool, by_spin: bool, by_hypercharge: bool) -> Executable:
    """Select the multiplets of a run of irreps, and perhaps of one spin or hypercharge.

    `by_label` searches the index of labels, which serves a hypercharge across many irreps.
    Otherwise each listed irrep is looked up by its key.
    """
    p, q, two_s, three_y, _ = schema.multiplets.c
    if by_label:  # adding 0 keeps the planner on that index
        query = select(schema.multiplets).where(*_in_run(p + 0, q + 0))
    else:
        listed = schema.irreps.c.p, schema.irreps.c.q
        irreps = select(*listed).where(*_in_run(*listed))
        query = select(schema.multiplets).where(tuple_(p, q).in_(irreps))
    if by_spin:
        query = query.where(two_s == bindparam("two_s"))
    if by_hypercharge:
        query = query.where(three_y == bindparam("three_y"))
    return query


def _in_run(p: ColumnElement[int], q: ColumnElement[int]) -> list[ColumnElement[bool]]:
    """Return the conditions that an irrep lies in a sorted run, and within its q and its p+q."""
    return [
        tuple_(p, q) >= tuple_(bindparam("first_p"), bindparam("first_q")),
        tuple_(p, q) <= tuple_(bindparam("last_p"), bindparam("last_q")),
        q.between(bindparam("least_q"), bindparam("most_q")),
        p + q <= bindparam("level"),
    ]


def _select_of_entry(table: Table, kind: type[Entry]) -> Executable:
    return select(table).where(*schema.has_key(table, kind))


# Each statement names its columns, so that a table that has lost one is an error.
_VERSION = text("PRAGMA user_version")
_SEAL = select(schema.seal)
_ENTRY = {kind: _select_of_entry(schema.entry_table(kind), kind) for kind in KINDS}
_ENTRIES = {
    kind: select(schema.entry_table(kind)).order_by(*schema.entry_table(kind).primary_key)
    for kind in KINDS
}
_TERMS_BY_IRREP = select(schema.coupling_terms).filter_by(p=bindparam("p"), q=bindparam("q"))


class Listing(NamedTuple):
    """The entries of an index. `factors` counts the isoscalar factors of its products."""

    seal: object
    records: Records
    factors: int


def format_version(connection: Connection) -> int:
    [(version,)] = fetch(connection, _VERSION)
    return int(version)


def entry_rows(connection: Connection) -> list[tuple[type[Entry], schema.Row]]:
    """Fetch the row of every entry, with its kind, in the order of the seal."""
    version = format_version(connection)
    kinds = [kind for kind in KINDS if version >= kind.FORMAT]
    return [(kind, row) for kind in kinds for row in fetch(connection, _ENTRIES[kind])]


def _stored_seal(connection: Connection) -> object:
    rows = fetch(connection, _SEAL)
    return rows[0][0] if len(rows) == 1 else None


def _listing_of(seal: object, found: list[tuple[type[Entry], schema.Row]]) -> Listing:
    records = {}
    factors = 0
    for kind, row in found:
        if not schema.is_well_formed(kind, row):
            raise DamagedError(f"its table {kind.FOLDER} has a row that describes no {kind.NOUN}")
        entry = kind(row[: len(kind.KEY_NAMES)])
        records[entry] = schema.record_of(entry, row)
        if kind is CouplingEntry:
            factors += row[len(kind.KEY_NAMES)]  # the column that follows the key
    return Listing(seal, records, factors)


class Index:
    """The index of a catalog as it stands at each call."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._reader = database.Reader(folder)
        self._listing: Listing | None = None

    def _ask(self, question: Callable[[Connection], T]) -> T:
        try:
            return self._reader.ask(question)
        except (DamagedError, StorageError) as error:
            failure = error
        if self._folder.format_version() is None:  # which explains any other failure
            self._folder.require_catalog()
            raise self._folder.damaged(INDEX, self._folder.index_fault())
        if isinstance(failure, DamagedError):
            raise self._folder.damaged(INDEX, failure) from failure
        raise failure

    def close(self) -> None:
        self._reader.close()

    def check(self) -> None:
        """Raise unless there is an index that SQLite can open."""
        self._ask(_stored_seal)

    def tables(self) -> dict[str, Table]:
        """Return a `Table` for each table and view that the index has in its format."""
        return schema.tables_for_users(self._ask(format_version))

    def engine(self) -> Engine:
        """Make an engine for a user's own queries, which checks the index for each connection."""

        def connect() -> sqlite3.Connection:
            self._ask(self._require_sound_views)
            with os_errors("read", self._folder):
                return database.connect(self._folder.index_file())

        return database.engine(connect, self._ask(lambda _: self._folder.index_file()))

    def _require_sound_views(self, connection: Connection) -> None:
        self._listed(connection)
        for fault in _altered_views(database.objects_in(connection), format_version(connection)):
            raise DamagedError(fault)

    def listing(self) -> Listing:
        return self._ask(self._listed)

    def records(self) -> Records:
        """Return every entry's record, in order. Callers must not change the shared dictionary."""
        return self.listing().records

    def _listed(self, connection: Connection) -> Listing:
        seal = _stored_seal(connection)
        listing = self._listing
        if listing is None or listing.seal != seal:
            found = entry_rows(connection)
            if schema.seal_of(row for _, row in found) != seal:
                raise DamagedError("its list of files has been altered")
            listing = _listing_of(seal, found)
            self._listing = listing
        return listing

    def record(self, entry: Entry) -> Record | None:
        """Look up one record. Only an absence is checked, since the file must match the hash."""

        def question(connection: Connection) -> Record | None:
            if entry.FORMAT == 1 or format_version(connection) >= entry.FORMAT:
                for row in fetch(connection, _ENTRY[type(entry)], schema.key_values(entry)):
                    record = schema.record_of(entry, row)
                    if isinstance(record.sha256, str):
                        return record
            return self._listed(connection).records.get(entry)

        return self._ask(question)

    def read(self, entry: Entry) -> tuple[Record, bytes]:
        """Return an entry's record, and the bytes of its file, which have the recorded hash.

        A writer may remove or replace the entry between the two steps. So a file counts as damaged
        only if it fails twice under the same index.
        """
        failed_under: object = None
        while True:
            record = self.record(entry)
            if record is None:
                raise not_held(self._folder, entry, self.records())
            try:
                return record, entry_files.read_recorded(self._folder, record)
            except (DamagedError, StorageError):  # Windows denies access to a file being deleted
                identity = self._ask(lambda _: self._reader.identity())
                if identity == failed_under:
                    raise
                failed_under = identity

    def couplings_into(self, irrep: Irrep) -> list[CouplingEntry]:
        """List the stored products that hold an irrep, checked against the multiplicities."""

        def question(connection: Connection) -> list[CouplingEntry]:
            stored = of_kind(CouplingEntry, self._listed(connection).records)
            term = irrep.p, irrep.q
            if not stored:  # format 1 has no such table
                return []
            found = fetch(connection, _TERMS_BY_IRREP, {"p": irrep.p, "q": irrep.q})
            right = {}
            for entry in stored:
                p1, q1, p2, q2 = entry.key
                if copies := multiplicity((p1, q1), (p2, q2), term):
                    right[entry] = (*entry.key, *term, copies)
            if Counter(found) != Counter(right.values()):
                raise DamagedError("its table of terms has been altered")
            return list(right)

        return self._ask(question)

    def multiplets(
        self, irreps: list[Irrep], two_s: int | None, three_y: int | None
    ) -> Iterator[Multiplets]:
        """Yield the multiplets with this spin and hypercharge, of indexed irreps given in order.

        They come in batches of bounded size, by irrep and then by row.
        """
        p = np.array([irrep.p for irrep in irreps], np.int64)
        q = np.array([irrep.q for irrep in irreps], np.int64)
        counts = count_multiplets(p, q, two_s, three_y)
        # One search of the index of labels serves all irreps, and finds few multiplets in each.
        batch = counts.cumsum() // _MULTIPLETS_PER_QUERY if three_y is None else np.zeros_like(p)
        starts = np.flatnonzero(np.diff(batch, prepend=-1)).tolist()
        for start, stop in pairwise([*starts, len(irreps)]):
            wanted = _Wanted(p[start:stop], q[start:stop], two_s, three_y, counts[start:stop].sum())
            yield self._ask(partial(self._multiplets_if_listed, wanted))

    def _multiplets_if_listed(self, wanted: "_Wanted", connection: Connection) -> Multiplets:
        """Fetch multiplets, and tell damage from an irrep that was removed meanwhile."""
        try:
            return _multiplets(wanted, connection)
        except DamagedError:
            records = self._listed(connection).records
            for entry in map(IrrepEntry, schema.rows_of((wanted.p, wanted.q))):
                if entry not in records:
                    raise not_held(self._folder, entry, records) from None
            raise


class _Wanted(NamedTuple):
    """The multiplets of the sorted irreps (p, q) with this spin and hypercharge; None is any."""

    p: Ints
    q: Ints
    two_s: int | None
    three_y: int | None
    total: int  # how many there must be


def _multiplets(wanted: _Wanted, connection: Connection) -> Multiplets:
    p, q, two_s, three_y, total = wanted
    by_label = three_y is not None and p[0] != p[-1]
    query = _select_multiplets(bool(by_label), two_s is not None, three_y is not None)
    run = {
        "first_p": int(p[0]),
        "first_q": int(q[0]),
        "last_p": int(p[-1]),
        "last_q": int(q[-1]),
        "least_q": int(q.min()),
        "most_q": int(q.max()),
        "level": int((p + q).max()),
    }
    found = _of_irreps(fetch(connection, query, {**run, "two_s": two_s, "three_y": three_y}), p, q)
    if not _is_sound(found, total, two_s, three_y):
        raise DamagedError("its table of multiplets has been altered")
    return found


def _of_irreps(rows: list[schema.Row], p: Ints, q: Ints) -> Multiplets:
    """Keep the rows that belong to the irreps (p, q), and sort them."""
    try:
        numbers = np.fromiter(chain.from_iterable(rows), np.int64, 5 * len(rows))
    except (TypeError, ValueError, OverflowError) as error:
        raise DamagedError("a multiplet is not made of integers") from error
    found = Multiplets(*numbers.reshape(-1, 5).T)
    wanted = np.zeros((p.max() + 1, q.max() + 1), bool)
    wanted[p, q] = True
    in_range = (found.p >= 0) & (found.p <= p.max()) & (found.q >= 0) & (found.q <= q.max())
    found = found.take(np.flatnonzero(in_range))
    found = found.take(np.flatnonzero(wanted[found.p, found.q]))
    return found.take(np.lexsort((found.first_row, found.q, found.p)))


def _is_sound(found: Multiplets, count: int, two_s: int | None, three_y: int | None) -> bool:
    """Whether they are the right ones: genuine, matching, distinct, and as many as must be."""
    repeated = (np.diff(found.first_row) == 0) & (np.diff(found.q) == 0) & (np.diff(found.p) == 0)
    return bool(
        len(found.p) == count
        and are_genuine(found)
        and not repeated.any()
        and (two_s is None or (found.two_s == two_s).all())
        and (three_y is None or (found.three_y == three_y).all())
    )


@dataclass
class IndexAudit:
    """The faults of an index, and its list of entries.

    `rows` is None if that list is unreadable, and `sealed` says that it is unaltered.
    """

    faults: list[str] = field(default_factory=list)
    rows: dict[Entry, schema.Row] | None = None
    sealed: bool = False

    def trusted_hashes(self) -> dict[Entry, str]:
        if self.rows is None or not self.sealed:
            return {}
        return {entry: schema.record_of(entry, row).sha256 for entry, row in self.rows.items()}

    def wrong_columns(self, record: Record) -> list[str]:
        """Name the columns in which the row of a sound file disagrees with that file."""
        assert self.rows is not None
        names = schema.entry_table(type(record.entry)).c.keys()
        columns = zip(names, self.rows[record.entry], schema.entry_row(record), strict=True)
        return [name for name, stored, right in columns if stored != right]


def _altered_views(objects: dict[str, str], version: int) -> Iterator[str]:
    for part in schema.parts_of(version):
        for name, view in part.views.items():
            if objects.get(name) != view:
                yield f"the view {name} is missing or altered"


def _structural_faults(connection: Connection, version: int) -> Iterator[str]:
    integrity = text("PRAGMA integrity_check(5)")
    for (finding,) in fetch(connection, integrity, steps_per_byte=_STEPS_PER_BYTE_CHECKED):
        if finding != "ok":
            yield f"SQLite finds it corrupt ({printable(' '.join(str(finding).split()))})"
    objects = database.objects_in(connection)
    yield from _altered_views(objects, version)
    about = func.pragma_table_info(bindparam("table")).table_valued("name", "type", "pk")
    columns_of = select(about.c.name, about.c.type, about.c.pk > 0)
    for part in schema.parts_of(version):
        for table in part.tables:
            columns = fetch(connection, columns_of, {"table": table.name})
            if columns != [(c.name, str(c.type), c.primary_key) for c in table.c]:
                yield f"the table {table.name} is missing or altered"
            yield from (f"{i.name} is missing" for i in table.indexes if i.name not in objects)


def _differences(table: Table, found: list[schema.Row], right: list[schema.Row]) -> Iterator[str]:
    if len(found) != len(right) or set(found) != set(right):
        missing = sorted(set(right) - set(found))
        yield from (f"the table {table} lacks the row {row}" for row in missing[:3])
        extra = sorted(set(found) - set(right), key=str)
        yield from (f"the table {table} has the wrong or extra row {row}" for row in extra[:3])
        if max(len(missing), len(extra)) > 3 or not (missing or extra):
            yield f"the table {table} differs in {len(missing) + len(extra)} rows like these"


def _count_rows(connection: Connection, table: Table) -> int:
    """Count by a column, since SQLite's shortcut for `count(*)` heeds no limit on its steps."""
    count = select(func.count(table.c[0])).suffix_with("NOT INDEXED")
    return int(fetch(connection, count)[0][0])


def _derived_faults(connection: Connection, version: int, entries: list[Entry]) -> Iterator[str]:
    """Compare the tables that follow from the list of entries with what that list implies."""
    derived = {kind: schema.derived_table(kind) for kind in KINDS if version >= kind.FORMAT}
    labels = schema.labels
    unvisited = {table: _count_rows(connection, table) for table in (*derived.values(), labels)}
    hypercharges: defaultdict[int, set[int]] = defaultdict(set)
    for kind, table in derived.items():
        of_entry = _select_of_entry(table, kind)
        for entry in of_kind(kind, entries):
            right = schema.rows_of(entry.derived_rows().T)
            found = fetch(connection, of_entry, schema.key_values(entry))
            unvisited[table] -= len(found)
            yield from _differences(table, found, right)
            if table is schema.multiplets:
                for _, _, two_s, three_y, _ in right:
                    hypercharges[two_s].add(three_y)
    of_spin = select(labels).filter_by(two_s=bindparam("two_s"))
    for two_s, values in sorted(hypercharges.items()):
        found = fetch(connection, of_spin, {"two_s": two_s})
        unvisited[labels] -= len(found)
        right = [row for three_y in values for row in schema.label_rows(two_s, three_y)]
        yield from _differences(labels, found, right)
    for table, count in unvisited.items():
        if count:
            yield f"the table {table} has {count} extra rows that belong to no listed file"


def _entry_in(kind: type[Entry], row: schema.Row) -> Entry | None:
    key = row[: len(kind.KEY_NAMES)]
    is_key = all(isinstance(number, int) and number >= 0 for number in key)
    return kind(key) if is_key and kind(key).is_allowed else None


def audit_index(folder: Folder) -> IndexAudit:
    """Check the structure and every row of an index against its own list of entries."""
    if folder.format_version() is None:
        return IndexAudit([folder.index_fault()])
    audit = IndexAudit()

    def examine(connection: Connection) -> None:
        audit.faults.clear()
        version = format_version(connection)
        rows = entry_rows(connection)
        audit.rows = {entry: row for kind, row in rows if (entry := _entry_in(kind, row))}
        audit.sealed = schema.seal_of(row for _, row in rows) == _stored_seal(connection)
        if not audit.sealed or len(audit.rows) != len(rows):
            audit.faults.append("its list of files does not match its seal")
        for checks in (
            _structural_faults(connection, version),
            _derived_faults(connection, version, list(audit.rows)),
        ):
            for fault in checks:  # one by one, so that an error keeps those found before it
                audit.faults.append(fault)

    try:
        with closing(database.Reader(folder)) as reader:
            reader.ask(examine)
    except DamagedError as cause:
        audit.faults.append(f"SQLite cannot read it ({cause})")
    return audit
