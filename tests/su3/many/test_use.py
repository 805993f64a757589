"""Edges, errors and limits, and products too long for any states."""

import pickle

import numpy as np
import pytest
from scipy.sparse import csr_array

from catalog import InputError, Irrep, LimitError, couple, couple_many, singlets
from catalog.su3.many import permutations, vectors
from catalog.su3.many.coupled_states import matrix_entries
from catalog.su3.many.sparse import SparseRows

QUARKS = "3", "3", "3"


@pytest.mark.parametrize(
    ("factors", "total", "symmetry", "paths", "rows"),
    [
        (("3", "3"), "8", None, 0, 9),
        (("3", "3"), "8", "all", 0, 9),
        (QUARKS, "8", "symmetric", 2, 27),
        (("3",) * 4, "3", "antisymmetric", 3, 81),
        (("8",), "1", None, 0, 8),
        ((), "8", None, 0, 1),
    ],
)
def test_a_total_that_does_not_occur_has_no_copies(factors, total, symmetry, paths, rows):
    many = couple_many(*factors, into=total, symmetry=symmetry)
    assert not many and many.tableaux == () and len(many.paths) == paths
    for exact in (False, True):
        assert many.mixing(exact=exact).shape == (paths, 0)
        assert many.matrix(exact=exact).shape == (rows, 0)
        assert many.permutation(range(len(factors)), exact=exact).shape == (0, 0)
        assert not factors or many.dot(0, len(factors) - 1, exact=exact).shape == (0, 0)


@pytest.mark.parametrize("symmetry", [None, "all", "symmetric", "antisymmetric"])
@pytest.mark.parametrize(("factors", "total"), [((), "1"), (("6bar",), "6bar")])
def test_one_factor_or_none_has_the_empty_path(factors, total, symmetry):
    many = couple_many(*factors, into=total, symmetry=symmetry)
    assert many.paths == ((),) and len(many) == 1
    assert np.array_equal(many.matrix().toarray(), np.eye(many.total.dim))
    assert many.permutation(range(len(factors))).toarray().tolist() == [[1]]


def test_two_factors_are_the_coupling_with_its_symmetric_and_antisymmetric_copies():
    cg = couple("8", "8")
    for rho, symmetry in ((1, "symmetric"), (2, "antisymmetric")):
        C = couple_many("8", "8", into="8", symmetry=symmetry).matrix()
        assert abs(C - cg.matrix("8", rho)).max() < 1e-15


@pytest.mark.parametrize("scale", [1, 1e-30])
@pytest.mark.parametrize("repeats", [1, 100])  # a sparse product, and a dense one
def test_noise_is_dropped_and_small_numbers_are_kept(scale, repeats):
    states = csr_array(np.tile([0.1, 0.2, -0.3], (repeats, repeats)) * scale)
    sums = csr_array(np.tile([[1, 1], [1, 1], [1, 1.001]], (repeats, repeats)))
    _, columns, values = (SparseRows.of(states) @ SparseRows.of(sums)).entries()
    assert len(columns) == repeats**2 and all(columns % 2 == 1)
    assert np.allclose(values / scale, -0.0003 * repeats)


def test_one_flipped_spin_on_a_long_ring_is_a_magnon():
    sites = 40
    many = couple_many(*["3"] * sites, into=(sites - 2, 1))
    H = sum(2 * many.dot(i, (i + 1) % sites) for i in range(sites)).toarray()
    magnons = 2 * sites / 3 - 4 * np.sin(np.pi * np.arange(1, sites) / sites) ** 2
    assert np.allclose(np.linalg.eigvalsh(H), np.sort(magnons))


