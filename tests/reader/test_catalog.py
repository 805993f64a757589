import os
import pickle
import re
import shutil
import tempfile
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog import (
    Catalog,
    CatalogWarning,
    DamagedError,
    InputError,
    Irrep,
    LimitError,
    NoCatalogError,
    NotFoundError,
    VersionError,
    audit,
    build,
    couple,
    generate,
    pack,
)
from catalog.reader.state_queries import computed_states
from catalog.store.h5 import stored
from catalog.su3.matrices import generators
from tests.support import file_of, flip, in_product, irreps_up_to, python, snapshot, sql

EVERY_STATE = np.concatenate([generate(i.p, i.q).states for i in irreps_up_to(4)])


def test_lookups_come_from_the_files_and_the_index(built, monkeypatch):
    expected = generate(2, 1)
    monkeypatch.delattr(generators, "Formulas")
    with Catalog(built) as cat:
        assert cat[2, 1] == cat["15"] == cat[Irrep(2, 1)] == cat[15] == expected
        assert (list(cat), len(cat)) == (irreps_up_to(4), 15)
        assert "10bar" in cat and (5, 0) not in cat and (600, 0) not in cat
        assert [i.name for i in cat.irreps(max_dim=15, triality=1, max_level=3)] == [
            "6bar",
            "3",
            "15",
        ]
        assert np.array_equal(cat.states(), EVERY_STATE)
        assert "p+q ≤ 4, 182 states" in repr(cat) and cat.fingerprint in cat._repr_html_()


@pytest.mark.parametrize("word", ["10abr", "[21]", None])
def test_a_misspelt_name_does_not_pass_for_an_absent_entry(coupled, word):
    cat = Catalog(coupled)
    with pytest.raises(InputError):
        _ = word in cat
    with pytest.raises(InputError):
        _ = ("8", word) in cat.couplings()


def test_opening_reads_no_matrix_and_a_lookup_decodes_only_what_is_used(folder, monkeypatch):
    read, original = [], stored.read_array

    def noting(parent, name, *arguments, above=""):
        read.append(above + name)
        return original(parent, name, *arguments, above=above)

    monkeypatch.setattr(stored, "read_array", noting)
    stored._cache.clear()
    rep = Catalog(folder)[2, 2]
    shutil.rmtree(folder / "irreps")
    assert rep.Um.nnz == generate(2, 2).Um.nnz
    assert read == ["Up/data", "Up/indices", "Up/indptr"]
    assert len(Catalog(folder).states()) == 182


def test_a_second_lookup_decodes_nothing_but_still_checks_the_file(folder, monkeypatch):
    cat = Catalog(folder)
    assert cat[2, 1] == generate(2, 1)
    monkeypatch.delattr(stored, "read_array")
    assert cat[2, 1] == generate(2, 1)
    flip(folder / file_of(2, 1), -1)
    with pytest.raises(DamagedError, match="SHA-256"):
        cat[2, 1]


def test_changing_a_matrix_changes_no_later_lookup(built):
    for _ in range(2):
        rep = Catalog(built)[2, 1]
        for matrix in rep.values():
            matrix.data[:] = matrix.indices[:] = 0
    assert Catalog(built)[2, 1] == generate(2, 1)


def test_a_file_that_was_read_does_not_pass_for_another_irrep(folder):
    cat = Catalog(folder)
    assert cat["3"] == generate(1, 0)
    shutil.copyfile(folder / file_of(1, 0), folder / file_of(0, 1))
    sql(folder, "UPDATE irreps SET sha256 = (SELECT sha256 FROM irreps WHERE name = '3')")
    with pytest.raises(DamagedError, match=r"it holds \(1,0\), not \(0,1\)"):
        cat["3bar"]


def test_a_lookup_of_an_irrep_loads_neither_scipy_nor_the_coupling_code(built):
    code = """
import sys
from catalog import Catalog
Catalog(sys.argv[1])["8"].states
print({"scipy", "catalog.su3.coupling.layout"} & sys.modules.keys())
"""
    assert python(code, built).stdout == "set()\n"


halves = st.none() | st.integers(-4, 4).map(lambda n: n / 2)


