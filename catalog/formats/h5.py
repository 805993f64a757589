"""HDF5 files: a catalog's, or any with the matrices as sparse groups or dense datasets."""

from pathlib import Path

from catalog.formats.offer import Offer, offer_of
from catalog.store.hdf5.foreign import read_foreign


def read(path: Path) -> Offer:
    return offer_of(*read_foreign(path.read_bytes()))
