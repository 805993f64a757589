"""The commands that look things up, with and without a catalog."""

import csv
import io
import shutil

import pytest

from catalog import __version__, generate


def lines_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("is_stored", [True, False])
def test_states_gives_the_rows_of_a_basis_and_its_csv_names_it(su3cat, monkeypatch, is_stored):
    if not is_stored:
        monkeypatch.delenv("SU3_CATALOG")
    lines = lines_of(su3cat("states 1,2 --basis PDG --csv").out)
    assert {(line["basis"], line["version"]) for line in lines} == {("de-swart", f"v{__version__}")}
    expected = generate(1, 2, basis="de-swart").states[["sigma", "y", "row"]].tolist()
    assert [(float(x["sigma"]), float(x["y"]), int(x["row"])) for x in lines] == expected
    refusal = su3cat("states 8 --basis cartesian", 2)
    assert refusal.out == "" and "no labels" in refusal.err


def test_the_list_as_csv_has_the_version_and_the_order_of_the_printed_one(su3cat):
    lines = lines_of(su3cat("list --csv").out)
    printed = [line.split()[1] for line in su3cat("list").out.splitlines()[1:]]
    assert [line["name"] for line in lines] == printed
    assert printed[:6] == ["1", "3", "3bar", "6", "8", "6bar"]
    assert {line["version"] for line in lines} == {f"v{__version__}"}


def test_only_a_default_catalog_that_lacks_the_irrep_gets_a_note(su3cat, monkeypatch, built):
    monkeypatch.delenv("SU3_CATALOG")
    assert su3cat("show 12,0").err == ""
    shutil.copytree(built, "data/su3")
    assert su3cat("show 8").err == "" and "lacks (12,0)" in su3cat("show 12,0").err
