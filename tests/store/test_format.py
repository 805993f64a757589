"""Format 1, read with h5py and sqlite3 alone. Nothing pinned here may ever change."""

import hashlib
import os
import shutil
import stat
import subprocess
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from scipy.sparse import csc_array, csr_array

from catalog import Catalog, audit, build, generate, unpack
from catalog.store.entries import IrrepEntry
from catalog.store.h5 import images as h5
from tests.support import NAMES, REFERENCE, file_of, irreps_up_to, sql

PINNED = {
    (0, 0): "11d7856762508459d78e5fbd5adc4d0334c17bcde0ee673aad6f36ceadc9fa8b",
    (1, 1): "b6a20383580143cbb7c353524707065eac7e9346390a8032b66c3ad9f1f5ef5a",
    (3, 5): "4a872a1eb0102024b167dde98ff9339c70166e6c32a3f7c26e32aea6a206964b",
    (5, 3): "9fe8c06f4ce06bc74af25f21246a33cbbb5ed66a4ab8f82a2fc787bef2c37987",
    (7, 53): "2be13197f1d23258f27f7ed870d4228a6e23afa7514768b043ec9e9db5783907",
    (30, 30): "1c116085b1ae1c0966610a337f88d0f41fc80f406f79fe9c226db76b7523ddcc",
}
ARCHIVE = REFERENCE / "format-1.zip"
ARCHIVE_SHA256 = "b9597079d2f7faba4c9ed90cfa145df21b235406629646806f2e53f8fef56e62"
ARCHIVE_FINGERPRINT = "d9f3f5d5f68bf84283660f90f6e3a12a0153b740ebb447b66a64f09f2f35252b"


def plain(file, name):
    group = file[name]
    kind = {"csr_matrix": csr_array, "csc_matrix": csc_array}[group.attrs["encoding-type"]]
    assert group.attrs["encoding-version"] == "0.1.0"
    return kind(
        tuple(group[k][:] for k in ("data", "indices", "indptr")), shape=tuple(group.attrs["shape"])
    )


def documented_fingerprint(file):
    digest = hashlib.sha256(f"su3-catalog {file.attrs['p']} {file.attrs['q']}\n".encode())
    for name in ("Tp", "T3", "Up", "U3", "Vp"):
        for part, kind in (("indptr", "<i4"), ("indices", "<i4"), ("data", "<f8")):
            digest.update(file[name][part][:].astype(kind).tobytes())
    for label in ("s", "sigma", "u3"):
        digest.update(file["states"][label][:].astype("<f8").tobytes())
    return digest.hexdigest()


@pytest.mark.parametrize("pair", PINNED)
def test_no_bit_has_moved(pair):
    assert IrrepEntry(pair).fingerprint(generate(*pair)) == PINNED[pair]


@pytest.mark.parametrize("how", ["unzipped", "unpacked"])
def test_the_format_1_archive_opens_whole_and_extends(tmp_path, how):
    assert hashlib.sha256(ARCHIVE.read_bytes()).hexdigest() == ARCHIVE_SHA256
    if how == "unzipped":
        with zipfile.ZipFile(ARCHIVE) as archive:
            archive.extractall(tmp_path)
    else:
        unpack(ARCHIVE, tmp_path)
    cat = Catalog(tmp_path)
    assert (len(cat), len(cat.states()), cat.fingerprint) == (6, 255, ARCHIVE_FINGERPRINT)
    assert all(cat[irrep] == generate(irrep.p, irrep.q) for irrep in cat)
    assert len(build(tmp_path, 2).built) == 2
    assert audit(tmp_path).faults == ()


