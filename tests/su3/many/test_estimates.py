"""Too much work is refused before it starts, with advice that helps, and nothing less is."""

import itertools

import pytest

from catalog import Irrep, LimitError, couple_many
from catalog.su3.irreps import products
from catalog.su3.many import permutations
from catalog.su3.many.paths import Paths


@pytest.fixture
def no_symbols(monkeypatch):
    def started(*arguments):
        pytest.fail("A symbol was computed before the refusal")

    monkeypatch.setattr(permutations, "f_or_z_values", started)
    monkeypatch.setattr(permutations, "r_values", started)


def test_hundreds_of_factors_are_not_reordered_before_the_refusal(monkeypatch):
    many = couple_many(*["3", "3bar"] * 200, "3", into=(201, 200))
    monkeypatch.setattr(permutations, "Paths", lambda *_: pytest.fail("An order was built"))
    with pytest.raises(LimitError, match=r"orders or more.*Move fewer factors"):
        many.permutation(range(400, -1, -1))


def test_hundreds_of_factors_take_a_short_permutation():
    many = couple_many(*["3", "3bar"] * 200, "3", into=(201, 200))
    assert many.permutation([2, 1, 0, *range(3, 401)]).toarray().round(12).tolist() == [[1]]


@pytest.mark.parametrize(
    ("factors", "call", "message"),
    [
        ([(10, 10)] * 4, lambda many: many.mixing(), "recoupling .* ten minutes"),
        ([(10, 10)] * 4, lambda many: many.dot(0, 1), "recoupling .* ten minutes"),
        ([(10, 10)] * 4, lambda many: many.permutation((1, 0, 2, 3)), "recoupling"),
        ([(6, 6)] * 4, lambda many: many.mixing(exact=True), "leave out exact"),
        (["8"] * 9, lambda many: many.mixing(), "4 GiB. Ask for one Young diagram"),
        (["8"] * 9, lambda many: many.dot(1, 2), "4 GiB. Ask for one Young diagram"),
        (["3"] * 18, lambda many: many.mixing(), "4 GiB. Couple fewer"),  # which have one diagram
    ],
)
def test_symmetries_are_refused_before_any_symbol_is_computed(factors, call, message, no_symbols):
    with pytest.raises(LimitError, match=message):
        call(couple_many(*factors, into="1", symmetry="all"))


def test_a_symmetry_that_every_path_has_is_not_taken_to_mix_them():
    many = couple_many("1", *["8"] * 9, "1", into="1", symmetry={(0, 10): "all"})
    assert many.mixing().nnz == len(many) == 19280


@pytest.mark.parametrize("n", [1, 2, 40])
def test_three_large_irreps_have_symmetric_and_antisymmetric_singlets(n):
    """They are the n + 1 products of n tensors d or f, which are odd if the f's are."""
    symmetries = "symmetric", (2, 1), "antisymmetric"
    counts = [len(couple_many(*[(n, n)] * 3, into="1", symmetry=one)) for one in symmetries]
    assert counts == [n // 2 + 1, 0, (n + 1) // 2]


def test_one_who_named_a_diagram_is_not_told_to_name_one():
    with pytest.raises(LimitError, match=r"too long to count. Ask for smaller groups"):
        couple_many(*[(40, 40)] * 4, into="1", symmetry="symmetric")
    with pytest.raises(LimitError, match=r"symmetries of .* Couple fewer"):
        couple_many(*["8"] * 10, into="1", symmetry=(4, 3, 2, 1)).mixing()


@pytest.mark.parametrize(
    ("factors", "total", "symmetry"),
    [
        (["3"] * 100, (100, 0), "all"),
        (["8"] * 60, (60, 60), "all"),
        (["3bar"] * 300, (0, 300), (150, 150)),
        (["1"] * 2000, "1", "symmetric"),
    ],
)
def test_too_many_diagrams_are_refused_before_any_is_counted(factors, total, symmetry, monkeypatch):
    monkeypatch.setattr(products, "add_shifted", lambda *_: pytest.fail("Counting began"))
    with pytest.raises(LimitError, match="too long to count"):
        couple_many(*factors, into=total, symmetry=symmetry)


def test_a_power_with_too_many_paths_is_told_of_the_plethysm_that_counts_it():
    with pytest.raises(LimitError, match="paths") as refusal:
        couple_many(*["8"] * 12, into="27", symmetry=(6, 6))
    assert "Irrep(1, 1).plethysm([6,6])" in str(refusal.value)
    assert Irrep(1, 1).plethysm([6, 6])["27"] == 56
    with pytest.raises(LimitError, match=r"Irrep\(0, 2\).plethysm\(\[30\]\)"):
        couple_many(*["6bar"] * 30, into="1", symmetry="symmetric")
    with pytest.raises(LimitError, match=r"smaller ones\. To raise"):  # this is no power
        couple_many(*["8"] * 12, "27", into="1", symmetry={tuple(range(12)): (6, 6)})


def test_pairs_of_paths_are_counted_without_listing_them():
    factors = tuple(map(Irrep.parse, ["8", "3bar", "8", "6", "8", "3bar"]))
    paths = Paths(factors, Irrep(1, 1))

    def outside(path):  # the spans 1 … 2 and 3 … 4. A path's first step is at position 1.
        return path[1][0], path[3][0], path[4]

    pairs = itertools.product(paths.listed(), repeat=2)
    expected = sum(outside(one) == outside(other) for one, other in pairs)
    assert paths.count_pairs([range(1, 3), range(3, 5)]) == expected > paths.count
    assert paths.count_pairs([]) == paths.count
