import numpy as np
import pytest
from scipy.sparse import identity, kron

from catalog import InputError, LimitError, couple, couple_many, generate, singlets
from tests.support import BASES, in_product


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize(
    ("irreps", "count"),
    [
        (("3", "3", "3"), 1),
        (("8",) * 4, 8),
        (("1", "3bar", "1", "15", "8"), 1),
        (("3", "3bar", "8", "8", "6", "6bar"), 20),
    ],
)
def test_the_singlets_are_orthonormal_invariant_and_all_there(irreps, count, basis):
    S = singlets(*irreps, basis=basis, convention="catalog")
    reps = [generate(r).in_basis(basis) for r in irreps]
    assert S.shape == (np.prod([rep.dim for rep in reps]), count)
    assert abs((S.T @ S).toarray() - np.eye(count)).max() < 1e-14
    assert all(abs(in_product(*(rep[name] for rep in reps)) @ S).max() < 1e-14 for name in reps[0])


def test_three_quarks_give_the_epsilon_tensor():
    epsilon = np.fromfunction(lambda i, j, k: (i - j) * (j - k) * (k - i) / 2, (3, 3, 3))
    assert np.allclose(
        singlets("3", "3", "3", basis="gt").toarray().ravel(), -epsilon.ravel() / 6**0.5
    )


def test_the_columns_are_coupled_from_the_left_in_the_order_of_the_terms():
    first, columns = couple("8", "8"), []
    for term, rho in first.terms:
        second = couple(term, "8", into="8")
        for copy in second.terms:
            three = kron(first.matrix(term, rho), identity(8)) @ second.matrix(*copy)
            columns.append((kron(three, identity(8)) @ first.matrix("1")).toarray())
    assert abs(singlets("8", "8", "8", "8").toarray() - np.hstack(columns)).max() < 1e-15


def test_the_edge_cases():
    assert [singlets(*r).shape for r in (["3", "3"], ["8"], ["1"], [])] == [
        (9, 0),
        (8, 0),
        (1, 1),
        (1, 1),
    ]
    for too_large in (["8"] * 9, ["3"] * 10**4, [(100, 100)] * 2):
        with pytest.raises(LimitError, match="4 GiB"):
            singlets(*too_large)


def test_a_list_of_irreps_is_not_taken_for_one_irrep():
    with pytest.raises(InputError, match=r"singlets\(\*irreps\)"):
        singlets(["8", "8"])


@pytest.mark.parametrize("given", [[8, 8, 8], (3, 3, 3), np.array([8, 8, 1])])
def test_a_lone_list_of_three_numbers_is_not_taken_for_young_rows(given):
    with pytest.raises(InputError, match=r"write singlets\(\d, \d, \d\).*its \(p, q\)"):
        singlets(given)


def test_young_rows_are_still_taken_where_they_can_mean_nothing_else():
    assert singlets([2, 1, 0]).shape == (8, 0)
    assert singlets([3, 2, 1], "8").shape == (64, 1)


@pytest.mark.parametrize("given", [[8, 8], np.array([8, 8])])
def test_a_lone_list_of_two_dimensions_is_refused_with_both_spellings(given):
    with pytest.raises(InputError, match=r"write singlets\(8, 8\).*singlets\(\(8, 8\)\)"):
        singlets(given)
    with pytest.raises(InputError, match=r"write couple_many\(8, 8\).*couple_many\(\(8, 8\)\)"):
        couple_many(given, into="27")


def test_a_pair_that_can_only_be_one_irrep_is_taken():
    rows = [singlets(*given).shape[0] for given in ([(8, 8)], [[2, 1]], [[3, 0]], [[1, 1], 8])]
    assert rows == [729, 15, 10, 64]


def test_rounding_noise_is_not_stored():
    assert singlets("3", "3bar", "3bar", "6bar").nnz == 18


def test_a_list_of_three_dimensions_beside_other_factors_is_refused_with_both_spellings():
    with pytest.raises(InputError, match=r"singlets\(3, 3, 3, …\).*singlets\(\(0, 0\), …\)"):
        singlets([3, 3, 3], "8", "8")
    assert singlets([2, 1, 0], [1, 1]).shape == (64, 1)
