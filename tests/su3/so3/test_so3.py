import pickle

import numpy as np
import pytest
from sympy.physics.wigner import clebsch_gordan

from catalog import InputError, LimitError, NotFoundError, couple, generate
from tests.su3.so3.by_definition import largest_error
from tests.support import BASES, CONVENTIONS, coupling_reference, python


@pytest.mark.parametrize("pair", [(0, 0), (1, 0), (0, 1), (3, 3), (5, 2), (3, 6), (0, 13), (8, 7)])
def test_the_states_are_those_of_the_definition_in_higher_precision(pair):
    assert largest_error(*pair) < 1e-13


@pytest.mark.parametrize("basis", sorted({*BASES, "cartesian"}))
@pytest.mark.parametrize("pair", [(4, 2), (2, 3), (2, 2)])
def test_the_basis_is_unitary_and_gives_the_usual_angular_momentum(pair, basis):
    rep = generate(*pair).in_basis(basis)
    so3 = rep.so3_basis()
    B, L, M = so3.matrix, so3.labels["L"], so3.labels["M"]
    assert so3.labels.tolist() == [
        (kappa + 1, l, m)
        for l, n in rep.irrep.angular_momenta.items()
        for kappa in range(n)
        for m in range(l, -l - 1, -1)
    ]
    assert abs(B.conj().T @ B - np.eye(rep.dim)).max() < 1e-14
    assert abs(so3.Lz @ B - B * M).max() < 1e-13
    raising = np.diag(np.sqrt((L - M) * (L + M + 1))[1:], 1)
    assert abs((so3.Lx + 1j * so3.Ly) @ B - B @ raising).max() < 1e-13


def test_the_reduced_factors_equal_ndsu3libs():
    for (a, b, c), theirs in coupling_reference("so3_factors", 3).items():
        ours = {
            row[:-1]: row[-1]
            for row in couple(a, b, convention="draayer-akiyama").so3_factors(c).tolist()
        }
        assert theirs.keys() <= ours.keys()
        assert max(abs(x - float(theirs.get(key, 0))) for key, x in ours.items()) < 1e-13


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_the_reduced_factors_rebuild_the_matrix_in_this_basis(convention):
    cg = couple("15bar", "8", convention=convention, basis="paper")
    one, two = (generate(r).so3_basis() for r in ("15bar", "8"))
    table = cg.so3_factors("15bar")
    order = ["L", "kappa", "L1", "kappa1", "L2", "kappa2", "rho"]
    assert table[order].tolist() == sorted(table[order].tolist())
    reduced = {row[:-1]: row[-1] for row in table.tolist()}
    for rho in (1, 2):
        C = np.kron(one.matrix, two.matrix).conj().T @ cg.matrix("15bar", rho) @ one.matrix
        for (i, j, k), entry in np.ndenumerate(C.reshape(15, 8, 15)):
            (k1, L1, M1), (k2, L2, M2), (k3, L, M) = (
                x.tolist() for x in (one.labels[i], two.labels[j], one.labels[k])
            )
            spin = float(clebsch_gordan(L1, L2, L, M1, M2, M)) if M1 + M2 == M else 0
            assert abs(entry - (spin and spin * reduced[k1, L1, k2, L2, k3, L, rho])) < 1e-14


def test_the_reduced_factors_stay_orthonormal_at_the_end_of_the_range():
    table = couple((16, 14), (1, 1), into=(16, 14)).so3_factors((16, 14))
    for L in (0, 13, 30):
        own = table[table["L"] == L]
        columns = (
            own["value"]
            .reshape(own["kappa"].max(), -1, 2)
            .swapaxes(1, 2)
            .reshape(2 * own["kappa"].max(), -1)
        )
        assert abs(columns @ columns.T - np.eye(len(columns))).max() < 1e-13


def test_beyond_the_range_shown_there_is_no_answer():
    for call in (generate(16, 15).so3_basis, lambda: couple((30, 0), "3").so3_factors((31, 0))):
        with pytest.raises(LimitError, match=r"p\+q ≤ 30"):
            call()


@pytest.mark.parametrize("basis", sorted({*BASES, "cartesian"}))
@pytest.mark.parametrize("pair", [(0, 0), (4, 2), (1, 3), (2, 2)])
def test_the_quadrupole_is_elliotts(pair, basis):
    rep = generate(*pair).in_basis(basis)
    so3 = rep.so3_basis()
    Q = {m: matrix.toarray() for m, matrix in so3.Q.items()}
    assert list(Q) == [-2, -1, 0, 1, 2] and abs(Q[0] + 3 * rep.Y).max() < 1e-14
    assert all(matrix.nnz == np.sum(abs(Q[m]) > 1e-9) for m, matrix in so3.Q.items())
    for m in Q:
        for sign in (1, -1):
            ladder = (so3.Lx + sign * 1j * so3.Ly).toarray()
            expected = np.sqrt(6 - m * (m + sign)) * Q.get(m + sign, 0)
            assert abs(ladder @ Q[m] - Q[m] @ ladder - expected).max() < 1e-12
    L = so3.labels["L"]
    square = sum((-1) ** m * Q[m] @ Q[-m] for m in Q)
    values = 12 * float(rep.irrep.casimir2) - 3 * L * (L + 1)
    assert abs(square @ so3.matrix - so3.matrix * values).max() < 1e-11


