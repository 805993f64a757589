"""Whole text files, as pandas, NumPy and people write them."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import unitary_group

from catalog import DamagedError, check, couple, export, generate
from tests.support import ADJOINT, GELL_MANN, SEXTET, dense

TRIPLET = dense(generate(1, 0).in_basis("gt"))
LADDER = dense(generate(1, 2))
LADDER["V3"] = LADDER["T3"] + LADDER["U3"]


def verdict(text=None):
    if text is not None:
        Path("x.csv").write_text(text, encoding="utf-8")
    report = check("x.csv")
    return (
        report.failures,
        report.irrep and report.irrep.name,
        report.converted_match or report.match,
    )


def csv(rows, index=None, heading=True):
    """The bytes of `DataFrame.to_csv`. `index` has a tuple of labels for each row."""
    index = [()] * len(rows) if index is None else list(index)
    head = [[*[""] * len(index[0]), *range(len(rows[0]))]] if heading else []
    body = [[*labels, *row] for labels, row in zip(index, rows.tolist(), strict=True)]
    return "".join(",".join(map(str, line)) + "\n" for line in head + body)


FRAMES = {
    "default": lambda M: csv(np.vstack(M), np.ndindex(8 * len(M[0]))),
    "index=False": lambda M: csv(np.vstack(M)),
    "header=False": lambda M: csv(np.vstack(M), np.ndindex(8 * len(M[0])), heading=False),
    "concat": lambda M: csv(np.vstack(M), [*np.ndindex(len(M[0]))] * 8),
    "concat with keys": lambda M: csv(np.vstack(M), np.ndindex(M.shape[:2])),
    "appended": lambda M: "".join(csv(m, np.ndindex(len(m))) for m in M),
    "appended, index=False": lambda M: "".join(map(csv, M)),
    "one a row": lambda M: csv(M.reshape(8, -1), np.ndindex(8)),
}


@pytest.mark.parametrize("frame", FRAMES)
def test_the_numbers_of_pandas_rows_and_columns_are_no_entries_and_no_claim(frame):
    write = FRAMES[frame]
    assert verdict(write(np.array(list(TRIPLET.values())))) == ((), "3", "gt")
    assert verdict(write(-0.5j * GELL_MANN)) == ((), "3", "gt")
    assert verdict(write((1j * ADJOINT).real)) == ((), "8", "cartesian")


def test_row_numbers_do_not_stand_in_for_a_missing_column():
    rows = np.vstack(list(TRIPLET.values()))[:, :2]
    with pytest.raises(DamagedError, match="not eight square matrices"):
        verdict(csv(rows, np.ndindex(24), heading=False))


def test_a_bad_cell_is_blamed_and_not_the_name_of_its_row():
    with pytest.raises(DamagedError, match="line 2 has '1x'"):
        verdict("Tp,0,1,0,0\nTp,0,1x,0,0")


def test_a_shape_in_a_comment_is_no_claim():
    np.savetxt("x.csv", np.vstack(ADJOINT), header="8 8 8")
    assert verdict() == ((), "8", "cartesian")


def titled(names, matrices, title="{}"):
    blocks = zip(names.split(), matrices.split(), strict=True)
    return "".join(f"{title.format(a)}\n{csv(LADDER[b], heading=False)}" for a, b in blocks)


@pytest.mark.parametrize(
    "title", ["{}", "# {}", "{} =", "% the matrix {} of the 15bar", "# name = {}"]
)
def test_titles_say_which_matrix_is_which(title):
    theirs, ours = "Tp Tm T3 Vp Vm V3 Up Um", "Tp Tm T3 Up Um U3 Vp Vm"
    assert verdict(titled(theirs, theirs, title)) == ((), "15bar", "paper")
    assert verdict(titled(theirs, ours, title))[0]


def test_names_may_be_listed_head_columns_or_start_rows():
    names = ["Tp", "Tm", "T3", "Vp", "Vm", "V3", "Up", "Um"]
    stack = np.array([LADDER[name] for name in names])
    labels = [(name, row) for name in names for row in range(15)]
    for text in (
        f"# {' '.join(names)}\n{csv(np.vstack(stack), heading=False)}",
        f"{','.join(names)}\n{csv(stack.reshape(8, -1).T, heading=False)}",
        csv(np.vstack(stack), labels),
    ):
        assert verdict(text) == ((), "15bar", "paper")


@pytest.mark.parametrize(
    "names",
    [
        "A B C D E G H K",
        "Tp Tm T3 Up Um W Vp Vm",
        "Tp Tm T3 Up Um U3 Vp Vp",
        "Tp Tm T3 Up Um F8 Vp Vm",
    ],
)
def test_names_that_are_no_known_set_are_refused(names):
    with pytest.raises(DamagedError, match=f"named {names}, which is no known set"):
        verdict(titled(names, "Tp Tm T3 Up Um U3 Vp Vm"))


def test_unknown_names_are_refused_in_a_sentence_and_in_a_list():
    names, ours = "E12 E21 H1 E13 E31 H2 E23 E32", "Tp Tm T3 Up Um U3 Vp Vm"
    columns = np.array([LADDER[name].ravel() for name in ours.split()]).T
    for text in (
        titled(names, ours, "generator {}"),
        titled(names, ours, "# {}\n# 15 x 15"),
        f"{names}\n{csv(columns, heading=False)}",
    ):
        with pytest.raises(DamagedError, match=f"named {names}, which is no known set"):
            verdict(text)
    ordinals = "first second third fourth fifth sixth seventh eighth"
    assert verdict(titled(ordinals, ours, "the {} matrix")) == ((), "15bar", "paper")
    as_r_heads_columns = "V1,V2,V3,V4,V5,V6,V7,V8\n"
    octet = np.vstack(list(dense(generate("8")).values()))
    assert verdict(as_r_heads_columns + csv(octet, heading=False)) == ((), "8", "paper")


def test_p_and_q_in_words_settle_what_antihermitian_matrices_are():
    rows = csv(np.vstack(-0.5j * GELL_MANN), heading=False)
    assert verdict(f"# p = 1, q = 0\n{rows}")[:2] == ((), "3")
    assert verdict(f"# p = 0, q = 1\n{rows}")[:2] == ((), "3bar")
    hermitian = csv(np.vstack(GELL_MANN), heading=False)
    assert verdict(f"p=0 q=1\n{hermitian}")[0] == ("highest weight: it is (1,0), not (0,1)",)


@pytest.mark.parametrize("first", [0, 1])
def test_a_list_of_entries_is_not_taken_for_matrices_of_another_size(first):
    stack = np.array(list(TRIPLET.values()))
    places = np.array(list(np.ndindex(stack.shape))) + first
    entries = np.column_stack([places, stack.ravel()])
    assert entries.size == 8 * 6**2
    with pytest.raises(DamagedError, match="list entries by their places"):
        verdict(csv(entries, heading=False))


def test_a_failure_comes_with_the_size_if_the_lines_do_not_fit_it():
    heading = "[,1] [,2] [,3]\n"  # as R prints an array
    blocks = (
        f", , {a}\n{heading}{csv(m, [(f'[{i},]',) for i in (1, 2, 3)], heading=False)}"
        for a, m in enumerate(TRIPLET.values(), 1)
    )
    assert "read as eight 4×4 matrices" in verdict("".join(blocks))[0][0]


def test_mathematicas_numbers():
    text = TYPED.replace("λ2 = [0 -i 0; i 0 0;", "λ2 = [0, 0. - 1. I, 0; 0. + 1. I, 1.*^-17, 0;")
    assert verdict(text.replace("1/√3", "5.773502691896258`20.*^-1")) == ((), "3", "gt")


def test_a_few_names_must_stand_at_their_places():
    lines = csv(np.vstack(list(TRIPLET.values())), heading=False).splitlines(keepends=True)
    assert verdict("".join([*lines[:9], "# Up\n", *lines[9:]])) == ((), "3", "gt")
    with pytest.raises(DamagedError, match=r"\(none\) Vp \(none\)"):
        verdict("".join([*lines[:9], "# Vp\n", *lines[9:]]))
    with pytest.raises(DamagedError, match="line 11 has the name Up where no 3×3 matrix starts"):
        verdict("".join([*lines[:10], "# Up\n", *lines[10:]]))


def test_numbered_titles_give_the_order():
    blocks = (f"matrix {a + 1}\n{csv(SEXTET[a], heading=False)}" for a in (0, 3, 5, 1, 4, 6, 2, 7))
    assert verdict("".join(blocks)) == ((), "6", "gt")


TYPED = """Gell-Mann's matrices
λ1 = [0 1 0; 1 0 0; 0 0 0]
λ2 = [0 -i 0; i 0 0; 0 0 0]
λ3 = [1 0 0; 0 -1 0; 0 0 0]
λ4 = [0 0 1; 0 0 0; 1 0 0]
λ5 = [0 0 -i; 0 0 0; i 0 0]
λ6 = [0 0 0; 0 0 1; 0 1 0]
λ7 = [0 0 0; 0 0 -i; 0 i 0]
λ8 =
  1/sqrt(3)  0      0
  0          1/√3   0
  0          0      -2/sqrt(3)
