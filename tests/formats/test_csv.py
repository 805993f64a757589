import csv
import io
from contextlib import redirect_stdout
from fractions import Fraction
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from catalog import __version__
from catalog.display.csv import print_csv
from catalog.formats.csv import write_csv
from catalog.formats.payload import Payload, Table, TableChunk
from catalog.su3.matrices.exact import Surd

ORIGIN = [f"v{__version__}", "su3-catalog (R. Shurtleff arXiv:0908.3864)"]
FLOATS = st.floats(allow_nan=False).map(lambda number: number + 0.0)


def written(table):
    list(write_csv(Payload({"table": table}), Path("x.csv")))
    return Path("x.csv").read_bytes().decode()


@given(
    st.lists(st.tuples(st.integers(-(2**15), 2**15 - 1), st.integers(-2, 1), FLOATS), min_size=1)
)
def test_the_lines_are_those_of_the_standard_library(rows):
    lines = np.array(rows, [("wide", "i2"), ("narrow", "i8"), ("value", "f8")])
    expected = io.StringIO()
    csv.writer(expected).writerow([*lines.dtype.names, "kind", "version", "source"])
    csv.writer(expected).writerows([*row, "F", *ORIGIN] for row in rows)
    assert written(Table.of(lines, {"kind": "F"})) == expected.getvalue()


def test_a_square_may_have_any_number_of_digits():
    lines = np.array([(1,), (2,)], [("n", "i8")])
    chunk = TableChunk(lines, 1, np.array([Surd(-3, 10**5000), Surd(0)]))
    table = Table(lines.dtype, lambda: iter([chunk]), exact=True)
    _, *rows = csv.reader(written(table).splitlines())
    assert [row[:3] for row in rows] == [["1", "-3", "1" + "0" * 5000], ["2", "0", "1"]]


def printed(names, chunks):
    with redirect_stdout(io.StringIO()) as out:
        print_csv(names, chunks)
    return out.getvalue()


def read_back(cells):
    text = printed(["cell"], [{"cell": cells}])
    return [line["cell"] for line in csv.DictReader(io.StringIO(text, newline=""))]


def test_text_comes_back_as_it_was():
    cells = ["15'", "2,1", 'a "b"', "two\nlines", "ρ", "-3", "1e-05", "10bar", "de-swart"]
    assert read_back(cells) == cells


def test_no_cell_is_a_date_or_a_formula():
    cells = ["4/3", "1-2", "=1+2", "+x", "-x", "@x"]
    assert read_back(cells) == [f"'{cell}" for cell in cells]
    assert read_back([Fraction(-1, 2), None]) == ["-0.5", ""]
    assert read_back([np.nan, -0.0, np.nan]) == ["", "0.0", ""]


def test_a_table_without_lines_still_has_its_header():
    nothing = np.empty(0, [("p", "i8"), ("q", "i8")])
    assert printed(["p", "q"], [nothing]) == "p,q,version,source\n"


@given(st.lists(st.integers(-(2**63), 2**63 - 1) | st.integers(-11, 101), min_size=1))
def test_integers_of_every_size_and_sign_are_spelled_as_python_does(numbers):
    assert read_back(np.array(numbers * 3, np.int64)) == list(map(str, numbers * 3))