def test_the_callers_decimal_context_does_not_count_and_is_left_alone():
    result = python(
        "import decimal\n"
        "for context in (decimal.DefaultContext, decimal.getcontext()):\n"
        "    context.prec, context.Emin, context.Emax = 1, -1, 1\n"
        "    context.rounding = decimal.ROUND_UP\n"
        "    context.traps = dict.fromkeys(context.traps, True)\n"
        "before = repr(decimal.getcontext())\n"
        "from catalog import generate\n"
        "rep = generate(3, 4)\n"
        "print(rep.so3_basis().matrix.tobytes().hex())\n"
        "print(rep.row(*map(decimal.Decimal, ('3.5', '-1.50', '0.5'))))\n"
        "print(repr(decimal.getcontext()) == before)"
    )
    matrix, row, untouched = result.stdout.split()
    rep = generate(3, 4)
    assert (
        abs(np.frombuffer(bytes.fromhex(matrix), complex) - rep.so3_basis().matrix.ravel()).max()
        < 1e-15
    )
    assert (int(row), untouched) == (rep.row(3.5, -1.5, 0.5), "True")


def test_a_pickle_keeps_the_states_and_the_quadrupole():
    so3 = generate(1, 2).so3_basis()
    loaded = pickle.loads(pickle.dumps(so3))
    assert np.array_equal(loaded.matrix, so3.matrix) and np.array_equal(loaded.K, so3.K)
    assert all((loaded.Q[m] != so3.Q[m]).nnz == 0 for m in range(-2, 3))


@pytest.mark.parametrize("name", ["labels", "matrix", "Lx", "Ly", "Lz", "Q"])
def test_changing_what_was_read_changes_no_later_read(name):
    so3 = generate("6").so3_basis()

    def numbers():
        value = so3.Q[0] if name == "Q" else getattr(so3, name)
        return value if isinstance(value, np.ndarray) else value.data

    before = numbers().copy()
    numbers()[:] = 7
    so3.Q.clear()
    assert np.array_equal(numbers(), before)
    with pytest.raises(AttributeError):
        setattr(so3, name, None)


@pytest.mark.parametrize("pair", [(8, 4), (4, 8), (5, 3), (2, 5), (3, 0), (0, 0)])
def test_k_sorts_the_states_into_elliotts_bands(pair):
    so3 = generate(*pair).so3_basis()
    low, high = sorted(pair)
    bands = [
        (K, L)
        for K in range(low % 2, low + 1, 2)
        for L in (range(K, K + high + 1) if K else range(high % 2, high + 1, 2))
    ]
    states = list(zip(so3.K.tolist(), so3.labels.tolist(), strict=True))
    assert sorted((K, L) for K, (_, L, M) in states if M == 0) == bands
    for place, (K, (kappa, L, M)) in enumerate(states):
        assert so3.column(L, M, K=K) == so3.column(L, M, kappa=kappa) == place


def test_the_k_2_band_of_magnesium_24_is_collective():
    so3 = generate(8, 4).so3_basis()
    B, start = so3.matrix, so3.column(5, 0, K=2)
    ends = [so3.column(4, M, K=2) for M in range(-4, 5)]
    strength = sum(np.sum(abs(B[:, ends].conj().T @ Q @ B[:, start]) ** 2) for Q in so3.Q.values())
    assert strength == pytest.approx(99.6, abs=0.05)
    assert [so3.labels["kappa"][so3.column(L, 0, K=2)] for L in range(2, 11)] == [2, 1] * 4 + [1]


@pytest.mark.parametrize(
    ("L", "M", "named", "error", "words"),
    [
        (2, 0, {}, InputError, r"2 times.*K=0 \(kappa=1\), K=2 \(kappa=2\)"),
        (2, 0, {"K": 2, "kappa": 1}, InputError, "K = 2 is not kappa = 1"),
        (3, 0, {"K": 0}, NotFoundError, "no K = 0"),
        (3, 0, {"kappa": 2}, NotFoundError, "no kappa = 2"),
        (1, 0, {}, NotFoundError, "Choose from 0, 2, 3, 4"),
        (3, -4, {}, NotFoundError, "from -3 to 3"),
        (3, 0.5, {}, InputError, "whole number"),
        (3, None, {}, InputError, "whole number"),
    ],
)
def test_a_column_that_is_not_there_is_explained(L, M, named, error, words):
    with pytest.raises(error, match=words):
        generate(2, 2).so3_basis().column(L, M, **named)


@pytest.mark.parametrize("pair", [(4, 0), (0, 4), (4, 2), (2, 3), (1, 1)])
def test_the_reduced_element_of_q_is_negative_whenever_mu_is_positive(pair):
    rep = generate(*pair)
    so3 = rep.so3_basis()
    Q0 = so3.matrix.conj().T @ so3.Q[0] @ so3.matrix
    element = np.sqrt(12 * float(rep.irrep.casimir2)) * (-1 if pair[1] > 0 else 1)
    table = couple(pair, (1, 1), convention="draayer-akiyama").so3_factors(pair)
    for k1, L1, _, _, k, L, _, value in table[(table["rho"] == 1) & (table["L2"] == 2)].tolist():
        M = min(L, L1)
        expected = element * value * float(clebsch_gordan(L1, 2, L, M, 0, M))
        assert abs(Q0[so3.column(L, M, kappa=k), so3.column(L1, M, kappa=k1)] - expected) < 1e-12