@settings(max_examples=200)
@given(
    st.fixed_dictionaries(
        {},
        optional={
            "p": st.integers(0, 2),
            "q": st.integers(0, 2),
            "s": st.sampled_from([0, 0.5, 1, 1.5]),
            "sigma": halves,
            "u3": halves,
            "y": st.integers(-4, 4).map(lambda n: n / 3),
            "max_level": st.integers(0, 5),
        },
    )
)
def test_queries_equal_a_filter_over_every_state(built, filters):
    keep = EVERY_STATE["p"] + EVERY_STATE["q"] <= filters.get("max_level", 4)
    for name in filters.keys() - {"max_level"}:
        keep &= filters[name] is None or EVERY_STATE[name] == filters[name]
    with warnings.catch_warnings(action="ignore", category=CatalogWarning):
        assert np.array_equal(Catalog(built).states(**filters), EVERY_STATE[keep])


def test_every_state_is_found_by_its_labels(built):
    cat = Catalog(built)
    for state in EVERY_STATE:
        labels = {name: state[name] for name in ("p", "q", "s", "sigma", "u3")}
        assert cat.states(**labels).tolist() == [state.tolist()]


def test_a_result_over_the_limit_is_refused_but_streams(built, monkeypatch):
    monkeypatch.setenv("SU3_MAX_GB", "1e-6")
    monkeypatch.setattr("catalog.reader.state_queries._STATES_PER_CHUNK", 10)
    cat = Catalog(built)
    for filters in ({}, {"s": 1}):
        with pytest.raises(LimitError, match="iter_states"):
            cat.states(**filters)
    chunks = list(cat.iter_states())
    assert max(map(len, chunks)) < 15 and np.array_equal(np.concatenate(chunks), EVERY_STATE)


def test_an_absent_irrep_names_the_command_that_adds_it(built, monkeypatch):
    monkeypatch.setenv("SU3_CATALOG", str(built))
    for lookup in (lambda: Catalog()[12, 3], lambda: Catalog().states(p=12, q=3)):
        with pytest.raises(
            NotFoundError, match=r"holds p\+q ≤ 4. Add it: su3cat build --irrep 12,3$"
        ):
            lookup()


@pytest.mark.parametrize(
    "filters", [{"s": 0.3}, {"s": -1}, {"p": True}, {"y": 0.33}, {"u3": "0; DROP TABLE irreps"}]
)
def test_a_filter_that_is_no_label_is_refused_at_the_call(built, filters):
    with pytest.raises(InputError):
        Catalog(built).iter_states(**filters)


@pytest.mark.parametrize("name", ["a b#c?d=e%20f", 'it\'s "ours"', "Größe 群 [*]", "file:x"])
def test_any_folder_name_works(folder, name):
    if os.name == "nt":
        name = re.sub('[?"*:]', "", name)  # which no name can have there
    moved = folder.rename(folder.with_name(name))
    build(name, 5)
    assert Catalog(moved / "index.sqlite")[5, 0] == generate(5, 0)
    assert audit(name).checked == 21


def test_home_is_expanded_and_a_later_chdir_is_harmless(folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder.parent))
    monkeypatch.setenv("USERPROFILE", str(folder.parent))
    cats = Catalog("~/copy"), Catalog("copy")
    monkeypatch.chdir(folder / "irreps")
    assert [cat["8"].irrep for cat in cats] == [Irrep(1, 1)] * 2


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_an_unprivileged_user_reads_a_read_only_folder_that_others_have_locked(built):
    import fcntl

    with tempfile.TemporaryDirectory() as outer:  # pytest's own folders are private
        copy = shutil.copytree(built, Path(outer, "su3"))
        before = snapshot(copy)
        for path in (Path(outer), copy, *copy.rglob("*")):
            path.chmod(0o555 if path.is_dir() else 0o444)
        with (copy / file_of(1, 1)).open() as locked:
            fcntl.flock(locked, fcntl.LOCK_EX)
            result = python(
                "import os, sys; from catalog import *\n"
                "def use(path):\n"
                "    cat = Catalog(path)\n"
                "    print(cat['8'].Up.nnz, len(cat.states()), audit(path, jobs=1).ok)\n"
                "use(sys.argv[1])  # imports everything while the library is readable\n"
                "build('warm', 0)\n"
                "if os.getuid() == 0: os.setgid(65534); os.setuid(65534)\n"
                "use(sys.argv[2])\n"
                "print(build(sys.argv[2], 4).built, repair(sys.argv[2], jobs=1))\n"
                "try: build(sys.argv[2], 5)\n"
                "except StorageError as error: print(error)\n",
                built,
                copy,
            )
        assert result.stdout.splitlines()[:3] == [*["6 182 True"] * 2, "() []"], result.stderr
        assert "Permission denied" in result.stdout
        assert snapshot(copy) == before


