"""Verifying someone else's matrices, and comparing them with ours."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

import numpy as np

from catalog import files
from catalog.errors import DamagedError, InputError, LimitError
from catalog.execution.workers import CrashError, WorkerPool, deadline
from catalog.files import PathLike
from catalog.formats.offer import Offer
from catalog.su3.arrays import Labels
from catalog.su3.generators import generate
from catalog.su3.irrep import Irrep
from catalog.su3.operators import F_NAMES, NAMES, from_hermitian
from catalog.su3.verification.generators import examine
from catalog.su3.verification.report import VerifyReport
from catalog.su3.verification.residuals import doubled_spins, largest
from catalog.su3.verification.sparse_residuals import all_sparse
from catalog.su3.verification.verify import checked_tolerance

Match = Literal["paper", "gt", "reordered", "other"]

_READERS = {".dat": "dat", ".npz": "npz", ".mat": "mat", ".h5": "h5", ".hdf5": "h5"}
# Compiled parsers, which a damaged file can crash or hang.
_IN_A_WORKER = ("mat", "h5")


@dataclass(frozen=True)
class CheckReport(VerifyReport):
    """The outcome of `check`: a `VerifyReport`, and how valid matrices compare with ours.

    `match` is "paper" or "gt" if they equal ours in that basis, "reordered" if they are our states
    in another order or with other signs, "other" for another basis, and None if they are invalid.
    `difference` is the largest difference from ours, where they are equal.
    """

    match: Match | None = None
    difference: float | None = None


def _read(reader: str, path: Path) -> Offer:
    read: Callable[[Path], Offer] = import_module(f"catalog.formats.{reader}").read
    with files.os_errors("read", path), deadline(15 + path.stat().st_size / 10**6):
        return read(path)


def _offer(path: Path) -> Offer:
    """The file's matrices as T, U and V, sparse."""
    reader = _READERS[path.suffix.lower()]
    if reader in _IN_A_WORKER:
        with WorkerPool(1) as pool:
            offer = pool.submit(_read, reader, path).result()
    else:
        offer = _read(reader, path)
    if offer.matrices.keys() >= set(F_NAMES) and not offer.matrices.keys() & set(NAMES):
        return offer._replace(matrices=from_hermitian(all_sparse(offer.matrices, F_NAMES)))
    return offer._replace(matrices=all_sparse(offer.matrices))


def _compare(
    matrices: dict[str, Any], irrep: Irrep, tolerance: float
) -> tuple[Match, float | None]:
    ours = generate(irrep.p, irrep.q)
    bases: tuple[Match, ...] = ("paper", "gt")
    for basis in bases:
        rep = ours.in_basis(basis)
        difference = max(largest((matrices[name] - rep[name]).data) for name in NAMES)
        if difference <= tolerance:
            return basis, difference
    # If T² is diagonal too, every row is one of our states up to its sign.
    real = {name: matrix.real for name, matrix in matrices.items()}
    weights = (np.rint(2 * real[name].diagonal()) / 2 for name in ("T3", "U3"))
    labels = Labels(doubled_spins(real) / 2, *weights)
    return "reordered" if examine(real, irrep, labels, tolerance=tolerance) else "other", None


def check(file: PathLike, *, tolerance: float | None = None) -> CheckReport:
    """Verify the matrices in a .dat, .npz, .mat or .h5 file, name the irrep, compare with ours.

    The tolerance follows from the file's precision unless it is given.

    >>> from catalog import export
    >>> report = check(export("15", "theirs.dat")[0])
    >>> report.ok, report.irrep, report.match
    (True, Irrep(p=2, q=1), 'paper')
    """
    path, tolerance = files.as_path(file), checked_tolerance(tolerance)
    if path.suffix.lower() == ".zip":
        command = f"su3cat unpack {files.quoted(path)} --dry-run"
        raise InputError(f"{path} is an archive, not one irrep's file. Check it with: {command}")
    if path.suffix.lower() not in _READERS:
        raise InputError(
            f"{path} is no format that can be checked. Give one of {' '.join(_READERS)}"
        )
    try:
        matrices, claim, labels, epsilon = _offer(path)
        report = examine(matrices, claim, labels, tolerance=tolerance, epsilon=epsilon)
    except LimitError:
        raise
    except (CrashError, DamagedError, InputError) as error:
        cause = "it makes its reader crash or hang" if isinstance(error, CrashError) else error
        raise DamagedError(f"Cannot check {path}: {cause}") from error
    if not report.ok or report.irrep is None:
        return CheckReport(**vars(report))
    match, difference = _compare(matrices, report.irrep, report.tolerance)
    return CheckReport(**vars(report), match=match, difference=difference)
