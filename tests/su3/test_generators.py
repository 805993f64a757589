import csv
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest

from catalog import InputError, Irrep, LimitError, generate, verify
from catalog.su3.matrices.blocks import region
from tests.su3 import paper_formulas
from tests.support import GELL_MANN, NAMES, REFERENCE, dense, irreps_up_to


def test_every_entry_equals_the_papers_program():
    reference = defaultdict(dict)
    with (REFERENCE / "paper_program_entries.csv").open() as file:
        for e in csv.DictReader(file):
            place = (e["matrix"], int(e["row"]), int(e["column"]))
            reference[int(e["p"]), int(e["q"])][place] = float(e["value"])
    assert {(5, 3), (3, 5), (0, 5), (3, 2)} <= reference.keys()
    for (p, q), entries in reference.items():
        ours = {
            (name, i, j): x
            for name, matrix in generate(p, q).items()
            for (i, j), x in matrix.todok().items()
        }
        assert ours == pytest.approx(entries, rel=6e-7), (p, q)


@pytest.mark.parametrize(("p", "q"), [(1, 0), (2, 1), (1, 2)])
def test_matrices_equal_the_programs_own_files(p, q):
    numbers = np.array((REFERENCE / f"p{p}q{q}SU3TUV.dat").read_text().split()[3:], float)
    ours = np.array(list(dense(generate(p, q)).values()))
    np.testing.assert_allclose(ours.ravel(), numbers, rtol=6e-7, atol=0)


def test_block_constants_order_and_regions_equal_the_piecewise_formulas():
    for p in range(21):
        for q in range(p + 1):
            rep, spins = generate(p, q), paper_formulas.doubled_spins(p, q)
            leads = rep.states[rep.states["sigma"] == rep.states["s"]]
            assert (2 * leads["s"]).tolist() == spins
            assert (2 * leads["u3"]).tolist() == paper_formulas.doubled_lead_u3(p, q)
            ours = {
                (i, j): (region(rep.irrep, spins[i - 1], spins[j - 1]), value)
                for (i, j), value in rep.block_constants().items()
            }
            assert ours == paper_formulas.block_constants(p, q), (p, q)


def test_each_float_is_one_division_and_one_root_of_the_papers_fraction():
    p, q = 9, 6
    rep, spins = generate(p, q), paper_formulas.doubled_spins(p, q)
    first = np.cumsum([0] + [n + 1 for n in spins])
    expected = {name: np.zeros((rep.irrep.dim,) * 2) for name in ("Up", "Vp")}
    for (i, j), (_, u2) in paper_formulas.block_constants(p, q).items():
        s, t = Fraction(spins[i - 1], 2), Fraction(spins[j - 1], 2)
        for sigma in (s - step for step in range(spins[i - 1] + 1)):
            for name, side in (("Up", 1), ("Vp", -1)):
                tau = sigma + Fraction(side, 2)
                factor = s - side * sigma if t < s else (s + side * sigma + 1) / (2 * s + 1)
                if abs(tau) <= t:
                    square = factor * u2
                    value = math.sqrt(square.numerator / square.denominator)
                    place = first[i - 1] + int(s - sigma), first[j - 1] + int(t - tau)
                    expected[name][place] = -value if (name == "Vp" and t > s) else value
    for name, matrix in expected.items():
        assert np.array_equal(rep[name].toarray(), matrix)


def test_the_papers_lists_for_5_3():
    states = generate(5, 3).states
    leads = states[states["sigma"] == states["s"]]
    assert (2 * leads["s"]).tolist() == [
        0, 1, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 7, 7, 8,
    ]  # fmt: skip
    assert (2 * leads["u3"]).tolist() == [
        -2, -4, -1, -6, -3, 0, -8, -5, -2, 1, -7, -4, -1, 2, -6, -3, 0, 3, -5, -2, 1, -4, -1, -3,
    ]  # fmt: skip
    row = states[states["y"] == -4 / 3]
    assert len(row) == 16
    assert set(row["s"]) == {0, 1, 2, 3}


