"""What the atlas shows, copies and saves, against the Python API."""

import re
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import catalog
from catalog import Catalog, Irrep, couple, generate
from tests.support import GELL_MANN
from tests.web.visitor import (
    BASES,
    CONVENTIONS,
    GENERATORS,
    kets_of,
    label,
    saved_square,
    shown,
    square,
    square_of,
    sum_in,
)

FACTOR_LABELS = ("p", "q", "rho", "s1", "y1", "s2", "y2", "s", "y")


def floats_of(rep, name):
    return (rep.F(int(name[1])) if name.startswith("F") else rep[name]).toarray()


def squares_of(matrix):
    return {place: square_of(number) for place, number in matrix.todok().items()}


def key(*irreps):
    return "x".join(f"{irrep.p},{irrep.q}" for irrep in irreps)


def shown_factors(visitor):
    """The text of each factor on the screen, by (term, rho, multiplet1, multiplet2, multiplet)."""
    found = {}
    for caption, headings, rows in visitor.tables(".isoscalar"):
        total = tuple(map(label, re.search(r"I = (\S+), Y = (\S+)", caption).groups()))
        for row in rows:
            s1, y1, s2, y2 = map(label, row[:4])
            for heading, text in zip(headings[4:], row[4:], strict=True):
                name, rho, pair = re.fullmatch(r"(.+?)(?:_(\d+))? (\(.*\))", heading).groups()
                assert Irrep.parse(name) == Irrep.parse(pair)
                found[Irrep.parse(pair), int(rho or 1), (s1, y1), (s2, y2), total] = text
    return found


def exact_factor(cg, term, rho, *multiplets):
    return square_of(cg.factor(term, *multiplets, rho=rho, exact=True))


@pytest.mark.parametrize("name", ["15bar", "8", "6", "1"])
def test_grids_are_the_exact_matrices_in_every_basis(tab, name):
    for basis in BASES:
        rep = generate(name).in_basis(basis)
        for generators, names in GENERATORS.items():
            tab.go(f"#/irrep/{key(rep.irrep)}?basis={basis}&matrix={generators}")
            for matrix, (caption, headings, rows) in zip(names, tab.tables(".grid"), strict=True):
                assert caption.startswith(
                    matrix.replace("p", "+").replace("m", "−") + f" of {name}"
                )
                first = headings.index("")
                assert [", ".join(row[1:first]) or row[0] for row in rows] == kets_of(rep)
                cells = {
                    (i, j): square(text)
                    for i, row in enumerate(rows)
                    for j, text in enumerate(filter(None, row[first:]))
                    if text != "0"
                }
                assert cells == squares_of(rep.exact(matrix)), (basis, matrix)


@pytest.mark.parametrize(("pair", "matrix"), [((3, 5), "F7"), ((3, 3), "Vm")])
def test_large_matrices_are_listed_and_saved_entry_by_entry(tab, pair, matrix):
    for basis in BASES:
        rep = generate(pair).in_basis(basis)
        kets, exact = kets_of(rep), squares_of(rep.exact(matrix))
        tab.go(f"#/irrep/{key(rep.irrep)}?basis={basis}&matrix={matrix}&entries-page=3")
        rows = tab.rows("#entries-table")
        assert [(int(row[0]), int(row[1])) for row in rows] == sorted(exact)[30:45]
        for i, j, value, *labels in rows:
            assert square(value) == exact[int(i), int(j)]
            assert labels == ([f"⟨{kets[int(i)]}|", f"|{kets[int(j)]}⟩"] if "," in kets[0] else [])

        lines = tab.saved("#entries-table")
        assert {(int(x["row"]), int(x["column"])): saved_square(x) for x in lines} == exact
        assert {(x["basis"], x["matrix"]) for x in lines} == {(basis, matrix)}


def test_decimals_have_six_digits(tab):
    tab.go("#/irrep/1,2?basis=gt&matrix=F5").click("Decimal")
    cells = [[text for text in row[4:] if text] for row in tab.rows(".grid")]
    numbers = [[complex(x.replace("−", "-").replace("i", "j")) for x in row] for row in cells]
    wanted = floats_of(generate(1, 2).in_basis("gt"), "F5")
    assert numbers == [[complex(0, float(f"{x.imag:.6g}")) for x in row] for row in wanted]


