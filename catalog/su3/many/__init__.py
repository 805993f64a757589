"""Products of any number of irreps. docs/reference/many.md defines the results.

Users call `couple_many`, and get the class in `coupled_states`. A copy is a sum of `paths`, on
which `permutations` act through recoupling symbols. `symmetry` reads and counts the Young diagrams
that are asked for, `symmetrize` finds their copies, and `vectors` expands a copy into states. They
all compute with the matrices of `sparse`.
"""
