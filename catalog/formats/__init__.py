"""The file formats of other programs, one module each. Their readers are in `check`."""
