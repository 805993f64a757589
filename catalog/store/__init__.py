"""The stored format: the only code that touches HDF5, SQL or the paths inside a catalog."""