def test_a_catalog_and_its_irreps_go_to_other_processes_and_threads(built, tmp_path):
    cat = Catalog(built)
    (tmp_path / "sent").write_bytes(pickle.dumps((cat, cat["8"])))
    code = "import pickle; cat, rep = pickle.load(open('sent', 'rb')); print(cat['8'] == rep)"
    assert python(code).stdout == "True\n"
    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(lambda i: cat[i] == generate(i.p, i.q), [*cat] * 3))


def test_an_open_catalog_sees_what_is_built_later(folder):
    cat = Catalog(folder)
    assert len(cat) == 15
    build(folder, irreps=["5,3"])
    assert cat[5, 3] == generate(5, 3) and len(cat) == 16


def test_what_is_no_catalog_says_what_to_do(tmp_path):
    zipfile.ZipFile("theirs.zip", "w").close()
    Path("notes.txt").write_text("mine")
    for path, words in {
        None: "su3cat build 10$",
        "theirs.zip": "no catalog in theirs.zip.*su3cat pack",
        "absent.zip": "no archive at absent.zip",
        "notes.txt": "is a file",
    }.items():
        with pytest.raises(NoCatalogError, match=words):
            Catalog(path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["notes.txt", "theirs.zip"]


def test_a_newer_format_is_refused_by_name_and_left_alone(folder):
    sql(folder, "PRAGMA user_version = 3")
    before = snapshot(folder)
    for use in (Catalog, audit, lambda path: build(path, 5)):
        with pytest.raises(VersionError, match="format version 3"):
            use(folder)
    assert snapshot(folder) == before


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE multiplets SET first_row = 2 WHERE p = 1 AND q = 1 AND first_row = 1",
        "UPDATE multiplets SET three_y = 6 WHERE p = 1 AND q = 1 AND first_row = 3",
        "UPDATE multiplets SET first_row = 'x' WHERE p = 1 AND q = 1",
        "DELETE FROM multiplets WHERE p = 1 AND q = 1 AND two_s = 0",
        "INSERT INTO multiplets VALUES (1, 1, 4, 0, 8)",
        "DELETE FROM irreps WHERE p = 1 AND q = 1",
        "DROP TABLE multiplets",
    ],
)
def test_a_wrong_index_is_an_error_and_never_a_label(folder, change):
    sql(folder, change)
    for filters in ({}, {"p": 1, "q": 1}):
        with pytest.raises(DamagedError, match=r"index\.sqlite.*su3cat repair"):
            Catalog(folder).states(**filters)


@pytest.mark.parametrize(
    "ask",
    [
        lambda cat: cat.irreps(max_dim=21),
        lambda cat: cat.states(s=7, max_level=20),
        lambda cat: list(cat.iter_states(max_level=10**9)),
        lambda cat: cat.states(p=5),
    ],
)
def test_a_bound_past_the_catalog_gives_one_warning_at_the_callers_line(built, ask):
    with pytest.warns(CatalogWarning, match=r"holds p\+q ≤ 4.*su3cat build \d+") as given:
        ask(Catalog(built))
    assert [warning.filename for warning in given] == [__file__]


@pytest.mark.filterwarnings("error")
def test_bounds_within_the_catalog_give_no_warning(built):
    cat = Catalog(built)
    assert len(cat.irreps(max_dim=20)) == 12 and len(cat.irreps(max_dim=99, max_level=4)) == 15
    assert len(cat.states(p=1, q=1, max_level=99)) == 8 and len(cat.states(s=7)) == 0


def test_an_irrep_in_any_spelling_and_irreps_by_multiplet(built):
    cat = Catalog(built)
    assert np.array_equal(cat.states("octet"), generate(1, 1).states)
    assert np.array_equal(*cat.iter_states((2, 1), s=1), cat.states(p=2, q=1, s=1))
    for filters in ({"s": 1, "y": 0}, {"s": "3/2"}, {"y": "-5/3"}):
        assert {(i.p, i.q) for i in cat.irreps(**filters)} == set(
            cat.states(**filters)[["p", "q"]].tolist()
        )
    with pytest.raises(InputError, match="one or the other"):
        cat.states("8", p=1)


@pytest.mark.parametrize(
    "filters",
    [{}, {"s": 1}, {"y": "-2/3"}, {"sigma": 0}, {"sigma": 0.5, "u3": -1}, {"max_level": 2}],
)
def test_computed_states_are_those_of_a_catalog(built, filters):
    for irrep in ((2, 2), (1, 3), (1, 1)):
        stored_states = Catalog(built).states(irrep, **filters).tolist()
        assert [
            s for chunk in computed_states(irrep, **filters) for s in chunk.tolist()
        ] == stored_states


