"""The matrices of one irrep: its generators in each basis, exact values, D(U) and SO(3)."""
