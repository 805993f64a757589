"""The commands under limits, encodings and settings that users really have."""

import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.support import (
    ENVIRONMENT,
    SU3CAT,
    finished,
    limited,
    linux,
    posix,
    python,
    start,
    wait_until,
)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_output_is_utf_8_whatever_the_locale(built, encoding):
    environment = ENVIRONMENT | {"PYTHONIOENCODING": encoding, "LC_ALL": "C"}
    assert "√6/2" in finished("show", "8", "Up", "--exact", "-C", built, env=environment)[1]
    assert "holds p+q ≤ 4" in finished("show", "9,9", "-C", built, env=environment)[2]


@posix
@pytest.mark.parametrize("closed", [">&-", "2>&-"])
def test_a_closed_stream_stops_no_build(closed):
    command = f"{shlex.join(SU3CAT)} build 2 -j 2 --json {closed}"
    result = subprocess.run(command, shell=True, env=ENVIRONMENT, capture_output=True, check=True)
    assert closed == ">&-" or json.loads(result.stdout)["built"] == 6


def test_a_program_without_a_console_can_have_workers():
    code = "import sys, catalog; sys.stdout = sys.stderr = None; catalog.build('new', 2, jobs=2)"
    assert python(code).returncode == 0


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
def test_a_signal_while_the_workers_start_ends_in_one_line(name):
    with start("build", 30, "-j", 2, start_new_session=True) as process:
        wait_until(lambda: len(psutil.Process(process.pid).children()) >= 3)
        os.killpg(process.pid, getattr(signal, name))
        errors = process.communicate(timeout=60)[1]
    assert "Traceback" not in errors and errors.splitlines()[-1].startswith("Stopped")


def test_no_worker_imports_from_the_working_folder():
    for module in ("signal", "random", "loky", "threading", "multiprocessing"):
        Path(f"{module}.py").write_text("open('imported', 'w')")
    Path("bin").mkdir()
    Path("bin/script.py").write_text("import catalog; catalog.build('new', 2, jobs=2)")
    subprocess.run([sys.executable, "bin/script.py"], env=ENVIRONMENT, check=True)
    assert not Path("imported").exists()


@pytest.mark.parametrize(
    ("backend", "settings", "warned"),
    [
        ("module://matplotlib_inline.backend_inline", "", False),
        ("inline", "backend: QtAgg\nsavefig.format: ps\nfigure.autolayout: True", False),
        ("agg", "text.usetex: True", True),
    ],
)
def test_plot_works_whatever_matplotlib_has_been_told(backend, settings, warned):
    Path("matplotlibrc").write_text(settings)
    environment = ENVIRONMENT | {"MPLBACKEND": backend, "PATH": ""}
    status, _, err = finished("plot", "8", "--generate", "-o", "x.png", env=environment)
    assert status == 0 and Path("x.png").read_bytes().startswith(b"\x89PNG"), err
    assert ("warning: Your Matplotlib settings failed" in err) == warned


def test_unreadable_matplotlib_settings_are_named():
    Path("matplotlibrc").write_bytes("# Größe".encode("cp1252"))
    status, _, err = finished("plot", "8", "--generate", "-o", "x.png")
    assert status == 1 and "matplotlibrc" in err and len(err.splitlines()) == 1


@posix
def test_a_picture_that_meets_a_file_size_limit_is_one_line():
    limit = limited("FSIZE", 2000)
    status, _, err = finished("plot", "8", "--generate", "-o", "x.pdf", preexec_fn=limit)
    assert status == 1 and "ulimit -f" in err and len(err.splitlines()) == 1
    assert list(Path().iterdir()) == []


@linux
def test_running_out_of_memory_is_explained_and_still_a_memory_error():
    code = """
import numpy as np, catalog
try:
    catalog.generate(24, 24).D(np.eye(3))
except MemoryError as error:
    print(isinstance(error, catalog.LimitError), error)
"""
    result = python(code, preexec_fn=limited("AS", 3 * 2**30))
    assert result.stdout.startswith("True Memory ran out") and "rep.apply" in result.stdout


@linux
def test_a_large_matrix_streams_as_json():
    """As one Python object, its 2.8 million states and entries would need over 2 GB."""
    limit = limited("AS", 2**30)
    with start("show", "140,140", "Up", "--generate", "--json", preexec_fn=limit) as process:
        begun = process.stdout.read(2**20)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)
    assert json.loads(begun[: begun.rindex("}") + 1] + "]}")["states"][9000]["row"] == 9000
