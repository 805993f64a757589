"""`decompose`: the irreps in someone's matrices, which may be in memory or in a file."""

from typing import Any

from catalog.errors import InputError
from catalog.formats.check.readers import parse_input
from catalog.su3.coupling.coupling import Coupling
from catalog.su3.decomposition.decomposition import Decomposition, decompose_input
from catalog.su3.verification.precision import checked_tolerance


def decompose(
    matrices: Any, *, tolerance: float | None = None, triplet: Any = None
) -> Decomposition:
    """Find the irreps in anyone's representation, and the change of basis to our matrices.

    The change of basis C obeys F_yours C = C F_ours for each generator, and is checked against the
    given matrices before it is returned.

    Parameters
    ----------
    matrices : mapping, iterable, ndarray, str or path-like
        The n × n generators of an irrep or a direct sum, in any basis of the states. They may be in
        any form and convention that `verify` takes, or in a file that `check` reads.
    tolerance : float, optional
        The largest residual that their commutators may have, below 0.1. The default follows from
        their precision.
    triplet : Representation, mapping, iterable, ndarray, str or path-like, optional
        The 3 × 3 matrices that the same program uses for a quark, one for each of `matrices`. With
        them, the generators may be in any order, scale or combination, such as the nine E_ij or
        the four Chevalley generators. The two sets are paired by name if both have names, and
        otherwise by their order.

    Returns
    -------
    Decomposition
        Its `terms` are the irreps, and its `matrix()` is C.

    Raises
    ------
    InputError
        If the matrices fail a relation, are in another basis of the algebra and have no `triplet`,
        or allow no C that is about as accurate as they are. Also if `triplet` does not match them
        in number, is not 3 × 3, or does not generate su(3), and if `p` and `q` beside the matrices
        name another irrep.
    DamagedError, StorageError
        If a file cannot be read, as for `check`.
    LimitError
        If the work would take over 4 GiB or about ten minutes.

    Warns
    -----
    CatalogWarning
        With the accuracy of C, if the numbers look rounded or a basis that is not orthonormal has
        cost digits.

    See Also
    --------
    verify : Find the terms alone, at less cost in memory.

    Notes
    -----
    The rows of `triplet` are read as up, down and strange, and that defines F_yours. So a
    `Representation` given as the triplet is first converted to "gt". If the two sets differ by an
    automorphism of su(3), as when the Chevalley pairs are swapped in only one, nothing can tell.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog import decompose, generate, structure_constants
    >>> adjoint = -1j * structure_constants()[0]
    >>> C = decompose(adjoint).matrix().toarray()
    >>> np.allclose(adjoint[0] @ C, C @ generate("8").F(1))
    True

    The nine E_ij of u(3), acting on two quarks:

    >>> E, one = np.eye(9).reshape(9, 3, 3), np.eye(3)
    >>> decompose([np.kron(e, one) + np.kron(one, e) for e in E], triplet=E)
    <Decomposition of 9 states: 3bar (0,1) + 6 (2,0)>
    """
    tolerance = checked_tolerance(tolerance)
    if isinstance(matrices, Coupling):
        raise InputError("A coupling is decomposed already. Use its own terms and matrix()")
    return decompose_input(parse_input(matrices, triplet), tolerance)
