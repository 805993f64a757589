from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from catalog import InputError, Irrep, Representation, generate, verify
from catalog.su3.arrays import Csr, Labels
from catalog.su3.matrices.representation import InMemory, shared_arrays
from catalog.su3.verification import proof
from catalog.su3.verification.irreps import verify_in_turn
from catalog.su3.verification.proof import prove
from catalog.su3.verification.relations import COMMUTATORS, Relation, casimir
from catalog.su3.verification.residuals import LayeredResiduals, without_transposes
from tests.support import NAMES, dense, irreps_up_to

INDEPENDENT = ["Tp", "T3", "Up", "U3", "Vp"]


def changed(rep, name, change, k=0):
    """The matrices with one nonzero entry changed, in the transpose too."""
    matrices = dense(rep)
    i, j = (index[k % len(index)] for index in np.nonzero(matrices[name]))
    matrices[name][i, j] = change(matrices[name][i, j])
    matrices[name.replace("p", "m")] = matrices[name].T
    return matrices


def as_stored(irrep, matrices, states):
    """As the pipeline meets them, which takes the fast method."""
    arrays = {name: Csr.of(csr_array(matrices[name])) for name in INDEPENDENT}
    return Representation(irrep, InMemory(arrays, Labels(*(states[f] for f in Labels._fields))))


def failed(report):
    return [failure.split(":")[0] for failure in report.failures]


@pytest.mark.parametrize("irrep", irreps_up_to(3), ids=str)
def test_irreps_are_identified_from_their_matrices_alone(irrep):
    rep = generate(irrep.p, irrep.q)
    for matrices in (
        rep,
        dict(rep),
        dense(rep),
        {n: m.astype(complex).tocoo() for n, m in rep.items()},
    ):
        report = verify(matrices)
        assert (report.ok, report.irrep, report.failures) == (True, irrep, ())
        assert report.max_error < 1e-14
    assert LayeredResiduals.of(rep) is not None


def test_there_are_28_distinct_commutators():
    assert len({frozenset(relation.terms[0][1]) for relation in COMMUTATORS}) == 28


@given(
    st.sampled_from([(1, 1), (3, 1), (2, 3)]),
    st.sampled_from(INDEPENDENT),
    st.integers(0, 100),
    st.sampled_from([np.negative, lambda x: x + 1e-9, lambda x: 0]),
)
def test_one_wrong_entry_is_rejected_alike_by_both_methods(pair, name, k, change):
    rep = generate(*pair)
    matrices = changed(rep, name, change, k)
    general = verify(matrices, irrep=pair, states=rep.states)
    stored = as_stored(rep.irrep, matrices, rep.states)
    assert LayeredResiduals.of(stored) is not None
    assert not general.ok
    assert failed(verify(stored)) == [f for f in failed(general) if f != "wrong matrix"]
    assert verify(stored).max_error == pytest.approx(general.max_error, rel=1e-4)


@given(st.sampled_from(INDEPENDENT), st.integers(0, 14), st.integers(0, 14))
def test_an_entry_added_anywhere_is_rejected(name, i, j):
    rep = generate(2, 1)
    matrices = dense(rep)
    matrices[name][i, j] += 1e-9
    assert not verify(as_stored(rep.irrep, matrices, rep.states)).ok


def test_an_entry_stored_twice_counts_twice():
    rep = generate(1, 0)
    stored = as_stored(rep.irrep, dense(rep), rep.states)
    shared_arrays(stored).source.matrices["Tp"] = Csr(
        np.ones(2), np.int32([2, 2]), np.int32([0, 0, 2, 2])
    )
    assert "[Tp, Tm] = 2 T3" in failed(verify(stored))


def test_failures_name_the_relations():
    failures = failed(verify(changed(generate(1, 0), "Vp", np.negative)))
    assert failures == [
        "[Tp, Up] = Vp", "[Tm, Um] = -Vm", "[Tp, Vm] = -Um", "[Tm, Vp] = Up",
        "[Up, Vm] = Tm", "[Um, Vp] = -Tp",
    ]  # fmt: skip


