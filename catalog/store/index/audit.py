"""Every row of an index against what its list of irreps implies."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from sqlalchemy import Connection

from catalog.errors import DamagedError
from catalog.limits import MAX_LEVEL
from catalog.store.index import database, queries, schema
from catalog.store.index.database import fetch
from catalog.store.layout import INDEX, Folder
from catalog.store.records import Record
from catalog.su3.basis import multiplets
from catalog.su3.irrep import Irrep


@dataclass
class IndexAudit:
    """`rows` is None if the table of irreps is unreadable; `sealed` says that it is unaltered."""

    faults: list[str] = field(default_factory=list)
    rows: dict[Irrep, schema.Row] | None = None
    sealed: bool = False

    def trusted_hashes(self) -> dict[Irrep, str]:
        rows = self.rows if self.sealed and self.rows else {}
        return {irrep: schema.record_of(row).sha256 for irrep, row in rows.items()}

    def wrong_columns(self, record: Record) -> list[str]:
        """Where the row of a sound file's irrep disagrees with that file."""
        assert self.rows is not None
        columns = zip(
            schema.irreps.c, self.rows[record.irrep], schema.irrep_row(record), strict=True
        )
        return [column.name for column, stored, right in columns if stored != right]


def _structure(connection: Connection) -> Iterator[str]:
    for (finding,) in fetch(connection, "PRAGMA integrity_check(5)"):
        if finding != "ok":
            yield f"SQLite finds it corrupt ({' '.join(str(finding).split())})"
    objects = dict(fetch(connection, "SELECT name, sql FROM sqlite_master"))
    if objects.get("states") != schema.STATES_VIEW:
        yield "the view states is missing or altered"
    for table in schema.metadata.sorted_tables:
        columns = fetch(
            connection, "SELECT name, type, pk > 0 FROM pragma_table_info(?)", table.name
        )
        if columns != [(column.name, str(column.type), column.primary_key) for column in table.c]:
            yield f"the table {table.name} is missing or altered"
        yield from (f"{i.name} is missing" for i in table.indexes if i.name not in objects)


def _differences(table: str, found: list[schema.Row], right: list[schema.Row]) -> Iterator[str]:
    if len(found) != len(right) or set(found) != set(right):
        missing = sorted(set(right) - set(found))
        yield from (f"the table {table} lacks the row {row}" for row in missing[:3])
        extra = sorted(set(found) - set(right), key=str)
        yield from (f"the table {table} has the wrong or extra row {row}" for row in extra[:3])
        if max(len(missing), len(extra)) > 3 or not (missing or extra):
            yield f"the table {table} differs in {len(missing) + len(extra)} rows like these"


def _derived_tables(connection: Connection, irreps: list[Irrep]) -> Iterator[str]:
    hypercharges: defaultdict[int, set[int]] = defaultdict(set)
    unvisited = {
        table: fetch(connection, f"SELECT count(*) FROM {table} NOT INDEXED")[0][0]
        for table in ("multiplets", "labels")
    }
    for irrep in irreps:
        right = schema.rows_of(multiplets(irrep))
        found = queries.multiplet_rows(connection, "p = ? AND q = ?", irrep.p, irrep.q)
        unvisited["multiplets"] -= len(found)
        yield from _differences("multiplets", found, right)
        for _, _, two_s, three_y, _ in right:
            hypercharges[two_s].add(three_y)
    for two_s, values in sorted(hypercharges.items()):
        found = fetch(connection, "SELECT * FROM labels WHERE two_s = ?", two_s)
        unvisited["labels"] -= len(found)
        right = [row for three_y in values for row in schema.label_rows(two_s, three_y)]
        yield from _differences("labels", found, right)
    for table, count in unvisited.items():
        if count:
            yield f"the table {table} has {count} extra rows that belong to no listed irrep"


def _is_irrep(p: object, q: object) -> bool:
    return isinstance(p, int) and isinstance(q, int) and min(p, q) >= 0 and p + q <= MAX_LEVEL


def audit_index(folder: Folder) -> IndexAudit:
    audit = IndexAudit()
    if fault := folder.index_header_fault():
        audit.faults.append(fault)
        return audit
    try:
        with database.Reader(folder.root / INDEX).connection() as connection:
            rows = queries.irrep_rows(connection)
            audit.rows = {Irrep(*row[:2]): row for row in rows if _is_irrep(*row[:2])}
            audit.sealed = schema.seal_of(rows) == queries.stored_seal(connection)
            if not audit.sealed or len(audit.rows) != len(rows):
                audit.faults.append("the table irreps does not match its seal")
            for checks in (_structure(connection), _derived_tables(connection, list(audit.rows))):
                for fault in checks:
                    audit.faults.append(fault)
    except DamagedError as cause:
        audit.faults.append(f"SQLite cannot read it ({cause})")
    return audit
