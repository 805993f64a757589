"""What the atlas shows against what physicists know, with no use of the Python API."""

import re
from fractions import Fraction
from itertools import permutations

import pytest

from tests.web.visitor import label, square

# The isoscalar factors of the Particle Data Group's review, as signed squares. For each product
# and term: their denominator, and for each baryon the numerators of its baryon-meson pairs.
PDG = {
    "8 ⊗ 8": {
        "1": (8, {"Λ1": "N Kbar 2, Σ π 3, Λ η8 -1, Ξ K -2"}),
        "8_1": (
            20,
            {
                "N": "N π 9, N η8 -1, Σ K -9, Λ K -1",
                "Σ": "N Kbar -6, Σ π 0, Λ π 4, Σ η8 4, Ξ K -6",
                "Λ": "N Kbar 2, Σ π -12, Λ η8 -4, Ξ K -2",
                "Ξ": "Σ Kbar 9, Λ Kbar -1, Ξ π -9, Ξ η8 -1",
            },
        ),
        "8_2": (
            12,
            {
                "N": "N π 3, N η8 3, Σ K 3, Λ K -3",
                "Σ": "N Kbar 2, Σ π 8, Λ π 0, Σ η8 0, Ξ K -2",
                "Λ": "N Kbar 6, Σ π 0, Λ η8 0, Ξ K 6",
                "Ξ": "Σ Kbar 3, Λ Kbar 3, Ξ π 3, Ξ η8 -3",
            },
        ),
        "10": (
            12,
            {
                "Δ": "N π -6, Σ K 6",
                "Σ*": "N Kbar -2, Σ π 2, Λ π -3, Σ η8 3, Ξ K 2",
                "Ξ*": "Σ Kbar 3, Λ Kbar -3, Ξ π 3, Ξ η8 3",
                "Ω": "Ξ Kbar 12",
            },
        ),
    },
    "10 ⊗ 8": {
        "8": (
            15,
            {
                "N": "Δ π -12, Σ* K 3",
                "Σ": "Δ Kbar 8, Σ* π -2, Σ* η8 -3, Ξ* K 2",
                "Λ": "Σ* π -9, Ξ* K 6",
                "Ξ": "Σ* Kbar 3, Ξ* π -3, Ξ* η8 -3, Ω K 6",
            },
        ),
        "10": (
            24,
            {
                "Δ": "Δ π 15, Δ η8 3, Σ* K -6",
                "Σ*": "Δ Kbar 8, Σ* π 8, Σ* η8 0, Ξ* K -8",
                "Ξ*": "Σ* Kbar 12, Ξ* π 3, Ξ* η8 -3, Ω K -6",
                "Ω": "Ξ* Kbar 12, Ω η8 -12",
            },
        ),
    },
}
# Gell-Mann's structure constants, as signed squares of 2f.
TWICE_F = {"123": 4, "147": 1, "165": 1, "246": 1, "257": 1, "345": 1, "376": 1, "458": 3, "678": 3}
# The charge and the strangeness of each particle.
BARYONS = {"p": (1, 0), "n": (0, 0), "Λ": (0, -1), "Σ+": (1, -1), "Σ0": (0, -1), "Σ−": (-1, -1)}
BARYONS |= {"Ξ0": (0, -2), "Ξ−": (-1, -2)}
MESONS = {"K+": (1, 1), "K0": (0, 1), "π+": (1, 0), "π0": (0, 0), "π−": (-1, 0), "η8": (0, 0)}
MESONS |= {"Kbar0": (0, -1), "K−": (-1, -1)}
DECUPLET = {"Δ++": (2, 0), "Δ+": (1, 0), "Δ0": (0, 0), "Δ−": (-1, 0), "Σ*+": (1, -1)}
DECUPLET |= {"Σ*0": (0, -1), "Σ*−": (-1, -1), "Ξ*0": (0, -2), "Ξ*−": (-1, -2), "Ω−": (-1, -3)}
THIRD = Fraction(1, 3)
QUARKS = {"u": (2 * THIRD, 0), "d": (-THIRD, 0), "s": (-THIRD, -1)}
ANTIQUARKS = {f"{name}bar": (-charge, -strange) for name, (charge, strange) in QUARKS.items()}