def test_large_decimal_keeps_every_digit_before_its_point(visit, tmp_path):
    catalog.build(tmp_path / "su3", irreps=[(49, 0)], jobs=1)
    catalog.atlas("wide.html", tmp_path / "su3")
    assert Irrep(49, 0).dynkin_index == 135362.5
    assert "135362.5" in visit(tmp_path / "wide.html", "#/irrep/49,0?numbers=decimal").texts("dd")


def test_copied_triplet_is_gell_manns_in_the_basis_that_it_names(tab):
    text = tab.go("#/irrep/1,0?basis=gt&matrix=F").copied("NumPy")
    exec(text, names := {})
    assert np.allclose([names[name] for name in GENERATORS["F"]], GELL_MANN / 2, rtol=0, atol=1e-15)
    assert 'basis "gt"' in text
    assert "|1/2, 1/2, 1/3>  |1/2, -1/2, 1/3>  |0, 0, -2/3>" in text


@pytest.mark.parametrize("basis", BASES)
def test_copied_triplet_names_its_own_rows_and_claims_lambda_only_if_it_is(tab, basis):
    exec(text := tab.go(f"#/irrep/1,0?basis={basis}&matrix=F").copied("NumPy"), names := {})
    matrices = np.array([names[name] for name in GENERATORS["F"]])
    assert ("lambda_a/2" in text) == np.allclose(matrices, GELL_MANN / 2) == (basis != "paper")
    quark_with_isospin = {0.5: "u", -0.5: "d", 0: "s"}
    rows = ", ".join(quark_with_isospin[value] for value in names["F3"].diagonal())
    assert f"These are the quarks {rows}." in text


@pytest.mark.parametrize("basis", BASES)
def test_copied_antitriplet_claims_the_conjugate_of_lambda_only_if_it_is(tab, basis):
    exec(text := tab.go(f"#/irrep/0,1?basis={basis}&matrix=F").copied("NumPy"), names := {})
    matrices = np.array([names[name] for name in GENERATORS["F"]])
    assert ("lambda" in text) == (basis == "cartesian")
    assert "lambda" not in text or np.allclose(matrices, -GELL_MANN.conj() / 2)
    antiquark_with_isospin = {-0.5: "ubar", 0.5: "dbar", 0: "sbar"}
    assert ", ".join(antiquark_with_isospin[value] for value in names["F3"].diagonal()) in text


@pytest.mark.parametrize(
    ("name", "basis", "matrix"), [("15bar", "de-swart", "F7"), ("8", "cartesian", "Vp")]
)
def test_copied_texts_give_the_matrix_in_their_languages(tab, name, basis, matrix):
    rep = generate(name).in_basis(basis)
    tab.go(f"#/irrep/{key(rep.irrep)}?basis={basis}&matrix={matrix}")
    texts = {language: tab.copied(language) for language in ("LaTeX", "Mathematica", "NumPy")}
    for text in texts.values():
        assert f"{rep.irrep} = {name}" in text and f'basis "{basis}"' in text
        assert text.isascii()
        if basis == "cartesian":
            assert "i sqrt(1/2) |1, 1, 0> + i sqrt(1/2) |1, -1, 0>" in text
        else:
            assert re.findall(r"\|([-\d/, ]+)>", text) == [
                x.replace("−", "-") for x in kets_of(rep)
            ]

    body = re.fullmatch(r"\(\*.*?\*\)\nmat\w+ = (.*);\n", texts["Mathematica"], re.S)[1]
    rows = parse_mathematica(" ".join(body.split()))
    assert sympy.Matrix([list(row) for row in rows]) == rep.exact(matrix)

    def from_latex(cell):
        cell = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", r"(\1/\2)", cell)
        cell = re.sub(r"\\sqrt\{(.*)\}", r"sqrt(\1)", cell)
        return sympy.sympify(cell.replace(r"\,", "*").replace("i", "I"))

    body = re.search(rf"\{{c{{{rep.dim}}}\}}\n(.*)\n\\end", texts["LaTeX"], re.S)[1]
    cells = [list(map(from_latex, row.split("&"))) for row in body.split(r"\\")]
    assert sympy.Matrix(cells) == rep.exact(matrix)

    exec(texts["NumPy"], names := {})
    assert np.allclose(names[matrix], floats_of(rep, matrix), rtol=1e-15, atol=0)
    exec(tab.click("Decimal").copied("NumPy"), names)
    assert np.array_equal(names[matrix], floats_of(rep, matrix))