def test_working_in_chunks_changes_nothing(monkeypatch):
    def results():
        many = couple_many(*["8"] * 4, "3", "3bar", into="1", symmetry={(0, 2): "all"})
        return many.dot(0, 5), many.matrix()

    whole = results()
    monkeypatch.setattr(permutations, "_ENTRIES_AT_ONCE", 100)
    monkeypatch.setattr(vectors, "_ENTRIES_AT_ONCE", 20_000)
    for ours, theirs in zip(results(), whole, strict=True):
        assert ours.shape[1] > permutations._SAMPLE and ours.nnz == theirs.nnz
        assert abs(ours - theirs).max() < 1e-14


def test_the_entries_are_those_of_the_matrix():
    many = couple_many("3bar", "8", "8", into="6", symmetry="all")
    rows, columns, values = matrix_entries(many, 1, "gt", exact=False)
    C = many.matrix(1, basis="gt")
    assert len(values) == C.nnz and np.array_equal(C.toarray()[rows, columns], values)


def test_the_basis_is_the_calls_or_else_the_objects():
    plain = couple_many("3", "3bar", "8", into="8", convention="pdg")
    chosen = couple_many("3", "3bar", "8", into="8", convention="pdg", basis="de-swart")
    papers = plain.matrix(basis="paper")
    assert (chosen.matrix() != plain.matrix(basis="de-swart")).nnz == 0
    assert (chosen.matrix(basis="paper") != papers).nnz == 0
    assert (chosen.matrix() != papers).nnz > 0
    assert (couple_many(*QUARKS, into=1).matrix() != singlets(*QUARKS)).nnz == 0


def test_it_pickles_and_says_what_it_is():
    symmetry = {(3, 4): "all", (0, 2): "antisymmetric"}
    many = couple_many(3, 8, 3, "3bar", "3bar", into=1, symmetry=symmetry, basis="gt")
    C = many.matrix()
    again = pickle.loads(pickle.dumps(many))
    assert again == many != couple_many(*many.factors, into=1) and hash(again) == hash(many)
    assert (again.matrix() != C).nnz == 0
    assert repr(again) == (
        "<CoupledStates 3 × 8 × 3 × 3bar × 3bar → 1: 2 copies on 4 paths, symmetry (1,1) in 0,2, "
        "all symmetries in 3,4, catalog, basis gt>"
    )


def test_indices_take_the_four_bytes_that_the_limits_count():
    many = couple_many(*QUARKS, into="8", symmetry="all")
    for result in (many.mixing(), many.matrix(), many.dot(0, 2), singlets("3", "3")):
        assert result.indices.dtype == result.indptr.dtype == np.int32


