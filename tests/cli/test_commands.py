import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from catalog import __version__, generate
from catalog.cli.main import app, run
from tests.support import ENVIRONMENT, REFERENCE, file_of, flip, python, start

QUOTE = '"' if os.name == "nt" else "'"


def test_json_output(su3cat):
    def data(line, status=0):
        return json.loads(su3cat(f"{line} --json", status).out)

    assert data("info").items() >= {"irreps": 15, "states": 182, "complete_level": 4}.items()
    assert [irrep["name"] for irrep in data("list --max-dim 6")] == ["1", "3", "3bar", "6", "6bar"]
    assert data("show 3")["casimir2"] == "4/3"
    assert [tuple(state.values()) for state in data("states 15bar")] == generate(
        1, 2
    ).states.tolist()
    assert data("states 8 --s 5") == []
    assert [term["multiplicity"] for term in data("product 8 8")] == [1, 2, 1, 1, 1]
    assert data("build 5 --dry-run")["built"] == data("build 5")["built"] == 6
    assert data("verify --jobs 1 --exact").items() >= {"ok": True, "checked": 21}.items()
    assert data("repair") == {"mended": []}
    assert (
        data("pack x.zip 8")["packed"]
        == data("unpack x.zip -C other")["added"]
        == data("list --isospin 1 --hypercharge 0 --max-dim 8")
    )
    assert data(f"check {shlex.quote(str(REFERENCE / 'p2q1SU3TUV.dat'))}")["irrep"]["name"] == "15"
    matrix = np.zeros((15, 15), complex)
    for entry in data("show 2,1 F7 --basis gt")["entries"]:
        matrix[entry["row"], entry["column"]] = entry["value"] + 1j * entry["imag"]
    assert np.array_equal(matrix, generate(2, 1).in_basis("gt").F(7).toarray())
    assert data("show 8 U+ --exact")["entries"][0]["exact"] == "√6/2"


def test_labels_print_as_fractions(su3cat):
    lines = su3cat("states 3bar --sigma −1/2 --y -1/3").out.splitlines()
    assert [line.split() for line in lines[1:]] == [["0", "1", "1/2", "-1/2", "0", "-1/3", "1"]]


def test_a_large_matrix_is_listed_and_cut_with_a_notice(su3cat):
    lines = su3cat("show 5,3 Up --generate").out.splitlines()
    assert len(lines) == 53 and "cut after 50 of 171 entries" in lines[-1]
    assert len(su3cat("show 5,3 Up --generate --all").out.splitlines()) == 173


def test_verify_lists_faults_and_repair_mends_them(su3cat, folder):
    flip(folder / file_of(1, 1), 1000)
    (folder / file_of(2, 0)).unlink()
    found = su3cat("verify", 1)
    assert len(found.out.splitlines()) == 2 and found.err.endswith("2 faults. Run: su3cat repair\n")
    assert "p1q1.h5" in su3cat("show 8", 1).err
    assert su3cat("repair").out.endswith("Mended 2 faults\n")
    assert su3cat("verify").out.startswith("OK")


