"""Elements of the group: their matrices D(U) in an irrep, and characters."""
