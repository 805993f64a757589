"""The stated baseline: a build as one would first write it.

NumPy generates, SciPy's sparse products verify, h5py's own gzip compresses, and two processes
share the irreps. There is no index, hash, read-back or sync.

    python plain_build.py N FOLDER
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np
from scipy.sparse import diags_array

from catalog import Irrep, generate


def residual(rep):
    """The 29 equations, each transposed pair once, and those with T3 or U3 without a product."""
    Tp, Up, Vp, T3, U3 = (rep[name] for name in ("Tp", "Up", "Vp", "T3", "U3"))
    Tm, Um, Vm = (matrix.T.tocsr() for matrix in (Tp, Up, Vp))
    t3, u3 = T3.diagonal(), U3.diagonal()
    errors = []
    for matrix, steps in ((Tp, (1, -0.5)), (Up, (-0.5, 1)), (Vp, (0.5, 0.5))):
        entries = matrix.tocoo()
        for diagonal, step in zip((t3, u3), steps, strict=True):
            errors.append(diagonal[entries.row] - diagonal[entries.col] - step)
    casimir = diags_array(2 * (t3**2 + (2 * u3 + t3) ** 2 / 3 - float(rep.irrep.casimir2))).tocsr()
    for plus, minus, diagonal in ((Tp, Tm, T3), (Up, Um, U3), (Vp, Vm, T3 + U3)):
        one, other = plus @ minus, minus @ plus
        errors.append((one - other - 2 * diagonal).data)
        casimir = casimir + one + other
    errors += [(a @ b - b @ a).data for a, b in ((Tp, Um), (Tp, Vp), (Up, Vp))]
    errors += [(a @ b - b @ a - c).data for a, b, c in ((Tp, Up, Vp), (Vm, Tp, Um), (Up, Vm, Tm))]
    return max(np.abs(error).max(initial=0) for error in [*errors, casimir.data])


def store(irrep, folder):
    rep = generate(irrep.p, irrep.q)
    if not residual(rep) < 1e-10:
        raise SystemExit(f"{irrep} failed")
    with h5py.File(folder / f"p{irrep.p}q{irrep.q}.h5", "w") as file:
        file.attrs.update(p=irrep.p, q=irrep.q)

        def write(path, array):
            options = {"compression": "gzip", "compression_opts": 1} if array.size else {}
            file.create_dataset(
                path, data=array, shuffle=array.dtype.kind == "i" and bool(options), **options
            )

        for name in rep:
            group, lowering = file.create_group(name), name.endswith("m")
            group.attrs["shape"] = (irrep.dim, irrep.dim)
            group.attrs["encoding-type"] = "csc_matrix" if lowering else "csr_matrix"
            group.attrs["encoding-version"] = "0.1.0"
            matrix = None if lowering else rep[name]
            for part in ("data", "indices", "indptr"):
                if lowering:
                    group[part] = file[f"{name[0]}p/{part}"]
                else:
                    write(f"{name}/{part}", getattr(matrix, part))
        states = rep.states
        for label in ("s", "sigma", "u3"):
            write(f"states/{label}", states[label])


if __name__ == "__main__":
    level, folder = int(sys.argv[1]), Path(sys.argv[2])
    folder.mkdir()
    irreps = [Irrep(p, q) for p in range(level + 1) for q in range(level + 1 - p)]
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(store, irreps, [folder] * len(irreps)))
