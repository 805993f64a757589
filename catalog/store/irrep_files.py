"""The HDF5 files of a catalog on disk. One that has its final name is whole."""

import os

from catalog import files
from catalog.errors import DamagedError, StorageError
from catalog.store.hdf5 import irreps as hdf5
from catalog.store.layout import Folder, file_of
from catalog.store.records import Record, fingerprint, largest_file, sha256
from catalog.su3.irrep import Irrep
from catalog.su3.representation import Representation


def read(folder: Folder, irrep: Irrep, expected_sha256: str | None) -> bytes:
    """The bytes of an irrep's file. A `DamagedError` gives the cause alone."""
    with files.os_errors("read", folder.shown / file_of(irrep)):
        try:
            with (folder.root / file_of(irrep)).open("rb") as file:
                if os.fstat(file.fileno()).st_size > largest_file(irrep):
                    raise DamagedError(f"it is larger than {irrep} allows")
                image = file.read()
        except (FileNotFoundError, NotADirectoryError):
            raise DamagedError("it is missing") from None
    if expected_sha256 is not None and sha256(image) != expected_sha256:
        raise DamagedError("its SHA-256 is not the recorded one")
    return image


def read_recorded(folder: Folder, record: Record) -> bytes:
    try:
        return read(folder, record.irrep, record.sha256)
    except DamagedError as cause:
        raise folder.damaged(file_of(record.irrep), cause) from None


def load(folder: Folder, record: Record) -> Representation:
    """The stored irrep. Its hash is checked first, so HDF5 never parses damaged bytes."""
    image = read_recorded(folder, record)
    return Representation(record.irrep, hdf5.LazyFile(image, record.irrep, folder))


def write(folder: Folder, irrep: Irrep, image: bytes, overwrite: bool) -> bool:
    """Write, read back, sync and name a file. False if it exists and `overwrite` is off."""
    target, shown = folder.root / file_of(irrep), folder.shown / file_of(irrep)
    with files.os_errors("write", shown), files.temporary_in(target.parent) as temporary:
        target.parent.mkdir(exist_ok=True)
        temporary.write_bytes(image)
        if temporary.read_bytes() != image:
            raise StorageError(f"{shown} did not read back as it was written. Check the disk")
        if overwrite:
            files.replace(temporary, target)
        return overwrite or files.place(temporary, target)


def save(folder: Folder, record: Record, image: bytes, overwrite: bool) -> Record:
    """Store a verified irrep's file.

    If the same task has run before, its file stays, since its hash may be in the index already.
    """
    irrep = record.irrep
    if write(folder, irrep, image, overwrite) or (earlier := read(folder, irrep, None)) == image:
        return record
    # Another compressor, or another machine's rounding of the residual, gives other bytes.
    rep, claimed, max_error = hdf5.decode(earlier, irrep)
    if not record.fingerprint == claimed == fingerprint(rep):
        raise folder.damaged(file_of(irrep), "it holds other numbers")
    return Record(irrep, len(earlier), sha256(earlier), claimed, max_error)
