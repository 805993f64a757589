"""Looking into archives, and comparing, trimming, tabulating and citing catalogs."""

import csv
import io
import json
import os
import re
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from catalog import Catalog, audit, generate
from tests.support import file_of, finished, flip, posix, snapshot, start


@pytest.fixture
def folder(coupled, tmp_path):
    return shutil.copytree(coupled, tmp_path / "copy")


def rows_in(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    "line",
    ["list --csv", "list --couplings", "show 15bar Um --exact", "states --y 1 --json", "cite 8",
     "couple 8 15 --into 15_2 --exact", "verify -j 1", "pack again.zip 8 --force",
     "export 6bar -o x.npz --force", "plot 3 -o x.svg --force"],
)  # fmt: skip
def test_a_reading_command_answers_from_an_archive_as_from_its_folder(su3cat, line):
    Path("post").mkdir()
    su3cat("pack post/all.zip")
    assert su3cat(f"{line} -C post/all.zip").out == su3cat(line).out
    assert [path.name for path in Path("post").iterdir()] == ["all.zip"]


@pytest.mark.parametrize("line", ["build 5", "repair", "remove 8", "unpack all.zip"])
def test_a_writing_command_refuses_an_archive(su3cat, line):
    su3cat("pack all.zip 8")
    before = Path("all.zip").read_bytes()
    assert "su3cat unpack" in su3cat(f"{line} -C all.zip", 1).err
    assert Path("all.zip").read_bytes() == before


@pytest.mark.parametrize(
    "line", ["info", "list", "show 8", "states", "couple 8 8", "verify", "cite", "pack x.zip"]
)
def test_a_truncated_archive_gives_one_line(su3cat, line):
    su3cat("pack all.zip")
    Path("cut.zip").write_bytes(Path("all.zip").read_bytes()[:5000])
    out, err = su3cat(f"{line} -C cut.zip", 1)
    assert out == "" and len(err.splitlines()) == 1 and "cut.zip" in err


def test_diff_exits_as_the_usual_diff_does(su3cat, built):
    su3cat("pack all.zip")
    shutil.copytree(built, "fewer")
    su3cat("build --irrep 1,7 -C fewer")
    assert json.loads(su3cat("diff copy all.zip --json").out)["same"] is True
    assert "(1,7)" in su3cat("diff all.zip fewer/index.sqlite", 1).out
    change = json.loads(su3cat("diff copy fewer --json", 1).out)
    assert [(irrep["p"], irrep["q"]) for irrep in change["only_second"]["irreps"]] == [(1, 7)]
    assert len(change["only_first"]["couplings"]) == 22 and change["same"] is False
    assert change["different"] == {"irreps": [], "couplings": []}
    flip(Path("fewer/index.sqlite"), 0)
    for other in ("fewer", "nowhere", "''"):
        assert su3cat(f"diff copy {other}", 2).out == ""


def test_a_diff_that_is_cut_off_is_no_verdict(folder):
    with start("diff", folder, folder) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 2)


def test_a_collaborator_gets_only_what_their_index_lacks(su3cat):
    su3cat("build 3 -C theirs")
    shutil.copy("theirs/index.sqlite", "mailed.db")
    Path("copy/LICENSE").write_text("Ours to share")
    packed = su3cat("pack rest.zip --without mailed.db").out
    assert packed.startswith("Packed 5 irreps and 22 couplings into rest.zip\nNotices: LICENSE\n")
    added = su3cat("unpack rest.zip -C theirs").out
    assert "New: p+q = 4" in added and added.endswith("Notices: LICENSE\n")
    su3cat("diff copy theirs")
    assert "Nothing to pack" in su3cat("pack none.zip --without theirs").out
    assert json.loads(su3cat("pack none.zip --without theirs --json").out)["fingerprint"] is None
    assert not Path("none.zip").exists()


def test_pack_cite_and_info_agree_on_a_fingerprint_that_outlives_growth(su3cat):
    selection = "15bar --max-level 1 --coupling 8x15"
    fingerprint = su3cat(f"pack few.zip {selection}").out.split("Fingerprint: ")[1].strip()
    assert fingerprint in su3cat("info -C few.zip").out
    assert fingerprint in su3cat(f"cite {selection}").out
    whole = json.loads(su3cat("cite --json").out)
    assert "0908.3864" in whole["bibtex"] and whole["fingerprint"] == Catalog().fingerprint
    su3cat("build 5 --coupling 3x10")
    assert whole["fingerprint"] in su3cat(f"cite {whole['selection']}").out
    assert whole["fingerprint"] not in su3cat("cite").out
    assert su3cat("cite --max-level 9", 1).out == ""


