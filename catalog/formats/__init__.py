"""The file formats of other programs, one module each."""
