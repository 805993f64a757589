"""Each stage of reading a text file, alone."""

import math

import pytest

from catalog import DamagedError, Irrep
from catalog.formats.check.text_files.cells import cell_of, lines_of, words_of
from catalog.formats.check.text_files.rows import number_table
from catalog.formats.check.text_files.shape import shape_of_table
from catalog.formats.check.text_files.titles import Title, names_in, numbers_in

ROOT3 = math.sqrt(3)
TYPED = {
    "i": 1j, "-i": -1j, "+I": 1j, "1/2": 0.5, "-i/2": -0.5j, "1j/2": 0.5j, "2i": 2j, "1+i": 1 + 1j,
    "1/sqrt(3)": 1 / ROOT3, "-2/√3": -2 / ROOT3, "1/(2√3)": 0.5 / ROOT3, "i√3/2": 0.5j * ROOT3,
    "-sqrt(3)*I/6": -1j * ROOT3 / 6, "Sqrt[3/4]": ROOT3 / 2, "3^(-1/2)": 1 / ROOT3, "-½": -0.5,
    "(1 - i) / 2": 0.5 - 0.5j, "-2**2": -4, "sqrt(-1)": 1j, "0.1-100": 1e-101, "(1., -2.)": 1 - 2j,
}  # fmt: skip


@pytest.mark.parametrize("text", TYPED)
def test_a_typed_cell_has_its_value(text):
    (word,) = words_of(text)
    assert cell_of(word).value == pytest.approx(TYPED[text], rel=1e-15)


@pytest.mark.parametrize(
    "text",
    ["1/2i", "1/2√3", "2²", "1½", "1/0", "9^9^9", "12/03/2024", "0.5-0.5", "I3", "sqrt(3", "pi",
     "exit(1)", "(0.5)", "(" * 90 + "i"  + "*", "1" * 50_000 + "x", "1" * 50_000 + "+1" * 3 + "j"],
    ids=lambda text: text[:12],
)  # fmt: skip
def test_what_is_ambiguous_or_malformed_is_no_number(text):
    assert [cell_of(word) for word in words_of(text)] == [None]


@pytest.mark.parametrize(
    ("word", "last_place"),
    [("0.500", 1e-3), ("1.235e+01", 1e-2), ("0.1414214E+01", 1e-6), ("0.577i", 1e-3),
     ("0.7071+0.123456j", 1e-4), ("0.5", 0), ("12", 0), ("1e-17", 0), ("1/sqrt(3)", 0)],
)  # fmt: skip
def test_a_cell_knows_its_last_place(word, last_place):
    assert cell_of(word).last_place == last_place


def test_a_space_joins_the_parts_of_a_number_only_as_numpy_prints_them():
    assert words_of("[0. +0.j 0.5-1.j]") == ["0.+0.j", "0.5-1.j"]
    assert words_of("[0.0 -0.5j]") == ["0.0", "-0.5j"]
    assert words_of("[0. -1.j 0.]") == ["0.", "-1.j", "0."]
    assert words_of("[0 2] / 2, [1]") == ["0", "2", "/2", "1"]


def table(text):
    return number_table(lines_of(text.splitlines()))


def test_blocks_keep_rows_and_titles_apart():
    found = table("Results\nTp = [0 1; 0 0]\n\n% next\nmatrix 2\n0 -2\n3 x\n4 4")
    assert (found.lines.tolist(), found.widths.tolist()) == ([2, 6, 7], [4, 2, 1])
    assert found.values.tolist() == [1, -2, 3] and found.stray == (7, "x")
    titles = [(title.row, title.text) for title in found.titles]
    assert titles == [(0, "Results"), (0, "Tp"), (1, "next"), (1, "matrix 2")]


TRIPLETS = "0 0 0.5\n" * 24


@pytest.mark.parametrize(
    ("head", "claim"),
    [("", None), ("0,1,2", None), ("1 2 3", None), ("# 0 1 2", None), ("8 3 3", None),
     ("# (3, 3, 8)", None), ("3 3", None), ("# 24 3", None), ("# 2024 10 5", None),
     ("0 1", (0, 1)), ("1,0", (1, 0)), ("# 0 1 1e-7", (0, 1)), ("1 0 3", (1, 0)),
     ("# 1 0\n0,1,2", (1, 0)), ("1 0\n0,1,2", (1, 0))],
)  # fmt: skip
def test_numbers_are_p_and_q_only_if_nothing_else_explains_them(head, claim):
    found = table(f"{head}\n{TRIPLETS}")
    shape = shape_of_table(found)
    assert (shape.dim, shape.claim) == (3, claim and Irrep(*claim))
    assert not shape.skipped[-24:].any()


def test_a_comment_that_promises_another_size_is_named():
    with pytest.raises(DamagedError, match=r"line 1 reads as p and q of \(1,1\), but .* 3×3"):
        shape_of_table(table(f"# 1 1\n{TRIPLETS}"))


def above(*texts):
    padded = [*texts, *[""] * (8 - len(texts))]
    return [[Title(1, 0, text, True)] if text else [] for text in padded]


def test_names_are_found_in_titles_of_any_style():
    titles = "T^+ =", "$T_-$", "the matrix T3", "V+ (raising)", "--- Vm ---", "V3:", "up", "U minus"
    assert names_in(above(*titles)) == ["T+", "T-", "T3", "V+", "Vm", "V3", "up", "Uminus"]
    assert names_in(above("order: Y T3 Tp Tm Up Um Vp and Vm"))[::7] == ["Y", "Vm"]
    assert names_in(above("SU3")) is names_in(above("a basis with T3 diagonal")) is None
    assert numbers_in(above(*(f"SU(3) matrix {a} of 8" for a in "14625738"))) == [
        1, 4, 6, 2, 5, 7, 3, 8,
    ]  # fmt: skip