def test_a_small_error_in_a_large_irrep_is_rejected():
    rep = generate(40, 40)
    arrays = {name: Csr.of(rep[name]) for name in INDEPENDENT}
    arrays["Up"].data[np.argmin(arrays["Up"].data)] += 1e-9
    assert not verify(Representation(rep.irrep, InMemory(arrays, shared_arrays(rep).labels))).ok


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e200])
@pytest.mark.parametrize("name", ["T3", "Up"])
def test_a_nan_or_an_overflow_is_rejected(name, value):
    rep = generate(2, 1)
    matrices = changed(rep, name, lambda _: value)
    for report in (verify(matrices), verify(as_stored(rep.irrep, matrices, rep.states))):
        assert not report.ok and report.max_error > 1e100


def test_a_phase_on_one_matrix_breaks_exactly_the_equations_that_are_named():
    matrices = dense(generate(1, 1))
    matrices["Up"] = matrices["Up"] * (1 + 1e-6j)
    false = [
        relation.name
        for relation in (*COMMUTATORS, casimir(3))
        if abs(
            sum(
                float(c) * reduce(np.matmul, map(matrices.get, names), np.eye(8))
                for c, names in relation.terms
            )
        ).max()
        > 1e-12
    ]
    assert failed(verify(matrices)) == ["wrong matrix", *false] and len(false) == 5


def test_all_zero_matrices_are_only_the_singlet():
    assert verify(dict.fromkeys(NAMES, np.zeros((1, 1)))).irrep == Irrep(0, 0)
    report = verify(dict.fromkeys(NAMES, np.zeros((8, 8))))
    assert (failed(report), report.irrep) == (["size"], None)


@pytest.mark.parametrize("other", [(1, 0), (0, 1), (0, 0)])
def test_a_direct_sum_is_rejected(other):
    a, b = dense(generate(1, 0)), dense(generate(*other))
    report = verify({name: block_diag(a[name], b[name]) for name in NAMES})
    assert "size" in failed(report) and report.irrep is None


def test_conjugate_passed_off_as_the_irrep_is_rejected():
    rep = generate(1, 2)
    for report in (
        verify(dict(rep), irrep="2,1"),
        verify(as_stored(Irrep(2, 1), dense(rep), rep.states)),
    ):
        assert (failed(report), report.irrep) == (["highest weight"], Irrep(1, 2))


@pytest.mark.parametrize(
    ("rows", "failures"), [([0, 6], ["label T² = s(s+1)"]), ([1, 3], ["label U3 = u3"])]
)
def test_two_swapped_labels_are_rejected(rows, failures):
    rep = generate(1, 1)
    states = rep.states
    states[rows] = states[rows[::-1]]
    assert failed(verify(rep, states=states)) == failures
    assert failed(verify(as_stored(rep.irrep, dense(rep), states))) == failures


@pytest.mark.parametrize(
    "change", [{"Up": np.zeros((2, 2))}, {"Up": np.zeros(3)}, {"Up": "text"}, {"Up": None}]
)
def test_what_is_not_eight_matrices_is_refused(change):
    with pytest.raises(InputError, match="Up"):
        verify(dense(generate(1, 0)) | change)


def test_wild_row_starts_are_refused_before_scipy_follows_them():
    wild = csr_array((3, 3))
    wild.indptr[1] = 10**9
    with pytest.raises(InputError, match="out of range"):
        verify(dense(generate(1, 0)) | {"Up": wild})


def test_a_missing_matrix_or_a_useless_tolerance_is_refused():
    with pytest.raises(InputError, match="Vm missing"):
        verify({name: np.zeros((1, 1)) for name in NAMES[:-1]})
    with pytest.raises(InputError, match="tolerance"):
        verify(generate(1, 0), tolerance=np.nan)


@pytest.mark.parametrize("pair", [(0, 0), (5, 3), (4, 7), (40, 0), (1, 30)])
def test_the_exact_proof_holds(pair):
    assert verify(generate(*pair), exact=True).failures == ()


