"""A killed writer, a flipped byte or a file held open, with all that must hold afterwards."""

import errno
import os
import signal
import time
import warnings
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from catalog import (
    Catalog,
    CatalogError,
    CatalogWarning,
    DamagedError,
    NoCatalogError,
    VersionError,
    audit,
    build,
    couple,
    generate,
    remove,
    repair,
)
from tests.support import (
    finished,
    flip,
    is_gone,
    python,
    snapshot,
    start,
    stored_files,
    temporary_files,
    wait_until,
)

# The exit status that each way of ending a build must give.
KILLS = {"parent": -9, "group": -9, "worker": 1, "ctrl-c": 130, "sigterm": 143}
if os.name == "nt":  # which has no SIGTERM, and sends Ctrl-C only to a whole console
    KILLS = {"parent": 1, "group": 1, "worker": 1}


def workers_of(parent):
    """Its children but for the pool's resource trackers, and those that are still its copies."""
    lines = {child: child.cmdline() for child in parent.children() if not is_gone(child)}
    ours = parent.cmdline()
    return [c for c, line in lines.items() if line != ours and "resource_tracker" not in str(line)]


def end(process, workers, how):
    if how == "worker":
        for worker in workers[:1]:
            worker.kill()
    elif os.name == "nt":
        process.kill()
        for worker in workers if how == "group" else ():
            worker.kill()
    elif how in ("group", "ctrl-c"):
        os.killpg(process.pid, signal.SIGKILL if how == "group" else signal.SIGINT)
    else:
        process.send_signal(signal.SIGKILL if how == "parent" else signal.SIGTERM)


def kill(command, folder, how, files, delay=0.0, jobs=2):
    """End a command `delay` seconds after it has `files` files. Return whether it was cut short."""
    if how not in KILLS:
        pytest.skip(f"this system has no {how}")
    with start(*command, "-j", jobs, "-C", folder, start_new_session=True) as process:
        parent = psutil.Process(process.pid)

        def is_time():
            has_begun = (folder / ".writer").exists()
            return process.poll() is not None or (has_begun and len(stored_files(folder)) >= files)

        wait_until(is_time)
        time.sleep(delay)
        workers = []
        with suppress(psutil.NoSuchProcess, ProcessLookupError):
            while how == "worker" and not (is_gone(parent) or workers_of(parent)):
                time.sleep(0.002)
            workers = workers_of(parent)
            end(process, workers, how)
        errors = process.communicate(timeout=60)[1]
    wait_until(lambda: all(map(is_gone, workers)), seconds=20)
    assert "Traceback" not in errors, errors
    interrupted = (folder / ".unfinished").exists() or not stored_files(folder)
    assert not interrupted or process.returncode == KILLS[how], (process.returncode, errors)
    return interrupted


def kill_and_resume(folder, level, fingerprint, how, files, delay=0.0, jobs=2, couplings=None):
    command = ["build", level] + ["--couplings", couplings] * (couplings is not None)
    interrupted = kill(command, folder, how, files, delay, jobs)
    if (folder / "index.sqlite").exists():
        cat = Catalog(folder)
        assert all(cat[irrep] == generate(irrep.p, irrep.q) for irrep in cat)
        assert all(cat.coupling(*pair) == couple(*pair) for pair in cat.couplings())
        assert audit(folder).faults == ()
    kept = {name: state for name, state in snapshot(folder).items() if name.endswith(".h5")}
    report = build(folder, level, max_coupling_level=couplings)
    assert report.present + report.couplings_present == len(kept)
    assert kept.items() <= snapshot(folder).items()
    assert Catalog(folder).fingerprint == fingerprint
    assert temporary_files(folder) == []
    assert audit(folder).faults == ()
    return interrupted


def kill_and_repeat(command, folder, fingerprint, how, files, delay=0.0, jobs=2):
    """For repair and unpack: no answer is wrong after the kill, and the same command finishes."""
    before = {name: state for name, state in snapshot(folder).items() if name.endswith(".h5")}
    interrupted = kill(command, folder, how, files, delay, jobs)
    with suppress(DamagedError, NoCatalogError):
        cat = Catalog(folder)
        for irrep in cat:
            with suppress(DamagedError):
                assert cat[irrep] == generate(irrep.p, irrep.q)
    assert finished(*command, "-C", folder)[0] == 0
    assert before.items() <= snapshot(folder).items() and temporary_files(folder) == []
    assert Catalog(folder).fingerprint == fingerprint and audit(folder).faults == ()
    return interrupted


# A removal takes milliseconds, so it is stopped from within: before one of its changes to the disk.
_AT_EACH_CHANGE = """
import itertools, os, shutil, signal, sys
from catalog.cli.main import main

folder, steps, is_acting = sys.argv[-1], itertools.count(), False

def hook(event, arguments):
    global is_acting
    is_writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    is_change = is_writing or event in ("os.rename", "os.remove", "os.link", "os.rmdir")
    if is_change and not is_acting and str(arguments[0]).startswith(folder):
        is_acting, step = True, next(steps)
        {action}
        is_acting = False

sys.addaudithook(hook)
main()
"""
# What ends a command at once, by the names of `KILLS`.
_ENDINGS = {
    "parent": "os._exit(1)" if os.name == "nt" else "signal.raise_signal(signal.SIGKILL)",
    "group": "os._exit(1)" if os.name == "nt" else "os.killpg(0, signal.SIGKILL)",
    "ctrl-c": "signal.raise_signal(signal.SIGINT)",
    "sigterm": "signal.raise_signal(signal.SIGTERM)",
}