def test_labels_in_the_index_are_the_diagonals_and_t_squared_of_the_files(built):
    rows = sql(built, "SELECT p, q, dim, name, file, sha256, fingerprint, max_error FROM irreps")
    assert [row[:4] for row in rows] == [(i.p, i.q, i.dim, i.name) for i in irreps_up_to(4)]
    for p, q, dim, _, path, sha256, fingerprint, max_error in rows:
        query = "SELECT s, sigma, u3, y, row FROM states WHERE p = ? AND q = ? ORDER BY row"
        s, sigma, u3, y, row = np.array(sql(built, query, p, q)).T
        assert path == file_of(p, q)
        assert hashlib.sha256((built / path).read_bytes()).hexdigest() == sha256
        with h5py.File(built / path) as file:
            Tp, Tm, T3, U3 = (plain(file, name).toarray() for name in ("Tp", "Tm", "T3", "U3"))
            assert file.attrs["fingerprint"] == documented_fingerprint(file) == fingerprint
            assert (file.attrs["format_version"], file.attrs["max_error"]) == (1, max_error)
        np.testing.assert_allclose(
            (Tp @ Tm + Tm @ Tp) / 2 + T3 @ T3, np.diag(s * (s + 1)), atol=1e-13
        )
        assert np.array_equal(T3, np.diag(sigma)) and np.array_equal(U3, np.diag(u3))
        assert np.array_equal(y, (4 * u3 + 2 * sigma) / 3) and np.array_equal(row, np.arange(dim))


def test_the_catalogs_fingerprint_is_as_documented(built):
    rows = sql(built, "SELECT p, q, fingerprint FROM irreps ORDER BY p, q")
    text = "".join(f"{p} {q} {fingerprint}\n" for p, q, fingerprint in rows)
    assert Catalog(built).fingerprint == hashlib.sha256(text.encode()).hexdigest()


@pytest.mark.parametrize("pair", [(0, 0), (1, 2), (7, 9), (65, 64)])
def test_hdf5s_own_filters_read_what_was_written(tmp_path, pair):
    """(65,64) has several chunks in every array, the last one padded."""
    build(tmp_path, irreps=[pair], jobs=1)
    rep = generate(*pair)
    assert Catalog(tmp_path)[pair] == rep
    with h5py.File(tmp_path / file_of(*pair)) as file:
        assert all((plain(file, name) != rep[name]).nnz == 0 for name in NAMES)
        assert all(np.array_equal(file["states"][f], rep.states[f]) for f in ("s", "sigma", "u3"))
        assert file["Um/data"] == file["Up/data"]


def test_zlib_gives_the_same_numbers(monkeypatch):
    rep = generate(9, 7)
    entry = IrrepEntry((9, 7))
    fast = entry.encode(rep, 0.0).image
    monkeypatch.setattr(h5, "_library", zlib)
    slow = entry.encode(rep, 0.0).image
    assert entry.decode(fast).content == rep == entry.decode(slow).content


def test_a_compressor_that_errs_is_caught_by_the_read_back(monkeypatch):
    monkeypatch.setattr("catalog.store.h5.images.deflate", lambda raw: zlib.compress(raw[::-1]))
    with pytest.raises(ValueError, match="did not read back"):
        IrrepEntry((5, 3)).encode(generate(5, 3), 0.0)


@pytest.mark.parametrize(
    "where",
    [
        "sigma = 0.5 AND u3 = 0",
        "p = 2 AND q = 1",
        "p = 2 AND q = 1 AND s = 1 AND sigma = 0 AND u3 = 0.5",
    ],
)
def test_plain_sql_uses_the_indexes(built, where):
    plan = [
        step[3] for step in sql(built, f"EXPLAIN QUERY PLAN SELECT * FROM states WHERE {where}")
    ]
    assert [step.split()[0] for step in plan] == ["SEARCH", "SEARCH"]


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="needs sha256sum")
def test_sha256sum_reads_the_checksums(built):
    result = subprocess.run(
        ["sha256sum", "-c", "SHA256SUMS"], cwd=built, capture_output=True, check=True
    )
    assert len(result.stdout.splitlines()) == 15


@pytest.mark.skipif(os.name != "posix", reason="needs a umask")
@pytest.mark.parametrize("umask", [0o002, 0o077])
def test_the_umask_sets_every_permission(tmp_path, umask):
    before = os.umask(umask)
    try:
        build(tmp_path / "shared", 1)
    finally:
        os.umask(before)
    modes = {(path.is_dir(), stat.S_IMODE(path.stat().st_mode)) for path in tmp_path.rglob("*")}
    assert modes == {(True, 0o777 & ~umask), (False, 0o666 & ~umask)}
