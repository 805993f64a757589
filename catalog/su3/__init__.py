"""The mathematics of SU(3). Nothing here reads or writes a file."""
