"""An index that someone else has made, or tampered with."""

import hashlib
import shutil
import sqlite3
from contextlib import closing

import pytest

from catalog import Catalog, DamagedError, audit, build, generate, repair
from tests.support import sql

ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)"


def change(folder, script):
    with closing(sqlite3.connect(folder / "index.sqlite")) as db:
        db.executescript(script)


def reseal(folder):
    """By the recipe of docs/reference/format.md, which anyone can follow."""
    rows = sql(folder, "SELECT * FROM irreps ORDER BY p, q")
    text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
    sql(folder, "UPDATE seal SET sha256 = ?", hashlib.sha256(text.encode()).hexdigest())


@pytest.mark.parametrize(
    "script",
    [
        f"DROP TABLE seal; CREATE VIEW seal AS {ENDLESS} SELECT i AS sha256 FROM n",
        f"DROP TABLE seal; CREATE VIEW SEAL AS {ENDLESS} SELECT max(i) AS sha256 FROM n",
        f"DROP TABLE labels; CREATE VIEW labels AS {ENDLESS} SELECT i AS two_s FROM n",
        "DROP TABLE seal; CREATE TABLE seal (n, sha256 AS (zeroblob(n)));"
        "INSERT INTO seal VALUES (1000000)",
        f"CREATE TRIGGER t AFTER INSERT ON seal BEGIN SELECT ({ENDLESS} SELECT max(i) FROM n); END",
    ],
)
def test_a_schema_that_computes_is_refused_by_readers_and_writers_and_repaired(folder, script):
    change(folder, script)
    for use in (Catalog, lambda path: build(path, 5)):
        with pytest.raises(DamagedError, match=r"not a plain table|trigger"):
            use(folder)
    assert not audit(folder).ok
    assert repair(folder) and len(Catalog(folder)) == 15


def test_what_a_user_has_added_to_an_index_does_no_harm(folder):
    change(
        folder,
        "CREATE TABLE mine AS SELECT * FROM states; CREATE VIEW few AS SELECT * FROM mine;"
        "CREATE INDEX by_dim ON irreps (dim); ANALYZE",
    )
    assert Catalog(folder)["8"] == generate("8") and len(Catalog(folder).states()) == 182


@pytest.mark.parametrize(
    "assignment",
    [
        "p = -1",
        "p = 'one'",
        "q = 1000000000",
        "size = 'large'",
        "size = -1",
        "max_error = 'small'",
        "fingerprint = '} \\input{secret}'",
        "fingerprint = x'00'",
    ],
)
def test_a_sealed_row_that_describes_no_irrep_is_damage(folder, assignment):
    sql(folder, f"UPDATE irreps SET {assignment} WHERE name = '8'")
    reseal(folder)
    for ask in (Catalog.info, Catalog.states, list):
        with pytest.raises(DamagedError, match="describes no irrep"):
            ask(Catalog(folder))
    assert not audit(folder).ok


def test_pages_that_lead_to_each_other_end_in_an_error(built, tmp_path):
    """Eight inner pages, each with 100 pointers to the next, make 10¹⁶ rows of one."""
    folder = shutil.copytree(built, tmp_path / "theirs")
    [(size,)] = sql(folder, "PRAGMA page_size")
    [(root,)] = sql(folder, "SELECT rootpage FROM sqlite_master WHERE name = 'seal'")
    content = (folder / "index.sqlite").read_bytes()
    pages = [content[start : start + size] for start in range(0, len(content), size)]

    def inner_page(child):
        cell = child.to_bytes(4) + bytes([3, 2, 15]) + b"x"  # the child, and the row ("x",)
        start = (size - len(cell)).to_bytes(2)
        header = b"\x02\0\0" + (100).to_bytes(2) + start + b"\0" + child.to_bytes(4)
        return (header + start * 100).ljust(size - len(cell), b"\0") + cell

    pages.append(pages[root - 1])
    for _ in range(7):
        pages.append(inner_page(len(pages)))
    pages[root - 1] = inner_page(len(pages))
    content = b"".join(pages)
    (folder / "index.sqlite").write_bytes(content[:28] + len(pages).to_bytes(4) + content[32:])
    with pytest.raises(DamagedError, match="does not end"):
        Catalog(folder)
    assert not audit(folder).ok


def test_a_strangers_schema_does_not_reach_the_terminal_raw(folder):
    change(
        folder,
        "PRAGMA writable_schema = ON; INSERT INTO sqlite_master "
        "VALUES ('table', char(27) || '[2J', 'x', 0, 'CREATE ' || char(27))",
    )
    with pytest.raises(DamagedError, match=r"schema \(\\x1b\[2J\)") as raised:
        Catalog(folder)
    assert "\x1b" not in f"{raised.value} {' '.join(audit(folder).faults)}"
