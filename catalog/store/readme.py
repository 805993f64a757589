"""The README.txt inside every catalog."""

from catalog.store.layout import README_TITLE

TEXT = f"""\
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
""".encode()
