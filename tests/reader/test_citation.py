"""Citing the numbers that were used."""

import hashlib
import json
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from catalog import (
    Catalog,
    LimitError,
    NotFoundError,
    __version__,
    build,
    cite,
    couple,
    generate,
    pack,
)
from tests.support import sql


def field(bibtex, name):
    [value] = re.findall(rf"^  {name} = \{{(.*)\}},$", bibtex, re.MULTILINE)
    return value


def test_the_citation_has_the_paper_and_this_release(built):
    bibtex = Catalog(built).cite(irreps=["10", "8"])
    assert len(re.findall(r"^@misc\{[\w-]+,$", bibtex, re.MULTILINE)) == 2
    assert bibtex.isascii() and bibtex.count("{") == bibtex.count("}")
    assert (field(bibtex, "eprint"), field(bibtex, "version")) == ("0908.3864", __version__)
    rows = sql(built, "SELECT p, q, fingerprint FROM irreps WHERE name IN ('8', '10') ORDER BY p")
    lines = "".join("{} {} {}\n".format(*row) for row in rows)
    assert field(bibtex, "fingerprint") == hashlib.sha256(lines.encode()).hexdigest()
    assert field(bibtex, "fingerprint") in field(bibtex, "note").replace(r"\allowbreak ", "")


@pytest.mark.parametrize(
    "selection",
    [
        {},
        {"irreps": ["15bar"], "max_level": 2},
        {"max_coupling_level": 1, "couplings": ["8x15", "15x8"]},
    ],
)
def test_the_fingerprint_is_the_archives_and_survives_growth(coupled, selection):
    cat = Catalog(shutil.copytree(coupled, "mine"))
    bibtex = cat.cite(**selection)
    pack("used.zip", "mine", **selection)
    assert field(bibtex, "fingerprint") == Catalog("used.zip").fingerprint
    assert Catalog("used.zip").cite() == bibtex

    build("mine", 5, couplings=["10x10"])
    words = field(bibtex, "selection")
    bounds = {
        keyword: int(found[1])
        for keyword, option in [("max_level", "max-level"), ("max_coupling_level", "couplings")]
        if (found := re.search(rf"--{option} (\d+)", words))
    }
    irreps = words.split("--")[0].split()
    couplings = re.findall(r"--coupling (\S+)", words)
    couplings += [product.split("x")[::-1] for product in couplings]  # a catalog serves both orders
    assert cat.cite(irreps=irreps, couplings=couplings, **bounds) == bibtex != cat.cite()


@pytest.mark.parametrize(
    "selection",
    [{"max_level": 5}, {"max_coupling_level": 3}, {"irreps": ["64"]}, {"couplings": ["10x10"]}],
)
def test_what_the_catalog_lacks_cannot_be_cited(coupled, selection):
    with pytest.raises(NotFoundError, match="su3cat build"):
        Catalog(coupled).cite(**selection)


def test_the_one_build_command_of_the_error_makes_the_citation_possible(su3cat):
    words = "9,1 8 --max-level 6 --couplings 1 --coupling 10x8"
    error = su3cat(f"cite {words}", 1).err
    [command] = re.findall(r"su3cat (build .*)", error)
    assert command == "build 9,1 --max-level 6 --couplings 1 --coupling 1,1x3,0"
    su3cat(f"{command} -j 1")
    assert su3cat(f"cite {words}").out == su3cat(f"cite {words} --generate").out


@pytest.mark.parametrize(
    "chosen",
    [
        {"irreps": ["6bar"], "max_level": 1, "basis": "cartesian"},
        {"max_coupling_level": 1, "couplings": ["15x8", "8x8"], "convention": "pdg"},
    ],
)
def test_computed_numbers_are_cited_as_stored_ones_are(coupled, chosen):
    assert cite(**chosen) == Catalog(coupled).cite(**chosen)


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        ({"irreps": ["10bar"]}, "0,3 --basis paper"),
        ({"irreps": ["10bar"], "convention": "pdg"}, "0,3 --basis de-swart"),
        ({"couplings": ["8x3"]}, "--coupling 1,1x1,0 --basis paper --convention catalog"),
        (
            {"couplings": ["8x3", "3x8"], "basis": "de-swart"},
            "--coupling 1,0x1,1 --coupling 1,1x1,0 --basis de-swart --convention de-swart",
        ),
        (
            {"max_coupling_level": 1, "couplings": ["3x3bar"], "convention": "draayer-akiyama"},
            "--couplings 1 --basis de-swart --convention draayer-akiyama",
        ),
    ],
)
def test_the_command_names_all_that_changes_signs(chosen, words):
    assert field(cite(**chosen), "command").startswith(f"su3cat export {words} --generate -o ")


def test_signs_change_neither_the_fingerprint_nor_the_selection():
    one, other = cite(couplings=["3x8"]), cite(couplings=["8x3"], basis="de-swart")
    assert field(one, "note") != field(other, "note")
    assert field(one, "fingerprint") == field(other, "fingerprint")
    assert field(one, "selection") == field(other, "selection") == "--coupling 1,0x1,1"


