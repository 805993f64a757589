import shutil

import pytest

from catalog import Catalog, build, pack
from tests import faults
from tests.support import stored_files


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return build(tmp_path_factory.mktemp("whole"), 10).path


@pytest.mark.parametrize(("how", "index_lost"), [("group", True), ("sigterm", False)])
def test_a_killed_repair_is_finished_by_the_next(whole, tmp_path, how, index_lost):
    folder = shutil.copytree(whole, tmp_path / "damaged")
    for path in sorted(stored_files(folder))[5:] + [folder / "index.sqlite"] * index_lost:
        path.unlink()
    assert faults.kill_and_repeat(["repair"], folder, Catalog(whole).fingerprint, how, files=8)


@pytest.mark.parametrize(("how", "files"), [("parent", 3), ("ctrl-c", 10)])
def test_a_killed_unpack_is_finished_by_the_next(whole, tmp_path, how, files):
    pack("all.zip", whole)
    fingerprint = Catalog(whole).fingerprint
    assert faults.kill_and_repeat(["unpack", "all.zip"], tmp_path / "new", fingerprint, how, files)


REMOVAL = ["remove", "3bar", "--coupling", "3x3"]
CHOICE = {"irreps": ["3bar"], "couplings": ["3x3"]}


@pytest.fixture
def larger(tmp_path):
    return build(tmp_path / "larger", 1, couplings=["3x3"], jobs=1).path


@pytest.fixture
def smaller(tmp_path):
    return build(tmp_path / "smaller", irreps=["1", "3"], jobs=1).path


def test_a_removal_killed_at_any_step_is_finished_by_the_next(larger, smaller, tmp_path):
    before = Catalog(larger).fingerprint
    states = faults.states_during(REMOVAL, larger, tmp_path / "states")
    seen = [(len(Catalog(state)), len(stored_files(state))) for state in states]
    assert list(dict.fromkeys(seen)) == [(3, 4), (2, 4), (2, 3), (2, 2)]  # the index goes first
    for state in states:
        faults.finish_removal(state, CHOICE, before, smaller)


@pytest.mark.parametrize(("how", "step"), [("parent", 17), ("ctrl-c", 13), ("sigterm", 20)])
def test_a_removal_that_is_really_killed_is_finished_too(larger, smaller, how, step):
    before = Catalog(larger).fingerprint
    assert faults.kill_at_step(REMOVAL, larger, how, step)
    faults.finish_removal(larger, CHOICE, before, smaller)


@pytest.fixture
def half_removed(larger, tmp_path):
    """As a removal leaves it that is killed before it has deleted a file."""
    states = faults.states_during(REMOVAL, larger, tmp_path / "states")
    folder = [state for state in states if len(stored_files(state)) == 4][-1]
    assert len(Catalog(folder)) == 2
    return folder


def test_verify_says_that_a_removal_is_unfinished_and_what_it_has_left(half_removed, su3cat):
    out, err = su3cat(f"verify -C '{half_removed}'")
    assert out.startswith("Unfinished") and "OK" not in out
    assert "A remove is at work or was interrupted" in err
    assert "does not list (0,1) and (1,0) × (1,0)" in err


def test_repair_says_what_it_brings_back_of_an_unfinished_removal(half_removed, su3cat):
    out = su3cat(f"repair -C '{half_removed}'").out
    assert "(0,1) and (1,0) × (1,0), whose files an interrupted remove had left" in out
    assert "No fault" not in out and len(Catalog(half_removed)) == 3
    assert su3cat(f"verify -C '{half_removed}'").out.startswith("OK")


def test_unpack_takes_what_an_unfinished_removal_still_lists(half_removed, smaller, su3cat):
    assert "was interrupted" in su3cat(f"unpack '{half_removed}' -C new").err
    assert Catalog("new").fingerprint == Catalog(smaller).fingerprint


def test_a_build_brings_back_what_a_removal_has_left_only_if_it_writes(half_removed, su3cat):
    su3cat(f"build 1,0 -C '{half_removed}'")
    assert len(Catalog(half_removed)) == 2
    assert "remove had not yet deleted (0,1)" in su3cat(f"build 1,1 -C '{half_removed}'").err
    assert len(Catalog(half_removed)) == 4