"""


def test_a_typed_file():
    assert verdict(TYPED) == ((), "3", "gt")
    assert verdict(TYPED.replace("1/√3", "0.577").replace("-2/sqrt(3)", "-1.15470")) == (
        (), "3", "gt",
    )  # fmt: skip
    assert verdict(TYPED.replace("1/√3", "0.587"))[0]
    with pytest.raises(DamagedError, match=r"line 11 has '2/2√3'.*with brackets"):
        verdict(TYPED.replace("1/√3", "2/2√3"))


@pytest.mark.parametrize(
    "eighth",
    [
        "λ8 = 1/√3 [1 0 0; 0 1 0; 0 0 -2]",
        "λ8 = (1/sqrt(3)) *\n1 0 0\n0 1 0\n0 0 -2",
        "λ8\n0.577 * [[1, 0, 0],\n[0, 1, 0],\n[0, 0, -2]]",
        "λ8 = {{1, 0, 0}, {0, 1, 0}, {0, 0, -2}}/Sqrt[3];",
        "λ8 = np.array([[1, 0, 0],\n[0, 1, 0],\n[0, 0, -2]], dtype=complex) / np.sqrt(3)",
    ],
)
def test_a_factor_beside_a_matrix_multiplies_all_its_entries(eighth):
    seven = TYPED.partition("λ8")[0]
    assert verdict(seven + eighth) == ((), "3", "gt")
    assert verdict((seven + eighth).replace("λ", "gm")) == ((), "3", "gt")


def test_a_factor_that_may_be_for_all_the_matrices_is_refused():
    for text in (f"1/2 * {GELL_MANN.tolist()}", f"F = {GELL_MANN.tolist()} / 2"):
        with pytest.raises(DamagedError, match="line 1 has a factor that is not beside one named"):
            verdict(text)


def rows_of(matrix):
    return csv(matrix, heading=False)


KEPT = {
    "printed": lambda M: str(M),
    "repr": lambda M: repr(M),
    "side by side": lambda M: rows_of(np.hstack(M)),
    "in columns": lambda M: csv(M.reshape(8, -1).T),
    "each under its shape": lambda M: "".join(f"6 6\n{rows_of(m)}" for m in M),
    "single precision, written long": lambda M: rows_of(np.vstack(M).astype(np.complex64)),
    "under a definition": lambda M: "# F8 = sqrt(3) Y / 2\n" + rows_of(np.vstack(M)),
    "beside labels": lambda M: rows_of(np.vstack(M)).replace("\n", " # T3 = 1/2, Y = 1/3\n"),
}


@pytest.mark.parametrize("way", KEPT)
def test_other_ways_to_keep_eight_matrices(way):
    assert verdict(KEPT[way](SEXTET)) == ((), "6", "gt")


@pytest.mark.parametrize("mark", ["\n# ", "  # "])
def test_names_may_follow_their_matrices(mark):
    names = ["Tp", "Tm", "T3", "Vp", "Vm", "V3", "Up", "Um"]
    text = "".join(f"{rows_of(LADDER[name]).rstrip()}{mark}{name}\n" for name in names)
    assert verdict(text) == ((), "15bar", "paper")


@pytest.mark.parametrize(("style", "error"), [("%.3f", 0.05), ("%.3e", 0.005), ("%g", 5e-5)])
@pytest.mark.parametrize("seed", range(3))
def test_a_dense_set_passes_when_rounded_and_fails_with_one_entry_off(seed, style, error):
    U = unitary_group.rvs(27, random_state=seed)
    rows = np.vstack([U @ F.toarray() @ U.conj().T for F in generate("27").F()])
    np.savetxt("x.csv", rows, fmt=style)
    assert verdict() == ((), "27", "other")
    rows.flat[np.random.default_rng(seed).integers(rows.size)] += error
    np.savetxt("x.csv", rows, fmt=style)
    report = check("x.csv")
    assert "has one wrong entry" in report.failures[0] and report.max_error > report.tolerance


def test_eight_decimals_are_allowed_single_precision_only_if_they_have_it():
    U = unitary_group.rvs(6, random_state=0)
    single = U.astype(np.complex64)
    rows = np.vstack(single @ SEXTET.astype(np.complex64) @ single.conj().T)
    np.savetxt("x.csv", rows, fmt="%.8f")
    assert verdict() == ((), "6", "other")
    rows = np.vstack(U @ SEXTET @ U.conj().T)
    np.savetxt("x.csv", rows, fmt="%.8f")
    assert verdict() == ((), "6", "other")
    rows[7, 3] += 5e-7
    np.savetxt("x.csv", rows, fmt="%.8f")
    assert verdict()[0]


def test_large_entries_with_few_digits_pass_and_excuse_no_small_one():
    rows = np.vstack(list(dense(generate(19, 0)).values()))
    np.savetxt("x.csv", rows, fmt="%.3e")
    assert verdict() == ((), "210'", "paper")
    rows.flat[np.flatnonzero(rows == 1)[0]] += 0.05
    np.savetxt("x.csv", rows, fmt="%.3e")
    assert verdict()[0]


def test_our_tables_are_said_to_hold_no_generators():
    export("8", "labels.csv", entries=False)
    export(couple("3", "8"), "coupling.csv")
    for name in ("labels.csv", "coupling.csv"):
        with pytest.raises(DamagedError, match=r"holds a table of p, q, .* and no generators"):
            check(name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("factor", ["1e-400", "0", "1.000e-320", "1e308", "1.000e999"])
def test_a_factor_beyond_the_range_of_floats_fails_with_no_warning_from_numpy(factor):
    lines = []
    for name, matrix in dense(generate("8")).items():
        rows = "; ".join(" ".join(f"{x:.4f}" for x in row) for row in matrix)
        lines.append(f"{name} = {factor if name == 'Up' else 1} * [{rows}]")
    failures, _, match = verdict("\n".join(lines))
    assert "Up" in str(failures) and match is None
