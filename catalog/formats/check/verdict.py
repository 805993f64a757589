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
from catalog.limits import MAX_LEVEL, within_memory
from catalog.su3.arrays import Labels
from catalog.su3.generators import generate
from catalog.su3.irrep import Irrep
from catalog.su3.operators import NAMES
from catalog.su3.verification.forms import Offer
from catalog.su3.verification.generators import examine
from catalog.su3.verification.report import VerifyReport, checked_tolerance
from catalog.su3.verification.residuals import doubled_spins, largest
from catalog.su3.verification.verify import examine_offer

Match = Literal["paper", "gt", "de-swart", "reordered", "other", "converted"]

_READERS = {
    ".dat": "text", ".txt": "text", ".csv": "text", ".npy": "numpy_files", ".npz": "numpy_files",
    ".mat": "mat", ".mtx": "mtx", ".h5": "h5", ".hdf5": "h5",
}  # fmt: skip
# Compiled parsers, which a damaged file can crash or hang.
_IN_A_WORKER = ("mat", "mtx", "h5")


@dataclass(frozen=True)
class CheckReport(VerifyReport):
    """The outcome of `check`: a `VerifyReport`, and how valid matrices compare with ours.

    `match` is "paper", "gt" or "de-swart" if they equal ours in that basis, "reordered" if they are
    our states in another order or with other phases, "other" for another basis, and None if they
    are invalid. It is "converted" if they had to be scaled or transposed first, and then
    `converted_match` says how the result compares. `difference` is the largest difference from
    ours, where they are equal. `variables` names what was read.
    """

    match: Match | None = None
    difference: float | None = None
    converted_match: Match | None = None
    variables: str = ""


def _read(reader: str, path: Path) -> Offer:
    read: Callable[[Path], Offer] = import_module(f"catalog.formats.check.{reader}").read
    with files.os_errors("read", path), within_memory(str(path), "Save sparse matrices"):
        if pointer := files.pointer_in(start := files.start_of(path)):
            raise DamagedError(f"it is {pointer}")
        if not start and path.is_file():
            raise DamagedError("it is empty")
        with deadline(60 + (path.stat().st_size / 10**6 if start else 0)):
            return read(path)


def _offer(path: Path) -> Offer:
    if (reader := _READERS[path.suffix.lower()]) not in _IN_A_WORKER:
        return _read(reader, path)
    try:
        with WorkerPool(1) as pool:
            return pool.submit(_read, reader, path).result()
    except CrashError:
        raise DamagedError("it makes its reader crash or hang. Copy it again") from None


def _compare(
    matrices: dict[str, Any], irrep: Irrep, tolerance: float
) -> tuple[Match, float | None]:
    bases: tuple[Match, ...] = ("paper", "gt", "de-swart")
    for basis in bases if irrep.level <= MAX_LEVEL else ():
        rep = generate(irrep).in_basis(basis)
        difference = max(largest((matrices[name] - rep[name]).data) for name in NAMES)
        if difference <= tolerance:
            return basis, difference
    # If T3, U3 and T² are diagonal, every row is one of our states up to its phase.
    weights = (np.rint(2 * matrices[name].diagonal().real) / 2 for name in ("T3", "U3"))
    report = examine(
        matrices, irrep, Labels(doubled_spins(matrices) / 2, *weights), tolerance=tolerance
    )
    return "reordered" if report and report.convention is None else "other", None


def check(file: PathLike, *, tolerance: float | None = None) -> CheckReport:
    """Verify the generators in a file as `verify` does, name the irrep, and compare with ours.

    The file is .dat, .txt, .csv, .npy, .npz, .mat, .mtx or .h5. The tolerance follows from its
    precision unless it is given.

    >>> from catalog import export
    >>> report = check(export("15", "theirs.dat")[0])
    >>> report.ok, report.irrep, report.match
    (True, Irrep(p=2, q=1), 'paper')
    """
    path, tolerance = files.as_path(file), checked_tolerance(tolerance)
    if path.suffix.lower() == ".zip" or path.is_dir():
        what = "a folder" if path.is_dir() else "an archive"
        command = f"su3cat unpack {files.quoted(path)} --dry-run"
        raise InputError(f"{path} is {what}, not one irrep's file. For a catalog, run: {command}")
    if path.suffix.lower() not in _READERS:
        raise InputError(
            f"{path} is no format that can be checked. Give one of {' '.join(_READERS)}"
        )
    try:
        offer = _offer(path)
        report, reading = examine_offer(offer, tolerance)
    except LimitError:
        raise
    except (DamagedError, InputError) as error:
        raise DamagedError(f"Cannot check {path}: {error}") from error
    if not report.ok or report.irrep is None:
        return CheckReport(**vars(report), variables=offer.variables)
    match, difference = _compare(reading.matrices, report.irrep, report.tolerance)
    return CheckReport(
        **vars(report),
        match="converted" if reading.differences else match,
        difference=difference,
        converted_match=match if reading.differences else None,
        variables=offer.variables,
    )
