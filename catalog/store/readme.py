"""The README.txt inside every catalog."""

from catalog.store.layout import README_TITLE

_FORMAT_1 = f"""\
{README_TITLE}

Format version 1. The order and signs are those of R. Shurtleff, "Formulas for SU(3)
Matrices", arXiv:0908.3864. Please cite that paper.

  irreps/008/p5q3.h5   the irrep (p,q) = (5,3), in the folder of its p+q
  index.sqlite         the table "irreps", and the view "states" with a row for each state
  SHA256SUMS           check the HDF5 files with: sha256sum -c SHA256SUMS

A file has a group for each of Tp Tm T3 Up Um U3 Vp Vm, with the arrays data, indices and indptr
of a sparse matrix. Tm, Um and Vm are stored by column (csc_matrix), the others by row
(csr_matrix). The group "states" holds s, sigma and u3 in row order. Rows count from 0.
The triplet (1,0) has the rows (s, u, d), which is not Gell-Mann's order.

To read the first irrep's U+ with Python, in this folder:

    import sqlite3, h5py, numpy as np
    db = sqlite3.connect("file:index.sqlite?immutable=1", uri=True)
    p, q, dim, file = db.execute("SELECT p, q, dim, file FROM irreps").fetchone()
    labels = db.execute("SELECT s, sigma, u3 FROM states WHERE p=? AND q=? ORDER BY row", (p, q))
    with h5py.File(file, "r", locking=False) as f:
        data, indices, indptr = (f["Up"][key][:] for key in ("data", "indices", "indptr"))
        by_column = f["Up"].attrs["encoding-type"] == "csc_matrix"
    matrix = np.zeros((dim, dim))
    matrix[np.repeat(np.arange(dim), np.diff(indptr)), indices] = data
    print((p, q), labels.fetchall(), matrix.T if by_column else matrix)

With su3-catalog installed, "su3cat verify -C ." audits everything here, and "su3cat repair -C ."
mends what is damaged.
"""
_COUPLINGS = """
Clebsch-Gordan coefficients are in couplings/, one file for each pair of irreps:

  couplings/005/p1q1xp3q0.h5   (1,1) x (3,0), in the folder of p1+q1+p2+q2
  index.sqlite                 the table "couplings", and the view "terms" with a row for each
                               irrep in each product

A file holds isoscalar factors, for states in Gelfand-Tsetlin signs (T+ >= 0, U+ >= 0). Times the
SU(2) coefficient in Condon-Shortley signs, a factor is the Clebsch-Gordan coefficient.

  terms     p, q, rho, exchange sign     one line for each copy rho of each irrep in the product
  columns   line of terms, 2s, 3Y, start one line for each isospin multiplet of each copy
  rows      2s, 3Y, 2s1, 3Y1, 2s2, 3Y2   the pairs of multiplets that can couple to each (s, Y)
  values                                 from a column's start, a factor for each row of its (s, Y)
"""

# By format version.
TEXTS = {
    1: _FORMAT_1.encode(),
    2: (_FORMAT_1.replace("Format version 1", "Format version 2") + _COUPLINGS).encode(),
}
