"""Entries as the bytes of HDF5 files, and the matrices in other people's."""

# Pickles of release 1.0 look for it here.
from catalog.store.hdf5.irreps import LazyFile as LazyFile