def test_check_exits_with_1_on_invalid_numbers(su3cat):
    np.savez("nan.npz", **{name: np.full((3, 3), np.nan) for name in generate(0, 0)})
    assert "not finite" in su3cat("check nan.npz", 1).out
    assert json.loads(su3cat("check nan.npz --json", 1).out)["max_error"] is None


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("build -1", 2, "negative"),
        ("build 1.5", 2, "Give p,q"),
        ("build 501", 2, "p+q ≤ 500"),
        ("build", 2, "su3cat build 10"),
        ("build --irrep -1,0", 2, "0 or more"),
        ("show -1,0", 2, "negative"),
        ("show -3", 2, "write 3bar"),
        ("show 1 1", 2, "su3cat show 1,1"),
        ("product 8", 2, "--symmetric N"),
        ("product 8 8 --symmetric 2", 2, "--symmetric N"),
        ("product 8 --symmetric 5000", 2, "too long"),
        ("show 1.5,0", 2, "whole number"),
        ("show 600,0", 2, "limit"),
        ("show 7", 2, "none has dimension 7"),
        ("show 8 Wp", 2, "Tp Tm T3"),
        ("show 8 --exact", 2, "needs a matrix"),
        ("show 8 Up --basis x", 2, "'de-swart' or 'cartesian'"),
        ("show", 2, "su3cat show --help"),
        ("show 8 -C nowhere", 1, "add --generate"),
        ("export 12,3 -o x.npz", 1, "add --generate"),
        ("show 12,3", 1, "su3cat build --irrep 12,3"),
        ("states 12,3 --json", 1, "--irrep 12,3"),
        ("states --s 0.3", 2, "no label"),
        ("list --triality 3", 2, "0, 1 or 2"),
        ("info -C 'not here'", 1, f"su3cat build 10 -C {QUOTE}not here{QUOTE}"),
        ("verify -C nowhere", 1, "no catalog"),
        ("build 1 -C .", 1, "left untouched"),
        ("unpack absent.zip", 1, "Check the path"),
        ("check five.zip", 2, "su3cat unpack five.zip --dry-run"),
        ("info -C .", 1, "such as copy"),
        ("export 8 -o x.doc", 2, ".npz"),
        ("plot 8 -o x.png --kind pie", 2, "weights"),
        ("bulid 3", 2, "su3cat --help"),
        ("info --jsno", 2, "--jsno"),
        ("info -C ''", 2, "no path"),
    ],
)
def test_a_mistake_gets_one_line_with_the_next_step(su3cat, line, status, words):
    out, err = su3cat(line, status)
    assert out == "" and len(err.splitlines()) == 1 and words in err


@pytest.mark.parametrize(
    ("module", "extra", "line"),
    [
        ("matplotlib.figure", "plot", "plot 8 -o x.png"),
        ("distributed", "cluster", "build 5 --scheduler ''"),
    ],
)
def test_a_missing_extra_is_named(su3cat, monkeypatch, module, extra, line):
    monkeypatch.setitem(sys.modules, module, None)
    message = su3cat(line, 1).err
    assert f"'{extra}' extra" in message and message.endswith(f" {module.partition('.')[0]}\n")


