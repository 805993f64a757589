from collections import defaultdict
from itertools import product

import numpy as np
import pytest

from catalog import InputError, Irrep, LimitError, f_symbol, r_symbol, symbol_table, z_symbol
from catalog.su3.recoupling import symbol_table as tables
from tests.support import CONVENTIONS, coupling_reference, irreps_up_to

SYMBOLS = {"F": f_symbol, "Z": z_symbol, "R": r_symbol}
# The two factors and the term of each axis, by their places among the arguments.
AXES = {"F": ["014", "423", "125", "053"], "Z": ["014", "423", "025", "513"], "R": ["012", "102"]}
LOPSIDED = [Irrep(0, 0), Irrep(1, 0), Irrep(0, 2), Irrep(1, 1), Irrep(2, 1), Irrep(0, 3)]


def by_symbol(table):
    """{irreps: the array of their symbol}"""
    count = sum(name.startswith("p") for name in table.dtype.names)
    entries = defaultdict(dict)
    for *labels, value in table.tolist():
        entries[tuple(labels[: 2 * count])][tuple(rho - 1 for rho in labels[2 * count :])] = value
    arrays = {}
    for labels, values in entries.items():
        array = np.full([place + 1 for place in max(values)], np.nan)
        for place, value in values.items():
            array[place] = value
        arrays[tuple(map(Irrep, labels[::2], labels[1::2]))] = array
    return arrays


def allowed(kind, irreps):
    terms = {(a, b): set(a * b) for a in irreps for b in irreps}
    axes = [tuple(map(int, axis)) for axis in AXES[kind]]
    return {
        chosen
        for chosen in product(irreps, repeat=3 if kind == "R" else 6)
        if all(chosen[k] in terms[chosen[i], chosen[j]] for i, j, k in axes)
    }


def assert_equals_single_symbols(kind, irreps, convention):
    table = symbol_table(kind, irreps, convention=convention)
    assert table.tolist() == sorted(table.tolist())
    symbols = by_symbol(table)
    assert set(symbols) == allowed(kind, irreps)
    assert len(table) == sum(array.size for array in symbols.values())
    for labels, array in symbols.items():
        single = SYMBOLS[kind](*labels, convention)
        assert array.shape == single.shape and abs(array - single).max() < 1e-14
        assert np.array_equal(array == 0, single == 0)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("kind", "FZR")
def test_a_table_has_every_allowed_symbol_once_and_in_order(kind, convention):
    assert_equals_single_symbols(kind, LOPSIDED, convention)


@pytest.mark.parametrize("kind", "FZR")
def test_a_table_may_mix_small_couplings_with_large_ones(kind):
    assert_equals_single_symbols(kind, [Irrep(1, 1), Irrep(3, 6), Irrep(5, 5)], "de-swart")


def test_the_fields_and_counts_of_a_table():
    table = symbol_table("F", irreps_up_to(3))
    names = "pa qa pb qb pc qc pd qd pe qe pf qf rho1 rho2 rho3 rho4 value"
    assert table.dtype == list(zip(names.split(), [np.int16] * 16 + [np.float64], strict=True))
    assert (len(table), len(by_symbol(table))) == (10306, 7279)
    assert " ".join(symbol_table("r", ["8"]).dtype.names) == "pa qa pb qb pc qc rho1 rho2 value"


@pytest.mark.parametrize(("kind", "name"), [("F", "f_symbols"), ("Z", "z_symbols")])
def test_a_table_equals_ndsu3libs_symbols(kind, name):
    for labels, theirs in list(coupling_reference(name, 6).items())[::8]:
        ours = by_symbol(symbol_table(kind, labels, convention="draayer-akiyama"))[labels]
        assert len(theirs) == ours.size
        for rhos, value in theirs.items():
            assert ours[tuple(np.subtract(rhos, 1))] == pytest.approx(float(value), abs=1e-13)


def test_the_pentagon_holds_within_a_table():
    a, b, c, d = map(Irrep.parse, ("15", "8", "3bar", "8"))
    irreps = irreps_up_to(3) + list(b * c)
    F = by_symbol(symbol_table("F", irreps))
    checked = 0
    for f, g, j, i, e in product(a * b, irreps_up_to(3), c * d, irreps_up_to(3), irreps_up_to(3)):
        if (f, c, d, e, g, j) not in F or (a, b, j, e, f, i) not in F:
            continue
        two = np.einsum("BCjx,AxiE->ABCjiE", F[f, c, d, e, g, j], F[a, b, j, e, f, i])
        steps = [((a, b, c, g, f, h), (a, h, d, e, g, i), (b, c, d, i, h, j)) for h in b * c]
        three = sum(
            np.einsum("ABhy,yCzE,hzji->ABCjiE", *map(F.get, step))
            for step in steps
            if all(labels in F for labels in step)
        )
        assert abs(two - three).max() < 1e-13
        checked += two.size
    assert checked > 100


@pytest.mark.parametrize("kind", "FZ")
def test_a_table_is_within_rounding_of_the_exact_values_and_shares_their_zeros(kind):
    for labels, array in by_symbol(symbol_table(kind, [(1, 1), (3, 3)])).items():
        exact = SYMBOLS[kind](*labels, exact=True).astype(float)
        assert abs(array - exact).max() < 1e-15
        assert np.array_equal(array == 0, exact == 0)


@pytest.mark.parametrize("kind", "FZR")
def test_irreps_that_never_couple_give_a_table_of_no_lines(kind):
    assert symbol_table(kind, ["3"]).shape == (0,)


@pytest.mark.parametrize(
    ("kind", "irreps", "error", "message"),
    [
        ("9j", ["8"], InputError, "no table of the kind '9j'. Choose F, Z or R"),
        (["8"], "F", InputError, "no table of the kind"),
        ("F", [], InputError, "at least one irrep"),
        ("F", 6, InputError, "one dimension or the largest p"),
        ("F", [1, 1], InputError, "one pair or two dimensions"),
        ("F", irreps_up_to(10), LimitError, "lines or more, would take .* over the limit of 4 GiB"),
        ("R", irreps_up_to(30), LimitError, "496 irreps is over the limit"),
        ("R", irreps_up_to(18), LimitError, "over the limit of about ten minutes"),
        ("Z", [(40, 40)], LimitError, "over the limit"),
        ("F", ["8", (70000, 1)], LimitError, "over the limit"),
    ],
)
def test_a_bad_request_gets_one_line(kind, irreps, error, message):
    with pytest.raises(error, match=message) as caught:
        symbol_table(kind, irreps)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("kind", "FZR")
def test_progress_rises_to_the_end(kind):
    fractions = []
    symbol_table(kind, irreps_up_to(2), progress=lambda done, total, part: fractions.append(part))
    assert fractions == sorted(fractions) and fractions[0] == 0 and fractions[-1] == 1
    assert any(0.3 < fraction < 1 for fraction in fractions)


def test_a_coupling_over_the_limit_is_refused_first_even_if_the_sample_misses_it(monkeypatch):
    monkeypatch.setattr(tables, "_SAMPLES", 1)
    calls = []
    with pytest.raises(LimitError, match="is 520, and a coupling needs at most 500"):
        symbol_table(
            "R", ["1", "8", (260, 0), (0, 260), (9, 9)], progress=lambda *a: calls.append(a)
        )
    assert not calls
