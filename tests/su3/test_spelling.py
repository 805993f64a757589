"""Irreps, products and names in writing: what is read, and what is refused."""

import re

import pytest

from catalog import InputError, Irrep, LimitError, NotFoundError, build, generate
from catalog.display.irreps import notes_on_names
from catalog.su3.irreps.parsing import as_irrep, factors_in, term_in
from catalog.su3.matrices.bases import basis_named
from catalog.su3.matrices.operators import matrix_name
from tests.su3.spellings import AMBIGUOUS, READ, REFUSED


@pytest.mark.parametrize("pair", READ)
def test_irreps_are_read_as_people_type_them(pair):
    assert [Irrep.parse(text) for text in READ[pair]] == [Irrep(*pair)] * len(READ[pair])


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_no_irrep_is_refused_and_no_part_of_it_is_skipped(cause):
    for text in REFUSED[cause]:
        with pytest.raises(InputError, match=cause):
            Irrep.parse(text)


@pytest.mark.parametrize("text", AMBIGUOUS)
def test_a_dimension_that_looks_like_a_pair_or_young_rows_is_refused_with_both_spellings(text):
    as_dimension, spelled_out = AMBIGUOUS[text]
    both = f"Write {re.escape(as_dimension)} .*or {re.escape(spelled_out)}$"
    for _ in range(2):  # the second time would find a cached answer
        with pytest.raises(InputError, match=both):
            generate(text)
    assert Irrep.parse(as_dimension) != Irrep.parse(spelled_out)


def test_a_remembered_irrep_does_not_vouch_for_values_equal_to_it():
    assert (as_irrep(1), as_irrep((1, 1))) == (Irrep(0, 0), Irrep(1, 1))
    for value in (True, 1.0, (True, 1), (1, True), (True, True)):
        with pytest.raises(InputError):
            as_irrep(value)
    for value in (Irrep(500, 1), (500, 1), "500,1") * 2:
        with pytest.raises(LimitError):
            as_irrep(value)


@pytest.mark.parametrize(
    ("names", "lines"),
    [
        ("8 10", [["8x10"], ["8", "x", "10"], ["8 × 10"], ["8X", "10"], ["8", "⊗10"], ["8", "10"]]),
        ("3 3 3", [["3⊗3⊗3"], ["3^3"], ["3³"], [r"3^{\otimes 3}"], ["3^⊗2x3"], ["(1,0)^2", "3"]]),
        ("15 8", [["2,1x1,1"], ["2 1", "1 1"], [r"\textbf{15} \times \mathbf{8}"]]),
        ("6 6bar 3", [["sextetxantisextetxtriplet"], ["SEXTET", "6^*", "3^1"]]),
        ("3bar 3bar", [["3bar^2"], ["3*^2"], [r"$\bar{3}^{2}$"]]),
        ("181503", [["601,0"]]),
    ],
)
def test_products_are_read_as_they_are_printed(names, lines):
    for words in lines:
        assert [irrep.name for irrep in factors_in(words)] == names.split()


@pytest.mark.parametrize(
    "words",
    [["8x"], ["x", "8"], ["8xx8"], ["8", "x", "x", "8"], ["8", ""], ["3*3"], ["3**6"], ["3^0"],
     ["3^-1"], ["3^2^2"], ["^2"], ["2,1^2"], ["[2,1^2]"], ["3^1.5"], ["8_1", "8"], ["8+8"]],
)  # fmt: skip
def test_what_is_no_product_is_refused(words):
    with pytest.raises(InputError):
        factors_in(words)


@pytest.mark.parametrize("words", [["3^999999999"], ["3^" + "9" * 5000], ["3^1500"] * 2])
def test_an_absurd_power_is_over_the_limit(words):
    with pytest.raises(LimitError):
        factors_in(words)


def test_a_subscript_names_a_copy():
    assert {term_in(text) for text in ("8_2", "8₂", "(1,1)_2", "1,1_2", "$8_{2}$")} == {
        (Irrep(1, 1), 2)
    }
    assert term_in("15'bar_12") == (Irrep(0, 4), 12)
    assert term_in("10bar") == (Irrep(0, 3), None)
    for text in ("8_0", "8_s", "8_1_2", "_1", "8_", "8_-1"):
        with pytest.raises(InputError):
            term_in(text)


def test_a_basis_is_named_in_any_case_but_with_nothing_added():
    spellings = ("de Swart", "DeSwart", " de_swart", "de–Swart", "pdg", "PDG")
    assert {basis_named(text) for text in spellings} == {"de-swart"}
    assert generate(1, 1).in_basis("pdg") == generate(1, 1).in_basis("de-swart")
    for text in ("gt*", "-gt", "paper'", ["gt"], "", None):
        with pytest.raises(InputError, match="no basis"):
            basis_named(text)


def test_a_matrix_has_one_letter_and_one_index():
    assert {matrix_name(text) for text in ("U-", "u_minus", "U^{−}", "U₋", " U m")} == {"Um"}
    for text in ("T^_3", "T{3", "T_+^", "Y_", "^Y", "F_1^2", "T p l u s"):
        with pytest.raises(NotFoundError):
            matrix_name(text)


@pytest.mark.parametrize("text", ["8^2", "8²", r"8 \otimes 8", "octet×8", "(1,1)^2"])
def test_a_stored_coupling_is_spelled_as_any_other_product(text):
    assert build("su3", couplings=[text], dry_run=True).couplings == ((Irrep(1, 1),) * 2,)


@pytest.mark.parametrize("text", ["8^3", "8x8x8", "8^1", "8x", "8"])
def test_a_stored_coupling_has_two_factors(text):
    with pytest.raises(InputError, match="Give two irreps"):
        build("su3", couplings=[text], dry_run=True)


@pytest.mark.parametrize("junk", ["10abr", "7", "8_1", 7, 8.0, None, (1, -1), (1, 2, 3, 4)])
def test_a_key_that_spells_no_irrep_never_passes_for_an_absent_term(junk):
    terms = Irrep(1, 1) ** 2
    for ask in (terms.get, terms.__contains__, terms.keys().__contains__):
        with pytest.raises(InputError):
            ask(junk)
    with pytest.raises(KeyError):
        terms[junk]


def test_only_the_names_that_other_tables_conjugate_get_a_note():
    # Slansky's table of SU(3) irreps gives these Dynkin labels to the names without a bar.
    slansky = {"3": (1, 0), "6": (2, 0), "8": (1, 1), "10": (3, 0), "15": (2, 1), "15'": (4, 0)}
    slansky |= {"21": (0, 5), "24": (1, 3), "28": (6, 0), "35": (4, 1)}
    for name, pair in slansky.items():
        differs = Irrep.parse(name) != Irrep(*pair)
        for spelling in (name, f"{name}bar", f"3x{name}^2", rf"\overline{{{name}}}_1"):
            assert len(notes_on_names([spelling])) == differs
    assert notes_on_names(["5,0", "[5,0,0]", "p=3 q=1", "junk", "7", ""]) == []
