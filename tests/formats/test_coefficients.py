"""Files of whole coefficients, read with nothing but h5py or NumPy."""

import csv
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import mmread

from catalog import InputError, NotFoundError, __version__, couple, couple_many, export
from tests.formats.states_by_labels import assert_intertwines, matrix_by_labels, read_csv


@pytest.mark.parametrize(
    ("convention", "basis"),
    [("catalog", "paper"), ("de-swart", "gt"), ("draayer-akiyama", "de-swart")],
)
def test_the_labelled_coefficients_fit_the_generators(convention, basis):
    cg = couple("15bar", "8", convention=convention, basis=basis)
    export(cg, "x.h5")
    with h5py.File("x.h5") as file:
        assert dict(file.attrs) == {
            "convention": convention,
            "basis": basis,
            "version": __version__,
            "source": "su3-catalog (R. Shurtleff arXiv:0908.3864)",
        }
        assert file["irreps"][:].tolist() == [[1, 2], [1, 1]]
        terms, lines = file["terms"][:].tolist(), file["coefficients"][:]
    assert terms == [[term.p, term.q, rho] for term, rho in cg.terms]
    assert lines["value"].all()
    for p, q, rho in terms:
        own = lines[(lines["p"] == p) & (lines["q"] == q) & (lines["rho"] == rho)]
        tensor = matrix_by_labels(own, ["15bar", "8"], (p, q), basis)
        assert_intertwines(tensor, ["15bar", "8"], (p, q), basis)
        assert np.array_equal(tensor.reshape(120, -1), cg.matrix((p, q), rho).toarray())


def test_the_csv_of_states_has_the_signs_that_are_printed(su3cat):
    su3cat("couple 8 8 --into 10 --convention de-swart --states --exact --generate -o x.csv")
    with Path("x.csv").open() as file:
        lines = list(csv.DictReader(file))
    assert {(line["convention"], line["basis"]) for line in lines} == {("de-swart", "de-swart")}
    squares = {}
    for line in lines:
        labels = tuple(
            float(line[name + n]) for n in ("1", "2", "") for name in ("s", "sigma", "y")
        )
        square = Fraction(int(line["square_numerator"]), int(line["square_denominator"]))
        assert float(line["value"]) * abs(float(line["value"])) == pytest.approx(square)
        squares[labels] = square
    assert squares[1, 1, 0, 0, 0, 0, 1, 1, 0] == Fraction(1, 4)  # Σ+ η in Σ*+, by de Swart


def test_pieces_do_not_change_a_file_or_what_is_printed(su3cat, monkeypatch):
    line = "couple 8 15bar --states --exact --generate"
    whole = su3cat(line).out
    su3cat(f"{line} -o whole.csv")
    monkeypatch.setattr("catalog.su3.coupling.matrix._ENTRIES_AT_ONCE", 50)
    monkeypatch.setattr("catalog.formats.payload.LINES_AT_ONCE", 17)
    monkeypatch.setattr("catalog.store.h5.exports._CHUNK_BYTES", 1000)
    assert su3cat(line).out == whole
    su3cat(f"{line} -o pieces.csv")
    assert Path("pieces.csv").read_bytes() == Path("whole.csv").read_bytes()
    su3cat("couple 8 15bar --generate -o pieces.h5")
    with h5py.File("pieces.h5") as file:
        lines = file["coefficients"][:]
    assert lines.tolist() == read_csv("whole.csv")[list(lines.dtype.names)].tolist()


@pytest.mark.parametrize("suffix", ["h5", "csv", "npz"])
@pytest.mark.parametrize("make", [couple, couple_many])
def test_de_swarts_basis_is_refused_for_copies_made_with_no_convention(make, suffix):
    with pytest.raises(InputError, match="name the basis when you couple"):
        export(make("8", "8", into="10"), f"x.{suffix}", basis="de-swart")
    export(make("8", "8", into="10", convention="catalog"), f"x.{suffix}", basis="de-swart")


@pytest.mark.parametrize("make", [couple, couple_many])
def test_a_tables_convention_names_the_basis_of_labelled_lines_but_not_of_a_matrix(make):
    cg = make("8", "8", into="10", convention="pdg")
    export(cg, "x.csv", entries=True)
    lines = read_csv("x.csv")
    assert set(lines["basis"]) == {"de-swart"}
    (line,) = lines[(lines["sigma1"] == 1) & (lines["s2"] == 0) & (lines["y1"] == 0)]
    assert line["value"] == pytest.approx(0.5)  # Σ+ η in Σ*+, by de Swart
    for suffix in ("npz", "mat", "mtx"):
        with pytest.raises(InputError, match=r"basis='de-swart'.*basis='paper'"):
            export(cg, f"x.{suffix}")


def test_states_does_not_change_the_numbers_of_a_file(su3cat):
    su3cat("couple 8 8 --convention pdg --generate -o plain.h5")
    su3cat("couple 8 8 --convention pdg --generate -o states.h5 --states")
    assert Path("plain.h5").read_bytes() == Path("states.h5").read_bytes()


@pytest.mark.parametrize("make", [couple, couple_many])
def test_rho_writes_one_copy(make):
    cg = make("8", "8", into="8")
    export(cg, "x.mtx", rho=2)
    assert np.array_equal(mmread("x.mtx").toarray(), cg.matrix().toarray()[:, 8:])
    with pytest.raises(NotFoundError, match="rho"):
        export(cg, "y.mtx", rho=3)


@pytest.mark.parametrize("what", ["8", couple("8", "8")], ids=["irrep", "whole product"])
def test_rho_needs_the_copies_of_one_irrep(what):
    with pytest.raises(InputError, match="rho counts"):
        export(what, "x.npz", rho=1)