def test_remove_leaves_the_catalog_that_a_smaller_build_gives(su3cat, folder):
    line = "remove 6bar --above 2 --couplings-above 1"
    before = snapshot(folder)
    planned = json.loads(su3cat(f"{line} --dry-run --json").out)
    assert len(planned["irreps"]) == 10 and len(planned["couplings"]) == 16
    assert su3cat(f"{line} --dry-run").out.startswith("Would remove 10 irreps and 16 couplings: ")
    assert snapshot(folder) == before
    assert su3cat(line).out.startswith("Removed 10 irreps and 16 couplings: ")
    assert not (folder / file_of(0, 2)).exists()
    su3cat("build 1 --irrep 6 --irrep 8 --couplings 1 -C small")
    su3cat("diff copy small")


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ("--above 1", "--max-level 4"),
        ("3bar", "0,1"),
        ("3 1 --yes", "--max-level 4"),
        ("8 --coupling 15x8", "1,1 --coupling 1,1x2,1"),
        ("--couplings-above 0", "--couplings 2 --coupling 1,1x2,1"),
    ],
)
def test_remove_prints_the_command_that_brings_the_entries_back(su3cat, folder, choice, words):
    folder = folder.rename("my catalog")
    before = Catalog(folder).fingerprint
    command = su3cat(f"remove {choice} -C 'my catalog'").out.partition("To undo this: su3cat ")[2]
    assert command.startswith(f"build {words} -C ") and Catalog(folder).fingerprint != before
    su3cat(command)
    assert Catalog(folder).fingerprint == before


def test_two_bare_numbers_are_not_removed_unasked(su3cat, folder):
    before = snapshot(folder)
    assert re.search("write 3,1.* add --yes", su3cat("remove 3 1", 2).err)
    assert snapshot(folder) == before
    assert su3cat("remove 3 1 8").out.startswith("Removed 3 irreps")


@posix
@pytest.mark.parametrize(
    ("choice", "typed", "left"),
    [("3 1", b"\n", 15), ("3 1", b"\x04", 15), ("3 1", b"y\n", 13), ("--above 1 --yes", b"", 3)],
    ids=["enter", "end of input", "yes", "unasked"],
)
def test_at_a_terminal_remove_shows_what_will_go_and_asks(folder, choice, typed, left):
    keyboard, terminal = os.openpty()
    os.write(keyboard, typed)
    status, _, err = finished("remove", *choice.split(), "-C", folder, stdin=terminal)
    os.close(keyboard)
    os.close(terminal)
    assert len(Catalog(folder)) == left and status == (1 if left == 15 else 0)
    is_asked = f"This removes 2 irreps from {folder}: (0,0) and (1,0)\nGo on? [y/N]" in err
    assert is_asked == bool(typed)


@pytest.mark.parametrize(
    ("words", "irreps", "couplings"),
    [
        ("1", 3, 0),
        ("1 --irrep 8 --coupling 3x3", 4, 1),
        ("1,1 10bar --max-level 1 --couplings 0 --coupling 3,0x1,1", 5, 2),
        ("octet", 1, 0),
    ],
)
def test_build_takes_a_level_or_a_selection(su3cat, words, irreps, couplings):
    report = json.loads(su3cat(f"build {words} -C new --dry-run --json").out)
    assert (report["built"], report["couplings"]) == (irreps, couplings)


@pytest.mark.parametrize("words", ["8 1", "3bar 8", "8 --max-level 2"])
def test_build_refuses_a_number_that_could_be_a_level_or_an_irrep(su3cat, words):
    assert re.search("--max-level 8.*--irrep 8", su3cat(f"build {words} -C new", 2).err)
    assert not Path("new").exists()


