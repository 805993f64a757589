from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from catalog import (
    BusyError,
    Catalog,
    CatalogError,
    InputError,
    Irrep,
    LimitError,
    NoCatalogError,
    WorkerError,
    audit,
    build,
    generate,
    repair,
    unpack,
)
from catalog.execution import scheduling
from catalog.pipeline import tasks
from catalog.store import entry_files, writer
from catalog.store.entries import IrrepEntry
from catalog.store.folder import Folder
from catalog.store.index.queries import Index
from catalog.store.lock import locked
from catalog.su3.matrices.representation import shared_arrays
from tests import faults
from tests.support import (
    REFERENCE,
    file_of,
    irreps_up_to,
    limited,
    posix,
    python,
    snapshot,
    start,
    stored_files,
    temporary_files,
    wait_until,
)


@pytest.fixture(scope="module")
def fingerprint_9(tmp_path_factory):
    path = tmp_path_factory.mktemp("nine")
    build(path, 9)
    return Catalog(path).fingerprint


def test_only_what_is_missing_is_built(folder):
    before = snapshot(folder)
    again = build(folder, 4)
    assert (again.built, again.present, snapshot(folder)) == ((), 15, before)
    (folder / file_of(1, 1)).unlink()
    larger = build(folder, 5, irreps=["7,0"], max_dim=35)
    assert [str(i) for i in larger.built] == ["(0,5)", "(1,1)", "(1,4)", "(4,1)", "(5,0)", "(7,0)"]
    assert larger.states == 21 + 8 + 35 + 35 + 21 + 36 and 0 < larger.max_error < 1e-13
    assert snapshot(folder)[file_of(2, 2)] == before[file_of(2, 2)]
    assert audit(folder).faults == ()


def test_a_dry_run_counts_and_writes_nothing(tmp_path):
    plan = build("new", 10, dry_run=True)
    assert (len(plan.built), plan.states, list(tmp_path.iterdir())) == (66, 5005, [])
    build("new", 10)
    assert plan.size == pytest.approx(Catalog("new").info()["size"], rel=0.15)
    assert build("new", 100, dry_run=True).states == 188_523_166 - 5005


def test_progress_is_weighted_by_work():
    calls = []
    build("new", irreps=["1", "20,20"], progress=lambda *call: calls.append(call))
    assert [call[:2] for call in calls] == [(0, 2), (1, 2), (2, 2)]
    assert calls[0][2] == 0 and 0.7 < calls[1][2] < calls[2][2] == 1


def test_a_script_with_no_main_guard_can_use_workers(built):
    Path("script.py").write_text(
        "print('once')\nfrom catalog import build\nbuild('new', 4, jobs=2)\n"
    )
    result = python("import runpy; runpy.run_path('script.py', run_name='__main__')")
    assert (result.stdout, result.stderr) == ("once\n", "")
    assert Catalog("new").fingerprint == Catalog(built).fingerprint


def test_no_irrep_enters_unverified(folder, monkeypatch):
    def faulty(p, q):
        rep = generate(p, q)
        shared_arrays(rep).arrays("Vp").data[0] *= -1
        return rep

    monkeypatch.setattr("catalog.store.entries.generate", faulty)
    with pytest.raises(CatalogError, match="failed verification"):
        build(folder, 5)
    assert len(stored_files(folder)) == len(Catalog(folder)) == 15


@pytest.mark.parametrize(
    "name", ["thesis.tex", "README.txt", "SHA256SUMS", "index.sqlite", "irreps/notes.txt"]
)
def test_a_folder_with_other_files_is_left_untouched(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = snapshot(tmp_path)
    for change in (
        lambda: build(tmp_path, 1),
        lambda: repair(tmp_path),
        lambda: unpack(REFERENCE / "format-1.zip", tmp_path),
    ):
        with pytest.raises(NoCatalogError):
            change()
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_level": -1},
        {"max_level": 2.5},
        {"max_level": 501},
        {"irreps": ["501,0"]},
        {"max_level": 1, "jobs": 0},
        {"max_level": 1, "max_dim": 0},
        {"max_level": 1, "executor": "x"},
        {"max_level": 1, "jobs": 2, "executor": ThreadPoolExecutor(1)},
    ],
)
def test_bad_requests_create_nothing(tmp_path, options):
    with pytest.raises(InputError):
        build("new", **options)
    assert list(tmp_path.iterdir()) == []


def test_a_user_who_finds_no_catalog_is_told_how_to_name_one(tmp_path, monkeypatch):
    def advice():
        with pytest.raises(NoCatalogError, match="There is no catalog at") as error:
            audit()
        return str(error.value).replace("\\", "/")

    assert "name it with -C or $SU3_CATALOG. Or build one: su3cat build 10" in advice()
    build(max_level=0)
    Path("paper/figures").mkdir(parents=True)
    monkeypatch.chdir("paper/figures")
    assert advice().endswith("add -C ../../data/su3, or set $SU3_CATALOG")
    monkeypatch.chdir(tmp_path / "data/su3")
    assert "add -C .," in advice()
    monkeypatch.setenv("SU3_CATALOG", "typo")
    assert "at typo. $SU3_CATALOG names that folder" in advice()


def test_a_build_that_would_not_fit_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr("catalog.files.free_space", lambda _: 10**8)
    with pytest.raises(LimitError, match=r"about 5\d\d\.\d MB .* 100\.0 MB is free"):
        build("new", 60)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("how", "files"),
    [("parent", 0), ("parent", 9), ("group", 20), ("worker", 3), ("ctrl-c", 12), ("sigterm", 6)],
)
def test_a_killed_build_resumes(tmp_path, fingerprint_9, how, files):
    assert faults.kill_and_resume(tmp_path / "new", 9, fingerprint_9, how, files)


