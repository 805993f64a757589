"""The programs on the page "Other languages", compiled and run as they stand there."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import pytest

from tests.support import ROOT

PAGE = (ROOT / "docs/reference/other-languages.md").read_text("utf-8")
(COMMAND,) = re.findall(r"^\$ su3cat (.*)", PAGE, re.M)


def listing(language):
    (text,) = re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)
    return text


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    if not shutil.which("h5fc") and os.environ.get("SU3_REQUIRE_FORTRAN") != "1":
        pytest.skip("needs gfortran and HDF5's h5fc")
    folder = tmp_path_factory.mktemp("fortran")
    (folder / "fit.f90").write_text(listing("fortran"))
    subprocess.run(["h5fc", "fit.f90", "-o", "fit", "-fcheck=all"], cwd=folder, check=True)
    return folder / "fit"


@pytest.mark.parametrize("signs", ["", "--convention draayer-akiyama"])
@pytest.mark.parametrize("basis", ["cartesian", "paper", "de-swart"])
def test_fortran_finds_that_generators_and_coefficients_fit(fit, su3cat, basis, signs):
    su3cat(f"{COMMAND.replace('cartesian', basis)} {signs} --generate")
    result = run(fit)
    assert result.returncode == 0, result
    errors = re.findall(r"off by (\S+)", result.stdout)
    assert len(errors) == 2 and all(float(error) < 1e-14 for error in errors)


@pytest.mark.parametrize("array", ["p1q1xp0q1/p1q2_1/imag", "p0q1/Vm/real", "p1q1/Um/imag"])
def test_fortran_notices_one_wrong_sign(fit, su3cat, array):
    su3cat(f"{COMMAND} --generate")
    with h5py.File("tables.h5", "r+") as file:
        file[array][abs(file[array][:]).argmax()] *= -1
    result = run(fit)
    assert result.returncode != 0 and "they do not fit" in result.stderr


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_octave_finds_that_they_fit(su3cat):
    su3cat(COMMAND.replace("export", "export 1") + " --generate")  # the singlet's arrays are empty
    Path("fit.m").write_text(listing("octave") + "disp(nnz(C) > 0)\n")
    result = run("octave-cli", "--norc", "--no-history", "fit.m")
    error, has_entries = map(float, result.stdout.split())
    assert error < 1e-14 and has_entries and "warning" not in result.stderr
