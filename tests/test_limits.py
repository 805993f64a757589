"""Requests that would take too long or too much memory are refused before any work is done."""

import pytest
from scipy.sparse import identity, kron

from catalog import (
    InputError,
    Irrep,
    LimitError,
    costs,
    couple,
    couple_many,
    decompose,
    f_symbol,
    generate,
    nine_j,
    r_symbol,
    symbol_table,
    z_symbol,
)
from tests.support import irreps_up_to


def stop(*_):
    pytest.fail("The work began")


def alike(n, count):
    return [(n, n)] * count


def with_octets(n):
    return [(n, n), "8", (n, n)] * 3


# The request for a size n, and an n that is too large.
WITH_PROGRESS = {
    "coupling": (lambda n: couple((n, n), (n, n), progress=stop), 14),
    "one term": (lambda n: couple((n, n), (n, n), into=(n, n), progress=stop), 34),
    "F": (lambda n: f_symbol(*alike(n, 6), progress=stop), 34),
    "exact Z": (lambda n: z_symbol(*alike(n, 6), exact=True, progress=stop), 15),
    "exact R": (lambda n: r_symbol(*alike(n, 3), exact=True, progress=stop), 34),
    "9j": (lambda n: nine_j(*alike(n, 9), progress=stop), 14),
    "exact 9j": (lambda n: nine_j(*with_octets(n), exact=True, progress=stop), 21),
    "F table": (lambda n: symbol_table("F", irreps_up_to(n), progress=stop), 10),
    "R table": (lambda n: symbol_table("R", irreps_up_to(n), progress=stop), 18),
    "R table of large irreps": (
        lambda n: symbol_table("R", [(k, k) for k in range(n + 1)], progress=stop),
        23,
    ),
}


@pytest.mark.parametrize("kind", WITH_PROGRESS)
def test_large_couplings_and_symbols_are_refused_before_they_start(kind):
    request, refused = WITH_PROGRESS[kind]
    with pytest.raises(LimitError, match="over the limit"):
        request(refused)


def octets(n, symmetry=None):
    return couple_many(*["8"] * n, into="1", symmetry=symmetry)


def quarks(n):
    """The generators on n quarks."""
    one = total = generate("3").F()
    for count in range(1, n):
        total = [
            kron(before, identity(3)) + kron(identity(3**count), last)
            for before, last in zip(total, one, strict=True)
        ]
    return total


def singlet_of(n):
    return couple((n, n), (n, n), into="1")


WITHOUT_PROGRESS = {
    "sparse matrix": (lambda n: singlet_of(n).matrix(), 60),
    "exact matrix": (lambda n: couple((n, n), (n, n), into=(n, n)).matrix(exact=True), 10),
    "paths": (lambda n: octets(n).paths, 14),
    "states": (lambda n: octets(n).matrix(), 9),
    "exact states": (lambda n: octets(n).matrix(exact=True), 8),
    "symmetries": (lambda n: octets(n, "all").mixing(), 9),
    "permutation": (
        lambda n: couple_many(*alike(n, 3), into=(n, n)).permutation((0, 2, 1)),
        13,
    ),
    "decomposition": (lambda n: decompose(quarks(n)), 10),
    "SO(3) basis": (lambda n: generate(n, 15).so3_basis(), 25),
}


@pytest.mark.parametrize("kind", WITHOUT_PROGRESS)
def test_large_matrices_and_states_are_refused(kind):
    request, refused = WITHOUT_PROGRESS[kind]
    with pytest.raises(LimitError):
        request(refused)


def test_the_environment_sets_the_limit_of_memory(monkeypatch):
    rep = generate(5, 5)  # its eight dense matrices take 5.97 MB, or 0.00556 GiB
    monkeypatch.setenv("SU3_MAX_GB", "0.0055")
    with pytest.raises(LimitError, match=r"6\.0 MB, over the limit of 0\.0055 GiB.*SU3_MAX_GB$"):
        rep.F(dense=True)
    for enough in ("0.0056", ""):
        monkeypatch.setenv("SU3_MAX_GB", enough)
        assert rep.F(dense=True).nbytes == 8 * 216**2 * 16


def test_the_environment_sets_the_limit_of_time(monkeypatch):
    request, refused = WITH_PROGRESS["R table"]
    with pytest.raises(LimitError, match=r"about ten minutes.*SU3_MAX_MINUTES$"):
        request(refused)
    monkeypatch.setenv("SU3_MAX_MINUTES", "1e6")
    with pytest.raises(pytest.fail.Exception, match="The work began"):
        request(refused)
    monkeypatch.setenv("SU3_MAX_MINUTES", "0.01")
    with pytest.raises(LimitError, match=r"limit of about 0\.6 s.*SU3_MAX_MINUTES$"):
        request(10)


def test_the_few_seconds_for_counting_rise_with_the_limit_of_time(monkeypatch):
    monkeypatch.setattr(costs, "SECONDS_PER_COUNTING_STEP", 1.0)
    with pytest.raises(LimitError, match=r"too long.*SU3_MAX_MINUTES$"):
        Irrep(1, 0) ** 3
    monkeypatch.setenv("SU3_MAX_MINUTES", "1000")
    assert (Irrep(1, 0) ** 3)["8"] == 2


@pytest.mark.parametrize("variable", ["SU3_MAX_GB", "SU3_MAX_MINUTES"])
@pytest.mark.parametrize("value", ["16G", "1,5", "0", "-1", "nan", "inf"])
def test_a_limit_that_is_no_positive_number_is_an_error_that_names_it(variable, value, monkeypatch):
    monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match=f"^{variable}='{value}' is no limit"):
        symbol_table("R", ["3"])