@given(st.sampled_from(INDEPENDENT), st.integers(0, 100), st.sampled_from([-np.inf, np.inf]))
def test_one_ulp_fails_only_the_exact_proof(name, k, direction):
    matrices = changed(generate(2, 2), name, lambda x: np.nextafter(x, direction), k)
    assert verify(matrices).ok
    assert "exact" in failed(verify(matrices, exact=True))


@pytest.mark.parametrize("change", [np.negative, lambda x: np.sqrt(np.rint(2 * x * x + 1) / 2)])
def test_the_proof_itself_rejects_a_wrong_radical(change):
    rep = generate(1, 1)
    matrices = {name: csr_array(m) for name, m in changed(rep, "Up", change).items()}
    relations = (*COMMUTATORS, casimir(rep.irrep.casimir2))
    assert "exact: [Tp, Up] = Vp fails in row 0" in prove(
        matrices, shared_arrays(rep).labels.two_s, relations
    )
    assert prove(rep, shared_arrays(rep).labels.two_s, [casimir(4)]) == [
        "exact: Casimir F·F = 4 fails in row 0"
    ]


@pytest.mark.parametrize("int64_below", [2**63, 0], ids=["int64", "Python's integers"])
@pytest.mark.parametrize("name", INDEPENDENT)
def test_the_proof_fails_in_the_rows_in_which_floats_do(name, int64_below, monkeypatch):
    monkeypatch.setattr(proof, "_INT64_BELOW", int64_below)
    monkeypatch.setattr(proof, "_ROWS_AT_ONCE", 16)
    rep = generate(2, 3)
    matrices = changed(rep, name, lambda x: -2 * x, k=-3)
    expected = []
    for relation in COMMUTATORS:
        total = sum(
            float(c) * reduce(np.matmul, map(matrices.get, names)) for c, names in relation.terms
        )
        if (rows := np.flatnonzero(abs(total).max(axis=1) > 1e-9)).size:
            expected.append(f"exact: {relation.name} fails in row {rows[0]}")
    sparse = {name: csr_array(matrix) for name, matrix in matrices.items()}
    assert prove(sparse, shared_arrays(rep).labels.two_s, COMMUTATORS) == expected != []


def test_the_proof_takes_one_of_each_two_commutators_that_are_transposes():
    swap = str.maketrans("pm", "mp")
    kept = {frozenset(relation.pair) for relation in without_transposes(COMMUTATORS)}
    transposes = {frozenset(name.translate(swap) for name in pair) for pair in kept}
    assert (len(kept), len(kept | transposes)) == (16, 28)


def test_a_product_too_large_for_64_bits_does_not_wrap_to_zero():
    """With the denominators cleared, the square is a multiple of 2⁶⁴."""
    X = csr_array([[2.0**13]])
    square = Relation("X X = 0", ((Fraction(2**14), ("X", "X")),))
    assert prove({"X": X}, np.array([2**11 - 1]), [square]) == ["exact: X X = 0 fails in row 0"]


@pytest.mark.parametrize("pair", [(0, 1), (2, 5), (0, 7), (6, 11)])
def test_a_conjugate_verified_in_turn_has_the_report_that_it_has_alone(pair):
    """The residual is stored, so it must not depend on which irreps are built together."""
    reps = generate(*pair), generate(*pair[::-1])
    assert LayeredResiduals.of(reps[0]).of_conjugate(reps[1]) is not None
    assert [report for _, report in verify_in_turn(reps)] == [verify(rep) for rep in reps]


@given(
    st.sampled_from(INDEPENDENT),
    st.integers(0, 14),
    st.integers(0, 14),
    st.sampled_from([1e-9, np.nan]),
)
def test_a_conjugate_with_any_entry_changed_is_rejected_in_turn(name, i, j, error):
    rep = generate(2, 1)
    for matrices in (
        changed(rep, name, lambda x: x + error, i),
        changed(rep, name, lambda x: 0, j),
        dense(rep),
    ):
        matrices[name][i, j] += error * (matrices[name] == rep[name].toarray()).all()
        wrong = as_stored(rep.irrep, matrices, rep.states)
        assert [report.ok for _, report in verify_in_turn([generate(1, 2), wrong])] == [
            True,
            False,
        ]