@posix
def test_verify_and_repair_spell_out_a_strangers_escape_sequences(su3cat, folder):
    (folder / file_of(1, 1)).unlink()
    (folder / file_of(1, 1)).symlink_to("gone\x1b[2J")
    assert "gone\\x1b[2J" in audit(folder, jobs=1).faults[0]
    for out, err in (su3cat("verify", 1), su3cat("repair")):
        assert "gone\\x1b[2J" in out and "\x1b" not in out + err


def test_verify_names_the_option_for_an_archive(su3cat):
    su3cat("pack few.zip 8")
    assert "-C few.zip" in su3cat("verify few.zip", 2).err


def test_removing_nothing_is_an_error_and_what_is_absent_gets_a_note(su3cat):
    assert "--above" in su3cat("remove", 2).err
    out, err = su3cat("remove 9,9")
    assert out == "Nothing to remove\n" and err.startswith("note: ") and "(9,9)" in err


@pytest.mark.parametrize("line", ["list --triality 1", "states 15bar", "product 15bar 6"])
def test_csv_holds_what_json_holds(su3cat, line):
    objects = json.loads(su3cat(f"{line} --json").out)
    rows = rows_in(su3cat(f"{line} --csv").out)
    assert len(rows) == len(objects) > 3
    for row, fields in zip(rows, objects, strict=True):
        assert row.get("name") == fields.pop("name", None)
        assert {key: float(row[key]) for key in fields} == {
            key: float(Fraction(value)) for key, value in fields.items()
        }
    assert "two formats" in su3cat(f"{line} --csv --json", 2).err


def test_csv_of_couplings_of_large_numbers_and_of_nothing(su3cat):
    assert rows_in(su3cat("list --couplings --csv").out)[-1]["dim"] == "120"
    terms = rows_in(su3cat("product 3^60 --csv").out)
    assert sum(int(term["dim"]) * int(term["multiplicity"]) for term in terms) == 3**60
    assert su3cat("states 8 --s 5 --csv").out == "p,q,s,sigma,u3,y,row,basis,version,source\n"
    out, err = su3cat("list --max-dim 2 --triality 1 --csv")
    assert len(out.splitlines()) == 1 and "No irrep matches" in err


def test_an_irreps_csv_holds_its_matrices(su3cat):
    assert su3cat("export 6bar -o x.csv").err == "Wrote x.csv\n"
    matrix = np.zeros((6, 6))
    for row in rows_in(Path("x.csv").read_text()):
        if row["matrix"] == "Vp":
            matrix[int(row["row"]), int(row["column"])] = float(row["real"])
    assert np.array_equal(matrix, generate(0, 2).Vp.toarray())


def test_many_irreps_go_to_files_named_by_p_and_q(su3cat):
    listed = su3cat("export 15bar 3 --max-level 1 -o out/p{p}q{q}.npz --basis gt --json").out
    files = [Path(file) for file in json.loads(listed)["files"]]
    assert [file.stem for file in files] == ["p0q0", "p1q0", "p0q1", "p1q2"]
    su3cat("export 15bar -o one.npz --basis gt")
    with np.load(files[-1]) as many, np.load("one.npz") as one:
        assert all(np.array_equal(many[name], one[name]) for name in one)
    assert su3cat("export 8 -o p{p}.npz").err == "Wrote p1.npz\n"


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("-o out/p{p}q{q}.npz", 2, "--max-level N"),
        ("3 8 -o out/x.npz", 2, "{p}"),
        ("3 9,9 -o out/p{p}q{q}.npz", 1, "add --generate"),
        ("--max-level -1 -o out/p{p}q{q}.npz", 2, "0 or more"),
        ("--max-level 501 --generate -o out/p{p}q{q}.npz", 2, "p+q ≤ 500"),
    ],
)
def test_a_refused_export_writes_nothing(su3cat, line, status, words):
    assert words in su3cat(f"export {line}", status).err and not Path("out").exists()


def test_a_bound_on_exports_is_refused_by_a_named_catalog_only(su3cat, monkeypatch):
    assert "lacks p+q = 5" in su3cat("export --max-level 5 -o named/{p}_{q}.npz", 1).err
    assert not Path("named").exists()
    monkeypatch.delenv("SU3_CATALOG")
    shutil.copytree("copy", "data/su3")
    su3cat("export --max-level 5 -o default/{p}_{q}.npz")
    assert len(list(Path("default").iterdir())) == 21