def test_the_table_of_exercise_2():
    table = {
        (1, 1): "3/2", (2, 1): "3", (3, 1): "9/2", (4, 1): "6", (5, 1): "15/2",
        (2, 2): "4", (3, 2): "6", (4, 2): "8", (5, 2): "10", (6, 2): "12",
        (3, 3): "15/2", (4, 3): "10", (5, 3): "25/2", (4, 4): "12", (5, 4): "15",
    }  # fmt: skip
    assert {pair: str(generate(*pair).block_constants()[3, 1]) for pair in table} == table


@pytest.mark.parametrize(("s", "three_ys"), [(0, [-4]), (0.5, [-7, -1]), (4, [2]), (3.5, [-1, 5])])
def test_the_answers_to_exercise_4(s, three_ys):
    states = generate(5, 3).states
    expected = [(t3, y / 3) for y in three_ys for t3 in np.arange(s, -s - 1, -1)]
    assert states[states["s"] == s][["sigma", "y"]].tolist() == expected


@pytest.mark.parametrize(("p", "q"), [(1, 0), (2, 1), (7, 0), (9, 4), (12, 11)])
def test_conjugate_is_the_negative_transpose_with_negated_labels(p, q):
    rep, conjugate = generate(p, q), generate(q, p)
    for name in NAMES:
        assert (conjugate[name] + rep[name].T).nnz == 0
    for field, sign in (("s", 1), ("sigma", -1), ("u3", -1), ("y", -1)):
        assert np.array_equal(conjugate.states[field], sign * rep.states[field])
    assert conjugate.block_constants() == {(j, i): u for (i, j), u in rep.block_constants().items()}


def test_arrays_are_canonical_and_hold_no_negative_zero():
    for irrep in irreps_up_to(6):
        rep = generate(irrep.p, irrep.q)
        for matrix in rep.values():
            assert (matrix.format, matrix.dtype, matrix.shape) == ("csr", float, (irrep.dim,) * 2)
            assert matrix.has_canonical_format and matrix.data.all()
        for field in ("s", "sigma", "u3", "y"):
            assert not np.signbit(rep.states[field][rep.states[field] == 0]).any()


@pytest.mark.parametrize(("p", "q"), [(0, 0), (1, 0), (0, 2), (2, 1), (1, 3)])
def test_casimirs_of_the_hermitian_generators(p, q):
    rep = generate(p, q)
    F = np.array([rep.F(a).toarray() for a in range(1, 9)])
    traces = np.einsum("aij,bjk,cki->abc", GELL_MANN, GELL_MANN, GELL_MANN)
    one = np.eye(rep.irrep.dim)
    assert np.array_equal(F, F.conj().transpose(0, 2, 1))
    products = np.einsum("aij,bjk->abik", F, F)
    commutators = np.einsum("abc,cik->abik", 0.5j * traces.imag, F)
    np.testing.assert_allclose(products - products.transpose(1, 0, 2, 3), commutators, atol=1e-13)
    np.testing.assert_allclose(
        np.einsum("aaik", products), float(rep.irrep.casimir2) * one, atol=1e-13
    )
    cubic = np.einsum("abc,abij,cjk->ik", traces.real / 2, products, F, optimize=True)
    np.testing.assert_allclose(cubic, float(rep.irrep.casimir3) * one, atol=1e-12)


@pytest.mark.parametrize(("p", "q"), [(100, 100), (500, 0), (1, 499), (3, 200)])
def test_large_irreps_verify(p, q):
    report = verify(generate(p, q))
    assert (report.failures, report.irrep) == ((), Irrep(p, q))


@pytest.mark.parametrize("p", [-1, 1.5, True, np.True_, "x", None, float("nan"), float("inf"), 1j])
def test_what_is_no_label_is_refused(p):
    with pytest.raises(InputError, match="whole number"):
        generate(p, 0)


def test_the_level_limit_is_named():
    with pytest.raises(LimitError, match="500"):
        generate(10**9, 1)
