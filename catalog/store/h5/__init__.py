"""The only code that touches HDF5. It knows arrays and keys, and nothing of entries."""