@pytest.mark.parametrize("basis", ["paper", "gt", "de-swart", "cartesian"])
@pytest.mark.parametrize("filters", [{}, {"s": 1}, {"sigma": -0.5}, {"u3": 1, "y": 1 / 3}])
def test_states_have_the_rows_of_the_matrices_in_the_catalogs_basis(built, basis, filters):
    cat = Catalog(built, basis=basis)
    for irrep in ((1, 3), (3, 1), (0, 2), (2, 1)):
        rep = cat[irrep]
        assert rep == generate(irrep, basis=basis)
        expected = [x for x in rep.states if all(x[name] == filters[name] for name in filters)]
        found = cat.states(irrep, **filters)
        assert found.tolist() == [state.tolist() for state in expected]
        assert np.array_equal(rep.T3.diagonal()[found["row"]], found["sigma"])
        computed = computed_states(irrep, basis=basis, **filters)
        assert [state for chunk in computed for state in chunk.tolist()] == found.tolist()


def test_states_of_many_irreps_are_sorted_by_their_rows_in_that_basis(built):
    every = np.concatenate([generate(irrep, basis="gt").states for irrep in irreps_up_to(4)])
    cat = Catalog(built, basis="gt")
    assert np.array_equal(cat.states(), every)
    assert np.array_equal(np.concatenate([*cat.iter_states(y=0)]), every[every["y"] == 0])


def test_a_query_is_refused_at_the_call_only_if_it_reaches_rows_without_labels(built):
    cat = Catalog(built, basis="cartesian")
    for query in ({}, {"irrep": "8"}, {"s": 0}, {"q": 2}):
        with pytest.raises(InputError, match="no labels"):
            cat.iter_states(**query)
    assert len(cat.states(max_level=1)) == 7 and len(cat.states(y="1/3")) > 0


@pytest.mark.parametrize(
    ("opened", "call", "basis", "convention"),
    [
        ({}, {}, "paper", "catalog"),
        ({"basis": "gt"}, {}, "gt", "catalog"),
        ({"basis": "pdg"}, {}, "de-swart", "de-swart"),
        ({"convention": "draayer-akiyama"}, {}, "de-swart", "draayer-akiyama"),
        ({"basis": "de-swart", "convention": "catalog"}, {}, "de-swart", "catalog"),
        ({"basis": "de-swart"}, {"basis": "gt"}, "gt", "de-swart"),
        ({"convention": "pdg"}, {"convention": "catalog"}, "de-swart", "catalog"),
        ({"basis": "cartesian"}, {"convention": "pdg"}, "cartesian", "de-swart"),
        ({"basis": "gt"}, {"basis": "de-swart"}, "de-swart", "de-swart"),
    ],
)
def test_a_call_overrides_only_what_it_names_even_after_a_pickle(
    coupled, opened, call, basis, convention
):
    cat = pickle.loads(pickle.dumps(Catalog(coupled, **opened)))
    if not call:
        assert (cat["8"].basis, cat.basis, cat.convention) == (basis, basis, convention)
    both = {"basis": basis, "convention": convention}
    expected = couple("8", "8", **both).matrix("8", rho=2)
    assert (cat.coupling("8", "8", **call).matrix("8", rho=2) != expected).nnz == 0
    assert f"--basis {basis} --convention {convention}" in (
        cat.cite(couplings=["8x8"], **call).replace("-{}-", "--")
    )
    cat.export("tables.h5", couplings=["3x3"], **call)
    with h5py.File("tables.h5") as file:
        assert {name: file.attrs[name] for name in both} == both


def test_a_catalogs_couplings_fit_its_matrices(coupled):
    cat = Catalog(coupled, convention="pdg")
    isometry = cat.coupling("8", "3bar").matrix("15bar")
    product = in_product(cat["8"].Up, cat["3bar"].Up)
    assert abs(product @ isometry - isometry @ cat["15bar"].Up).max() < 1e-14


@pytest.mark.parametrize("choice", [{"basis": "gell-man"}, {"convention": "gt"}])
def test_an_unknown_basis_or_convention_is_refused_at_opening(built, choice):
    with pytest.raises(InputError, match="There is no"):
        Catalog(built, **choice)


def test_a_selection_has_the_entries_and_the_fingerprint_that_pack_gives_it(coupled):
    selection = {"irreps": ["27"], "max_level": 1, "couplings": ["15x8"]}
    chosen = Catalog(coupled).select(**selection)
    assert chosen == pack("few.zip", coupled, **selection) and len(chosen) == 5
    assert chosen.fingerprint == Catalog("few.zip").fingerprint
