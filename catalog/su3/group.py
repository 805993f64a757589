"""Elements of the group: 3×3 special unitary matrices U, with rows in Gell-Mann's order (u, d, s).

Here they are checked, made from angles and factored into rotations of two spins.
`matrices.wigner_d` has their matrices in an irrep, and `irreps.characters` the traces of those.

Lattice codes bring millions of them. So they are worked on in chunks that fit the processor's
cache, with the shape (3, 3, n), in which each entry of U is one contiguous array.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from catalog.errors import InputError
from catalog.su3.arrays import ROUNDING, Complexes, Floats, Ints

# Room for single precision, or six typed digits, and a few products of such matrices.
_TOLERANCE = 5e-6
_TOLERANCE_FOR_ADVICE = 0.05  # room for two typed digits
_CHUNK = 2048
_IDENTITY = np.eye(3)[:, :, None]


class ElementChunk(NamedTuple):
    """Some consecutive elements of a stack, each as a phase times a matrix of SU(3)."""

    span: slice  # their places in the flattened stack
    u: Complexes  # shape (3, 3, n)
    phases: Complexes | None = None  # by which the irrep's D(u) is multiplied; None stands for 1


class Elements(NamedTuple):
    """A stack of group elements, which can be gone through once."""

    shape: tuple[int, ...]  # () for a single element
    chunks: Iterator[ElementChunk]


def finite_array(values: ArrayLike, name: str, keep_real: bool = False) -> Complexes:
    """Read a user's array as complex128, or with `keep_real` as float64 if it is real."""
    try:
        given = np.asarray(values)
        if given.dtype == object and any(item is None for item in given.flat):
            raise TypeError("it is None" if values is None else "it holds None")
        is_real = keep_real and given.dtype.kind in "biuf"
        with np.errstate(over="ignore"):  # an infinity is refused below
            array: Any = np.asarray(values, np.float64 if is_real else np.complex128)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is no dense array of numbers ({error}). Give one") from error
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds a NaN or an infinity. Give finite numbers")
    return np.asarray(array)


def as_vectors(vectors: ArrayLike, dim: int, keep_real: bool = False) -> Complexes:
    """Read a user's vector of `dim` entries, or several side by side, as `finite_array` does."""
    array = finite_array(vectors, "vectors", keep_real)
    if array.ndim not in (1, 2) or len(array) != dim:
        raise InputError(
            f"vectors has shape {array.shape}. Give ({dim},), or ({dim}, n) with one vector a "
            "column"
        )
    return array


def _chunk_spans(count: int) -> Iterator[slice]:
    return (slice(start, min(start + _CHUNK, count)) for start in range(0, count, _CHUNK))


def _matrix_products(first: Complexes, second: Complexes) -> Complexes:
    """Multiply two chunks of matrices."""
    product: Complexes = first[:, 0, None] * second[0]
    product += first[:, 1, None] * second[1]
    product += first[:, 2, None] * second[2]
    return product


def _cross(a: Complexes, b: Complexes) -> Complexes:
    """Take the cross products of vectors of shape (3, n). NumPy's own is several times slower."""
    cross = np.empty_like(a)
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.multiply(a[j], b[k], out=cross[i])
        cross[i] -= a[k] * b[j]
    return cross


def determinants(u: Complexes) -> Complexes:
    """Compute the determinants of a chunk of matrices."""
    return np.asarray((u[0] * _cross(u[1], u[2])).sum(axis=0))


def _off_the_group(u: Complexes) -> Ints:
    """Find the matrices of a chunk that are further from SU(3) than rounding explains.

    U is in SU(3) if its first two rows are orthonormal, and the third is the conjugate of their
    cross product.
    """
    conjugates = u[:2].conj()
    defects = np.empty((6, u.shape[2]), np.complex128)
    defects[:2] = (u[:2] * conjugates).sum(axis=1) - 1
    defects[2] = (u[0] * conjugates[1]).sum(axis=0)
    defects[3:] = _cross(conjugates[0], conjugates[1]) - u[2]
    is_small = np.abs(defects.view(np.float64)).max(axis=0) <= ROUNDING  # a NaN is not
    return np.flatnonzero(~(is_small[::2] & is_small[1::2]))


def _nearest_unitary(u: Complexes) -> Complexes:
    """Find the unitary factors of a chunk by Newton's iteration, U ← (U + U†⁻¹)/2."""
    while True:
        cofactors = np.stack([_cross(u[1], u[2]), _cross(u[2], u[0]), _cross(u[0], u[1])])
        cofactors *= 1 / (u[0] * cofactors[0]).sum(axis=0)
        step = cofactors.conj()
        step -= u
        step *= 0.5
        u = u + step
        if not np.abs(step.view(np.float64)).max() > math.sqrt(ROUNDING):  # its square remains
            return u


def _onto_the_group(u: Complexes) -> tuple[Complexes, Floats]:
    """Write the nearest unitary matrices to a chunk as exp(iα) V with det V = 1. Return V and α."""
    unitary = _nearest_unitary(u)
    angles = np.angle(determinants(unitary)) / 3
    return unitary * np.exp(-1j * angles), angles