def test_a_whole_catalog_is_cited_with_both_orders_of_its_factors():
    build("su3", couplings=["10x8"], jobs=1)
    assert "--coupling 1,1x3,0 --coupling 3,0x1,1" in field(Catalog("su3").cite(), "command")


def test_what_is_too_large_to_export_is_cited_by_the_command_that_builds_it(su3cat, monkeypatch):
    monkeypatch.setenv("SU3_MAX_GB", "0.002")
    su3cat("export --coupling 20,0x18,0 --generate -o x.h5", 2)
    bibtex = cite(couplings=["20,0x18,0"], convention="pdg")
    assert field(bibtex, "command") == "su3cat build --coupling 20,0x18,0"
    assert r"basis \texttt{de-swart} and the convention \texttt{de-swart}" in field(bibtex, "note")
    su3cat("build --coupling 20,0x18,0 -C theirs")
    assert Catalog("theirs").fingerprint == field(bibtex, "fingerprint")


def test_the_note_keeps_tex_from_joining_two_hyphens():
    note = field(cite(max_level=1), "note")
    assert r"\texttt{su3cat export -{}-max-level 1 -{}-basis paper" in note and "--" not in note


def test_with_no_catalog_and_no_selection_the_software_is_cited_alone(su3cat, monkeypatch):
    monkeypatch.delenv("SU3_CATALOG")
    printed = su3cat("cite --json")
    cited = json.loads(printed.out)
    assert (cited["fingerprint"], cited["bibtex"], printed.err) == (None, cite(), "")
    assert "@misc{su3catalog," in cite() and "note" not in cite()
    assert "de-swart" in field(cite(convention="pdg"), "note")


def test_what_the_default_catalog_lacks_is_computed(su3cat, monkeypatch):
    monkeypatch.delenv("SU3_CATALOG")
    build(max_level=1, jobs=1)
    printed = su3cat("cite 3 27")
    assert printed.out == cite(irreps=["3", "27"]) and "computed" in printed.err


def test_a_selection_that_would_take_hours_to_compute_is_refused():
    with pytest.raises(LimitError, match="Build a catalog"):
        cite(max_level=300)


def matrix_in(group):
    matrix = np.zeros(group.attrs["shape"], complex)
    matrix[group["row"][:], group["column"][:]] = group["real"][:] + 1j * group["imag"][:]
    return matrix


@pytest.mark.parametrize(
    "signs",
    [
        {"basis": "paper"},
        {"basis": "de-swart"},
        {"basis": "cartesian", "convention": "draayer-akiyama"},
    ],
)
def test_a_reader_who_pastes_the_command_has_the_authors_numbers(su3cat, signs):
    bibtex = cite(irreps=["10bar", "8"], couplings=["8x6bar"], **signs)
    command = field(bibtex, "command")
    su3cat(command.removeprefix("su3cat "))  # the reader's own catalog lacks the product
    used = couple("8", "6bar", **signs)
    with h5py.File(command.split()[-1]) as file:
        assert file.attrs["fingerprint"] in (
            field(bibtex, "fingerprint"),
            field(bibtex, "fingerprint").encode(),
        )
        for irrep, name in (("10bar", "p0q3"), ("8", "p1q1")):
            theirs = generate(irrep, basis=signs["basis"]).Up.toarray()
            assert np.array_equal(matrix_in(file[name]["Up"]), theirs)
        for term, rho in used.terms:
            copy = file[f"p1q1xp0q2/p{term.p}q{term.q}_{rho}"]
            assert np.array_equal(matrix_in(copy), used.matrix(term, rho).toarray())


def has_revtex():
    tools = map(shutil.which, ["kpsewhich", "pdflatex", "bibtex", "pdftotext"])
    return all(tools) and not subprocess.run(["kpsewhich", "revtex4-2.cls"], check=False).returncode


@pytest.mark.skipif(not has_revtex(), reason="needs LaTeX with revtex, and pdftotext")
def test_two_columns_hold_the_citation_and_its_command_can_be_copied():
    bibtex = cite(irreps=["8"], couplings=["10x8"], convention="draayer-akiyama")
    Path("refs.bib").write_text(bibtex)
    Path("paper.tex").write_text(
        r"\documentclass[aps,prd,twocolumn]{revtex4-2}"
        r"\begin{document}Text\nocite{*}\bibliography{refs}\end{document}"
    )
    for tool in ("pdflatex", "bibtex", "pdflatex"):
        subprocess.run([tool, "paper"], check=True, stdin=subprocess.DEVNULL)
    assert "Overfull" not in Path("paper.log").read_text("latin-1")
    assert not re.search("Warning.*su3catalog", Path("paper.blg").read_text())
    page = subprocess.check_output(["pdftotext", "-raw", "paper.pdf", "-"], encoding="utf-8")
    assert f" {field(bibtex, 'command')} " in " ".join(page.split())
    assert field(bibtex, "fingerprint") in "".join(page.split())