def test_card_says_what_show_prints(tab, su3cat):
    card, multiplets = su3cat("show 3,5 --generate --all").out.split("\n\n")
    printed = dict(re.split(r"  +", line) for line in card.splitlines())
    tab.go("#/irrep/3,5")
    facts = dict(zip(tab.texts(".facts dt"), tab.texts(".facts dd"), strict=True))
    facts = {name: text.replace("−", "-").replace("\xa0", " ") for name, text in facts.items()}
    facts |= {"irrep": tab.text("h1")}
    del printed["matrices"]
    for name in ("irrep", "conjugate"):
        printed[name] = " = ".join(reversed(printed[name].split(" = ")))
    assert {name: facts[name] for name in printed} == printed
    lines = [line.replace("-", "−").split(maxsplit=1) for line in multiplets.splitlines()[1:]]
    assert tab.rows("#multiplets") == lines


@pytest.mark.parametrize("basis", BASES)
def test_choosing_a_weight_shows_its_states_and_what_a_matrix_makes_of_them(tab, basis):
    rep = generate(3, 5).in_basis(basis)
    tab.go(f"#/irrep/3,5?basis={basis}&matrix=Vp")
    names = tab.page.eval_on_selector_all("#weights [role=option]", "x => x.map(y => y.ariaLabel)")
    drawn = [re.fullmatch(r"I₃ = (.*), Y = (.*): (\d+) states?", name).groups() for name in names]
    assert {(label(a), label(b)): int(count) for a, b, count in drawn} == rep.irrep.weights

    tab.page.get_by_role("option", name="I₃ = −1, Y = 4/3:").click()
    states = rep.states[(rep.states["sigma"] == -1) & np.isclose(rep.states["y"], 4 / 3)]
    kets, exact = kets_of(rep), squares_of(rep.exact("Vp"))
    assert len(states) == 3
    assert tab.wait().rows("#weight") == [
        [str(state["row"]), f"|{kets[state['row']]}⟩", shown(state["u3"])] for state in states
    ]
    assert list(map(sum_in, tab.texts("#action li"))) == [
        ([kets[column]], {(kets[i],): x for (i, j), x in exact.items() if j == column})
        for column in states["row"]
    ]
    lines = tab.saved("#states")
    assert {line["basis"] for line in lines} == {basis}
    assert [tuple(float(x[name]) for name in rep.states.dtype.names) for x in lines] == (
        rep.states.tolist()
    )


def test_rows_without_labels_are_shown_as_the_sums_that_give_their_matrices(tab):
    tab.go("#/irrep/2,2?basis=cartesian")
    gt, cartesian = (generate("27").in_basis(basis) for basis in ("gt", "cartesian"))
    columns = np.zeros((27, 27), complex)
    for _ in tab.pages("states-page"):
        for row, text in tab.rows("#states"):
            for (ket,), (signed, has_i) in sum_in(f"|{row}⟩ = {text}")[1].items():
                value = np.sign(signed) * float(abs(signed)) ** 0.5 * (1j if has_i else 1)
                columns[kets_of(gt).index(ket), int(row)] = value
    for theirs, ours in zip(gt.F(), cartesian.F(), strict=True):
        assert np.allclose(columns.conj().T @ theirs.toarray() @ columns, ours.toarray())


@pytest.mark.parametrize("pair", [("8", "15bar"), ("15bar", "8"), ("8", "8")], ids="x".join)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_isoscalar_tables_hold_every_factor(tab, stored, pair, convention):
    cg = Catalog(stored).coupling(*pair, convention=convention)
    tab.go(f"#/product/{key(cg.first, cg.second)}?convention={convention}")
    found = {}
    for _ in tab.pages("page"):
        found |= shown_factors(tab)
    assert len(found) == len(cg.factors)
    assert {place: square(text) for place, text in found.items()} == {
        place: exact_factor(cg, *place) for place in found
    }

    lines = tab.saved("#coefficients")
    assert sorted(tuple(float(x[name]) for name in (*FACTOR_LABELS, "value")) for x in lines) == (
        sorted(cg.factors.tolist())
    )
    assert Counter(map(saved_square, lines)) == Counter(map(square, found.values()))
    named = {(x["p1"], x["q1"], x["p2"], x["q2"], x["convention"]) for x in lines}
    assert named == {(*re.split("[,x]", key(cg.first, cg.second)), convention)}


