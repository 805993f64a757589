"""Fixtures for the tests and for the examples in docstrings."""

import shlex
import shutil

import pytest
from hypothesis import settings

from catalog import build
from catalog.cli.main import run

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The catalog of p+q ≤ 4. Tests that change it use `folder`, a copy."""
    path = tmp_path_factory.mktemp("built") / "su3"
    build(path, 4)
    return path


@pytest.fixture(scope="session")
def coupled(built, tmp_path_factory):
    """`built`, with the couplings of p+q ≤ 2 and 8 × 15 too."""
    path = shutil.copytree(built, tmp_path_factory.mktemp("coupled") / "su3")
    build(path, max_coupling_level=2, couplings=["8x15"])
    return path


@pytest.fixture
def folder(built, tmp_path):
    return shutil.copytree(built, tmp_path / "copy")


@pytest.fixture(autouse=True)
def _own_working_folder(request, tmp_path, monkeypatch):
    """No test sees the user's catalog or limits. Docstring examples find one of their own."""
    for name in ("SU3_CATALOG", "SU3_MAX_GB", "SU3_MAX_MINUTES"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(tmp_path)
    if isinstance(request.node, pytest.DoctestItem):
        shutil.copytree(request.getfixturevalue("coupled"), tmp_path / "data/su3")


@pytest.fixture
def su3cat(folder, capsys, monkeypatch):
    monkeypatch.setenv("SU3_CATALOG", str(folder))
    monkeypatch.setenv("COLUMNS", "80")

    def call(line, status=0):
        result = run(shlex.split(line))
        captured = capsys.readouterr()
        assert result == status, captured
        return captured

    return call
