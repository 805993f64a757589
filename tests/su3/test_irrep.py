import copy
import pickle
from collections import Counter
from dataclasses import FrozenInstanceError
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from catalog import InputError, Irrep, generate
from catalog.su3.irreps.labels import as_int, doubled, doubled_spin, tripled
from catalog.su3.irreps.parsing import as_irrep, as_irreps

irreps = st.builds(Irrep, st.integers(0, 12), st.integers(0, 12))


def test_primes_count_pairs_of_equal_dimension_with_a_smaller_casimir():
    everything = [Irrep(p, q) for p in range(60) for q in range(p + 1)]
    for irrep in (i for i in everything if i.dim < 1800):
        smaller = sum(i.dim == irrep.dim and i.casimir2 < irrep.casimir2 for i in everything)
        assert irrep.name == str(irrep.dim) + "'" * smaller


@given(st.builds(Irrep, st.integers(0, 500), st.integers(0, 500)))
def test_name_and_text_parse_back(irrep):
    assert Irrep.parse(irrep.name) == Irrep.parse(str(irrep)) == irrep
    assert irrep.name.endswith("bar") == (irrep.q > irrep.p)


def test_an_irrep_is_a_frozen_ordered_value():
    irrep = Irrep(np.int8(100), 100.0)
    assert (repr(irrep), irrep.dim) == ("Irrep(p=100, q=100)", 101**3)
    assert pickle.loads(pickle.dumps(irrep)) == irrep > Irrep(100, 99) > Irrep(0, 500)
    with pytest.raises(FrozenInstanceError):
        irrep.p = 1


def test_two_numbers_are_a_pair_but_ambiguous_as_a_list_of_irreps():
    assert as_irrep(np.array([3, 6])) == Irrep(3, 6)
    with pytest.raises(InputError, match="one pair or two dimensions"):
        as_irreps((3, 6))


@pytest.mark.parametrize(
    "value",
    [
        -1.5,
        Fraction(-3, 2),
        Decimal("-1.5"),
        np.float32(-1.5),
        "-3/2",
        "−3/2",
        " - 3 / 2",
        "-1.50",
    ],
)
def test_half_integers_are_read_as_people_type_them(value):
    assert doubled(value, "sigma") == -3


@pytest.mark.parametrize(
    "value", [0.3, 0.5 + 1e-12, True, "1/0", "1/3", "0,5", "", "1e999999999", 1e300, np.nan]
)
def test_a_label_is_never_rounded(value):
    with pytest.raises(InputError, match="no label"):
        doubled(value, "sigma")


def test_thirds_are_exact_fractions_or_their_nearest_floats():
    assert {tripled(y, "y") for y in (-4 / 3, "-4/3", repr(-4 / 3), -1 - 1 / 3)} == {-4}
    with pytest.raises(InputError, match="1/3"):
        tripled(-1.333, "y")


def test_octet_times_octet():
    product = {irrep.name: n for irrep, n in (Irrep(1, 1) * Irrep(1, 1)).items()}
    assert product == {"1": 1, "8": 2, "10": 1, "10bar": 1, "27": 1}


def test_a_product_finds_its_terms_in_any_spelling():
    product = Irrep(1, 1) * Irrep(1, 1)
    for terms in (product, pickle.loads(pickle.dumps(product)), copy.deepcopy(product)):
        for octet in ("8", "octet", 8, (1, 1), [2, 1, 0], np.array([1, 1])):
            assert octet in terms and terms.get(octet, 0) == terms[octet] == 2
    assert "10bar" in product.keys() and "3" not in product.keys()  # noqa: SIM118
    assert (product.get("3", 0), product.get("3"), "6" in product) == (0, None, False)
    assert (Irrep(600, 0) * Irrep(1, 0))["601,0"] == Irrep(1, 0).symmetric_power(2)["6"] == 1
    with pytest.raises(KeyError):
        product["3"]
    assert product.get(sympy.Integer(8), 0) == 2


def test_a_product_is_read_only_and_equals_its_dictionary():
    product = Irrep(1, 0) ** 2
    with pytest.raises(TypeError):
        product["6"] = 2
    expected = {Irrep(0, 1): 1, Irrep(2, 0): 1}
    assert dict(product) == product == expected == Counter(product)
    assert repr(product) == repr(expected)


def test_a_factor_has_any_spelling_but_a_bare_number():
    sextet, expected = Irrep(2, 0), {Irrep(1, 0): 1, Irrep(2, 1): 1}
    for other in ("3bar", (0, 1), [1, 1, 0], {"3bar": 1}):
        assert sextet * other == other * sextet == expected
    assert (sextet * "3bar" * "3bar")["8"] == 2
    assert (sextet * {"3bar": 1, "3*": 2})["15"] == 3
    with pytest.raises(TypeError, match="number of copies"):
        3 * sextet
    with pytest.raises(InputError):
        sextet * "7"


@given(irreps, irreps)
def test_products_keep_dimensions_and_characters(a, b):
    U = np.diag(np.exp(1j * np.array([0.37, 1.21, -1.58])))
    assert sum(n * c.dim for c, n in (a * b).items()) == a.dim * b.dim
    total = sum(n * c.character(U) for c, n in (a * b).items())
    assert total == pytest.approx(a.character(U) * b.character(U), abs=1e-9)


def test_a_product_has_the_sums_of_the_factors_weights():
    def weights(irrep):
        states = generate(irrep.p, irrep.q).states
        return states["sigma"] + 1j * states["u3"]

    a, b = Irrep(3, 2), Irrep(1, 4)
    found = Counter(w for c, n in (a * b).items() for w in np.tile(weights(c), n))
    assert found == Counter(np.add.outer(weights(a), weights(b)).ravel())


def test_a_large_product():
    big = Irrep(100, 100)
    product = big * big
    assert sum(n * irrep.dim for irrep, n in product.items()) == big.dim**2
    assert (product[Irrep(0, 0)], product[big]) == (1, 101)


def test_a_huge_label_is_named_or_refused_at_once():
    assert Irrep(10**9, 10**9).name.rstrip("'") == str((10**9 + 1) ** 3)
    # (4,0) and (2,1) share a dimension, and so do their multiples in p+1 and q+1.
    k = 10**9 + 7
    primes = [Irrep(x * k - 1, y * k - 1).name.count("'") for x, y in ((3, 2), (5, 1))]
    assert primes[0] < primes[1]
    with pytest.raises(InputError, match="no name"):
        _ = Irrep(10**30, 1).name


def test_a_fraction_gives_the_same_label_within_the_tables_and_beyond():
    for n in range(-130, 131):
        assert doubled(Fraction(n, 2), "sigma") == tripled(Fraction(n, 3), "y") == n
        assert doubled_spin(Fraction(abs(n), 2)) == abs(n)
    for wrong in (
        lambda: doubled(Fraction(1, 3), "sigma"),
        lambda: tripled(Fraction(1, 2), "y"),
        lambda: doubled_spin(Fraction(-1, 2)),
        lambda: as_int(np.int32(-1), "row"),
        lambda: as_int(np.True_, "row"),
    ):
        with pytest.raises(InputError):
            wrong()
    assert type(as_int(np.uint8(3), "row")) is int
