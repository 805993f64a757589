"""Elements of the group: 3×3 special unitary matrices U, with rows in Gell-Mann's order (u, d, s).

Here they are checked, made from angles and factored into rotations of two spins.
`matrices.wigner_d` has their matrices in an irrep, and `irreps.characters` the traces of those.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from catalog.errors import InputError
from catalog.su3.arrays import Complexes, Floats

# Room for single precision, or six typed digits, and a few products of such matrices.
_TOLERANCE = 5e-6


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


def _dagger(matrices: Complexes) -> Complexes:
    return np.conj(np.swapaxes(matrices, -1, -2))


def _advice_for_u3(p: int, q: int) -> str:
    """Say how an element of U(3) acts on (p,q), whose labels do not tell the power of its phase."""
    advice = (
        "Divide it by r = (det(U) + 0j)**(1/3), and restore the phase by multiplying the result by "
        f"r**n. Here n = p − q = {p - q} for p quarks and q antiquarks"
    )
    if q > 0:
        advice += f", or n = p + 2q = {p + 2 * q} for a Young diagram of quarks alone"
    return advice + ". Each further column of three quarks adds 3"


def special_unitary(U: ArrayLike, p: int, q: int) -> Complexes:
    """Return `U`, of shape (..., 3, 3), moved onto SU(3) if it is off by no more than rounding.

    (p,q) is the irrep that it is to act on, which an error's advice depends on.
    """
    u = finite_array(U, "U")
    if u.shape[-2:] != (3, 3):
        raise InputError(f"U has shape {u.shape}. Give a 3×3 matrix or a stack (..., 3, 3)")
    with np.errstate(over="ignore", invalid="ignore"):
        defect = _dagger(u) @ u - np.eye(3)
        unitarity = np.abs(defect).max(axis=(-1, -2))
        determinant = np.abs(np.linalg.det(u) - 1)
    distance = np.maximum(unitarity, determinant)
    if not (distance <= _TOLERANCE).all():
        worst = np.unravel_index(np.argmax(distance), distance.shape)
        place = str([int(i) for i in worst]) if worst else ""
        advice = _advice_for_u3(p, q) if unitarity[worst] <= _TOLERANCE else "Make it unitary"
        raise InputError(
            f"U{place} is not special unitary: its distance is {distance[worst]:.2g} "
            f"(|U†U − 1| = {unitarity[worst]:.2g}, |det U − 1| = {determinant[worst]:.2g}), "
            f"and {_TOLERANCE:g} is allowed. {advice}"
        )
    # (1 + defect)^(−1/2) to second order gives the nearest unitary matrix to full precision.
    u = u - u @ (defect / 2 - 3 * defect @ defect / 8)
    return np.asarray(u * np.exp(-1j * np.angle(np.linalg.det(u)) / 3)[..., None, None])


def exponential(theta: ArrayLike) -> Complexes:
    """exp(i θₐλᵃ/2) for θ of shape (..., 8)."""
    angles = finite_array(theta, "theta")
    if angles.shape[-1:] != (8,):
        raise InputError(f"theta has shape {angles.shape}. Give eight angles, or a stack (..., 8)")
    if angles.imag.any():
        raise InputError(
            "theta is complex, and exp(i θ·F) is in SU(3) only for real angles. "
            "Give real ones: the factor i is supplied here"
        )
    t = np.moveaxis(angles.real, -1, 0) / 2
    h = np.zeros((*angles.shape[:-1], 3, 3), np.complex128)  # eigh reads the lower triangle
    h[..., 1, 0] = t[0] + 1j * t[1]
    h[..., 2, 0] = t[3] + 1j * t[4]
    h[..., 2, 1] = t[5] + 1j * t[6]
    y = t[7] / math.sqrt(3)
    h[..., 0, 0] = y + t[2]
    h[..., 1, 1] = y - t[2]
    h[..., 2, 2] = -2 * y
    values, vectors = np.linalg.eigh(h)
    return np.asarray(vectors * np.exp(1j * values)[..., None, :] @ _dagger(vectors))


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
    """The angles of the SU(2) matrix whose first row is (x, y)."""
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
