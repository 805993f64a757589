"""Powers of mixed symmetry, against Schur polynomials of a group element's eigenvalues."""

import numpy as np
import pytest

from catalog import InputError, Irrep, LimitError, generate


def eigenvalues(irrep):
    rep = generate(irrep)
    return np.exp(0.7j * rep.T3.diagonal() + 1.9j * rep.U3.diagonal())


def schur(diagram, x):
    """Jacobi and Trudi's determinant of complete symmetric polynomials."""
    complete = np.zeros(sum(diagram) + len(diagram), complex)
    complete[0] = 1
    for value in x:
        for k in range(1, len(complete)):
            complete[k] += value * complete[k - 1]
    degrees = np.array([[n - i + j for j in range(len(diagram))] for i, n in enumerate(diagram)])
    return np.linalg.det(np.where(degrees >= 0, complete[degrees], 0))


@pytest.mark.parametrize(
    "irrep", [Irrep(1, 0), Irrep(0, 1), Irrep(0, 2), Irrep(1, 1), Irrep(1, 2)], ids=str
)
@pytest.mark.parametrize("diagram", [(3,), (1, 1, 1), (2, 1), (3, 2, 0), (3, 1, 1), (2, 2, 1, 1)])
def test_the_character_is_the_schur_polynomial(irrep, diagram):
    character = sum(n * eigenvalues(term).sum() for term, n in irrep.plethysm(diagram).items())
    assert character == pytest.approx(schur(diagram, eigenvalues(irrep)), rel=1e-9, abs=1e-6)


def test_twelve_octets_in_two_equal_rows_hold_the_27_56_times():
    assert Irrep(1, 1).plethysm((6, 6))["27"] == 56


def test_the_empty_diagram_gives_the_singlet():
    assert Irrep(2, 1).plethysm(()) == {Irrep(0, 0): 1}


@pytest.mark.parametrize("diagram", [(1, 2), (2, -1), (1.5, 1), "21", 3, None, [[2], [1]], {2, 1}])
def test_what_is_no_diagram_is_refused(diagram):
    with pytest.raises(InputError):
        Irrep(1, 1).plethysm(diagram)


@pytest.mark.parametrize(
    ("irrep", "diagram"),
    [(Irrep(1, 1), (60, 40, 20)), (Irrep(1, 1), (10**30, 1)), (Irrep(200, 200), (2, 1))],
)
def test_too_large_a_power_is_refused(irrep, diagram):
    with pytest.raises(LimitError):
        irrep.plethysm(diagram)


@pytest.mark.parametrize("irrep", [Irrep(95, 0), Irrep(0, 60)], ids=str)
def test_the_cube_of_a_long_row_is_not_refused_since_its_square_has_few_terms(irrep):
    def states(terms):
        return sum(term.dim * count for term, count in terms.items())

    d = irrep.dim
    assert states(irrep.plethysm((2, 1))) == d * (d * d - 1) // 3
    assert states(irrep.symmetric_power(3)) == d * (d + 1) * (d + 2) // 6
    assert states(irrep**3) == d**3
