"""Everything that is computed from symbols, against the same done on whole states."""

import itertools
import math
import random

import numpy as np
import pytest

from catalog import Irrep, couple_many, generate
from catalog.su3.irreps.direct_sum import product_of
from tests.su3.many import brute_force
from tests.support import BASES, in_product

CONVENTIONS = ["catalog", "de-swart", "draayer-akiyama"]


def seeded_case(seed):
    """Four or five factors, among them two octets or two 15bar, and a total that is repeated."""
    rng = random.Random(seed)
    small = [Irrep.parse(name) for name in ("3", "3bar", "6", "6bar", "8")]
    while True:
        twice = Irrep.parse(rng.choice(["8", "8", "15bar"]))
        factors = [twice, twice, *rng.choices(small, k=rng.choice([2, 3]))]
        rng.shuffle(factors)
        totals = [term for term, n in product_of(factors).items() if n > 3 and term.dim <= 15]
        if totals and math.prod(factor.dim for factor in factors) <= 2100:
            groups = {tuple(k for k, f in enumerate(factors) if f == one) for one in factors}
            wanted = {group: "all" for group in groups if len(group) > 1}
            if any(group[-1] - group[0] >= len(group) for group in wanted):
                return factors, rng.choice(totals), wanted


def named(factors, total, wanted):
    return [Irrep.parse(name) for name in factors.split()], Irrep.parse(total), wanted


CASES = [
    (*seeded_case(seed), convention, basis)
    for seed, (convention, basis) in enumerate(itertools.product(CONVENTIONS, BASES))
] + [
    (*named("8 8 8 8", "8", {(0, 1, 2, 3): "all"}), "draayer-akiyama", "paper"),
    (*named("8 8 8 8", "10bar", {(0, 2): (1, 1), (1, 3): "all"}), "de-swart", "de-swart"),
    (*named("8 3bar 8 8", "6", {(0, 2, 3): (2, 1)}), "catalog", "gt"),
    (*named("3 3bar 3 3bar 3 3bar", "8", {(0, 2, 4): "all", (1, 3, 5): "all"}), "catalog", "paper"),
    (*named("1 6bar 1 6bar 6bar", "8", {(0, 2): "all", (1, 3, 4): "all"}), "de-swart", "paper"),
]


def close(sparse, dense):
    """Also, no zero is stored."""
    return (
        sparse.shape == dense.shape
        and np.allclose(sparse.toarray(), dense, rtol=0, atol=1e-12)
        and sparse.nnz == np.count_nonzero(abs(dense) > 1e-12)
    )


def as_matrix(states):
    return states.reshape(-1, states.shape[-2] * states.shape[-1])


def shuffled_within(groups, count):
    """Each group is turned by one place, which for three or more is not its own inverse."""
    order = list(range(count))
    for group in groups:
        for position, source in zip(group, (*group[1:], group[0]), strict=True):
            order[position] = source
    return order


@pytest.mark.parametrize(("factors", "total", "wanted", "convention", "basis"), CASES)
def test_paths_and_copies_are_as_defined(factors, total, wanted, convention, basis):
    paths, states = brute_force.paths_and_states(factors, total, convention, basis)
    tableaux, mixing = brute_force.symmetrised(states, wanted)
    assert len(tableaux) > 1
    for symmetry, labels, columns in (
        (None, ((),) * len(paths), np.eye(len(paths))),
        (wanted, tableaux, mixing),
    ):
        many = couple_many(*factors, into=total, symmetry=symmetry, convention=convention)
        copies = columns.T @ states
        assert (many.paths, many.tableaux, len(many)) == (paths, labels, len(labels))
        assert close(many.mixing(), columns)
        assert close(many.matrix(basis=basis), as_matrix(copies))
        assert close(many.matrix(len(many) - 1, basis=basis), as_matrix(copies[..., -1:, :]))
        last = len(factors) - 1
        for i, j in ((0, 1), (last, 0), (1, 3), (2, 2)):
            assert close(many.dot(i, j), brute_force.dot(copies, factors, basis, i, j))
        equal = {tuple(k for k, f in enumerate(factors) if f == one) for one in factors}
        order = shuffled_within(equal, len(factors))
        assert close(many.permutation(order), brute_force.permutation(copies, order))


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_each_copy_carries_the_totals_own_matrices(convention, basis):
    factors = "3bar", "8", "3bar", "8"
    many = couple_many(*factors, into="15", symmetry="all", convention=convention, basis=basis)
    reps, total = [generate(r).in_basis(basis) for r in factors], generate("15").in_basis(basis)
    C = many.matrix().toarray()
    assert len(many) == product_of(many.factors)[many.total] == 9
    assert np.allclose(C.T @ C, np.eye(9 * 15))
    for name in total:
        on_each_copy = np.kron(np.eye(9), total[name].toarray())
        assert np.allclose(in_product(*(rep[name] for rep in reps)) @ C, C @ on_each_copy)
