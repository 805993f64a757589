import inspect
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from catalog import Catalog, InputError, audit, build, couple, pack, repair, unpack
from catalog.progress import reporting
from tests.support import ENVIRONMENT, posix, python


@pytest.mark.parametrize("nothing", [None, False])
def test_none_and_false_report_to_nobody(nothing):
    with reporting(nothing, "building") as report:
        assert report is None


@pytest.mark.parametrize("wrong", ["yes", 1, 0, "", [print]])
def test_what_is_no_function_is_refused(wrong):
    with pytest.raises(InputError, match="neither True nor a function"):
        reporting(wrong, "building")


def test_a_log_file_gets_the_start_and_the_end_but_no_flood(capsys):
    with reporting(True, "building") as report:
        for done in range(1001):
            report(done, 1000, done / 1000)
    assert capsys.readouterr() == ("", "building: 0% of the work\nbuilding: 100% of the work\n")


def test_without_a_bar_nothing_that_draws_is_loaded():
    code = (
        "import sys; from catalog.progress import reporting; reporting(print, 'building');"
        "print({'tqdm'} & set(sys.modules))"
    )
    assert python(code).stdout == "set()\n"


@pytest.mark.parametrize(
    ("verb", "call"),
    [
        ("building", lambda folder, how: build("new", 1, progress=how)),
        ("verifying", lambda folder, how: audit(folder, jobs=1, progress=how)),
        ("repairing", lambda folder, how: repair(folder, jobs=1, progress=how)),
        ("packing", lambda folder, how: pack("all.zip", folder, progress=how)),
        ("checking", lambda folder, how: unpack(folder, "new", jobs=1, progress=how)),
        ("reading", lambda folder, how: Catalog(folder).coupling("3", "3", progress=how)),
    ],
)
def test_whatever_takes_progress_takes_true_and_refuses_nonsense_first(
    verb, call, capsys, tmp_path
):
    build("su3", 0, couplings=["3x3"])
    with pytest.raises(InputError, match="progress='yes'"):
        call("su3", "yes")
    assert [path.name for path in tmp_path.iterdir()] == ["su3"]
    call("su3", True)
    assert capsys.readouterr().err.endswith(f"{verb}: 100% of the work\n")


def test_a_stored_coupling_takes_every_keyword_of_couple(coupled):
    assert list(inspect.signature(Catalog.coupling).parameters)[1:] == list(
        inspect.signature(couple).parameters
    )
    options = {"into": "8", "convention": "de Swart", "basis": "de Swart"}
    stored = Catalog(coupled).coupling("8", "8", **options)
    assert stored.basis == "de-swart"
    assert (stored.matrix("8", 1) != couple("8", "8", **options).matrix("8", 1)).nnz == 0
    with pytest.raises(InputError, match="no basis 'nonsense'"):
        Catalog(coupled).coupling("8", "8", basis="nonsense")


def test_a_stored_coupling_reports_its_conversion_to_another_convention():
    build("su3", couplings=["4,4x4,4"], jobs=1)
    reports = []
    Catalog("su3").coupling(
        "4,4", "4,4", convention="draayer-akiyama", progress=lambda *report: reports.append(report)
    )
    done, totals, fractions = zip(*reports, strict=True)
    assert len(fractions) > 2 and list(fractions) == sorted(set(fractions))
    assert (fractions[0], fractions[-1]) == (0, 1) and set(totals) == {done[-1]}


@posix
def test_a_terminal_gets_a_bar_and_stdout_is_left_alone():
    import termios

    reading, writing = os.openpty()
    termios.tcsetwinsize(writing, (24, 80))
    code = """
from catalog.progress import reporting
with reporting(True, "building") as report:
    report(0, 2, 0.0)
    print("data")
    report(2, 2, 1.0)
"""
    environment = ENVIRONMENT | {"TERM": "xterm"}
    out = subprocess.check_output([sys.executable, "-c", code], stderr=writing, env=environment)
    shown = os.read(reading, 2**16).decode()
    os.close(reading)
    os.close(writing)
    assert out == b"data\n" and "building |" in shown and "100% of the work" in shown


def test_a_notebook_gets_one_bar_that_is_updated_in_place(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", SimpleNamespace())
    with reporting(True, "building") as report:
        report(0, 2, 0.0)
        report(2, 2, 1.0)
    shown = capsys.readouterr().err
    assert shown.count("\n") == 1 and shown.split("\r")[-1].endswith("| 100% of the work\n")


def test_a_build_report_in_a_notebook_says_what_was_built():
    html = build("R&D", 1, couplings=["3x8"])._repr_html_()
    assert "Built and verified 3 irreps with 7 states and 1 coupling" in html
    assert "1, 3, 3bar" in html and "3 × 8" in html and "R&amp;D" in html
    assert "Nothing to build" in build("R&D", 1)._repr_html_()
    planned = build("R&D", 10, dry_run=True)._repr_html_()
    assert "Would build 63 irreps" in planned and "and 43 more" in planned
