"""Irreps as labels: their names, weights and products. No matrix is made here."""
