"""An irrep's matrices and labels, and what one does with them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from catalog import costs
from catalog.caching import cached_property
from catalog.errors import InputError, require
from catalog.limits import check_memory, within_memory
from catalog.su3.arrays import Complexes, Csr, Ints, Labels, Source, States, same_bits, state_table
from catalog.su3.group import Elements, as_vectors, exponentials, read_elements
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.labels import Label
from catalog.su3.matrices import bases, blocks, operators
from catalog.su3.matrices.change_of_basis import InBasis
from catalog.su3.matrices.exact import exact_entries
from catalog.su3.matrices.shared_arrays import SharedArrays
from catalog.su3.matrices.states import StateLike, state_in

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from sympy import SparseMatrix

    from catalog.su3.matrices.action import Action
    from catalog.su3.matrices.angular_momentum import SO3Basis


@dataclass(frozen=True)
class InMemory:
    """A `Source` of arrays that are already there."""

    matrices: dict[str, Csr]
    state_labels: Labels

    def matrix(self, name: str) -> Csr:
        return Csr._make(map(np.copy, self.matrices[name]))

    def labels(self) -> Labels:
        return Labels._make(map(np.copy, self.state_labels))


class _MatrixAttribute:
    """The attribute `rep.Up`, short for `rep["Up"]`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name
        self.__doc__ = f"The generator {name[0]}{operators.superscript(name)}, as a sparse matrix."

    def __get__(self, rep: Mapping[str, csr_array] | None, owner: type) -> csr_array:
        return self if rep is None else rep[self._name]

    def __set__(self, rep: object, value: object) -> None:
        raise AttributeError(f"{self._name} is read-only. Change a copy: dict(rep)")


