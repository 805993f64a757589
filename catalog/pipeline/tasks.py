"""The work on irreps, wherever it runs. Tasks share nothing and may run twice."""

from concurrent.futures import ThreadPoolExecutor

from catalog.errors import CatalogError, DamagedError, StorageError
from catalog.execution.workers import deadline
from catalog.store import irrep_files
from catalog.store.hdf5 import irreps as hdf5
from catalog.store.layout import Folder
from catalog.store.records import Outcome, Record, fingerprint, sha256
from catalog.su3.generators import generate
from catalog.su3.irrep import Irrep
from catalog.su3.verification.generators import tolerance_for, verify


def build_files(folder: Folder, overwrite: dict[Irrep, bool]) -> list[Record]:
    """Generate, verify and store irreps. One is computed while the last is synced to disk."""
    with ThreadPoolExecutor(1) as disk:
        saved = [
            disk.submit(irrep_files.save, folder, *_encoded(i), overwrite[i]) for i in overwrite
        ]
        return [record.result() for record in saved]


def _encoded(irrep: Irrep) -> tuple[Record, bytes]:
    rep = generate(irrep.p, irrep.q)
    if not (report := verify(rep)):
        raise CatalogError(
            f"{irrep} failed verification and was not stored ({report.failures[0]}). "
            "Check the machine, and report this as a bug"
        )
    numbers = fingerprint(rep)
    image = hdf5.encode(rep, numbers, report.max_error)
    return Record(irrep, len(image), sha256(image), numbers, report.max_error), image


def inspect_image(irrep: Irrep, image: bytes, exact: bool) -> Outcome:
    """Check a file's form, its mathematics, and that its numbers are the catalog's convention."""
    try:
        with deadline(15 + irrep.dim / 10**5):  # HDF5 can loop for ever on a damaged heap
            rep, claimed_fingerprint, claimed_error = hdf5.decode(image, irrep)
    except DamagedError as cause:
        return str(cause)
    if not (report := verify(rep, exact=exact)):
        return f"its matrices fail verification ({'; '.join(report.failures[:3])})"
    if rep != generate(irrep.p, irrep.q):
        return "its numbers are not the catalog's convention, bit for bit"
    if claimed_fingerprint != fingerprint(rep):
        return "its fingerprint is not that of its numbers"
    if not 0 <= claimed_error <= tolerance_for(irrep):
        return f"its residual {claimed_error} is impossible"
    return Record(irrep, len(image), sha256(image), claimed_fingerprint, claimed_error)


def inspect_files(folder: Folder, hashes: dict[Irrep, str | None], exact: bool) -> list[Outcome]:
    """`inspect_image` for files of a catalog, each after its SHA-256 if one is known."""
    outcomes = []
    for irrep, expected in hashes.items():
        try:
            outcomes.append(inspect_image(irrep, irrep_files.read(folder, irrep, expected), exact))
        except DamagedError as cause:
            outcomes.append(str(cause))
        except StorageError as error:
            outcomes.append(f"it cannot be read ({error.__cause__})")
    return outcomes


def inspect_member(irrep: Irrep, image: bytes) -> list[Outcome]:
    return [inspect_image(irrep, image, exact=False)]
