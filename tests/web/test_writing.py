"""`atlas()` and `su3cat atlas`, as far as they can be judged without a browser."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import catalog
from catalog import Catalog, Irrep, atlas
from catalog.web import sizes
from tests.support import ENVIRONMENT, ROOT, SU3CAT, file_of, posix
from tests.web.visitor import chromium

PAGE = Path("su3.html")


def test_selection_is_packs_and_is_held_in_full(coupled):
    chosen = {"irreps": iter(["15bar"]), "max_level": 1, "couplings": ["15x8"]}
    held = atlas(PAGE, coupled, max_coupling_level=0, **chosen)
    assert [irrep.name for irrep in held.irreps] == ["1", "3bar", "3", "15bar"]
    assert held.couplings == ((Irrep(0, 0), Irrep(0, 0)), (Irrep(1, 1), Irrep(2, 1)))


def test_archive_gives_the_same_bytes_as_its_folder(stored):
    catalog.pack("few.zip", stored, irreps=["8"], couplings=["3x3bar"])
    atlas("folder.html", stored, irreps=["8"], couplings=["3x3bar"])
    atlas("archive.html", "few.zip", irreps=["8"], couplings=["3x3bar"])
    assert Path("archive.html").read_bytes() == Path("folder.html").read_bytes()
    assert str(stored.parent) not in Path("folder.html").read_text("utf-8")


def test_without_a_selection_the_smallest_are_held_within_the_size(stored, whole, monkeypatch):
    most = whole.stat().st_size - 1000
    monkeypatch.setattr(sizes, "DEFAULT_BYTES", most)
    calls = []
    held = atlas(PAGE, stored, progress=lambda *call: calls.append(call))
    left_out = set(Catalog(stored)) - set(held.irreps)
    assert PAGE.stat().st_size <= most
    assert held.irreps and len(held.couplings) < len(Catalog(stored).couplings())
    assert all(small.dim <= large.dim for small in held.irreps for large in left_out)
    assert calls[0][::2] == (0, 0.0) and calls[-1] == (calls[0][1], calls[0][1], 1.0)


@pytest.mark.parametrize(
    ("limit", "words"), [("_MOST_BYTES", "over the limit"), ("_MOST_STATES", "too large")]
)
def test_selection_that_is_too_large_is_refused_before_it_is_read(
    folder, monkeypatch, limit, words
):
    monkeypatch.setattr(sizes, limit, 20)
    shutil.rmtree(folder / "irreps")
    with pytest.raises(catalog.LimitError, match=words):
        atlas(PAGE, folder, max_level=4)
    assert not PAGE.exists()


def test_damaged_catalog_gives_the_usual_error_and_no_file(su3cat, folder, tmp_path):
    file = folder / file_of(2, 1)
    file.write_bytes(file.read_bytes()[:-1] + b"!")
    with pytest.raises(catalog.DamagedError) as usual:
        Catalog(folder)["15"]
    assert str(usual.value) in su3cat("atlas -o su3.html", status=1).err
    assert list(tmp_path.iterdir()) == [folder]


def test_damaged_coupling_leaves_an_earlier_page_as_it_was(coupled, tmp_path):
    folder = shutil.copytree(coupled, tmp_path / "su3")
    for file in folder.glob("couplings/**/*.h5"):
        file.write_bytes(file.read_bytes()[:-1])
    PAGE.write_text("earlier")
    with pytest.raises(catalog.DamagedError):
        atlas(PAGE, folder, couplings=["8x8"], force=True)
    assert PAGE.read_text() == "earlier"


def test_page_is_replaced_only_by_force(su3cat):
    PAGE.write_text("mine")
    assert "--force" in su3cat("atlas 8 -o su3.html", status=1).err
    assert PAGE.read_text() == "mine"
    printed = su3cat("atlas 8 -o su3.html --force").out
    assert printed.startswith("Wrote su3.html, ") and printed.endswith("numbers of (1,1)\n")
    assert PAGE.read_text("utf-8").startswith("<!doctype html>")


def test_json_names_the_page_and_what_it_holds(su3cat, coupled):
    printed = json.loads(su3cat(f"atlas 15bar --coupling 8x3 -o su3.html --json -C {coupled}").out)
    assert (printed["file"], printed["size"]) == (str(PAGE.resolve()), PAGE.stat().st_size)
    assert [irrep["name"] for irrep in printed["irreps"]] == ["15bar"]
    assert [(x["first"]["name"], x["second"]["name"]) for x in printed["couplings"]] == [("3", "8")]


def test_notices_that_go_into_the_page_are_listed(su3cat, stored):
    names = ["LICENSE", "CITATION.txt", "README.txt"]
    assert f"Notices: {', '.join(names)}" in su3cat(f"atlas 3 -o a.html -C {stored}").out
    assert json.loads(su3cat(f"atlas 3 -o b.html --json -C {stored}").out)["notices"] == names


def test_page_never_replaces_what_it_is_made_from(folder):
    (folder / "LICENSE.html").write_text("CC0")
    catalog.pack("su3.zip", folder, irreps=["3"])
    archive = Path("su3.zip").rename("odd.html")
    for target, source in [(folder / "LICENSE.html", folder), (archive, archive)]:
        before = target.read_bytes()
        with pytest.raises(catalog.InputError, match="is an input"):
            atlas(target, source, irreps=["3"], force=True)
        assert target.read_bytes() == before
    (folder / "su3.html").write_text("an earlier page")
    assert atlas(folder / "su3.html", folder, irreps=["3"], force=True)


def test_bad_requests_name_their_cause(built):
    with pytest.raises(catalog.InputError, match=r"does not end in \.html"):
        atlas(built)
    with pytest.raises(catalog.NotFoundError, match=r"build .*9,9"):
        atlas(PAGE, built, irreps=["9,9"])
    with pytest.raises(catalog.NoCatalogError):
        atlas(PAGE)
    with (
        pytest.warns(catalog.CatalogWarning, match="incomplete"),
        pytest.raises(catalog.NotFoundError, match="nothing to show"),
    ):
        atlas(PAGE, built, max_coupling_level=1)
    assert not PAGE.exists()


@posix
def test_open_hands_the_page_to_the_users_browser(built, tmp_path):
    browser = tmp_path / "browser"
    browser.write_text('#!/bin/sh\nprintf %s "$1" > opened\n')
    browser.chmod(0o755)
    command = [*SU3CAT, "atlas", "3", "-C", built, "-o", "a #1.html", "--open"]
    subprocess.run(command, env=ENVIRONMENT | {"BROWSER": str(browser)}, check=True)
    assert Path("opened").read_text() == f"file://{tmp_path}/a%20%231.html"


def test_wheel_alone_writes_the_same_page_without_sympy(built, tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall("installed")
    script = (
        "import sys; sys.modules['sympy'] = None; import catalog; print(catalog.__file__); "
        "catalog.atlas('wheel.html', sys.argv[1], irreps=['8'])"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    origin = subprocess.check_output([sys.executable, "-c", script, built], env=environment)
    assert origin.decode().startswith(str(tmp_path / "installed"))
    atlas(PAGE, built, irreps=["8"])
    assert Path("wheel.html").read_bytes() == PAGE.read_bytes()


@pytest.mark.parametrize(("required", "outcome"), [("", pytest.skip), ("1", pytest.fail)])
def test_browser_tests_say_what_is_missing_and_fail_if_required(
    tmp_path, monkeypatch, required, outcome
):
    monkeypatch.setenv("SU3_REQUIRE_BROWSER", required)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "playwright.sync_api", None)
    for words in ("apt install chromium", "pip install playwright"):
        # A skip that got out would pass unnoticed, so both outcomes are caught.
        with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as caught, chromium():
            pass
        assert caught.type is outcome.Exception and words in caught.value.msg
        for name in ("chromium", "chromium.exe"):
            (tmp_path / name).touch(0o755)
