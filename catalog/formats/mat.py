"""MATLAB's level 5 .mat files, which Octave reads too. Matrices are written sparse."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, savemat, whosmat

from catalog.errors import CatalogError, DamagedError
from catalog.files import MAX_DEFLATE_RATIO
from catalog.formats.offer import Offer, offer_of
from catalog.limits import check_dense
from catalog.su3.operators import F_NAMES, NAMES
from catalog.su3.representation import Representation, contents


def write(rep: Representation, names: tuple[str, ...], path: Path) -> Iterator[float]:
    states = rep.states
    variables = {
        # Doubles, because MATLAB's integers would round every quotient.
        "p": float(rep.irrep.p),
        "q": float(rep.irrep.q),
        "basis": rep.basis,
        "states": {field: states[field] for field in ("s", "sigma", "u3", "y")},
    }
    with path.open("wb") as file:
        savemat(file, variables, do_compression=True, oned_as="column")
        for done, name in enumerate(names, 1):  # in the middle of a file, savemat appends
            savemat(file, {name: contents(rep).named(name)}, do_compression=True)
            yield done / len(names)


def _variables(path: Path) -> dict[str, Any]:
    wanted, size = {*NAMES, *F_NAMES, "p", "q", "states"}, path.stat().st_size
    with path.open("rb") as file:
        start = file.read(128)
        if start.startswith((b"#", b"Octave-1", b"\x89HDF", b"MATLAB 7.3")):
            raise DamagedError("it is in Octave's own format or MATLAB's -v7.3; save it with -v7")
        try:
            file.seek(0)
            for name, shape, kind in whosmat(file):
                count = max(shape) if kind == "sparse" else math.prod(shape)
                if name in wanted and count > MAX_DEFLATE_RATIO * size:
                    raise DamagedError(
                        f"{name} promises the shape {shape}, more than the file holds"
                    )
                if name in wanted:
                    check_dense(8 * count, f"The array {name}", "Ask for sparse matrices")
            file.seek(0)
            return dict(loadmat(file, variable_names=sorted(wanted)))
        except CatalogError:
            raise
        except Exception as error:  # SciPy's reader raises a dozen kinds, Exception's own included
            raise DamagedError(f"it is truncated, damaged or no .mat file ({error})") from error


def read(path: Path) -> Offer:
    variables = _variables(path)
    if isinstance(states := variables.get("states"), np.ndarray) and states.size == 1:
        variables["states"] = states.ravel()[0]
    matrices = {name: variables[name] for name in NAMES + F_NAMES if name in variables}
    for name, matrix in matrices.items():
        if not hasattr(matrix, "dtype"):  # SciPy's stand-in for what it could not read
            raise DamagedError(f"{name} is damaged ({matrix})")
    return offer_of(matrices, variables)
