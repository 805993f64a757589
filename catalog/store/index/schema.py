"""The tables of the index, and the rows that an entry's record gives them."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import REAL, Column, ColumnElement, Index, Integer, MetaData, Table, Text, bindparam

from catalog.limits import MAX_LEVEL
from catalog.store.entries import Entry, Record, sha256

Row = tuple[Any, ...]

_HASH = re.compile("[0-9a-f]{64}")

metadata = MetaData()
sqlite_master = Table("sqlite_master", MetaData(), *map(Column, ("type", "name", "sql")))


def _table(name: str, key: int, /, **columns: Any) -> Table:
    """Define a table that is stored in the order of its first `key` columns."""
    return Table(
        name,
        metadata,
        *(
            Column(column, kind, primary_key=i < key, nullable=False)
            for i, (column, kind) in enumerate(columns.items())
        ),
        sqlite_with_rowid=False,
    )


_FILE = {"file": Text, "size": Integer, "sha256": Text, "fingerprint": Text, "max_error": REAL}

irreps = _table("irreps", 2, p=Integer, q=Integer, dim=Integer, name=Text, **_FILE)
multiplets = _table(
    "multiplets", 4, p=Integer, q=Integer, two_s=Integer, three_y=Integer, first_row=Integer
)
labels = _table("labels", 3, two_s=Integer, three_y=Integer, sigma=REAL, s=REAL, u3=REAL)
seal = _table("seal", 1, sha256=Text)
_PAIR = dict.fromkeys(("p1", "q1", "p2", "q2"), Integer)
couplings = _table("couplings", 4, **_PAIR, factors=Integer, **_FILE)
coupling_terms = _table("coupling_terms", 6, **_PAIR, p=Integer, q=Integer, multiplicity=Integer)

Index(
    "multiplets_by_label",
    *(multiplets.c[name] for name in ("three_y", "two_s", "p", "q", "first_row")),
)
Index("labels_by_weight", labels.c.sigma, labels.c.u3, labels.c.s)
Index("terms_by_irrep", coupling_terms.c.p, coupling_terms.c.q, coupling_terms.c.multiplicity)

_STATE = {"p": Integer, "q": Integer, **dict.fromkeys(("s", "sigma", "u3", "y"), REAL)}
_VIEW_COLUMNS: dict[str, dict[str, Any]] = {
    "states": {**_STATE, "row": Integer},
    "terms": {**_PAIR, "p": Integer, "q": Integer, "multiplicity": Integer, "file": Text},
}
# The views are text, because every release compares the stored text with its own.
_STATES_VIEW = """\
CREATE VIEW states AS
SELECT m.p AS p, m.q AS q, l.s AS s, l.sigma AS sigma, l.u3 AS u3, l.three_y / 3.0 AS y,
    m.first_row + CAST(l.s + CASE WHEN m.p < m.q THEN l.sigma ELSE -l.sigma END AS INTEGER) AS "row"
FROM multiplets AS m JOIN labels AS l ON l.two_s = m.two_s AND l.three_y = m.three_y"""
_TERMS_VIEW = """\
CREATE VIEW terms AS
SELECT p1, q1, p2, q2, p, q, multiplicity, file
FROM coupling_terms JOIN couplings USING (p1, q1, p2, q2)
UNION ALL
SELECT p2, q2, p1, q1, p, q, multiplicity, file
FROM coupling_terms JOIN couplings USING (p1, q1, p2, q2) WHERE p1 <> p2 OR q1 <> q2"""


class FormatPart(NamedTuple):
    """What a format version adds to the one before."""

    tables: tuple[Table, ...]
    views: dict[str, str]


PARTS = {
    1: FormatPart((irreps, labels, multiplets, seal), {"states": _STATES_VIEW}),
    2: FormatPart((couplings, coupling_terms), {"terms": _TERMS_VIEW}),
}


def parts_of(version: int) -> list[FormatPart]:
    return [part for since, part in PARTS.items() if since <= version]


def tables_for_users(version: int) -> dict[str, Table]:
    """Return a `Table` for each table and view of a format, the same one at every call."""
    copies = _copies_for_users().tables
    parts = parts_of(version)
    names = [name for part in parts for name in (*(t.name for t in part.tables), *part.views)]
    return {name: copies[name] for name in names}


@cache
def _copies_for_users() -> MetaData:
    """Copy the tables, so that nothing done to them changes ours, and add the views."""
    copies = MetaData()
    for table in metadata.tables.values():
        table.to_metadata(copies)
    for name, columns in _VIEW_COLUMNS.items():
        Table(name, copies, *(Column(column, kind) for column, kind in columns.items()))
    return copies


def entry_table(kind: type[Entry]) -> Table:
    """Return the table that has one row for each entry of a kind."""
    return metadata.tables[kind.FOLDER]


def derived_table(kind: type[Entry]) -> Table:
    return metadata.tables[kind.DERIVED_TABLE]


def entry_row(record: Record) -> Row:
    entry = record.entry
    of_the_file = (entry.file, record.size, record.sha256, record.fingerprint, record.max_error)
    return (*entry.key, *entry.description(), *of_the_file)


def record_of(entry: Entry, row: Sequence[Any]) -> Record:
    *_, size, its_sha256, fingerprint, max_error = row
    return Record(entry, size, its_sha256, fingerprint, max_error)


def is_well_formed(kind: type[Entry], row: Row) -> bool:
    """Whether an entry's row has the types and ranges that readers rely on.

    Anyone can compute a seal, so that alone does not show it.
    """
    key = row[: len(kind.KEY_NAMES)]
    count = row[len(key)]  # of its states or factors
    *_, size, its_sha256, fingerprint, max_error = row
    return (
        all(type(number) is int and number >= 0 for number in (*key, count, size))
        and sum(key) <= MAX_LEVEL
        and key[:2] <= key[-2:]  # a product has its lesser irrep first
        and type(its_sha256) is type(fingerprint) is str
        and _HASH.fullmatch(fingerprint) is not None
        and type(max_error) is float
    )


def key_values(entry: Entry) -> dict[str, int]:
    """Return an entry's key by the names of its columns, which are the values for `has_key`."""
    return dict(zip(entry.KEY_NAMES, entry.key, strict=True))


def has_key(table: Table, kind: type[Entry]) -> list[ColumnElement[bool]]:
    """Return the conditions that pick one entry's rows, in its own table or the derived one."""
    return [table.c[name] == bindparam(name) for name in kind.KEY_NAMES]


def label_rows(two_s: int, three_y: int) -> list[Row]:
    """List the states of every multiplet with this spin and hypercharge."""
    return [
        (two_s, three_y, two_sigma / 2, two_s / 2, (three_y - two_sigma) / 4)
        for two_sigma in range(-two_s, two_s + 1, 2)
    ]


def rows_of(columns: Iterable[np.ndarray[Any, Any]]) -> list[Row]:
    return list(zip(*(column.tolist() for column in columns), strict=True))


def seal_of(entry_rows: Iterable[Sequence[Any]]) -> str:
    """Hash the entries' tables in key order. The hash tells a lost row from an absent entry."""
    return sha256("".join("\t".join(map(str, row)) + "\n" for row in entry_rows).encode())
