"""A catalog as tables, and under a user's own SQL."""

import shutil

import numpy as np
import pandas
import pytest
from sqlalchemy import NullPool, create_engine, inspect, select, text
from sqlalchemy.exc import OperationalError

from catalog import Catalog, CatalogWarning, DamagedError, Irrep, build, pack
from tests.support import REFERENCE, posix, python, snapshot, sql


@pytest.fixture(params=["folder", "archive"])
def cat(request, coupled):
    if request.param == "folder":
        return Catalog(shutil.copytree(coupled, "mine"))
    pack("all.zip", coupled)
    return Catalog("all.zip")


def test_the_table_has_the_casimirs_of_the_stored_matrices(built):
    cat = Catalog(built)
    frame = pandas.DataFrame(cat.table())
    assert " ".join(frame) == (
        "p q name dim level triality casimir2 casimir3 dynkin_index fingerprint"
    )
    assert [Irrep(row.p, row.q) for row in frame.itertuples()] == list(cat)
    for row in frame.itertuples():
        F = np.array([matrix.toarray() for matrix in cat[row.name].F()])
        assert np.allclose(np.einsum("aij,ajk->ik", F, F), row.casimir2 * np.eye(row.dim))
        assert np.isclose(np.trace(F[2] @ F[2]), row.dynkin_index)
    stored = sql(built, "SELECT name, fingerprint FROM irreps ORDER BY p, q")
    assert cat.table()[["name", "fingerprint"]].tolist() == stored
    [antitriplet] = frame[frame["name"] == "3bar"].itertuples()
    assert (antitriplet.level, antitriplet.triality, antitriplet.casimir3) == (1, 2, -10 / 9)


@pytest.mark.parametrize("filters", [{"max_dim": 10, "triality": -1}, {"s": 1, "y": 0}, {"s": 9}])
def test_the_table_takes_the_filters_of_irreps(built, filters):
    cat = Catalog(built)
    assert [Irrep(*key) for key in cat.table(**filters)[["p", "q"]].tolist()] == cat.irreps(
        **filters
    )


def test_a_table_beyond_the_catalog_warns_at_the_callers_line(built):
    with pytest.warns(CatalogWarning, match="incomplete") as given:
        Catalog(built).table(max_dim=100)
    assert [warning.filename for warning in given] == [__file__]


def test_a_stored_product_is_found_in_either_order_and_any_spelling(coupled):
    stored = Catalog(coupled).couplings()
    for product in [("8", "3"), ["3", "octet"], ((2, 1), Irrep(1, 1)), (15, 8), "8 × 15", "8^2"]:
        assert product in stored
    for other in [("8", "15bar"), "27x27", "600,0x8"]:
        assert other not in stored
    assert "3x3bar" in Catalog(coupled).couplings(into="1") and len(stored) == 22
    assert "3x3" not in Catalog(coupled).couplings(into="1")


def test_pandas_reads_the_states_through_the_engine(cat):
    frame = pandas.read_sql("SELECT * FROM states WHERE s = 1 ORDER BY p, q, row", cat.engine)
    assert frame.equals(pandas.DataFrame(cat.states(s=1)))
    assert len(pandas.read_sql_table("irreps", cat.engine)) == 15


def test_the_tables_are_those_that_the_index_has(cat):
    for opened in (cat, Catalog(REFERENCE / "format-1.zip")):
        found = inspect(opened.engine)
        assert opened.tables.keys() == {*found.get_table_names(), *found.get_view_names()}
        for name, table in opened.tables.items():
            assert table.c.keys() == [column["name"] for column in found.get_columns(name)]


def test_a_table_is_the_same_object_each_time_that_a_query_names_it(cat):
    query = select(cat.tables["states"]).where(cat.tables["states"].c.y == -4 / 3)
    with cat.engine.connect() as connection:
        assert sorted(connection.execute(query)) == sorted(cat.states(y="-4/3").tolist()) != []


def test_the_engine_changes_nothing(cat, tmp_path):
    before = snapshot(tmp_path)
    for statement in ("DELETE FROM irreps", "CREATE TABLE mine (x)", "PRAGMA user_version = 9"):
        with cat.engine.begin() as connection, pytest.raises(OperationalError, match="readonly"):
            connection.execute(text(statement))
    assert snapshot(tmp_path) == before and len(cat) == 15


def test_the_engine_cannot_attach_its_own_file_to_write_to_it(cat):
    with cat.engine.connect() as connection:
        [(_, _, file)] = connection.execute(text("PRAGMA database_list"))
        with pytest.raises(OperationalError, match="attached"):
            connection.execute(text("ATTACH :file AS again"), {"file": file})
        connection.execute(text("CREATE TEMP TABLE mine AS SELECT * FROM irreps"))
        assert connection.scalar(text("SELECT count(*) FROM mine")) == 15


def test_the_url_of_the_engine_opens_the_index_for_reading(cat, folder):
    for opened in (cat, Catalog(folder.rename("a b#c%20ü"))):
        opened.engine.connect().close()
        opened.close()
        other = create_engine(str(opened.engine.url), poolclass=NullPool)
        assert len(pandas.read_sql("SELECT * FROM irreps", other)) == 15
        with other.begin() as connection, pytest.raises(OperationalError, match="readonly"):
            connection.execute(text("DELETE FROM irreps"))


@posix
@pytest.mark.parametrize("work", ["query(cat)", "Catalog(cat.path).states()"])
def test_a_child_that_is_forked_while_another_thread_queries_does_not_hang(cat, work):
    code = f"""
import os, signal, sys, threading, time
from catalog import Catalog
cat = Catalog(sys.argv[1])
def query(cat):
    with cat.engine.connect() as connection:
        return connection.exec_driver_sql("SELECT * FROM states ORDER BY y, sigma").all()
def work():
    while True:
        {work}
def child():
    signal.alarm(20)
    os._exit(cat["8"].dim != 8 or len(query(cat)) != 182)
cat["8"], query(cat), {work}  # a fork in the middle of an import is another matter
threading.Thread(target=work, daemon=True).start()
for _ in range(40):
    time.sleep(0.002)
    if os.waitpid(os.fork() or child(), 0)[1]:
        os._exit(1)
cat.close()
os._exit(0)
"""
    result = python(code, cat.path)
    assert result.returncode == 0, result.stderr


def test_a_users_long_query_is_not_cut_short(built):
    with Catalog(built).engine.connect() as connection:
        query = "SELECT count(*) FROM states a, states b, irreps c WHERE a.row + b.row + c.dim > 0"
        assert connection.scalar(text(query)) == 182 * 182 * 15


def test_each_connection_sees_the_catalog_as_it_then_stands(folder):
    cat = Catalog(folder)
    engine = cat.engine
    assert len(pandas.read_sql("SELECT p FROM irreps", engine)) == 15
    build(folder, 5, couplings=["3x3"])
    assert len(pandas.read_sql("SELECT p FROM irreps", engine)) == 21
    assert len(pandas.read_sql(select(cat.tables["terms"]), engine)) == 2


def test_the_engine_of_an_archive_outlives_its_catalog(built):
    pack("all.zip", built)
    with Catalog("all.zip") as cat:
        engine = cat.engine
    del cat
    assert len(pandas.read_sql("SELECT * FROM states", engine)) == 182


def test_the_engine_refuses_an_altered_view(folder):
    sql(folder, "DROP VIEW states")
    sql(folder, "CREATE VIEW states AS SELECT 1 AS p")
    with pytest.raises(DamagedError, match=r"view states.*su3cat repair"):
        pandas.read_sql("SELECT * FROM states", Catalog(folder).engine)