class Representation(Mapping[str, "csr_array"]):
    """The eight generator matrices of an irrep in one basis, with the labels of its states.

    It comes from `generate` or from a `Catalog`, and the two behave alike and compare equal. It is
    a mapping from the names Tp, Tm, T3, Up, Um, U3, Vp and Vm, which are attributes too, to
    `scipy.sparse.csr_array` of shape (d, d). They are float64, or complex128 in the Cartesian
    basis for p = q > 0. Every array that it returns is the caller's own copy.

    `rep["Y"]` and `rep["F1"]` … `rep["F8"]` give those matrices too. Iterating, `len` and `in` know
    only the eight stored names.

    Examples
    --------
    >>> from catalog import generate
    >>> octet = generate("8")
    >>> octet.Up.shape, octet["Up"].nnz, octet.row(s=1, sigma=0, u3=0)
    ((8, 8), 6, 6)
    """

    Tp, Tm, T3, Up, Um, U3, Vp, Vm = (_MatrixAttribute() for _ in range(8))

    def __init__(self, irrep: Irrep, source: Source) -> None:
        self._irrep = irrep
        self._arrays = SharedArrays(irrep, source)

    @property
    def irrep(self) -> Irrep:
        """The label (p,q), as an `Irrep`."""
        return self._irrep

    @property
    def basis(self) -> str:
        """The basis of the rows, which is "paper", "gt", "de-swart" or "cartesian"."""
        return self._arrays.basis

    @property
    def states(self) -> States:
        """The labels in row order, as a structured array of p, q, s, sigma, u3, y and row.

        Raises
        ------
        InputError
            If the rows have no labels, as in the Cartesian basis for p = q > 0.

        Examples
        --------
        >>> from catalog import generate
        >>> generate("3").states[["s", "sigma"]].tolist()
        [(0.0, 0.0), (0.5, 0.5), (0.5, -0.5)]
        """
        with within_memory("the states"):
            rows = np.arange(self.irrep.dim)
            return state_table(self.irrep.p, self.irrep.q, self._arrays.labels, rows)

    @property
    def patterns(self) -> Ints:
        """The Gelfand–Tsetlin pattern (k, l, m) of each row, as integers of shape (d, 3).

        Raises
        ------
        InputError
            If the rows have no labels, as in the Cartesian basis for p = q > 0.

        Examples
        --------
        >>> from catalog import generate
        >>> generate("3", basis="gt").patterns.tolist()  # up, down and strange
        [[1, 0, 1], [1, 0, 0], [0, 0, 0]]
        """
        return bases.patterns(self.irrep, self._arrays.labels)

    @property
    def occupations(self) -> Ints:
        """The numbers (n₁, n₂, n₃) of bosons in the modes up, down and strange, for each row.

        They are integers of shape (d, 3). The irrep must be (p,0), which is p bosons.

        Raises
        ------
        InputError
            If q > 0, since the labels of such an irrep do not fix the number of particles.

        Examples
        --------
        >>> from catalog import generate
        >>> generate(2, 0, basis="gt").occupations.tolist()
        [[2, 0, 0], [1, 1, 0], [0, 2, 0], [1, 0, 1], [0, 1, 1], [0, 0, 2]]
        """
        p, q = self.irrep.p, self.irrep.q
        if q > 0:
            raise InputError(
                f"{self.irrep} has no occupations, since its labels do not fix the number of "
                "particles. For n bosons, take the irrep (n,0). For a Young diagram of p + 2q "
                "particles, they are (m, k + l − m, p + 2q − k − l) in the columns of rep.patterns"
            )
        up_or_down, _, up = self.patterns.T
        return np.stack([up, up_or_down - up, p - up_or_down], axis=1)

    @property
    def dim(self) -> int:
        """The number of states, d."""
        return self.irrep.dim

    @property
    def Y(self) -> csr_array:
        """The hypercharge (4 U3 + 2 T3)/3, as a sparse matrix of the same type as T3."""
        return self._arrays.named("Y")

    @overload
    def F(self, a: int, *, dense: Literal[False] = False) -> csr_array: ...
    @overload
    def F(self, *, dense: Literal[False] = False) -> tuple[csr_array, ...]: ...
    @overload
    def F(self, a: int | None = None, *, dense: Literal[True]) -> Complexes: ...
    def F(
        self, a: int | None = None, *, dense: bool = False
    ) -> csr_array | tuple[csr_array, ...] | Complexes:
        """Give one of the hermitian generators F1 … F8, or all of them.

        They obey [Fᵃ, Fᵇ] = i f_abc Fᶜ. For the triplet in the basis "gt" they are λᵃ/2.

        Parameters
        ----------
        a : int, optional
            The index, from 1 to 8. Without it, all eight are given.
        dense : bool
            Give a NumPy array in place of sparse matrices.

        Returns
        -------
        csr_array, tuple of csr_array, or ndarray
            Of complex128. One matrix has the shape (d, d), and all eight dense ones (8, d, d).

        Raises
        ------
        InputError
            If `a` is not from 1 to 8.
        LimitError
            If the dense array would take over 4 GiB.

        Examples
        --------
        >>> import numpy as np
        >>> from catalog import generate, structure_constants
        >>> f, d = structure_constants()
        >>> np.array_equal(generate("8", basis="cartesian").F(dense=True), -1j * f)
        True
        """
        names = operators.F_NAMES if a is None else (operators.f_name(a),)
        if dense:
            stack = self._dense(names)
            return stack if a is None else stack[0]
        matrices = tuple(map(self._arrays.named, names))
        return matrices if a is None else matrices[0]

    def row(
        self, s: Label, sigma: Label, u3: Label | None = None, *, y: Label | None = None
    ) -> int:
        """Find the row of a state from its labels.

        A label is a number, a `Fraction`, or text such as "-1/2". Give `u3` or `y`.

        Parameters
        ----------
        s : number or str
            The isospin.
        sigma : number or str
            The third component of isospin.
        u3 : number or str, optional
            The third component of U-spin.
        y : number or str, optional
            The hypercharge.

        Returns
        -------
        int
            The row, counted from 0.

        Raises
        ------
        NotFoundError
            If the irrep has no such state.
        InputError
            If a value is no label, or the rows have no labels.

        Examples
        --------
        >>> from catalog import generate
        >>> octet = generate("8")
        >>> octet.row(s="1/2", sigma=-0.5, y=1), octet.row(s="1/2", sigma=-0.5, u3=1)
        (4, 4)
        """
        return self._row_of({"s": s, "sigma": sigma, "u3": u3, "y": y})

    def element(self, name: str, bra: StateLike, ket: StateLike) -> float | complex:
        """Give the matrix element ⟨bra|name|ket⟩ between two states, by their labels.

        Parameters
        ----------
        name : str
            One of the eight matrices, "Y", or "F1" … "F8".
        bra, ket : tuple, mapping or row of `states`
            A tuple is (s, sigma, u3). A mapping has s, sigma, and u3 or y.

        Returns
        -------
        float or complex
            It is complex for F1 … F8.

        Raises
        ------
        NotFoundError
            If there is no such matrix or state.
        InputError
            If a value is no label, or the rows have no labels.

        Examples
        --------
        >>> from catalog import generate
        >>> generate("8").element("Up", bra=dict(s=0.5, sigma=-0.5, y=1), ket=(0, 0, 0))
        1.224744871391589
        """
        name = operators.matrix_name(name)
        row, column = self._row_of(bra), self._row_of(ket)
        data, indices, indptr = self._arrays.arrays(name)
        span = slice(indptr[row], indptr[row + 1])
        value: float | complex = data[span][indices[span] == column].sum().item()
        return value

    def block_constants(self) -> dict[tuple[int, int], Fraction]:
        """Give the paper's constants u², from which U+ and V+ are built.

        Returns
        -------
        dict
            A `Fraction` for each nonzero block (i, j) of U+. Both count the isospin multiplets
            from 1, in the order of the rows.

        Raises
        ------
        InputError
            If the rows have no labels, as in the Cartesian basis for p = q > 0.

        References
        ----------
        R. Shurtleff, "Formulas for SU(3) Matrices", arXiv:0908.3864, equations (25) to (28).

        Examples
        --------
        >>> from catalog import generate
        >>> generate("8").block_constants()[3, 1]
        Fraction(3, 2)
        """
        return blocks.block_constants(self.irrep, self._arrays.labels)

    @within_memory("the exact matrix")
    def exact(self, name: str) -> SparseMatrix:
        """Give a matrix with exact entries, each a radical or i times one.

        Parameters
        ----------
        name : str
            One of the eight matrices, "Y", or "F1" … "F8".

        Returns
        -------
        sympy.SparseMatrix, shape (d, d)

        Raises
        ------
        NotFoundError
            If there is no such matrix.
        LimitError
            If it would take over 4 GiB.
        MissingExtraError
            If SymPy is not installed.

        Examples
        --------
        >>> from catalog import generate
        >>> octet = generate("8")
        >>> octet.exact("Up")[4, 0], octet.exact("F7")[4, 0]
        (sqrt(6)/2, -sqrt(6)*I/4)
        """
        sympy = require("sympy", "exact")
        name = operators.matrix_name(name)
        matrix = self._arrays.named(name)
        check_memory(
            matrix.nnz * costs.BYTES_PER_EXACT_GENERATOR_ENTRY,
            f"The exact {name} of {self.irrep}",
            "Use the floats, each of which is its radical rounded",
        )
        entries = exact_entries(name, matrix, self._arrays.two_s)
        return sympy.SparseMatrix(self.dim, self.dim, {(i, j): x.sympy() for i, j, x in entries})

    def in_basis(self, basis: str) -> Representation:
        """Give the same irrep in another basis. The labels follow the rows.

        Parameters
        ----------
        basis : {"paper", "gt", "de-swart", "cartesian"}
            In the paper's basis the triplet's rows are strange, up and down. In the others they
            are up, down and strange. The Gelfand–Tsetlin basis "gt" has T+ ≥ 0 and U+ ≥ 0.
            De Swart's, also called "pdg", has T+ ≥ 0 and V+ ≥ 0. The Cartesian basis gives an
            antiquark −λ*/2 and a gluon −i f, and its rows have no labels if p = q > 0.

        Returns
        -------
        Representation

        Raises
        ------
        InputError
            If there is no such basis.

        Examples
        --------
        >>> from catalog import generate
        >>> generate("3").in_basis("gt").T3.diagonal()
        array([ 0.5, -0.5,  0. ])
        """
        wanted = bases.basis_named(basis)
        source = self._arrays.source
        if wanted == self.basis:
            return self
        if isinstance(source, InBasis):
            source = source.paper
        if wanted != "paper":
            source = InBasis(self.irrep, source, wanted)
        return Representation(self.irrep, source)

    def so3_basis(self) -> SO3Basis:
        """Find the states of good angular momentum, in the rows of this basis.

        Returns
        -------
        SO3Basis

        Raises
        ------
        LimitError
            If p+q is over 30.

        Examples
        --------
        >>> from catalog import generate
        >>> generate("3").so3_basis().labels.tolist()  # kappa, L, M
        [(1, 1, 1), (1, 1, 0), (1, 1, -1)]
        """
        from catalog.su3.matrices.angular_momentum import so3_basis  # loads SciPy

        return so3_basis(self)

    def exp(self, theta: ArrayLike) -> Complexes:
        """Compute the group element exp(i θₐFᵃ) as a dense matrix.

        Parameters
        ----------
        theta : array_like, shape (8,) or (..., 8)
            Real angles, one for each generator.

        Returns
        -------
        ndarray of complex128, shape (d, d) or (..., d, d)

        Raises
        ------
        InputError
            If the angles are not real and finite, or have another shape.
        LimitError
            If the result would take over 4 GiB, as one matrix does beyond 16,384 states.

        Examples
        --------
        >>> import numpy as np
        >>> from catalog import generate
        >>> theta = np.linspace(0, 1, 8)
        >>> U = generate("3", basis="gt").exp(theta)  # exp(i θ·λ/2)
        >>> np.allclose(generate("8").exp(theta), generate("8").D(U))
        True
        """
        return self._matrices(exponentials(theta))

    def D(self, U: ArrayLike) -> Complexes:
        """Compute the dense matrix by which a group element acts on this irrep.

        Parameters
        ----------
        U : array_like, shape (3, 3) or (..., 3, 3)
            One special unitary matrix, or a stack. Its rows are up, down and strange, whatever
            the basis. One within 5·10⁻⁶ of the group, as in single precision, is first moved onto
            it. An irrep (p,0) with p ≥ 1, which is p bosons in three modes, takes any unitary U.

        Returns
        -------
        ndarray of complex128, shape (d, d) or (..., d, d)

        Raises
        ------
        InputError
            If a matrix is further from the group. The message gives its distance.
        LimitError
            If the result would take over 4 GiB, as one matrix does beyond 16,384 states.

        Examples
        --------
        >>> import numpy as np
        >>> from catalog import generate
        >>> U = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
        >>> np.allclose(generate("3", basis="gt").D(U), U)
        True
        """
        return self._matrices(read_elements(U, self.irrep.p, self.irrep.q))

    def apply(self, U: ArrayLike, vectors: ArrayLike) -> Complexes:
        """Compute D(U) @ vectors without holding D(U), which reaches far larger irreps.

        Parameters
        ----------
        U : array_like, shape (3, 3) or (..., 3, 3)
            One element of the group, or a stack, as for `D`.
        vectors : array_like, shape (d,) or (d, n)
            A vector, or vectors as columns.

        Returns
        -------
        ndarray of complex128
            The shape of `vectors`, after that of the stack.

        Raises
        ------
        InputError
            If a matrix is not in the group, or the vectors do not have d rows.
        LimitError
            If the work would take over 4 GiB, which one vector does near (150,150).

        Examples
        --------
        >>> import numpy as np
        >>> from catalog import generate
        >>> U, octet = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]), generate("8")
        >>> np.allclose(octet.apply(U, np.ones(8)), octet.D(U) @ np.ones(8))
        True
        """
        with within_memory("D(U) @ vectors", "Pass fewer matrices or vectors"):
            elements = read_elements(U, self.irrep.p, self.irrep.q)
            return self._action.apply(elements, as_vectors(vectors, self.dim))

    def __getitem__(self, name: str) -> csr_array:
        return self._arrays.named(operators.matrix_name(name))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in operators.NAMES

    def __iter__(self) -> Iterator[str]:
        return iter(operators.NAMES)

    def __len__(self) -> int:
        return len(operators.NAMES)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Representation):
            return NotImplemented
        return (
            (self.irrep, self.basis) == (other.irrep, other.basis)
            and all(
                same_bits(self._arrays.arrays(n), other._arrays.arrays(n))
                for n in operators.INDEPENDENT
            )
            and (
                not self._arrays.has_labels or same_bits(self._arrays.labels, other._arrays.labels)
            )
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Representation, (self._irrep, self._arrays.source)

    def __repr__(self) -> str:
        dim = self.irrep.dim
        return f"<Representation {self.irrep} = {self.irrep.name}: {dim}×{dim}, {self.basis} basis>"

    def _repr_html_(self) -> str:
        from catalog.display.irreps import representation_html

        return representation_html(self)

    def _dense(self, names: tuple[str, ...]) -> Complexes:
        shape = len(names), self.dim, self.dim
        what, hint = f"The dense generators of {self.irrep}", "Leave out dense=True"
        check_memory(math.prod(shape) * np.dtype(np.complex128).itemsize, what, hint)
        with within_memory("the dense generators", hint):
            stack = np.zeros(shape, np.complex128)
            self._arrays.write_dense(names, stack)
        return stack

    def _row_of(self, state: object) -> int:
        a, b, step = map(np.array, state_in(self.irrep, state))
        return int(bases.rows_and_signs(self.irrep, self.basis, a, b, step)[0])

    @within_memory("the dense D(U)", "Use rep.apply(U, vectors), which never forms D")
    def _matrices(self, elements: Elements) -> Complexes:
        return self._action.matrices(elements)

    @cached_property
    def _action(self) -> Action:
        from catalog.su3.matrices.action import Action  # loads SciPy

        return Action(self._arrays.source, self._irrep, self.basis)


def shared_arrays(rep: Representation) -> SharedArrays:
    """Give the package's own modules the arrays of `rep`, without copying them."""
    return rep._arrays
