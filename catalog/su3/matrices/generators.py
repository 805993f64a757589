"""`generate`, which computes the matrices of an irrep without a catalog."""

from catalog.limits import within_memory
from catalog.su3.irreps.irrep import IrrepLike
from catalog.su3.irreps.parsing import as_irrep
from catalog.su3.matrices.formulas import Formulas
from catalog.su3.matrices.representation import Representation


def generate(p: IrrepLike, q: int | None = None, *, basis: str = "paper") -> Representation:
    """Compute the generator matrices of an irrep, without a catalog.

    Parameters
    ----------
    p : int or irrep
        The first Dynkin label or, with no `q`, an irrep in any spelling: "8", (1, 1), an `Irrep`.
    q : int, optional
        The second Dynkin label.
    basis : {"paper", "gt", "de-swart", "cartesian"}
        The order and the signs of the rows, as in `Representation.in_basis`.

    Returns
    -------
    Representation
        Each of its matrices is computed when it is first used.

    Raises
    ------
    InputError
        If the arguments name no irrep or no basis.
    LimitError
        If p+q is over 500.

    References
    ----------
    R. Shurtleff, "Formulas for SU(3) Matrices", arXiv:0908.3864.

    Examples
    --------
    The paper's triplet has the rows strange, up and down, and U+ turns strange into down.

    >>> from catalog import generate
    >>> generate(1, 0).Up.toarray()
    array([[0., 0., 0.],
           [0., 0., 0.],
           [1., 0., 0.]])
    >>> generate("3bar", basis="cartesian").T3.diagonal()
    array([-0.5,  0.5,  0. ])
    """
    irrep = as_irrep(p if q is None else (p, q))
    with within_memory(f"the irrep {irrep}"):
        return Representation(irrep, Formulas(irrep)).in_basis(basis)


def as_representation(value: Representation | IrrepLike) -> Representation:
    """Return `value` if it is a `Representation`, or else generate the irrep that it names."""
    return value if isinstance(value, Representation) else generate(value)
