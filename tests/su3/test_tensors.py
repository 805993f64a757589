"""Tensor operators, against their commutators with the generators."""

import numpy as np
import pytest
from scipy import sparse
from scipy.stats import unitary_group

from catalog import (
    InputError,
    Irrep,
    LimitError,
    NotFoundError,
    couple,
    generate,
    reduced_elements,
    tensor_operators,
)
from tests.support import BASES, CONVENTIONS, GELL_MANN


def dense(irrep, basis):
    return {name: m.toarray() for name, m in generate(irrep).in_basis(basis).items()}


@pytest.mark.parametrize("basis", sorted({*BASES, "cartesian"}))
@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize(
    ("bra", "rank", "ket", "rho"), [("15bar", "8", "15bar", 2), ("3", "6bar", "8", None)]
)
def test_the_operators_transform_as_their_rank(bra, rank, ket, rho, convention, basis):
    options = {"rho": rho, "convention": convention, "basis": basis}
    T = np.array([O.toarray() for O in tensor_operators(bra, rank, ket, **options)])
    left, own, right = (dense(irrep, basis) for irrep in (bra, rank, ket))
    for name in own:
        commutators = left[name] @ T - T @ right[name]
        assert abs(commutators - np.einsum("nij,nm->mij", T, own[name])).max() < 1e-14
    overlaps = np.einsum("mij,nij->mn", T.conj(), T)
    assert abs(overlaps - np.eye(len(T)) * T.shape[1] / len(T)).max() < 1e-14


def test_an_entry_is_a_clebsch_gordan_coefficient_with_the_ket_first():
    cg = couple("3bar", "6", convention="de-swart")
    ket, rank, bra = (generate(r).in_basis("de-swart").states for r in ("3bar", "6", "3"))
    operators = tensor_operators("3", "6", "3bar", convention="pdg", basis="pdg")
    for mu, i, j in np.ndindex(6, 3, 3):
        expected = cg.coefficient("3", ket[j], rank[mu], bra[i], basis="de-swart")
        assert operators[mu][i, j] == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize(
    ("bra", "ket", "convention", "basis"),
    [
        ("1", "1", "catalog", "paper"),
        ("6bar", "1", "catalog", "paper"),
        ("8", "8", "de-swart", "de-swart"),
        ("15bar", "8", "draayer-akiyama", "paper"),
        ("3bar", "15", "catalog", "gt"),
        ("8", "8", "catalog", "cartesian"),
        ("10bar", "8", "de-swart", "cartesian"),
        ("3bar", "6", "catalog", "cartesian"),
    ],
)
def test_any_matrix_is_the_sum_of_its_lines(bra, ket, convention, basis):
    options = {"convention": convention, "basis": basis}
    shape = Irrep.parse(bra).dim, Irrep.parse(ket).dim
    operator = np.random.default_rng(1).normal(size=(*shape, 2)) @ [1, 1j]
    lines = reduced_elements(operator, bra, ket, **options)
    assert lines.dtype.names == ("p", "q", "rho", "row", "value") and len(lines) == operator.size
    sets = {
        (p, q, rho): tensor_operators(bra, (p, q), ket, rho=rho, **options)
        for p, q, rho in set(lines[["p", "q", "rho"]].tolist())
    }
    total = sum(value * sets[p, q, rho][row] for p, q, rho, row, value in lines.tolist())
    assert abs(total.toarray() - operator).max() < 1e-14
    for form in (sparse.coo_matrix(operator), sparse.csc_array(operator), operator.tolist()):
        assert np.array_equal(reduced_elements(form, bra, ket, **options), lines)


@pytest.mark.parametrize("pair", [(1, 0), (0, 2), (1, 1), (2, 1), (1, 2), (4, 2), (2, 5), (8, 0)])
def test_in_draayer_akiyama_a_generator_is_one_line_of_the_first_copy(pair):
    rep = generate(*pair).in_basis("de-swart")
    lines = reduced_elements(rep.F(8), pair, pair, convention="draayer-akiyama", basis="de-swart")
    ((p, q, rho, row, value),) = lines[lines["value"] != 0].tolist()
    assert (p, q, rho, row) == (1, 1, 1, generate("8").in_basis("de-swart").row(0, 0, 0))
    assert value == pytest.approx(float(rep.irrep.casimir2) ** 0.5 * (1 if pair[1] else -1))


@pytest.mark.parametrize("convention", [None, "catalog", "pdg"])
def test_the_basis_of_a_users_matrix_is_never_assumed(convention):
    pion = np.diag([0.5, -0.5, 0])
    with pytest.raises(InputError, match=r"basis='cartesian'.*Representation"):
        reduced_elements(pion, 3, 3, convention=convention)
    lines = reduced_elements(pion, 3, 3, convention=convention, basis="cartesian")
    assert lines[lines["value"] != 0][["p", "q", "row"]].tolist() == [(1, 1, 2)]


