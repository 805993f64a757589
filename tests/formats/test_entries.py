"""CSV files with a line for each entry, read with nothing but Python's csv."""

import csv
import math
import re

import pytest

from catalog import DamagedError, check, couple, export, generate
from tests.formats.states_by_labels import assert_intertwines, matrix_by_labels, read_csv
from tests.support import NAMES

HEADER = (
    "p,q,basis,matrix,row,column,row_s,row_sigma,row_u3,row_y,column_s,column_sigma,column_u3,"
    "column_y,real,imag,square_numerator,square_denominator,version,source"
)


def lines_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def state_of(line, side):
    return {name: float(line[f"{side}_{name}"]) for name in ("s", "sigma", "y")}


@pytest.mark.parametrize("generators", ["TUV", "F"])
@pytest.mark.parametrize("basis", ["paper", "de-swart"])
def test_each_nonzero_entry_has_its_place_its_labels_and_its_square(basis, generators, monkeypatch):
    monkeypatch.setattr("catalog.su3.matrices.exact._ROWS_AT_ONCE", 2)
    rep = generate(1, 2).in_basis(basis)
    expected = dict(rep) if generators == "TUV" else {f"F{a}": rep.F(a) for a in range(1, 9)}
    lines = lines_of(export(rep, "x.csv", generators=generators)[0])
    assert ",".join(lines[0]) == HEADER
    assert len(lines) == sum(matrix.count_nonzero() for matrix in expected.values())
    for line in lines:
        assert (line["p"], line["q"], line["basis"]) == ("1", "2", basis)
        row, column = rep.row(**state_of(line, "row")), rep.row(**state_of(line, "column"))
        assert (row, column) == (int(line["row"]), int(line["column"]))
        real, imag = float(line["real"]), float(line["imag"])
        assert complex(real, imag) == expected[line["matrix"]][row, column]
        square = int(line["square_numerator"]) / int(line["square_denominator"])
        assert math.gcd(int(line["square_numerator"]), int(line["square_denominator"])) == 1
        assert real + imag == pytest.approx(math.copysign(math.sqrt(abs(square)), square))


def test_a_spreadsheet_would_see_only_numbers_and_words():
    for line in lines_of(export("10bar", "x.csv", generators="F")[0]):
        assert all(re.fullmatch(r"-?\d+(\.\d+)?|[A-Za-z].*", cell) for cell in line.values())


def test_the_singlet_has_only_the_header():
    assert export("1", "x.csv")[0].read_text() == HEADER + "\n"


def test_the_matrices_come_in_the_usual_order():
    names = [line["matrix"] for line in lines_of(export("8", "x.csv")[0])]
    assert list(dict.fromkeys(names)) == list(NAMES)


def test_the_entries_of_a_coupling_are_its_whole_coefficients():
    export(couple("3bar", "8", into="6"), "x.csv", entries=True, basis="gt")
    tensor = matrix_by_labels(read_csv("x.csv"), ["3bar", "8"], "6", "gt")
    assert_intertwines(tensor, ["3bar", "8"], "6", "gt")


def test_check_says_why_it_cannot_read_a_file_of_entries():
    export("6bar", "entries.csv", entries=True)
    with pytest.raises(DamagedError, match="list entries by their places"):
        check("entries.csv")
