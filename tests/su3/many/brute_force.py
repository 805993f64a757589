"""The definitions of docs/reference/many.md, followed literally on dense states.

A set of copies is an array of the shape (*dims of the factors, copies, dim of the total).
"""

import functools
import itertools
import math

import numpy as np

from catalog import couple, generate


@functools.cache
def _step(left, factor, convention, basis):
    cg = couple(left, factor, convention=convention, basis=basis)
    return [(term, cg.matrix(*term).toarray()) for term in cg.terms]


def paths_and_states(factors, total, convention, basis):
    ways = [{total: 1}]
    for factor in factors[:0:-1]:
        ways.insert(0, ways[0] * factor.conjugate)
    found = [((), factors[0], np.eye(factors[0].dim))]
    for factor, useful in zip(factors[1:], ways[1:], strict=True):
        found = [
            ((*path, term), term[0], (states @ C.reshape(left.dim, -1)).reshape(-1, term[0].dim))
            for path, left, states in found
            for term, C in _step(left, factor, convention, basis)
            if term[0] in useful
        ]
    states = np.stack([states for *_, states in found], axis=1)
    dims = [factor.dim for factor in factors]
    return tuple(path for path, *_ in found), states.reshape(*dims, len(found), total.dim)


def overlaps(bra, ket):
    """Between copies. Each state of the total gives the same, so the first serves."""
    bra, ket = (states[..., 0].reshape(-1, states.shape[-2]) for states in (bra, ket))
    return bra.T @ ket


def permutation(states, order):
    return overlaps(states, states.transpose(*order, -2, -1))


@functools.cache
def _generators(irrep, basis):
    return [F.toarray() for F in generate(irrep).in_basis(basis).F()]


def dot(states, factors, basis, i, j):
    def act(matrix, position, on):
        return np.moveaxis(np.tensordot(matrix, on, (1, position)), 0, position)

    first, second = (_generators(factors[k], basis) for k in (i, j))
    states = states[..., :1]
    moved = sum(act(x, i, act(y, j, states)) for x, y in zip(first, second, strict=True))
    return overlaps(states, moved).real


def exchange(count, i, j):
    order = list(range(count))
    order[i], order[j] = j, i
    return order


def diagrams(n):
    rows = (
        r
        for k in range(1, n + 1)
        for r in itertools.combinations_with_replacement(range(n, 0, -1), k)
    )
    return sorted((r for r in rows if sum(r) == n), reverse=True)


def tableaux(diagram, positions):
    ends = list(itertools.accumulate(diagram, initial=0))
    fillings = (
        tuple(order[low:high] for low, high in itertools.pairwise(ends))
        for order in itertools.permutations(positions)
    )
    return sorted(
        rows
        for rows in fillings
        if all(list(row) == sorted(row) for row in rows)
        and all(a < b for pair in itertools.pairwise(rows) for a, b in zip(*pair, strict=False))
    )


def content(tableau, position):
    return next(row.index(position) - i for i, row in enumerate(tableau) if position in row)


def _projector(swap, count, groups, first_tableaux):
    """Step 1, from the common kernel of the conditions."""
    conditions = [
        sum(swap(other, g) for other in group[:k]) - content(tableau, g) * np.eye(count)
        for group, tableau in zip(groups, first_tableaux, strict=True)
        for k, g in enumerate(group)
    ]
    values, vectors = np.linalg.eigh(sum(condition @ condition for condition in conditions))
    return vectors[:, values < 0.5] @ vectors[:, values < 0.5].T


def _with_partners(copy, first_tableaux, swap, groups):
    """Step 3, by a search from the first tableaux."""
    found, waiting = {first_tableaux: copy}, [first_tableaux]
    for known in waiting:
        for n, group in enumerate(groups):
            for g, h in itertools.pairwise(group):
                r = content(known[n], h) - content(known[n], g)
                moved = tuple(tuple({g: h, h: g}.get(x, x) for x in row) for row in known[n])
                new = (*known[:n], moved, *known[n + 1 :])
                if abs(r) > 1 and new not in found:
                    v = found[known]
                    found[new] = (swap(g, h) @ v - v / r) / math.sqrt(1 - 1 / r**2)
                    waiting.append(new)
    return sorted(found.items())


def symmetrised(states, wanted):
    """The tableaux and the mixing, for a mapping from each group to its diagram or to "all"."""
    count, groups = states.shape[-2], sorted(wanted)
    swap = functools.cache(lambda i, j: permutation(states, exchange(states.ndim - 2, i, j)))
    choices = [diagrams(len(g)) if wanted[g] == "all" else [wanted[g]] for g in groups]
    found = []
    for chosen in itertools.product(*choices):
        first = tuple(tableaux(*pair)[0] for pair in zip(chosen, groups, strict=True))
        copies = []
        for remainder in _projector(swap, count, groups, first):
            remainder = remainder - sum(copy * (copy @ remainder) for copy in copies)
            if remainder @ remainder >= 1 / (math.pi * count):
                copies.append(remainder / np.linalg.norm(remainder))
                found += _with_partners(copies[-1], first, swap, groups)
    columns = np.array([copy for _, copy in found]).reshape(len(found), count).T
    return tuple(labels for labels, _ in found), columns
