"""One rule for basis and convention, as a user of the command meets it."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import mmread

from catalog import Irrep
from tests.su3.coupling.pdg import pdg_coefficients

FIELDS = ["p", "q", "rho", *(name + end for end in ("1", "2", "") for name in ("s", "sigma", "y"))]
DE_SWART = ["--convention pdg", "--basis pdg", "--convention de-swart --basis de-swart"]


def assert_has_pdg_signs(values):
    """`values` has each nonzero coefficient under its `FIELDS`."""
    for name, rho, states, expected in pdg_coefficients():
        term = Irrep.parse(name)
        key = term.p, term.q, rho, *(label for state in states for label in state.values())
        assert values.get(key, 0) == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("named", DE_SWART)
@pytest.mark.parametrize("source", ["--generate", "-C stored"])
def test_printed_states_have_the_particle_data_groups_signs(su3cat, coupled, named, source):
    source = source.replace("stored", f"'{coupled}'")
    out, err = su3cat(f"couple 8 8 --states --json {source} {named}")
    values = {}
    for state in json.loads(out)["states"]:
        for part in state["sum"]:
            states = part["first"], part["second"], state
            labels = (one[name] for one in states for name in ("s", "sigma", "y"))
            values[state["p"], state["q"], state["rho"], *labels] = part["value"]
    assert_has_pdg_signs(values)
    assert err == ""


@pytest.mark.parametrize("named", DE_SWART)
@pytest.mark.parametrize("states", ["", "--states"])
def test_written_coefficients_have_those_signs_with_or_without_states(su3cat, named, states):
    assert su3cat(f"couple 8 8 --generate {named} {states} -o a.h5").err == "Wrote a.h5\n"
    with h5py.File("a.h5") as file:
        lines = file["coefficients"][:]
        assert file.attrs["basis"] == file.attrs["convention"] == "de-swart"
    assert_has_pdg_signs(dict(zip(lines[FIELDS].tolist(), lines["value"], strict=True)))


@pytest.mark.parametrize("product", ["8 8 --generate", "8 8 8 --into 8 --symmetry all --exact"])
def test_de_swarts_basis_names_his_convention_where_no_state_is_printed(su3cat, product):
    his = su3cat(f"couple {product} --convention de-swart")
    assert su3cat(f"couple {product} --basis de-swart") == his
    assert su3cat(f"couple {product} --basis gt") == su3cat(f"couple {product}") != his


@pytest.mark.parametrize("named", ["", "--convention pdg", "--convention draayer-akiyama"])
def test_states_changes_no_number_in_a_file_of_many_factors(su3cat, named):
    su3cat(f"couple 3bar 8 3 --into 8 {named} -o a.csv")
    su3cat(f"couple 3bar 8 3 --into 8 {named} -o b.csv --states")
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


@pytest.mark.parametrize("convention", ["pdg", "draayer-akiyama"])
@pytest.mark.parametrize("product", ["8 8 --generate", "3bar 8 3 --into 8"])
@pytest.mark.parametrize("suffix", ["npz", "mat", "mtx"])
def test_a_matrix_asks_a_printed_convention_for_its_basis(su3cat, convention, product, suffix):
    line = f"couple {product} --convention {convention} -o a.{suffix}"
    err = su3cat(line, 2).err
    assert "--basis de-swart" in err and "--basis paper" in err
    assert not Path(f"a.{suffix}").exists()
    su3cat(f"{line} --basis paper")


def test_states_names_de_swarts_basis_for_a_matrix_too(su3cat):
    line = "couple 3bar 8 3 --into 8 --convention pdg"
    matrices = []
    for number, option in enumerate(["--states", "--basis de-swart", "--basis paper"]):
        su3cat(f"{line} {option} -o {number}.mtx")
        matrices.append(mmread(f"{number}.mtx").toarray())
    assert np.array_equal(matrices[0], matrices[1])
    assert not np.array_equal(matrices[0], matrices[2])