def in_papers_basis(operator, bra, ket, **options):
    return reduced_elements(operator, bra, ket, basis="paper", **options)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: tensor_operators("8", "8", "8"), InputError, "rho from 1 to 2"),
        (lambda: tensor_operators("8", "8", "8", rho=3), NotFoundError, "no copy"),
        (lambda: tensor_operators("3", "8", "8"), NotFoundError, r"\(1,0\)"),
        (lambda: tensor_operators("8", "1", "8", basis="x"), InputError, "no basis"),
        (lambda: tensor_operators((99, 99), (99, 99), "1"), LimitError, "1,000,000 matrices"),
        (lambda: in_papers_basis(np.ones((8, 10)), "10", "8"), InputError, r"Give \(10, 8\)"),
        (lambda: in_papers_basis(sparse.eye(3), "8", "8"), InputError, "shape"),
        (lambda: in_papers_basis(sparse.eye(3) * np.nan, "3", "3"), InputError, "NaN"),
        (lambda: in_papers_basis("T3", "3", "3"), InputError, "no dense array"),
        (lambda: in_papers_basis(np.eye(3), "3", "3", convention="x"), InputError, "convention"),
        (lambda: in_papers_basis(sparse.eye(9261), (20, 20), (20, 20)), LimitError, "ranks"),
        (lambda: in_papers_basis(None, "3", "3"), InputError, "it is None"),
        (lambda: in_papers_basis([[None]], "1", "1"), InputError, "it holds None"),
        (lambda: in_papers_basis([[10**400]], "1", "1"), InputError, "too large"),
        (lambda: in_papers_basis([[1]], "1", "1", progress=3), InputError, "progress"),
    ],
)
def test_a_mistake_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize("shape", [(3,), (3, 3, 3)])
def test_a_sparse_array_that_is_no_matrix_is_named(shape):
    try:
        operator = sparse.coo_array(np.ones(shape))
    except (TypeError, ValueError):
        pytest.skip("This SciPy has only sparse matrices")
    with pytest.raises(InputError, match=r"operator has shape .*Give \(3, 3\)"):
        in_papers_basis(operator, "3", "3")


def nonzero_ranks(lines):
    return set(lines[lines["value"] != 0][["p", "q"]].tolist())


@pytest.mark.parametrize("irrep", ["8", "15bar"])
@pytest.mark.parametrize("number", [np.float16, np.float32, np.complex64])
def test_a_generator_in_low_precision_is_still_only_an_octet(irrep, number):
    operator = generate(irrep).Up.toarray()
    forms = [operator.astype(number), list(operator.astype(number))]
    if number is not np.float16:
        forms.append(sparse.csr_array(forms[0]))
    for form in forms:
        assert nonzero_ranks(in_papers_basis(form, irrep, irrep)) == {(1, 1)}


@pytest.mark.parametrize(("number", "share"), [(np.float32, 1e-5), (np.float64, 1e-13)])
def test_a_part_above_the_inputs_precision_is_kept(number, share):
    decuplet = tensor_operators("8", "10", "8")
    operator = generate("8").Up + share * sum(decuplet)
    assert (3, 0) in nonzero_ranks(in_papers_basis(operator.astype(number), "8", "8"))


@pytest.mark.parametrize("scale", [1e308, 1e308j, 2.0**-1060])
def test_the_ends_of_the_range_of_floats_give_the_same_elements(scale):
    lines = in_papers_basis(np.eye(8) * scale, "8", "8")
    assert nonzero_ranks(lines) == {(0, 0)}
    assert lines["value"][0] == pytest.approx(scale, rel=1e-15, abs=0)


def test_an_element_beyond_the_largest_float_is_refused():
    with pytest.raises(InputError, match="too large for a float"):
        in_papers_basis(generate("8").Up * 1e308, "8", "8")


def test_the_progress_of_an_expansion_runs_from_0_to_1():
    fractions = []
    in_papers_basis(np.eye(27), "27", "27", progress=lambda *args: fractions.append(args[2]))
    assert fractions[0] == 0 and fractions[-1] == 1
    assert fractions == sorted(set(fractions)) and len(fractions) > 10


class Started(Exception):
    pass


def stop(*_):
    raise Started


@pytest.mark.parametrize(("accepted", "refused"), [((40, 0), (51, 0)), ((8, 8), (12, 12))])
def test_an_expansion_of_over_ten_minutes_is_refused_before_it_starts(accepted, refused):
    def expand(pair):
        in_papers_basis(sparse.eye(Irrep(*pair).dim), pair, pair, progress=stop)

    with pytest.raises(Started):
        expand(accepted)
    with pytest.raises(LimitError, match="ten minutes"):
        expand(refused)


def test_operators_whose_entries_would_not_fit_are_refused():
    with pytest.raises(LimitError, match=r"entries would take .* 4 GiB"):
        tensor_operators((200, 200), 8, (200, 200), rho=1)


def test_a_row_is_as_cheap_as_a_column():
    """The product of the ket and the rank has 10⁹ states here, nearly all without an entry."""
    dim = Irrep(32, 32).dim
    lines = in_papers_basis(np.ones((1, dim)), 1, (32, 32))
    assert np.allclose(abs(lines["value"]), np.full(dim, dim**0.5))


