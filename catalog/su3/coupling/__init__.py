"""Clebsch–Gordan coefficients, in the symbols of docs/coupling-convention.md."""
