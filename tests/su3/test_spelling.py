"""Irreps, products and names in writing: what is read, and what is refused."""

import pytest

from catalog import CatalogWarning, InputError, Irrep, LimitError, NotFoundError, build, generate
from catalog.su3.irreps.parsing import as_irrep, factors_in, notes_on_names, term_in
from catalog.su3.matrices.bases import basis_named
from catalog.su3.matrices.operators import matrix_name


@pytest.mark.parametrize(
    ("pair", "spellings"),
    [
        (
            (2, 1),
            ["2,1", "(2, 1)", "[2,1]", "{2, 1}", "p2q1", "P2Q1", "p=2, q=1", " 2 1 ", "15", "2，1"],
        ),
        ((0, 3), ["10bar", "10BAR", "10*", "10 bar", "10-bar", "10b", "1\u03050\u0305"]),
        ((4, 0), ["15'", "15′", "15’"]),
        ((0, 4), ["15'bar", "15bar'", "15′*"]),
        ((1, 1), ["8", "8bar", "\u00a08\n", "octet", "Adjoint", "D(1,1)", "[2,1,0]", "(3, 2, 1)"]),
        ((1, 1), ["８", "（１，１）", "8-plet", r"$\mathbf{8}$", "{8}", "Ｄ（１，１）"]),
        (
            (0, 1),
            ["anti-3", "anti 3", "antitriplet", "Anti-Fundamental", "triplet*", "3^*", "(1,0)*"],
        ),
        (
            (0, 1),
            [r"\bar{3}", r"\bar 3", r"$\overline{\mathbf{3}}$", r"\mathbf{\bar{3}}", "[1,1,0]"],
        ),
        ((0, 4), [r"\overline{15}^{\prime}", r"\overline{15'}", "anti-15'"]),
        ((14, 0), ["120''", '120"', "120″"]),
    ],
)
def test_irreps_are_read_as_people_type_them(pair, spellings):
    assert {Irrep.parse(text) for text in spellings} == {Irrep(*pair)}


@pytest.mark.parametrize(
    "text",
    [
        "",
        "7",
        "0",
        "8'",
        "-1,0",
        "−1,0",
        "1.5,0",
        "1,2,3",
        "2.1",
        "(2,1",
        "nonet",
        "-3",
        "[1,2,0]",
        "anti",
        "octets",
        "9" * 5000,
    ],
)
def test_what_is_no_irrep_is_refused(text):
    with pytest.raises(InputError):
        Irrep.parse(text)


@pytest.mark.parametrize(
    ("pair", "spellings"),
    [
        ((2, 1), ["2;1", "2.0, 1.0", "D^{(2,1)}", "p002q001", "(p=2, q=1)", "(1,2)bar", "[3 1 0]"]),
        ((1, 2), [r"\overline{(2,1)}", "anti-(2,1)", "{2,1}*", "[3,1,0]^*", "{15}*", "15_bar"]),
        ((0, 1), ["3\u0304", "3¯", "3^{*}", r"3^\ast", r"{\bf \bar3}", "triplet bar", "anti_3"]),
        ((0, 3), ["anti-10-plet", "10plet*", "antidecuplet", "1\u03040", r"\textbf{10}^*"]),
        ((0, 14), [r"120^{\prime\prime *}", "120'bar'", "120''b"]),
        ((1, 0), ["(3bar)*", "𝟑", "(3)"]),
    ],
)
def test_rarer_spellings_are_read_too(pair, spellings):
    assert [Irrep.parse(text) for text in spellings] == [Irrep(*pair)] * len(spellings)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["3^6", "3^{6}", "3⁶", "8x8", "3⊗3", "1^0"], "product"),
        (["8₁", "8_1", "8_{1}", "(1,1)₂"], "copies"),
        (["[2,1^2]", "[2,1²]", "[1^3]", "(2^2,0)"], "Young rows out"),
        ([r"\bar{\bar{3}}", "anti-3bar", "3**", r"\bar{3}^*", "3\u0304*"], "more than once"),
        (["1,000"], "1000 or 1,0"),
        ([r"\mathbf{3}\mathbf{6}", r"1\bar{0}", r"3\bf6", "{3}{6}^*", "octet 1"], "no irrep"),
        (["triplet6", "3-plet6", "8-", "8_", "8^", "^8", r"\bar{3", "③⑥", "3\u0304\u0304"], "no "),
        (["(1,1\u0304)", r"\bar{2},1", "2,1bar", "{2,1bar}", "(2,1)'", "(2,1]", "{}"], "no irrep"),
    ],
)
def test_no_part_of_a_text_is_skipped(texts, cause):
    for text in texts:
        with pytest.raises(InputError, match=cause):
            Irrep.parse(text)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("(10)", "10"),
        ("(01)", "1"),
        ("[21]", "21"),
        ("[3]", "3"),
        ("[210]", "210"),
        ("(15)*", "15bar"),
    ],
)
def test_a_dimension_that_looks_like_a_pair_or_young_rows_says_how_it_was_read(text, name):
    with pytest.warns(CatalogWarning, match=f"Write {name} for that"):
        assert Irrep.parse(text).name == name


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
    assert term_in("10_bar") == (Irrep(0, 3), None)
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


@pytest.mark.parametrize("junk", ["junk", "7", 7, (1, -1), 2.5, (1, 2, 3, 4)])
def test_a_key_that_spells_no_irrep_is_missing_as_in_any_dictionary(junk):
    terms = Irrep(1, 1) ** 2
    for ask, answer in [
        (lambda: terms.get(junk, 7), 7),
        (lambda: junk in terms, False),
        (lambda: junk in terms.keys(), False),  # noqa: SIM118
        (lambda: terms.pop(junk, 7), 7),
    ]:
        with pytest.warns(CatalogWarning):
            assert ask() == answer
    for fail in (terms.__getitem__, terms.__delitem__, terms.pop):
        with pytest.raises(KeyError) as caught:
            fail(junk)
        assert isinstance(caught.value, InputError)
    assert terms == Irrep(1, 1) ** 2


def test_only_the_names_that_other_tables_conjugate_get_a_note():
    # Slansky's table of SU(3) irreps gives these Dynkin labels to the names without a bar.
    slansky = {"3": (1, 0), "6": (2, 0), "8": (1, 1), "10": (3, 0), "15": (2, 1), "15'": (4, 0)}
    slansky |= {"21": (0, 5), "24": (1, 3), "28": (6, 0), "35": (4, 1)}
    for name, pair in slansky.items():
        differs = Irrep.parse(name) != Irrep(*pair)
        for spelling in (name, f"{name}bar", f"3x{name}^2", rf"\overline{{{name}}}_1"):
            assert len(notes_on_names([spelling])) == differs
    assert notes_on_names(["5,0", "[5,0,0]", "p=3 q=1", "junk", "7", ""]) == []