def cartesian_operators(bra, rank, ket, rho=None):
    operators = tensor_operators(bra, rank, ket, rho=rho, basis="cartesian")
    return np.array([O.toarray() for O in operators])


def test_in_the_cartesian_basis_the_quarks_octet_is_gell_manns_matrices():
    assert abs(cartesian_operators("3", "8", "3") - GELL_MANN * np.sqrt(3) / 4).max() < 1e-15


def test_in_the_cartesian_basis_the_gluons_two_octets_are_d_and_f():
    traces = np.einsum("aij,bjk,cki->abc", GELL_MANN, GELL_MANN, GELL_MANN)  # 2(d + i f)
    d, f = traces.real / 2, traces.imag / 2
    assert abs(cartesian_operators("8", "8", "8", 1) + d * np.sqrt(3 / 5)).max() < 1e-15
    assert abs(cartesian_operators("8", "8", "8", 2) + 1j * f / np.sqrt(3)).max() < 1e-15


@pytest.mark.parametrize(
    ("bra", "rank", "ket", "rho"),
    [
        ("3bar", "8", "3bar", None),
        ("3bar", "3", "3", None),
        ("8", "3bar", "3", None),
        ("3bar", "3bar", "8", None),
        ("8", "8", "8", 1),
        ("8", "8", "8", 2),
    ],
)
def test_in_the_cartesian_basis_the_operators_turn_with_textbook_matrices(bra, rank, ket, rho):
    U = unitary_group.rvs(3, random_state=5)
    U /= np.linalg.det(U) ** (1 / 3)
    adjoint = np.einsum("aij,jk,bkl,il->ab", GELL_MANN, U, GELL_MANN, U.conj()) / 2
    D = {"3": U, "3bar": U.conj(), "8": adjoint}
    T = cartesian_operators(bra, rank, ket, rho)
    turned = D[bra] @ T @ D[ket].conj().T
    assert abs(T).max() > 0.1
    assert abs(turned - np.einsum("nij,nm->mij", T, D[rank])).max() < 1e-14


def test_in_the_cartesian_basis_a_quarks_matrix_is_expanded_in_gell_manns():
    parts = np.random.default_rng(2).normal(size=(8, 2)) @ [1, 1j]
    operator = 5 * np.eye(3) + np.tensordot(parts, GELL_MANN / 2, 1)
    lines = reduced_elements(operator, "3", "3", basis="cartesian")
    assert abs(lines["value"] - [5, *parts * np.sqrt(4 / 3)]).max() < 1e-14


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_a_commutator_has_no_ranks_from_its_rounding(scale):
    rep = generate("27")
    operator = (rep.Tp @ rep.Um - rep.Um @ rep.Tp + rep.Vp) * scale
    assert operator.nnz > rep.Vp.nnz  # what should cancel has left its rounding
    assert nonzero_ranks(reduced_elements(operator, rep, rep)) == {(1, 1)}


@pytest.mark.parametrize(
    ("pair", "basis"), [((1, 1), "paper"), ((2, 2), "cartesian"), ((0, 12), "gt"), ((3, 4), "gt")]
)
def test_a_turned_operator_keeps_its_rank_and_a_small_admixture_is_found(pair, basis):
    rep = generate(*pair, basis=basis)
    U = unitary_group.rvs(3, random_state=3)
    D = rep.D(U / np.linalg.det(U) ** (1 / 3))
    Y = rep.Y.toarray()
    assert nonzero_ranks(reduced_elements(D @ Y @ D.conj().T, rep, rep)) == {(1, 1)}
    admixed = D @ (Y + 1e-11 * Y @ Y) @ D.conj().T
    assert nonzero_ranks(reduced_elements(admixed, rep, rep)) == {(0, 0), (1, 1), (2, 2)}


@pytest.mark.parametrize("irrep", ["8", "15bar", "27"])
def test_in_the_cartesian_basis_a_generator_has_only_its_own_index(irrep):
    rep = generate(irrep).in_basis("cartesian")
    for a, F in enumerate(rep.F()):
        lines = reduced_elements(F, rep, rep)
        assert set(lines[lines["value"] != 0][["p", "q", "row"]].tolist()) == {(1, 1, a)}


def test_a_representation_brings_its_basis():
    rep = generate("15bar").in_basis("gt")
    expected = reduced_elements(rep.Up, "15bar", "15bar", basis="gt")
    assert nonzero_ranks(expected) == {(1, 1)}
    for bra, basis in [(rep, None), ("15bar", None), (rep, "GT")]:
        assert np.array_equal(reduced_elements(rep.Up, bra, rep, basis=basis), expected)
    named = tensor_operators("15bar", "8", "15bar", rho=1, basis="gt")
    assert (tensor_operators(rep, "8", rep, rho=1)[2] != named[2]).nnz == 0
    with pytest.raises(InputError, match=r"different bases: \(1,2\) in 'gt' and .* in 'paper'"):
        reduced_elements(rep.Up, rep, generate("15bar"))
    with pytest.raises(InputError, match="basis='paper' contradicts"):
        tensor_operators(rep, "8", rep, rho=1, basis="paper")