@pytest.mark.parametrize("product", PDG)
def test_home_leads_to_the_tables_of_the_particle_data_group(tab, product):
    wanted = {}
    for term, (denominator, baryons) in PDG[product].items():
        for baryon, line in baryons.items():
            for pair, numerator in (part.rsplit(" ", 1) for part in line.split(", ")):
                wanted[f"{term} {baryon}", pair] = Fraction(int(numerator), denominator)

    tab.go("#/").click(product, within="#hadrons")
    found = {
        (heading, pair): square(text)[0]
        for _, headings, rows in tab.tables(".isoscalar")
        for pair, *texts in rows
        for heading, text in zip(headings[1:], texts, strict=True)
        if "(" not in heading
    }
    assert found == wanted


def test_delta_has_the_signs_of_the_particle_data_group_after_any_earlier_basis(tab):
    tab.go("#/irrep/1,1?basis=paper").search("8x8")
    for choice in ["de Swart (PDG)", "Coupled states", "Particles"]:
        tab.click(choice)
    assert "|10; Δ++⟩ = −√(1/2) |p⟩ |π+⟩ + √(1/2) |Σ+⟩ |K+⟩" in tab.texts("#sums li")
    tab.go("#/product/1,1x3,0?show=states&term=3,0&labels=particles")
    assert "|π0⟩ |Δ++⟩" in tab.text("#sums")


def test_particles_have_their_charge_and_strangeness(tab):
    for irrep, column, baryon_number, known in [
        ("8", 5, 1, BARYONS),
        ("8", 6, 0, MESONS),
        ("10", 5, 1, DECUPLET),
        ("3", 5, THIRD, QUARKS),
        ("3bar", 5, -THIRD, ANTIQUARKS),
    ]:
        rows = tab.go(f"#/irrep/{irrep}?labels=particles").rows("#states")
        weights = {row[column]: (label(row[2]), label(row[3])) for row in rows}
        assert {name: (i3 + y / 2, y - baryon_number) for name, (i3, y) in weights.items()} == known
    tab.go("#/irrep/8?labels=particles")
    assert tab.rows("#weight") == [
        ["0", "|0, 0, 0⟩", "Λ", "η8"],
        ["6", "|1, 0, 0⟩", "Σ0", "π0"],
    ]
    proton = tab.page.get_by_role("option", name="I₃ = 1/2, Y = 1:")
    assert proton.text_content() == "p"


def test_cartesian_octet_is_minus_i_times_gell_manns_structure_constants(tab):
    wanted = {}
    for indices, value in TWICE_F.items():
        for order in map("".join, permutations(indices)):
            sign = 1 if order in indices * 2 else -1
            wanted[order] = (-sign * Fraction(value, 4), True)

    grids = tab.go("#/").click("The gluon’s −i f").tables(".grid")
    found = {
        f"{re.match(r'F(.) of 8', caption)[1]}{b}{c}": square(text)
        for caption, _, rows in grids
        for b, row in enumerate(rows, 1)
        for c, text in enumerate(filter(None, row[1:]), 1)
        if text != "0"
    }
    assert found == wanted


def test_the_gluons_matrices_say_how_rows_count_among_gell_manns_indices(tab):
    caption = tab.go("#/irrep/8?basis=cartesian&matrix=F1").tables(".grid")[0][0]
    assert caption.endswith("with b = row + 1 and c = column + 1")


@pytest.mark.parametrize("start", ["#/", "#/irrep/3", "#/irrep/8?basis=de-swart"])
def test_gell_manns_matrices_are_one_visible_step_away(tab, start):
    assert tab.go(start).sees("#textbook") and len(tab.texts("#textbook a")) == 2
    tab.page.get_by_text("Gell-Mann’s matrices").click()
    caption, _, rows = tab.wait().tables(".grid")[4]
    assert caption.startswith("F5 of 3") and caption.endswith("λ5/2")
    cells = [list(filter(None, row[4:])) for row in rows]
    assert cells == [["0", "0", "−i/2"], ["0", "0", "0"], ["i/2", "0", "0"]]
    assert tab.sees(".grid")
