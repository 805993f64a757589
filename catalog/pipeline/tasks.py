"""The work on single irreps, wherever it runs. Tasks share nothing and may run twice."""

from collections.abc import Iterable

from catalog.errors import CatalogError, DamagedError, StorageError
from catalog.store import hdf5, irrep_files
from catalog.store.layout import Folder
from catalog.store.records import Record, fingerprint, sha256
from catalog.su3.generators import conjugate_of, generate
from catalog.su3.irrep import Irrep
from catalog.su3.representation import Representation
from catalog.su3.verification import is_conjugate, tolerance_for, verify
from catalog.workers import deadline

# A sound file's record, or why the file is not sound.
Outcome = Record | str


def in_pairs(irreps: Iterable[Irrep]) -> list[tuple[Irrep, ...]]:
    """Conjugates together, p ≥ q first; the largest first, so that workers finish together."""
    pairs: dict[Irrep, list[Irrep]] = {}
    for irrep in sorted(irreps, reverse=True):
        pairs.setdefault(max(irrep, irrep.conjugate), []).append(irrep)
    return sorted((tuple(pair) for pair in pairs.values()), key=lambda pair: -pair[0].dim)


class _Examiner:
    """Verifies irreps in turn. One that is the conjugate of the last needs no second proof."""

    def __init__(self, exact: bool = False) -> None:
        self._exact = exact
        self._last: tuple[Representation, float] | None = None

    def expected(self, irrep: Irrep) -> Representation:
        """The irrep in the catalog's convention."""
        if self._last is not None and irrep.q > irrep.p and self._last[0].irrep == irrep.conjugate:
            return conjugate_of(self._last[0])
        return generate(irrep.p, irrep.q)

    def residual(self, rep: Representation) -> float:
        if self._last is not None and is_conjugate(rep, self._last[0]):
            return self._last[1]
        report = verify(rep, exact=self._exact)
        if not report.ok:
            raise DamagedError(f"its matrices fail verification ({'; '.join(report.failures[:3])})")
        self._last = (rep, report.max_error)
        return report.max_error

    def inspect(self, irrep: Irrep, image: bytes) -> Record:
        with deadline(15 + irrep.dim / 10**5):  # HDF5 can loop for ever on a damaged heap
            rep, claimed_fingerprint, claimed_error = hdf5.decode_strictly(image, irrep)
        conventional = rep == self.expected(irrep)
        try:
            self.residual(rep)
        finally:
            if not conventional:
                self._last = None
        if not conventional:
            raise DamagedError("its numbers are not the catalog's convention, bit for bit")
        if claimed_fingerprint != fingerprint(rep):
            raise DamagedError("its fingerprint is not that of its numbers")
        if not 0 <= claimed_error <= tolerance_for(irrep):
            raise DamagedError(f"its residual {claimed_error} is impossible")
        return Record(irrep, len(image), sha256(image), claimed_fingerprint, claimed_error)


def build_files(folder: Folder, overwrite: dict[Irrep, bool]) -> list[Outcome]:
    """Generate, verify and store each irrep."""
    examiner, records = _Examiner(), list[Outcome]()
    for irrep in overwrite:
        rep = examiner.expected(irrep)
        try:
            residual = examiner.residual(rep)
        except DamagedError as cause:
            raise CatalogError(
                f"{irrep} was not stored: {cause}. Check the machine, and report this as a bug"
            ) from cause
        records.append(irrep_files.save(folder, rep, residual, overwrite[irrep]))
    return records


def inspect_files(folder: Folder, hashes: dict[Irrep, str | None], exact: bool) -> list[Outcome]:
    """Check each irrep's file: its hash if one is known, its form, mathematics and convention."""
    examiner, outcomes = _Examiner(exact), list[Outcome]()
    for irrep, expected in hashes.items():
        try:
            outcomes.append(examiner.inspect(irrep, irrep_files.read(folder, irrep, expected)))
        except DamagedError as cause:
            outcomes.append(str(cause))
        except StorageError as error:
            outcomes.append(f"it cannot be read ({error.__cause__})")
    return outcomes


def inspect_image(irrep: Irrep, image: bytes) -> list[Outcome]:
    try:
        return [_Examiner().inspect(irrep, image)]
    except DamagedError as cause:
        return [str(cause)]
