"""Verifying that matrices are what they should be, with no formula of the code that made them.

| module | what it does |
|---|---|
| `verify` | the public function, which joins the steps below |
| `inputs` | finds the generators among a caller's or a file's variables |
| `identify` | finds their convention, and their irrep in any basis |
| `triplet` | converts generators in another basis of the algebra |
| `irreps` | checks the relations, the size and the labels, and writes the `report` |
| `relations` | the equations |
| `residuals`, `sparse_residuals` | evaluate an equation in floating point |
| `proof` | evaluates it in integers |
| `precision` | says how large a residual may be |
| `diagnosis`, `finding` | find the one wrong matrix that explains the failures, and word that |
| `weight_spaces` | diagonalises T3 and U3, and finds the terms of a direct sum |
| `couplings` | checks a table of isoscalar factors |
"""
