"""The README.txt inside every catalog. Its lines that start with four spaces are one program.

The text is the same in every catalog, so that adding entries cannot outdate it. It is ASCII, so
that notes may follow it in any encoding that extends ASCII.
"""

import hashlib
import json

from catalog.store.folder import README_TITLE

_IRREPS = """\
The order and signs are those of R. Shurtleff, "Formulas for SU(3) Matrices", arXiv:0908.3864.
Please cite that paper.

  irreps/008/p5q3.h5   the irrep (p,q) = (5,3), in the folder of its p+q
  index.sqlite         the table "irreps", and the view "states" with a row for each state
  SHA256SUMS           check the HDF5 files with: sha256sum -c SHA256SUMS

With su3-catalog installed, "su3cat verify -C ." audits everything here, and "su3cat repair -C ."
mends what is damaged. The format version is the index's "PRAGMA user_version".

THE EASY WAY to use these numbers in Fortran, C, Julia, MATLAB or any other language is to have
someone with su3-catalog run this here:

  su3cat export -C . -o tables.h5

That file has every matrix and every Clebsch-Gordan coefficient written out as (row, column, value),
in one basis, and needs none of the rules below. "su3cat export --help" shows how to choose a part,
or another basis. The rest of this text is for reading the catalog's own, more compact files.

An irrep is named by its Dynkin labels (p,q): the triplet is (1,0), the antitriplet (0,1) and the
octet (1,1). Its states have these labels:

  s       the isospin, often called I or T: T^2 has the eigenvalue s (s + 1)
  sigma   the third component of isospin, I3, which is the eigenvalue of T3
  u3      the third component of U-spin, which is the eigenvalue of U3
  Y, y    the hypercharge, (4 u3 + 2 sigma) / 3; it is 1/3 for the u and d quarks, and -2/3 for s

With the generators F1 ... F8, which are half of Gell-Mann's matrices in the triplet, the stored
matrices are Tp, Tm = F1 +- i F2; Vp, Vm = F4 +- i F5; Up, Um = F6 +- i F7; T3 = F3; and
U3 = (sqrt(3) F8 - F3) / 2. All of them are real.

An irrep's file has a group for each of Tp Tm T3 Up Um U3 Vp Vm, with the arrays data, indices and
indptr of a sparse matrix. The group "states" holds s, sigma and u3 in row order. All indices count
from 0. The triplet (1,0) has the rows (s, u, d), which is not Gell-Mann's order.

TAKE CARE: Tm, Um and Vm are the transposes of Tp, Up and Vp, and their groups hold the very same
arrays. Read those three by column (csc_matrix), and the other five by row (csr_matrix). Reading all
eight alike gives Tm = Tp, with no error.

TAKE CARE: the index's view "states" has no order of its own. A query needs ORDER BY row to give the
states in the order of the matrices' rows.

The files need HDF5 1.10 or later. Those of irreps use its built-in filters gzip (deflate) and
shuffle, and those of couplings use no filter.

Without Python, this prints the octet's U+, if the octet is here:

  h5dump -m %.17g -g /Up irreps/002/p1q1.h5

The Python below needs only h5py, and runs in this folder. Its matrices are dense, so for large
irreps give the same entries to scipy.sparse. It prints the labels and U+ of a small irrep.

    import sqlite3, h5py, numpy as np
    from urllib.parse import quote

    folder = "."
    db = sqlite3.connect(f"file:{quote(folder)}/index.sqlite?immutable=1", uri=True)

    def generator(irrep, name):
        query = "SELECT dim, file FROM irreps WHERE p = ? AND q = ?"
        [(dim, file)] = db.execute(query, irrep)
        with h5py.File(f"{folder}/{file}", "r", locking=False) as f:
            data, indices, indptr = (f[name][key][:] for key in ("data", "indices", "indptr"))
            by_column = f[name].attrs["encoding-type"] == "csc_matrix"
        matrix = np.zeros((dim, dim))
        matrix[np.repeat(np.arange(dim), np.diff(indptr)), indices] = data
        return matrix.T if by_column else matrix

    print("irreps here:", *db.execute("SELECT count(*) FROM irreps").fetchone())
    small = "SELECT p, q FROM irreps WHERE dim <= 1000 ORDER BY dim = 1, dim, q LIMIT 1"
    for irrep in db.execute(small).fetchall():
        labels = "SELECT s, sigma, u3 FROM states WHERE p = ? AND q = ? ORDER BY row"
        print(irrep, db.execute(labels, irrep).fetchall(), generator(irrep, "Up"), sep="\\n")
"""