def _run_with(action, command, folder):
    code = _AT_EACH_CHANGE.format(action=action)
    return python(code, *command, "--json", "-C", folder.absolute(), start_new_session=True)


def states_during(command, folder, scratch):
    """Run a command, and return copies of the folder as a kill at each step would leave it."""
    scratch.mkdir()
    copying = f"shutil.copytree(folder, os.path.join({str(scratch)!r}, f'{{step:04}}'))"
    result = _run_with(copying, command, folder)
    assert result.returncode == 0, result.stderr
    return sorted(scratch.iterdir())


def kill_at_step(command, folder, how, step):
    """End a command before its change number `step`. Return whether it got that far."""
    if how not in KILLS:
        pytest.skip(f"this system has no {how}")
    result = _run_with(f"if step == {step}: {_ENDINGS[how]}", command, folder)
    assert result.returncode in (0, KILLS[how]) and "Traceback" not in result.stderr, result
    return result.returncode != 0


def finish_removal(folder, choice, before, smaller):
    """Check a catalog whose `remove(**choice)` was killed, and finish that.

    `before` is the fingerprint that it had, and `smaller` a catalog built without those entries.
    """
    goal = Catalog(smaller)
    cat = Catalog(folder)
    assert cat.fingerprint in (before, goal.fingerprint)
    assert all(cat[irrep] == generate(irrep) for irrep in cat)
    assert all(cat.coupling(*pair) == couple(*pair) for pair in cat.couplings())
    assert audit(folder, jobs=1).faults == ()
    with warnings.catch_warnings(action="ignore", category=CatalogWarning):  # "already absent"
        remove(folder, **choice)
    assert cat.fingerprint == goal.fingerprint and not cat.info()["unfinished"]
    assert (folder / "SHA256SUMS").read_bytes() == (smaller / "SHA256SUMS").read_bytes()
    assert {f.name for f in stored_files(folder)} == {f.name for f in stored_files(smaller)}
    assert temporary_files(folder) == [] and repair(folder, jobs=1) == []


@contextmanager
def held_open(path):
    """Keep a file open as on Windows, where it then cannot be replaced, renamed or deleted."""

    def refusing(action):
        def call(*paths, **options):
            if path.resolve() in [Path(p).resolve() for p in paths]:
                error = PermissionError(errno.EACCES, "Access is denied")
                error.winerror = 32 if Path(paths[0]).resolve() == path.resolve() else 5
                raise error
            return action(*paths, **options)

        return call

    with path.open("rb"), pytest.MonkeyPatch.context() as patch:
        patch.setattr("catalog.files._SECONDS_FOR_A_QUERY", 0.3)
        if os.name != "nt":
            patch.setattr("catalog.files._OPEN_FILES_ARE_LOCKED", True)
            for name in ("replace", "rename", "unlink"):
                patch.setattr(os, name, refusing(getattr(os, name)))
        yield


def answers(folder):
    """Every kind of lookup, each of which gives its result or an error of the package."""
    queries = {
        "irreps": lambda cat: (cat.irreps(), cat.fingerprint),
        "states": lambda cat: cat.states().tolist(),
        "weight": lambda cat: cat.states(sigma=0, u3=0).tolist(),
        "spin": lambda cat: cat.states(s=1, y=0).tolist(),
    }
    queries["couplings"] = lambda cat: (cat.couplings(), cat.couplings(into="8"))
    for path in folder.glob("couplings/*/*.h5"):
        queries[path.name] = lambda cat, name=path.stem: cat.coupling(
            *name.split("x")
        ).factors.tolist()
    for path in folder.glob("irreps/*/*.h5"):
        queries[path.name] = lambda cat, name=path.stem: [
            np.asarray(array).tobytes()
            for array in (cat[name].states, *(m.toarray() for m in cat[name].values()))
        ]
    results = {}
    for key, query in queries.items():
        try:
            results[key] = query(Catalog(folder))
        except CatalogError as error:
            results[key] = error
    return results


def flip_and_repair(folder, right, path, position, mask):
    """Change a byte of a catalog whose `answers` were `right`. Return whether it was a fault."""
    original = path.read_bytes()
    flip(path, position, mask)
    failed = {key: result for key, result in answers(folder).items() if result != right[key]}
    assert all(isinstance(e, DamagedError | VersionError) for e in failed.values()), failed
    if any(isinstance(error, VersionError) for error in failed.values()):
        path.unlink()  # the flip made the version newer, and the error says to do this
    faults = audit(folder).faults
    assert faults or not failed
    if path.suffix == ".h5":
        assert list(failed) == [path.name]
        assert path.name in str(failed[path.name]) and "su3cat repair" in str(failed[path.name])
        assert len(faults) == 1 and path.name in faults[0]
    if faults:
        assert repair(folder)
        assert answers(folder) == right
        assert audit(folder).ok
    else:  # an unused byte of the index
        assert (
            path.name == "index.sqlite"
            or path.read_bytes().lower().split() == original.lower().split()
        )
        path.write_bytes(original)
    return bool(faults)
