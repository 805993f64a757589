"""Format 2, read with h5py and sqlite3 alone. Nothing pinned here may ever change."""

import hashlib
import shutil
import zipfile

import h5py
import pytest

from catalog import Catalog, audit, build, couple, generate, pack, r_symbol, remove, repair, unpack
from tests.support import REFERENCE, snapshot, sql

PINNED = {
    "1x1": "e0c8dc87dcf98915b6a96621425e972e0fa1aa7d0148c43a103b4c214c3513be",
    "8x8": "a8512ae4ad58e9fd14f9b3a0f9b5d3480b9d444c4accf4b80d953f5d3c7d9ba5",
    "3,0x1,1": "29698192125de96d4aea0878a8d8d4a6c37d0c79a656bc9e2e9254c49a492b59",
    "2,5x4,3": "b09daef97973df95689e179cefbec39bde6ffa91aa0928887c419a6b2f0f28ce",
    "5,5x5,5": "9fc900484eda31703c8e501fa7602ce6eacb3b45a04f813a236898af1700fe45",
    "60,0x2,2": "60c3ff0bcae9013196975c3b2f59696c251fbdb43c5a921dbed6bb54872923dc",
}
ARCHIVE = REFERENCE / "format-2.zip"
ARCHIVE_SHA256 = "adbb044feb0845727e3fd6eeea7ae4860b40284644e46c3cd6c1bf236f4202a9"
ARCHIVE_FINGERPRINT = "564a833f8986248db05760a752e86436e7184e800b56941bcf79ed29482c21b8"


@pytest.mark.parametrize("product", PINNED)
def test_no_bit_has_moved_and_the_fingerprint_is_as_documented(tmp_path, product):
    build(tmp_path, couplings=[product], jobs=1)
    ((*key, file, fingerprint),) = sql(
        tmp_path, "SELECT p1, q1, p2, q2, file, fingerprint FROM couplings"
    )
    digest = hashlib.sha256("su3-catalog {} {} {} {}\n".format(*key).encode())
    with h5py.File(tmp_path / file) as f:
        for name, kind in (
            ("terms", "<i2"),
            ("columns", "<i4"),
            ("rows", "<i2"),
            ("values", "<f8"),
        ):
            digest.update(f[name][:].astype(kind).tobytes())
        assert digest.hexdigest() == f.attrs["fingerprint"] == fingerprint == PINNED[product]


def test_a_file_stands_alone(coupled):
    with h5py.File(coupled / "couplings/005/p1q1xp2q1.h5") as f:
        terms, columns, rows, values = (
            f[name][:].tolist() for name in ("terms", "columns", "rows", "values")
        )
    found = [
        (*terms[term][:3], s1 / 2, y1 / 3, s2 / 2, y2 / 3, s / 2, y / 3, values[start + n])
        for term, s, y, start in columns
        for n, (_, _, s1, y1, s2, y2) in enumerate(row for row in rows if row[:2] == [s, y])
    ]
    assert found == couple("8", "15").factors.tolist()
    assert [sign for *_, sign in terms] == [
        r_symbol("8", "15", (p, q))[rho - 1, rho - 1] for p, q, rho, _ in terms
    ]


def opened(archive, folder, how):
    if how == "unzipped":
        with zipfile.ZipFile(archive) as contents:
            contents.extractall(folder)
    else:
        unpack(archive, folder)
    return Catalog(folder)


@pytest.mark.parametrize("how", ["unzipped", "unpacked"])
def test_the_format_2_archive_opens_whole_and_extends(tmp_path, how):
    assert hashlib.sha256(ARCHIVE.read_bytes()).hexdigest() == ARCHIVE_SHA256
    cat = opened(ARCHIVE, tmp_path, how)
    assert (len(cat), len(cat.couplings()), cat.fingerprint) == (2, 3, ARCHIVE_FINGERPRINT)
    assert all(cat[irrep] == generate(irrep) for irrep in cat)
    assert all(cat.coupling(*pair) == couple(*pair) for pair in cat.couplings())
    assert len(build(tmp_path, max_coupling_level=1).couplings) == 5 and audit(tmp_path).ok


def test_a_catalog_without_couplings_has_format_2_and_the_fingerprint_that_format_1_gives(tmp_path):
    with Catalog(REFERENCE / "format-1.zip") as old:
        build(tmp_path / "new", irreps=old.irreps(), jobs=1)
        assert Catalog(tmp_path / "new").fingerprint == old.fingerprint
    pack("again.zip", REFERENCE / "format-1.zip")
    shutil.unpack_archive("again.zip", "again")
    for folder in ("new", "again"):
        assert sql(tmp_path / folder, "PRAGMA user_version") == [(2,)]
        assert sql(tmp_path / folder, "SELECT * FROM terms") == []


@pytest.mark.parametrize(
    "write",
    [
        lambda folder: build(folder, irreps=["9,0"]),
        lambda folder: build(folder, couplings=["8x8"]),
        lambda folder: remove(folder, irreps=Catalog(folder).irreps()[:1]),
        lambda folder: unpack(ARCHIVE, folder, jobs=1),
        repair,
    ],
    ids=["irrep", "coupling", "remove", "unpack", "repair"],
)
def test_format_1_opens_as_it_is_and_its_first_writer_migrates_it(tmp_path, write):
    cat = opened(REFERENCE / "format-1.zip", tmp_path, "unzipped")
    before = snapshot(tmp_path)
    assert cat.couplings() == [] and audit(tmp_path).ok and snapshot(tmp_path) == before
    assert sql(tmp_path, "PRAGMA user_version") == [(1,)]
    write(tmp_path)
    assert sql(tmp_path, "PRAGMA user_version") == [(2,)] and audit(tmp_path).ok
    assert all(cat[irrep] == generate(irrep) for irrep in cat)
    kept = {name: state for name, state in snapshot(tmp_path).items() if name in before}
    assert all(state == before[name] for name, state in kept.items() if name.endswith(".h5"))


def test_removing_the_last_coupling_leaves_format_2(tmp_path):
    opened(ARCHIVE, tmp_path, "unzipped")
    assert len(remove(tmp_path, couplings=Catalog(tmp_path).couplings())) == 3
    assert sql(tmp_path, "PRAGMA user_version") == [(2,)] and audit(tmp_path).ok