_COUPLINGS = '''
If the catalog has Clebsch-Gordan coefficients, they are in couplings/, one file for each pair of
irreps.

  couplings/005/p1q1xp3q0.h5   (1,1) x (3,0), in the folder of p1+q1+p2+q2
  index.sqlite                 the table "couplings", and the view "terms" of every product

A file holds isoscalar factors. Times the SU(2) coefficient in Condon-Shortley signs, a factor is
the Clebsch-Gordan coefficient of states in Gelfand-Tsetlin signs (T+ >= 0, U+ >= 0).
An irrep can occur several times in a product, as the octet does twice in 8 x 8. The multiplicity
label rho = 1, 2, ... tells these copies apart. Labels that end in 1 or 2 belong to the two irreps
that are coupled.

  terms     p, q, rho, exchange sign     one line for each copy rho of each irrep in the product
  columns   line of terms, 2s, 3Y, start one line for each isospin multiplet of each copy
  rows      2s, 3Y, 2s1, 3Y1, 2s2, 3Y2   the pairs of multiplets that can couple to each (s, Y)
  values                                 from a column's start, a factor for each row of its (s, Y)

Only rho counts from 1. For the two irreps in the other order than the file's name has, multiply
each factor by the copy's exchange sign and by (-1)^(s1 + s2 - s).

TAKE CARE: where an irrep has q > p, as 3bar and 10bar do, the matrices in irreps/ have other signs.
To fit them, each state of such an irrep needs the sign (-1)^(p + q - 2 sigma - 2 u3).
The code below goes on from that above, and does so. It builds the whole matrix C of one copy:

  (kron(G1, 1) + kron(1, G2)) @ C == C @ G

for the stored matrices G1, G2 and G of every generator. It needs no file in irreps/.

    from fractions import Fraction
    from math import factorial, prod, sqrt

    def states(p, q):
        """{(2s, 3Y, 2 sigma): (row in the stored matrices, sign against Gelfand-Tsetlin)}"""
        labels = [
            (a + b, 3 * (a - b) - 2 * (p - q), m)
            for a in range(p + 1)
            for b in range(q + 1)
            for m in range(-a - b, a + b + 1, 2)
        ]
        turn = 1 if p >= q else -1
        labels.sort(key=lambda label: (label[0], turn * label[1], -turn * label[2]))
        return {
            (j, y, m): (row, turn ** (p + q - (y + m) // 2))
            for row, (j, y, m) in enumerate(labels)
        }

    def su2(j1, m1, j2, m2, j):
        """<j1 m1; j2 m2 | j m1+m2> by Racah's formula. Every argument is doubled."""

        def factorials(*doubled):
            return prod(factorial(n // 2) for n in doubled)

        total = Fraction(0)
        for k in range(0, j1 + j2 - j + 1, 2):
            below = (k, j1 + j2 - j - k, j1 - m1 - k, j2 + m2 - k, j - j2 + m1 + k, j - j1 - m2 + k)
            if min(below) >= 0:
                total += Fraction((-1) ** (k // 2), factorials(*below))
        square = total**2 * (j + 1) * factorials(j1 + j2 - j, j1 - j2 + j, j2 - j1 + j)
        square *= factorials(j1 + m1, j1 - m1, j2 + m2, j2 - m2, j + m1 + m2, j - m1 - m2)
        square /= factorials(j1 + j2 + j + 2)
        return sqrt(square) if total >= 0 else -sqrt(square)

    def factors(first, second, into, rho):
        """2s, 3Y, 2s1, 3Y1, 2s2, 3Y2 and the value of each isoscalar factor of one copy."""
        query = "SELECT file FROM terms WHERE (p1, q1, p2, q2, p, q) = (?, ?, ?, ?, ?, ?)"
        [(file,)] = db.execute(query, (*first, *second, *into))
        with h5py.File(f"{folder}/{file}", "r", locking=False) as f:
            terms, columns, rows = (f[name][:].tolist() for name in ("terms", "columns", "rows"))
            values = f["values"][:]
            in_stored_order = tuple(first) == (f.attrs["p1"], f.attrs["q1"])
        term = [line[:3] for line in terms].index([*into, rho])
        for j, y, start in (line[1:] for line in columns if line[0] == term):
            pairs = [line[2:] for line in rows if line[:2] == [j, y]]
            for (j1, y1, j2, y2), value in zip(pairs, values[start:]):
                if in_stored_order:
                    yield j, y, j1, y1, j2, y2, value
                else:
                    sign = terms[term][3] * (-1) ** ((j1 + j2 - j) // 2)
                    yield j, y, j2, y2, j1, y1, sign * value

    def clebsch_gordan(first, second, into, rho=1):
        """Each irrep is (p, q). The row of a pair of states is row1 * dim2 + row2."""
        one, two, coupled = states(*first), states(*second), states(*into)
        matrix = np.zeros((len(one) * len(two), len(coupled)))
        for j, y, j1, y1, j2, y2, value in factors(first, second, into, rho):
            for m1 in range(-j1, j1 + 1, 2):
                for m2 in range(max(-j2, -j - m1), min(j2, j - m1) + 1, 2):
                    row1, sign1 = one[j1, y1, m1]
                    row2, sign2 = two[j2, y2, m2]
                    column, sign = coupled[j, y, m1 + m2]
                    coefficient = value * su2(j1, m1, j2, m2, j)
                    matrix[row1 * len(two) + row2, column] = sign1 * sign2 * sign * coefficient
        return matrix

    print("couplings here:", *db.execute("SELECT count(*) FROM couplings").fetchone())
    small = """SELECT p1, q1, p2, q2, p, q FROM terms WHERE p1 + q1 + p2 + q2 <= 12
               ORDER BY p1 + q1 = 0 OR p2 + q2 = 0, p1 + q1 + p2 + q2, p + q, p1 LIMIT 1"""
    for p1, q1, p2, q2, p, q in db.execute(small).fetchall():
        print((p1, q1), "x", (p2, q2), "->", (p, q))
        print(clebsch_gordan((p1, q1), (p2, q2), (p, q)))
'''

