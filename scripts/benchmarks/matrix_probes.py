"""Group elements and matrices: `python matrix_probes.py NAME [ARGUMENT]...` prints JSON."""

import json
import sys
import tracemalloc

import numpy as np
from probes import seconds

from catalog import Irrep, generate

LINKS = 100_000


def _links(count=LINKS):
    """Random elements of SU(3), made without the package."""
    random = np.random.default_rng(0)
    U, _ = np.linalg.qr(random.normal(size=(count, 3, 3, 2)) @ [1, 1j])
    return U / np.linalg.det(U)[:, None, None] ** (1 / 3)


def _microseconds_a_link(call, argument):
    return seconds(lambda: call(argument), 5) / len(argument) * 1e6


def characters(name):
    """Characters of random links, of links near the identity, and in single precision."""
    character, U = Irrep.parse(name).character, _links()
    theta = np.random.default_rng(0).normal(scale=0.2, size=(LINKS, 8))
    near = generate("3", basis="gt").exp(theta)
    return {
        "µs a link": _microseconds_a_link(character, U),
        "near the identity, µs": _microseconds_a_link(character, near),
        "single precision, µs": _microseconds_a_link(character, U.astype(np.complex64)),
    }


def links(name):
    """D and exp in the Cartesian basis."""
    rep = generate(name, basis="cartesian")
    theta = np.random.default_rng(0).normal(size=(LINKS, 8))
    return {
        "D, µs a link": _microseconds_a_link(rep.D, _links()),
        "exp, µs a link": _microseconds_a_link(rep.exp, theta),
    }


def adjoint_links():
    """D of the octet, against W (U ⊗ U*) W† in plain NumPy, which checks nothing."""
    W = np.sqrt(2) * generate("3", basis="gt").F(dense=True).conj().reshape(8, 9)

    def plain(U):
        return W @ np.einsum("nik,njl->nijkl", U, U.conj()).reshape(-1, 9, 9) @ W.conj().T

    def one_product(U):
        return (U.reshape(-1, 9, 1) * U.conj().reshape(-1, 1, 9)).reshape(-1, 81) @ both_sides

    both_sides = np.einsum("aij,bkl->ikjlab", *(w.reshape(8, 3, 3) for w in (W, W.conj())))
    both_sides = both_sides.reshape(81, 64)
    U, D = _links(), generate("8", basis="cartesian").D
    assert np.allclose(plain(U[:9]), D(U[:9]))
    assert np.allclose(one_product(U[:9]).reshape(-1, 8, 8), D(U[:9]))
    ours = _microseconds_a_link(D, U)
    theirs = min(_microseconds_a_link(call, U) for call in (plain, one_product))
    return {"µs a link": ours, "plain NumPy, µs": theirs, "times faster": theirs / ours}


def _peak_beside_the_result(call, argument):
    tracemalloc.start()
    result = call(argument)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return (peak - held) / 1e6


def memory_for_links():
    """The memory beyond the result, which should not grow with the links."""
    rep, found = generate("6"), {}
    rep.D(np.eye(3))
    for count in (LINKS, 10 * LINKS):
        U = _links(count).astype(np.complex64)
        for name, call in (("character", rep.irrep.character), ("D", rep.D)):
            found[f"{name} of {count:,}, MB"] = _peak_beside_the_result(call, U)
    return found


def exact_matrix():
    generate("8").exact("Up")  # loads SymPy
    return {"Up of (17,23), s": seconds(lambda: generate(17, 23).exact("Up"))}


def dense_generators():
    """The octet's eight dense F in each basis, against its eight sparse matrices."""
    found = {"sparse, ms": 1e3 * seconds(lambda: dict(generate("8")), 101)}
    for basis in ("paper", "gt", "de-swart", "cartesian"):
        found[f"{basis}, ms"] = 1e3 * seconds(
            lambda basis=basis: generate("8", basis=basis).F(dense=True), 101
        )
    return found


def cartesian_generator():
    return {"F4 of (100,100), s": seconds(lambda: generate(100, 100, basis="cartesian").F(4))}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