def test_exact_output_and_proof_need_no_sympy(su3cat, monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    assert (
        "√6/2" in su3cat("show 8 Up --exact").out and "proved" in su3cat("verify --exact -j 1").out
    )
    assert "√(8/9)" in su3cat("recouple F 3 3bar 3 3 1 8 --exact").out
    with pytest.raises(ImportError, match="'exact' extra"):
        generate(1, 1).exact("Up")


def test_every_command_has_help_with_an_example(su3cat):
    for command in app.registered_commands:
        assert (
            f"  su3cat {command.name}" in su3cat(f"{command.name} --help").out.split("Example")[1]
        )


def test_an_option_with_two_values_is_refused(su3cat):
    out, err = su3cat("states 8 --y 1 --hypercharge 0", 2)
    assert (out, err) == ("", "error: Give only one of --y 1 and --y 0\n")
    assert "-C a and -C b" in su3cat("build 1 -C a --catalog=b", 2).err
    assert su3cat("states 8 --y 0 --y 0 --csv --csv") == su3cat("states 8 --y 0 --csv")
    assert "2 irreps" in su3cat("build --irrep 5,0 --irrep 0,5 --dry-run").out


@pytest.mark.parametrize(
    "line",
    [
        "info few.zip",
        "list few.zip",
        "verify copy",
        "repair copy",
        "cite few.zip",
        "states few.zip",
    ],
)
def test_a_catalog_given_as_an_argument_is_told_of_its_option(su3cat, line):
    assert su3cat(line, 2).err.endswith(f" -C {line.split()[1]}\n")


def test_no_message_passes_on_an_escape_sequence(su3cat):
    message = su3cat("info -C '\x1b]0;title\x07'", 1).err
    assert r"\x1b]0;title\x07" in message and message.rstrip("\n").isprintable()


def test_a_file_in_the_place_of_a_folder_is_not_blamed_on_the_disk(su3cat):
    Path("out").touch()
    assert "Move that away" in su3cat("export 3 8 -o out/p{p}q{q}.npz", 1).err


def test_help_and_version_load_no_heavy_library():
    result = python(
        "import sys; from catalog.cli.main import run; run(['--help']); run(['--version'])\n"
        "print([name for name in ('numpy', 'scipy', 'h5py', 'sqlalchemy') if name in sys.modules])"
    )
    assert result.stdout.endswith(f"su3cat {__version__}\n[]\n")


def test_a_real_build_streams_into_a_pipe_that_closes():
    out, err = start("build", "--irrep", "30,30").communicate()
    assert "worst residual" in out and "100% of the work" in err and "\x1b" not in err
    with start("states") as process:
        assert process.stdout.readline().split() == ["p", "q", "s", "sigma", "u3", "y", "row"]
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


def test_a_closed_pipe_does_not_turn_a_failed_check_into_success(folder):
    (folder / file_of(1, 1)).unlink()
    with start("verify", "-C", folder) as process:
        process.stdout.close()
        assert process.wait() == 1 and "Traceback" not in process.stderr.read()


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar():
    import pty
    import termios

    reading, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    start("build", 2, stderr=terminal, env=ENVIRONMENT | {"TERM": "xterm"}).communicate()
    shown = os.read(reading, 2**16).decode()
    os.close(reading), os.close(terminal)
    assert "\rbuilding |" in shown and Path("data/su3/index.sqlite").exists()


@pytest.mark.parametrize(
    ("line", "lacks", "command"),
    [
        ("states --s 7 --max-level 20", "216 irreps", "su3cat build 20"),
        ("list --max-dim 100", "35 irreps", "su3cat build 12 --max-dim 100"),
        ("list --max-level 5 --triality 0 --json", "2 irreps", "su3cat build 5"),
        ("pack x.zip --max-level 5", "6 irreps", "su3cat build 5"),
    ],
)
def test_a_bound_past_the_catalog_is_said_once_with_the_build_command(su3cat, line, lacks, command):
    (warning,) = (row for row in su3cat(line).err.splitlines() if row.startswith("warning"))
    assert "holds p+q ≤ 4" in warning and lacks in warning and warning.endswith(command)
    if "20" not in command:
        su3cat(command.removeprefix("su3cat"))
        assert "warning" not in su3cat(line + " --force" * ("pack" in line)).err


def test_an_empty_answer_says_what_was_searched(su3cat):
    assert su3cat("states 8 --s 5").err == "No state matches s = 5 in (1,1)\n"
    assert su3cat("states --y 9").err.endswith("which holds p+q ≤ 4\n")
    assert "dimension ≤ 2, triality 1 in" in su3cat("list --max-dim 2 --triality 1").err


def test_a_dry_run_says_that_it_would_not_fit(su3cat, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10**8))
    assert "will not fit: only 100.0 MB" in su3cat("build 60 --dry-run").err
    assert su3cat("build 6 --dry-run").err == ""


def test_a_long_export_shows_progress_and_a_short_one_does_not(su3cat, monkeypatch):
    assert su3cat("export 27 -o x.wl").err == "Wrote x.wl\n"
    monkeypatch.setattr("catalog.cli.output._SECONDS_OF_SILENCE", 0)
    monkeypatch.setattr("catalog.cli.output._SECONDS_BETWEEN_LINES", 0)
    for suffix in ("wl", "dat", "npz", "mat", "mtx"):
        assert "exporting: 50% of the work" in su3cat(f"export 27 -o y.{suffix}").err


