"""Clebsch–Gordan coefficients of two irreps, after docs/reference/coupling-convention.md.

`coupling` has `couple` and the class that users get. `terms` and `layout` say which isoscalar
factors there are, before any is computed. `isoscalar` computes them in integers, by `top`,
`outer_multiplicity`, `lowering` and `rounding`, and `conventions` gives them their signs. `matrix`
joins them with the coefficients of `su2`. `sign_choice` has the rule for a named basis and
convention.
"""