def test_menus_narrow_the_tables_to_one_term_and_hypercharge(tab):
    tab.go("#/product/1,1x1,1").click("de Swart (PDG)")
    for menu, value in {"Term": "3,0", "Hypercharge": "1"}.items():
        tab.page.get_by_role("combobox", name=menu).select_option(value)
        tab.wait()
    assert tab.tables(".isoscalar") == [
        (
            "8 × 8, “de-swart”: I = 3/2, Y = 1",
            ["I1", "Y1", "I2", "Y2", "10 (3,0)"],
            [["1/2", "1", "1", "0", "−√(1/2)"], ["1", "0", "1/2", "1", "√(1/2)"]],
        )
    ]


@pytest.mark.parametrize(
    ("pair", "convention", "basis"),
    [
        (("8", "15bar"), "catalog", "paper"),
        (("15bar", "8"), "draayer-akiyama", "gt"),
        (("10", "8"), "de-swart", "de-swart"),
        (("8", "8"), "catalog", "cartesian"),
        (("15bar", "8"), "de-swart", "cartesian"),
    ],
)
def test_coupled_states_are_the_columns_of_the_matrix(tab, pair, convention, basis):
    cg = couple(*pair, convention=convention, basis=basis)
    one, two = (kets_of(generate(name).in_basis(basis)) for name in pair)
    wanted = []
    for term, rho in cg.terms:
        name = term.name.replace("'", "′") + (f"_{rho}" if (cg.first * cg.second)[term] > 1 else "")
        entries = squares_of(cg.matrix(term, rho, exact=True))
        for column, ket in enumerate(kets_of(generate(term).in_basis(basis))):
            terms = {
                (one[i // len(two)], two[i % len(two)]): x
                for (i, j), x in entries.items()
                if j == column
            }
            wanted.append(([f"{name}; {ket}"], terms))
    choices = f"show=states&convention={convention}&basis={basis}"
    tab.go(f"#/product/{key(cg.first, cg.second)}?{choices}")
    found = [sum_in(text) for _ in tab.pages("page") for text in tab.texts("#sums li")]
    assert found == wanted


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("basis", BASES)
def test_saved_coefficients_are_the_matrix_in_each_convention_and_basis(tab, convention, basis):
    # The orders alternate, so that each meets every convention and every basis.
    is_reversed = (CONVENTIONS.index(convention) + BASES.index(basis)) % 2
    pair = ("15bar", "8") if is_reversed else ("8", "15bar")
    cg = couple(*pair, convention=convention, basis=basis)
    choices = f"show=states&term=1,2&convention={convention}&basis={basis}"
    lines = tab.go(f"#/product/{key(cg.first, cg.second)}?{choices}").saved("#coefficients")
    assert {(x["convention"], x["basis"]) for x in lines} == {(convention, basis)}
    matrices = np.zeros((2, 120, 15), complex)
    for x in lines:
        row = int(x["row1"]) * cg.second.dim + int(x["row2"])
        parts = (x["real"], x["imag"]) if basis == "cartesian" else (x["value"], 0)
        matrices[int(x["rho"]) - 1, row, int(x["row"])] = complex(*map(float, parts))
    for rho in (1, 2):
        assert np.array_equal(matrices[rho - 1], cg.matrix("15bar", rho).toarray())


def test_integers_beyond_a_floats_reach_keep_every_digit(visit, tmp_path):
    catalog.build(tmp_path / "su3", couplings=["5,5x5,5"], jobs=1)
    catalog.atlas("large.html", tmp_path / "su3")
    address = "#/product/5,5x5,5?term=5,5&hypercharge=0&isospin=2"
    visitor = visit(tmp_path / "large.html", address)
    cg = couple((5, 5), (5, 5), into=(5, 5))
    found = {}
    for _ in visitor.pages("page"):
        found |= shown_factors(visitor)
    long = {place: text for place, text in found.items() if square(text)[0].denominator > 2**53}
    assert any(float(square(x)[0].denominator) != square(x)[0].denominator for x in long.values())
    for place in list(long)[:5]:
        assert square(long[place]) == exact_factor(cg, *place)

    lines = visitor.saved("#coefficients")
    wanted = cg.factors[(cg.factors["s"] == 2) & (cg.factors["y"] == 0)]
    saved = [tuple(float(x[name]) for name in (*FACTOR_LABELS, "value")) for x in lines]
    assert sorted(saved) == sorted(wanted.tolist())
    assert Counter(map(saved_square, lines)) == Counter(map(square, found.values()))
    for rho in "123456":
        column = [abs(saved_square(x)[0]) for x in lines if x["rho"] == rho]
        assert sum(column) == Fraction(1)