def test_the_physicists_words_are_aliases(su3cat):
    assert (
        su3cat("states octet --isospin 1 --t3 0 --hypercharge 0").out
        == su3cat("states 8 --s 1 --sigma 0 --y 0").out
    )
    assert su3cat("list --triality -1").out == su3cat("list --triality 2").out != su3cat("list").out


def test_a_card_lists_the_multiplets_and_a_matrix_shows_y(su3cat):
    card = [line.split() for line in su3cat("show 8").out.splitlines()]
    assert (
        card[-3:] == [["1", "1/2"], ["0", "0,", "1"], ["-1", "1/2"]]
        and ["Dynkin", "index", "3"] in card
    )
    rows = [line.split() for line in su3cat("show 3 Y --exact").out.splitlines()]
    assert (rows[1][4], rows[2][4], rows[2][6]) == ("Y", "-2/3", "-2/3")


def test_products_of_many_factors_and_powers(su3cat):
    def terms(line):
        return {
            t["name"]: t["multiplicity"] for t in json.loads(su3cat(f"product {line} --json").out)
        }

    assert terms("3 3 triplet") == {"1": 1, "8": 2, "10": 1}
    assert terms("8 --antisymmetric 2") == {"8": 1, "10": 1, "10bar": 1}
    assert "dimension 120" in su3cat("product 8 --symmetric 3").out


def test_a_product_is_read_as_it_is_printed(su3cat):
    lines = ("3 3 3", "3⊗3⊗3", "3^3", "3 x 3 x 3", "'(1,0) × (1,0) × (1,0)'")
    assert len({su3cat(f"product {line}").out for line in lines}) == 1
    assert "dimension 729\n" in su3cat("product 3^6").out
    assert "--symmetric N" in su3cat("product 3^2 --symmetric 2", 2).err
    assert "reads as a product" in su3cat("show 3^6", 2).err


@pytest.mark.parametrize("line", ["show 3bar Up", "export 3bar -o x.csv", "plot 3 -o x.svg"])
def test_a_newcomers_first_command_computes_its_answer(su3cat, monkeypatch, line):
    stored = su3cat(line.replace("x.", "stored."))
    monkeypatch.delenv("SU3_CATALOG")
    computed = su3cat(line)
    assert computed.out == stored.out and not Path("data").exists()
    assert "note" not in computed.err
    if "csv" in line:
        assert Path("x.csv").read_text() == Path("stored.csv").read_text()


@pytest.mark.parametrize("line", ["export 8 -o x.foo", "plot 8 -o x.svg --kind foo"])
def test_no_note_promises_an_answer_before_an_error(su3cat, monkeypatch, line):
    monkeypatch.delenv("SU3_CATALOG")
    (message,) = su3cat(line, 2).err.splitlines()
    assert message.startswith("error: ")


LOOKUPS = [
    "couple 8 8 --exact",
    "couple 8 8 --into 8_2 --states",
    "show 12,0",
    "show 1,12 Up --exact",
    "states 1,12 --y 1/3 --json",
    "export 12,0 -o x.npz --force",
]


@pytest.mark.parametrize("line", LOOKUPS)
def test_what_works_in_an_empty_folder_still_works_after_a_build(su3cat, monkeypatch, built, line):
    monkeypatch.delenv("SU3_CATALOG")
    before = su3cat(line)
    Path("data/su3").mkdir(parents=True)
    assert su3cat(line) == before
    shutil.copytree(built, "data/su3", dirs_exist_ok=True)
    after = su3cat(line)
    assert after.out == before.out
    assert re.search(
        r"note: The catalog at data.su3 lacks .*, so the answer is computed", after.err
    )


def test_computed_states_are_the_stored_ones(su3cat, monkeypatch):
    line = "states 1,3 --sigma 1/2"
    stored = su3cat(line).out
    monkeypatch.delenv("SU3_CATALOG")
    assert su3cat(line).out == stored and len(stored.splitlines()) > 2