@posix
@pytest.mark.parametrize(("limit", "jobs"), [(16_000, 1), (40_000, 2)])
def test_a_failing_write_loses_nothing(folder, fingerprint_9, limit, jobs):
    """The smaller limit stops the HDF5 files, and the larger one the index."""
    process = start("build", 9, "-j", jobs, "-C", folder, preexec_fn=limited("FSIZE", limit))
    errors = process.communicate()[1]
    assert process.returncode == 1 and "(ulimit -f)" in errors and "Traceback" not in errors
    assert len(Catalog(folder)) == 15 and list(folder.rglob("*.tmp")) == []
    assert build(folder, 9).present >= 15
    assert Catalog(folder).fingerprint == fingerprint_9 and temporary_files(folder) == []


def test_an_unindexed_file_is_checked_before_it_is_adopted(folder):
    (folder / "irreps/005").mkdir()
    (folder / file_of(5, 0)).write_bytes((folder / file_of(4, 0)).read_bytes())
    assert build(folder, irreps=["5,0"]).built == (Irrep(5, 0),)
    assert Catalog(folder)[5, 0] == generate(5, 0)


def test_a_second_writer_is_told_at_once(folder):
    with start("build", 40, "-j", 1, "-C", folder) as first:
        try:
            wait_until((folder / ".unfinished").exists)
            for second in (
                lambda: build(folder, 5),
                lambda: repair(folder),
                lambda: unpack(REFERENCE / "format-1.zip", folder),
            ):
                with pytest.raises(BusyError, match="Another process"):
                    second()
        finally:
            first.kill()


def test_readers_see_whole_irreps_during_a_build(folder, monkeypatch):
    monkeypatch.setattr(writer, "_SECONDS_BETWEEN_CHECKPOINTS", 0)
    monkeypatch.setattr(writer, "_WORK_PER_CHECKPOINT", 0)
    cat, sizes, elsewhere = Catalog(folder), set(), []

    def from_another_process(done, total, fraction):
        if done == 10:
            code = "import catalog; c = catalog.Catalog('copy'); print(len([c[i].Up for i in c]))"
            elsewhere.append(python(code).stdout)

    with ThreadPoolExecutor(1) as thread:
        building = thread.submit(build, folder, 7, progress=from_another_process)
        while not building.done():
            irreps, states = list(cat), cat.states()
            assert cat[irreps[-1]] == generate(irreps[-1].p, irreps[-1].q)
            assert len(states) == sum(Irrep(*pair).dim for pair in set(states[["p", "q"]].tolist()))
            sizes.add(len(irreps))
    assert building.result().built and elsewhere == ["25\n"] and 25 in sizes


def test_a_task_run_twice_keeps_the_first_file(folder, monkeypatch):
    place, irrep = Folder.at(folder), IrrepEntry((2, 2))
    before, recorded = snapshot(folder), Index(place).record(irrep)
    monkeypatch.setattr("catalog.store.h5.images._LEVEL", 0)  # so that the bytes differ
    monkeypatch.setattr("catalog.store.h5.images._PLAIN_BELOW", 1)
    with locked(place) as locked_place:
        assert tasks.build_files(locked_place, {irrep: False}) == [recorded]
    assert snapshot(folder) == before


@pytest.mark.parametrize(("memory", "most"), [(1, 1), (2**40, 4)])
def test_tasks_in_flight_fit_the_memory(monkeypatch, memory, most):
    monkeypatch.setattr(scheduling, "available_memory", lambda: memory)
    monkeypatch.setattr(tasks, "entries_by_task", lambda irreps: [[irrep] for irrep in irreps])
    submitted, done, in_flight = [], [0], []

    class Counting(ThreadPoolExecutor):
        def submit(self, call):
            submitted.append(call)
            in_flight.append(len(submitted) - done[-1])
            return super().submit(call)

    with Counting(4) as executor:
        build(
            "new",
            irreps=irreps_up_to(2)[:4],
            executor=executor,
            progress=lambda n, *_: done.append(n),
        )
    assert max(in_flight) == most


def test_an_executor_that_is_shut_down_is_an_error():
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    with pytest.raises(WorkerError, match="takes no work"):
        build("new", 1, executor=executor)


def test_threads_build_the_same_catalog(fingerprint_9):
    with ThreadPoolExecutor(4) as threads:
        build("new", 9, executor=threads)
        assert audit("new", executor=threads).ok
    assert Catalog("new").fingerprint == fingerprint_9


def test_nothing_is_listed_read_or_hashed_twice(folder, monkeypatch):
    calls = Counter()

    def counting(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a: calls.update([name]) or original(*a))

    counting(Folder, "entry_files")
    counting(Index, "records")
    build(folder, 5, jobs=1)
    assert calls == {"entry_files": 1, "records": 1}
    counting(entry_files, "sha256")
    counting(tasks, "sha256")
    assert audit(folder, jobs=1).checked == calls["sha256"] == 21


@pytest.mark.parametrize("name", ["new.zip", "new.ZIP"])
@pytest.mark.parametrize("dry_run", [False, True])
def test_a_new_catalog_that_is_named_like_an_archive_is_refused(built, tmp_path, name, dry_run):
    both_spellings = f"give -C new. .* su3cat pack {name} -C new$"
    with pytest.raises(InputError, match=both_spellings):
        build(name, 0, dry_run=dry_run)
    with pytest.raises(InputError, match=both_spellings):
        unpack(built, name, dry_run=dry_run)
    assert list(tmp_path.iterdir()) == []


def test_a_catalog_whose_folder_is_named_like_an_archive_can_be_extended(folder):
    assert build(folder.rename("old.zip"), 5, jobs=1).built