def _takes_any_unitary(p: int, q: int) -> bool:
    """Whether the irrep is that of p bosons in three modes, which fixes the action of a phase."""
    return p >= 1 and q == 0


def read_elements(U: ArrayLike, p: int, q: int) -> Elements:
    """Read a user's `U`, of shape (..., 3, 3), that is to act on the irrep (p,q).

    Each chunk is checked when its turn comes. Matrices that are nearly in the group, as those in
    single precision are, are moved onto it.
    """
    # Converting a whole stack would take more memory than its characters do.
    is_numeric = isinstance(U, np.ndarray) and np.can_cast(U.dtype, np.complex128)
    given = np.asarray(U) if is_numeric else finite_array(U, "U")
    if given.shape[-2:] != (3, 3):
        raise InputError(f"U has shape {given.shape}. Give a 3×3 matrix or a stack (..., 3, 3)")
    stack = given.reshape(-1, 3, 3)

    def checked(span: slice) -> ElementChunk:
        with np.errstate(over="ignore", invalid="ignore"):  # what overflows is refused
            return _checked(stack, span, given.shape[:-2], p, q)

    return Elements(given.shape[:-2], map(checked, _chunk_spans(len(stack))))


def _checked(
    stack: NDArray[Any], span: slice, shape: tuple[int, ...], p: int, q: int
) -> ElementChunk:
    """Take a chunk from a flattened stack whose own shape is `shape`, or refuse it."""
    u = np.array(stack[span].transpose(1, 2, 0), np.complex128, order="C")
    off = _off_the_group(u)
    if not len(off):
        return ElementChunk(span, u)

    suspects = finite_array(u.take(off, axis=2), "U")
    defects = _matrix_products(suspects.conj().swapaxes(0, 1), suspects) - _IDENTITY
    unitarity = np.sqrt((defects.real**2 + defects.imag**2).max(axis=(0, 1)))
    determinant = np.abs(determinants(suspects) - 1)
    distance = unitarity if _takes_any_unitary(p, q) else np.maximum(unitarity, determinant)
    if not (distance <= _TOLERANCE).all():
        worst = int(np.argmax(distance))
        place = [int(i) for i in np.unravel_index(span.start + off[worst], shape)]
        raise _not_in_the_group(place, unitarity[worst], determinant[worst], p, q)

    u[:, :, off], angles = _onto_the_group(suspects)
    if not _takes_any_unitary(p, q):
        return ElementChunk(span, u)
    phases = np.ones(u.shape[2], np.complex128)
    phases[off] = np.exp(1j * p * angles)
    return ElementChunk(span, u, phases)


def _not_in_the_group(
    place: list[int], unitarity: float, determinant: float, p: int, q: int
) -> InputError:
    """Make the error for the matrix at `place` in a stack, from |U†U − 1| and |det U − 1|."""
    name = f"U{place or ''}"
    allowed = f"{_TOLERANCE:g} is allowed"
    if _takes_any_unitary(p, q):
        fault = f"{name} is not unitary: |U†U − 1| = {unitarity:.2g}, and {allowed}"
    else:
        fault = (
            f"{name} is not special unitary: its distance is {max(unitarity, determinant):.2g} "
            f"(|U†U − 1| = {unitarity:.2g}, |det U − 1| = {determinant:.2g}), and {allowed}"
        )
    if not unitarity <= _TOLERANCE_FOR_ADVICE:
        return InputError(f"{fault}. That is more than rounding explains, so check its entries")

    line = "W, _, Vh = np.linalg.svd(U); U = W @ Vh"
    if not _takes_any_unitary(p, q):
        if unitarity <= _TOLERANCE:
            return InputError(f"{fault}. {_advice_for_u3(p, q)}")
        if determinant > _TOLERANCE_FOR_ADVICE:
            return InputError(f"{fault}. {_advice_for_u3(p, q)}. If it was rounded, first: {line}")
        line += f" / np.linalg.det(W @ Vh){'[..., None, None]' if place else ''} ** (1/3)"
    return InputError(f"{fault}. If it was only rounded, this gives the nearest that is: {line}")


def _advice_for_u3(p: int, q: int) -> str:
    """Say how an element of U(3) acts on (p,q), whose labels do not tell the power of its phase."""
    advice = (
        "Divide it by r = (det(U) + 0j)**(1/3), and restore the phase by multiplying the result by "
        f"r**n. Here n = p − q = {p - q} for p quarks and q antiquarks"
    )
    if q > 0:
        advice += f", or n = p + 2q = {p + 2 * q} for a Young diagram of quarks alone"
    return advice + ". Each further column of three quarks adds 3"


def exponentials(theta: ArrayLike) -> Elements:
    """Read a user's θ, of shape (..., 8), as the elements exp(i θₐλᵃ/2)."""
    angles = finite_array(theta, "theta", keep_real=True)
    if angles.shape[-1:] != (8,):
        raise InputError(f"theta has shape {angles.shape}. Give eight angles, or a stack (..., 8)")
    if np.iscomplexobj(angles) and angles.imag.any():
        raise InputError(
            "theta is complex, and exp(i θ·F) is in SU(3) only for real angles. "
            "Give real ones: the factor i is supplied here"
        )
    stack = angles.real.reshape(-1, 8)
    chunks = (
        ElementChunk(span, _exponential(stack[span].T.copy())) for span in _chunk_spans(len(stack))
    )
    return Elements(angles.shape[:-1], chunks)