@pytest.mark.parametrize("line", LOOKUPS)
def test_a_catalog_that_was_named_is_never_passed_over(su3cat, monkeypatch, built, line):
    advice = "add --generate" if not line.startswith("states") else "su3cat build"
    assert advice in su3cat(line, 1).err
    monkeypatch.setenv("SU3_CATALOG", "nowhere")
    assert advice in su3cat(line, 1).err
    monkeypatch.delenv("SU3_CATALOG")
    assert advice in su3cat(f"{line} -C data/su3", 1).err
    shutil.copytree(built, "data/su3")
    assert advice in su3cat(f"{line} -C data/su3", 1).err


@pytest.mark.parametrize(
    ("file", "line"),
    [
        (file_of(1, 1), "show 8"),
        ("couplings/004/p1q1xp1q1.h5", "couple 8 8"),
        ("index.sqlite", "show 12,0"),
        ("index.sqlite", "couple 27 27"),
    ],
)
def test_damage_to_the_default_catalog_is_never_papered_over(
    su3cat, monkeypatch, coupled, file, line
):
    monkeypatch.delenv("SU3_CATALOG")
    damaged = shutil.copytree(coupled, Path("data/su3")) / file
    flip(damaged, 0)
    assert "su3cat repair" in su3cat(line, 1).err
    damaged.unlink()
    assert "su3cat repair" in su3cat(line, 1).err


@pytest.mark.parametrize(
    "line",
    [
        "show 24",
        "product 24 24",
        "product 3x24^2",
        "couple 3 15bar --into 24 --generate",
        "build --coupling 3x24 --dry-run",
        "pack x.zip 8 24",
    ],
)
def test_a_name_that_other_tables_conjugate_gets_one_note(su3cat, capsys, line):
    run(shlex.split(line))
    assert capsys.readouterr().err.count("note: 24 is (3,1) here. Slansky's") == 1


@pytest.mark.parametrize("line", ["show 3,1", "show 6", "show 15", "product 8 10bar"])
def test_a_pair_or_an_agreed_name_gets_no_note(su3cat, line):
    assert su3cat(line).err == ""


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("show 8", "--basis gt"),
        ("show 8 Up --json", "--all"),
        ("show 8 --generate", "-C nowhere"),
        ("plot 3 -o x.svg --force", "--basis pdg"),
    ],
)
def test_an_option_without_effect_gets_a_note(su3cat, line, option):
    without, noted = su3cat(line), su3cat(f"{line} {option}")
    assert noted.out == without.out and "note" not in without.err
    assert f"note: {option.split()[0]} has no effect" in noted.err


@pytest.mark.parametrize(
    "line",
    ["show 8 --basis x", "export 8 -o x.csv --generators x",
     "plot 8 -o x.png --basis x"],
)  # fmt: skip
def test_an_invalid_value_is_an_error_even_without_effect(su3cat, line):
    assert su3cat(line, 2).out == ""


def test_a_card_lists_the_angular_momenta(su3cat):
    assert "angular momenta L   0, 2 (×2), 3, 4\n" in su3cat("show 2,2").out
    listed = json.loads(su3cat("show 1,2 --json").out)["angular_momenta"]
    assert listed == [{"L": L, "multiplicity": 1} for L in (1, 2, 3)]
    assert " 22, ... up to 40. For all" in su3cat("show 40,0 --generate").out
    assert " 38, 40\n" in su3cat("show 40,0 --generate --all").out


@pytest.mark.parametrize(
    "line", ["show 8 Up", "show 15bar Um --exact --json", "couple 8 8 --exact"]
)
def test_a_lookup_loads_no_scipy(coupled, line):
    code = (
        "import sys; from catalog.cli.main import run; sys.stdout.reconfigure(encoding='utf-8')\n"
        "run(sys.argv[1:]); print(*sys.modules)"
    )
    result = python(code, *line.split(), "-C", coupled)
    assert result.stderr == "" and "scipy" not in result.stdout.splitlines()[-1].split()
