"""States of good angular momentum: the subgroup SO(3), with L = (2F7, −2F5, 2F2)."""