_LAST_LINE = b"Notes that you add below this line are kept, and travel with the catalog.\n"

TEXT = f"{README_TITLE}\n\n{_IRREPS}{_COUPLINGS}\n".encode("ascii") + _LAST_LINE
# The length and SHA-256 of each text that a release has written, this one's included. Before you
# change a released text, enter it here, or catalogs that have it will keep it as an edited one.
_RELEASED_TEXTS = (
    (1637, "b5cdce5b8cd4fe845de616e3d543bc6e942e2d1ca6b9d43aef65b55fc294a0a3"),  # format 1, to 1.1
    (2514, "025169ea75505a4a94099515f138bfd0e9724a99a242629fc80b656cac603713"),  # format 2, in 1.1
    (2303, "f83880e83e44a5a1271e72cfead6aff2d0215636fb4a2731c23e0ef07dd07b5c"),  # format 1, in 1.2
    (7491, "e8adc2847037dcd355d8e83a24a1d63c06245223e96738ec5b240f817d47aab5"),  # format 2, in 1.2
    (8766, "7aa4e048a2239696d5cbc6d7916d641b97570de47d4f951feb960520cc7d3924"),  # in 1.3
    (len(TEXT), hashlib.sha256(TEXT).hexdigest()),
)


def plain(found: bytes) -> bytes:
    """Undo what editors and Git do to a text: other line ends, a byte-order mark, UTF-16."""
    encoding = json.detect_encoding(found)
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    text = found.decode(encoding, errors).encode(errors=errors)
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _after_standard_text(text: bytes) -> bytes | None:
    """Return what follows a text of any release, or None if `text` starts with no such text."""
    for length, digest in _RELEASED_TEXTS:
        ours = text[:length].ljust(length, b"\n")  # an editor may have dropped the last line feed
        if hashlib.sha256(ours).hexdigest() == digest:
            return text[length:]
    return None


def renewed(found: bytes) -> bytes:
    """Put today's text in place of an outdated one in the README.txt `found`.

    Notes that follow our text are kept after the new one, and a text that was edited is left alone.
    """
    text = plain(found)
    notes = _after_standard_text(text)
    return found if notes is None or text.startswith(TEXT) else TEXT + notes


def notes_in(found: bytes) -> tuple[bytes, bool]:
    """Return what people have put around our text, and whether that text is as we wrote it.

    A README.txt without our title is all notes.
    """
    above, title, rest = plain(found).partition(README_TITLE.encode())
    below = _after_standard_text(title + rest) if title else b""
    is_unchanged = below is not None
    if below is None:
        _, _, below = rest.partition(_LAST_LINE.rstrip())
    notes = b"\n\n".join(part.strip(b"\n") for part in (above, below) if part.strip())
    return notes, is_unchanged


def with_notes(found: bytes, notes: bytes) -> bytes:
    """Append to the README.txt `found` each paragraph of the notes that it lacks."""
    text = plain(found).rstrip(b"\n") + b"\n"
    paragraphs = [paragraph.strip(b"\n") for paragraph in notes.split(b"\n\n")]
    lacking = [new for new in paragraphs if new and b"\n%b\n" % new not in b"\n" + text]
    return b"%b\n%b\n" % (text, b"\n\n".join(lacking)) if lacking else found