def _in_the_algebra(theta: Floats) -> Complexes:
    """Form the chunk θₐλᵃ/2, for θ of shape (8, n)."""
    t = theta / 2
    h = np.zeros((3, 3, t.shape[1]), np.complex128)
    for (i, j), a in {(0, 1): 0, (0, 2): 3, (1, 2): 5}.items():
        h.real[i, j] = h.real[j, i] = t[a]
        h.imag[i, j], h.imag[j, i] = -t[a + 1], t[a + 1]
    y = t[7] / math.sqrt(3)
    h.real[0, 0], h.real[1, 1], h.real[2, 2] = y + t[2], y - t[2], -2 * y
    return h


def _exponential(theta: Floats) -> Complexes:
    """Compute the chunk exp(i θₐλᵃ/2), for θ of shape (8, n).

    Of the three eigenvalues of H = θₐλᵃ/2, the largest in size, x, is far from both others, so its
    projector P is well determined. On the plane 1 − P, H is −x/2 plus a traceless part B with the
    eigenvalues ±w. So, with no quotient by the difference of close eigenvalues,

        exp(iH) = exp(ix) P + exp(−ix/2) (cos w (1 − P) + i B sin(w)/w)
    """
    # H is scaled so that no power of it overflows. Its eigenvalues solve x³ − c x = det H.
    scale = np.abs(theta).max(axis=0)
    theta = theta / np.where(scale > 0, scale, 1)
    h = _in_the_algebra(theta)
    c = np.maximum((theta * theta).sum(axis=0), 1) / 4  # any c will do for H = 0
    largest = 2 * np.sqrt(c / 3)
    cosine = 4 * determinants(h).real / largest**3
    x = np.copysign(largest * np.cos(np.arccos(np.minimum(np.abs(cosine), 1)) / 3), cosine)

    projector = _matrix_products(h, h) + x * h + (x * x - c) * _IDENTITY
    projector *= 1 / (3 * x * x - c)
    b = h - 1.5 * x * projector + 0.5 * x * _IDENTITY
    w = np.sqrt((b.real**2 + b.imag**2).sum(axis=(0, 1)) / 2)

    on_plane = np.exp(-0.5j * x * scale)
    even = on_plane * np.cos(w * scale)
    odd = 1j * on_plane * np.sin(w * scale) / np.where(w > 0, w, 1)
    u: Complexes = (on_plane.conj() ** 2 - even) * projector + odd * b + even * _IDENTITY
    if len(off := _off_the_group(u)):  # the rounding of H grows with the angles
        u[:, :, off], _ = _onto_the_group(u.take(off, axis=2))
    return u


class Euler(NamedTuple):
    """The rotations exp(iαJ3) exp(iβJ2) exp(iγJ3), one for each matrix of a stack."""

    alpha: Floats
    beta: Floats
    gamma: Floats


class SpinRotations(NamedTuple):
    """U = exp(iηY) · left · middle · right: rotations of T-spin, U-spin and T-spin."""

    eta: Floats
    left: Euler
    middle: Euler
    right: Euler


def _euler(x: Complexes, y: Complexes) -> Euler:
    """Find the angles of the SU(2) matrix whose first row is (x, y)."""
    beta = 2 * np.arctan2(np.abs(y), np.abs(x))
    return Euler(np.angle(x) + np.angle(y), beta, np.angle(x) - np.angle(y))


def factorize(u: Complexes) -> SpinRotations:
    """Factor a stack (n, 3, 3) by the cosine-sine decomposition.

    The first three factors are chosen to give U's last column, and `right` is what they leave of
    U. An ill-determined angle, as near the identity, is thus compensated and costs no accuracy.
    """
    eta = -1.5 * np.angle(u[:, 2, 2])
    u = u * np.exp(-1j * eta[:, None] * np.array([1, 1, -2]) / 3)[:, :, None]
    left = _euler(np.conj(u[:, 1, 2]), u[:, 0, 2])
    tilt = np.arctan2(np.hypot(np.abs(u[:, 0, 2]), np.abs(u[:, 1, 2])), np.abs(u[:, 2, 2]))
    x = np.cos(left.beta / 2) * np.exp(0.5j * (left.alpha + left.gamma))
    y = np.sin(left.beta / 2) * np.exp(0.5j * (left.alpha - left.gamma))
    # The middle factor leaves the first row alone, so that of `right` is that of left† U.
    first_row = np.conj(x)[:, None] * u[:, 0] - y[:, None] * u[:, 1]
    zero = np.zeros_like(eta)
    middle = Euler(zero, 2 * tilt, zero)
    right = _euler(first_row[:, 0], first_row[:, 1])
    return SpinRotations(eta, left, middle, right)