def test_results_are_the_callers_own():
    many = couple_many(*QUARKS, into="8", symmetry="all")
    for result in (
        many.mixing,
        many.matrix,
        lambda: many.permutation((0, 1, 2)),
        lambda: many.permutation((0, 2, 1)),
        lambda: many.dot(1, 2),
        lambda: singlets(*QUARKS),
    ):
        before = result().toarray()
        changed = result()
        changed.data[:], changed.indices[:] = 7, 0
        assert np.array_equal(result().toarray(), before)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"into": None}, r"with into=\. Choose from 3, 6bar, 15', 15, 24bar, 42$"),
        ({"symmetry": "symmetric"}, "position 0 holds 3 and position 2 holds 3bar"),
        ({"symmetry": {(1, 3): "all"}}, "position 1 holds 3 and position 3 holds 8"),
        ({"symmetry": {(0, 1): (2, 1)}}, r"\(2,1\) has the size 3.* add up to 2"),
        ({"symmetry": (1, 3)}, "1,3 is no Young diagram"),
        ({"symmetry": {(0, 1): (3, -1)}}, "no Young diagram"),
        ({"symmetry": {(0, 1): "all", (1, 0): "all"}}, "overlap at position 0"),
        ({"symmetry": {(0, 0): "all"}}, "repeats a position"),
        ({"symmetry": {(0, 4): "all"}}, "no position 4.* 0 to 3"),
        ({"symmetry": {(0, -3): "all"}}, "no position -3"),
        ({"symmetry": {0: "all"}}, "0 is no group"),
        ({"symmetry": {"01": "all"}}, "'01' is no group"),
        ({"symmetry": "bosons"}, "no symmetry 'bosons'"),
        ({"symmetry": True}, "no symmetry True"),
        ({"symmetry": {(0, 1): None}}, "no symmetry None"),
        ({"symmetry": {(0, 1): (1.5, 0.5)}}, "no symmetry"),
        ({"convention": "mine"}, "no convention"),
        ({"basis": "mine"}, "no basis"),
    ],
)
def test_bad_arguments_get_one_clear_line(arguments, message):
    with pytest.raises(InputError, match=message) as caught:
        couple_many("3", "3", "3bar", "8", **{"into": "3", **arguments})
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda many: many.permutation((2, 1, 0)), "3bar at position 2 onto the 3 at position 0"),
        (lambda many: many.permutation((1, 0)), "no order of 3 factors"),
        (lambda many: many.permutation((0, 0, 2)), "no order of 3 factors"),
        (lambda many: many.permutation({0, 1, 2}), "no order of 3 factors"),
        (lambda many: many.permutation((1, 2, 3)), "no position 3"),
        (lambda many: many.dot(0, 3), "no position 3"),
        (lambda many: many.dot(0, 1.5), "no position 1.5"),
        (lambda many: many.matrix(2), "no copy 2.* 0 to 1"),
        (lambda many: many.matrix("gt"), "no copy 'gt'"),
        (lambda many: couple_many(many.factors, into="3"), r"couple_many\(\*irreps\)"),
        (lambda many: couple_many([3, 3, 3], into="1"), r"write couple_many\(3, 3, 3\)"),
    ],
)
def test_bad_calls_get_one_clear_line(call, message):
    with pytest.raises(InputError, match=message):
        call(couple_many("3", "3", "3bar", into="3"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: couple_many(*["8"] * 14, into="1"),
            r"The [\d,]+ paths .* over the limit of 4 GiB",
        ),
        (lambda: couple_many(*["3"] * 90, into="1"), r"over 10\^15 paths"),
        (lambda: couple_many(*["8"] * 8, into="1").matrix(), "Take one copy at a time"),
        (lambda: couple_many((16, 16), (16, 16), into=(16, 16)).matrix(0), "states of one copy"),
        (lambda: couple_many(*["8"] * 7, into="1").matrix(exact=True), "take floats"),
        (lambda: couple_many(*["3"] * 50, into=(50, 0)).matrix(), "rows or more"),
        (
            lambda: matrix_entries(couple_many(*["3"] * 50, into=(50, 0)), 0, "gt", False),
            "too many",
        ),
        (lambda: couple_many(*["8"] * 9, into="1", symmetry="all").mixing(), "one Young diagram"),
        (lambda: couple_many(*["3"] * 18, into="1").dot(0, 17), "between 87,516 copies"),
    ],
)
def test_too_much_is_refused_with_its_size(call, message):
    with pytest.raises(LimitError, match=message):
        call()


def test_the_bound_on_a_copys_entries_counts_the_states_of_equal_weight():
    triplet = Irrep(1, 0)
    assert vectors.entries_per_copy([triplet] * 6, Irrep(0, 0), "gt") == 90  # 6!/(2! 2! 2!)
    assert vectors.entries_per_copy([triplet] * 3, Irrep(1, 1), "gt") == 6 * 3 + 2 * 6


@pytest.mark.parametrize("into", [[8, 1], ["1", "8"], ("8", 1), [10, 8, 1]])
def test_a_list_of_totals_does_not_quietly_have_no_copies(into):
    with pytest.raises(InputError, match=r"several totals.*into='\d+'.*into=\(\d+, \d+\)"):
        couple_many("3", "3", "3", into=into)


@pytest.mark.parametrize("into", [[1, 1], (1, 1), [2, 1, 0], ["1", "1"]])
def test_a_total_may_be_a_pair_or_young_rows(into):
    assert len(couple_many("3", "3", "3", into=into)) == 2
