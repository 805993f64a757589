"""What a catalog's README.txt and the format's page tell a reader without the package."""

import ast
import re
import shutil
import subprocess
import textwrap
from itertools import product
from pathlib import Path

import h5py
import numpy as np
import pytest

from catalog import Irrep, audit, build, couple, generate, pack
from tests.support import NAMES, REFERENCE, ROOT, posix

PAGE = (ROOT / "docs/reference/format.md").read_text("utf-8")


def program_in(folder):
    lines = Path(folder, "README.txt").read_text().splitlines()
    return textwrap.dedent("\n".join(line for line in lines if line.startswith("    ")))


@pytest.fixture
def run_readme(monkeypatch):
    names = {}

    def run(folder):
        monkeypatch.chdir(folder)
        exec(program_in("."), names)
        return names

    yield run
    names["db"].close()


def unzipped(archive):
    shutil.unpack_archive(archive, "unzipped")
    return Path("unzipped").absolute()


@pytest.mark.parametrize(
    "pair", ["3x3", "3barx3", "3x3bar", "3barx3bar", "8x8", "6x3bar", "15x8", "1x6bar"]
)
def test_the_whole_matrix_fits_the_stored_generators(coupled, run_readme, pair):
    names = run_readme(coupled)
    cg = couple(*pair.split("x"))
    first, second = ((irrep.p, irrep.q) for irrep in (cg.first, cg.second))
    matrices = []
    for term, rho in cg.terms:
        C = names["clebsch_gordan"](first, second, (term.p, term.q), rho)
        matrices.append(C)
        for name in NAMES:
            G1, G2 = (names["generator"](irrep, name) for irrep in (first, second))
            G = generate(term)[name].toarray()  # the catalog ends before the largest terms
            both = np.kron(G1, np.eye(len(G2))) + np.kron(np.eye(len(G1)), G2)
            assert np.abs(both @ C - C @ G).max() < 1e-14
        assert np.abs(C - cg.matrix(term, rho).toarray()).max() < 1e-15
    whole = np.hstack(matrices)
    assert np.abs(whole @ whole.T - np.eye(len(whole))).max() < 1e-14


def test_the_singlet_of_3bar_x_3_is_the_unit_matrix(coupled, run_readme):
    singlet = run_readme(coupled)["clebsch_gordan"]((0, 1), (1, 0), (0, 0)).reshape(3, 3)
    assert np.allclose(singlet / singlet[0, 0], np.eye(3))


def test_the_rows_that_the_code_counts_are_the_stored_ones(coupled, run_readme):
    states = run_readme(coupled)["states"]
    for p, q in product(range(5), repeat=2):
        labels = generate(p, q).states
        assert [(2 * x["s"], round(3 * x["y"]), 2 * x["sigma"]) for x in labels] == list(
            states(p, q)
        )


@pytest.mark.parametrize(
    ("wanted", "printed"),
    [
        ({"irreps": ["3"]}, str(generate(1, 0).Up.toarray())),
        ({"irreps": ["1"]}, "[[0.]]"),
        ({"couplings": ["3x3bar"]}, "(0, 1) x (1, 0) -> (0, 0)"),
        ({"irreps": ["8"], "couplings": ["3x6"]}, "(1, 0) x (2, 0) -> (1, 1)"),
        (
            {"irreps": [Irrep(30, 30)], "couplings": ["60,0x1,0"]},
            "irreps here: 1\ncouplings here: 1",
        ),
    ],
    ids=["irrep", "singlet", "only a coupling", "unrelated", "too large to print"],
)
def test_the_code_runs_in_any_archive(run_readme, capsys, wanted, printed):
    pack("sent.zip", build("su3", **wanted, jobs=1).path)
    run_readme(unzipped("sent.zip"))
    assert printed in capsys.readouterr().out


@pytest.mark.parametrize("name", ["run #2", "100%20", pytest.param("why?", marks=posix)])
def test_the_recipes_open_a_folder_whose_name_means_something_in_a_url(built, name):
    shutil.copytree(built, name)
    on_the_page = re.search(r"^```python\n(.*?)^```", PAGE, re.M | re.S)[1]
    for program in (on_the_page, program_in(built)):
        names = {}
        exec(re.sub(r'folder = ".*"', f'folder = "{name}"', program), names)
        assert np.array_equal(names["generator"]((0, 1), "Um"), generate(0, 1).Um.toarray())
        names["db"].close()


def test_the_export_that_it_advises_holds_the_whole_catalog(su3cat, coupled, monkeypatch):
    monkeypatch.chdir(shutil.copytree(coupled, "theirs"))
    [words] = re.findall(r"^  su3cat (export .*)", Path("README.txt").read_text(), re.M)
    su3cat(words)
    with h5py.File("tables.h5") as file:
        assert {"p0q0", "p4q0", "p1q1xp2q1"} <= file.keys()


def test_the_page_on_the_format_reads_a_generator_as_the_readme_does(coupled):
    def functions(code):
        nodes = ast.parse(code).body
        return {node.name: ast.dump(node) for node in nodes if isinstance(node, ast.FunctionDef)}

    on_the_page = "\n".join(re.findall(r"^```python\n(.*?)^```", PAGE, re.M | re.S))
    assert functions(on_the_page)["generator"] == functions(program_in(coupled))["generator"]


@pytest.mark.skipif(not shutil.which("h5dump"), reason="needs h5dump")
def test_the_h5dump_lines_print_every_digit(built):
    shutil.copytree(built, "data/su3")
    for text, where in ((PAGE, "."), ((built / "README.txt").read_text(), built)):
        (line,) = re.findall(r"^ *(h5dump .*)", text, re.M)
        dump = subprocess.check_output(line.split(), cwd=where, text=True)
        data = re.search(r'DATASET "data".*?DATA \{(.*?)\}', dump, re.S)[1]
        numbers = re.sub(r"\(\d+\):", "", data).split(",")
        assert list(map(float, numbers)) == generate(1, 1).Up.data.tolist()


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("notes", [b"", "Größe: ours\n".encode() * 10_000], ids=["", "notes"])
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_an_older_text_is_sound_and_is_replaced_by_the_next_writer(built, version, notes, line_end):
    readme = unzipped(REFERENCE / f"format-{version}.zip") / "README.txt"
    older = (readme.read_bytes() + notes).replace(b"\n", line_end)
    readme.write_bytes(older)
    if not notes:
        report = audit(readme.parent, jobs=1)
        assert (report.faults, report.notes, readme.read_bytes()) == ((), (), older)
    build(readme.parent, irreps=[(7, 0)])
    assert readme.read_bytes() == (built / "README.txt").read_bytes() + notes


def test_a_text_that_was_edited_is_left_alone():
    readme = unzipped(REFERENCE / "format-1.zip") / "README.txt"
    edited = readme.read_bytes().replace(b"Please cite", b"Our group cites")
    readme.write_bytes(edited)
    build(readme.parent, 1)
    assert readme.read_bytes() == edited
