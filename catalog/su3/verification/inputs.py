"""Finding the generators among the variables that a file or a caller holds."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, issparse

from catalog.errors import DamagedError, InputError, NotFoundError
from catalog.limits import check_memory
from catalog.su3.arrays import Csr, Labels, check_indices
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.operators import F_NAMES, NAMES, matrix_name
from catalog.su3.verification.identify import GeneratorSet
from catalog.su3.verification.precision import (
    DOUBLE,
    SINGLE,
    Precision,
    RoundingBound,
    apparent_rounding,
)
from catalog.text import printable

# Where a file has several sets, the likelier names win.
_LIKELY = ("f", "t", "generators", "gens", "lambda", "λ", "lam", "l", "gellmann")
_CONSTANTS = ("f", "d", "f_abc", "d_abc", "fabc", "dabc")
_FOR_U3 = ("U3", "Y", "V3")
_FIRST_UNNAMED = "arr_0"  # by numpy.savez, so the order may be that of either set
_MOST_LISTED = 12
_MOST_MATRICES = 100
_BYTES_PER_ENTRY = 16
_BYTES_PER_EMPTY_ROW = 1000  # what verifying takes for a state, even if it has no entries
OTHER_BASES = (
    "For any other basis of the algebra, give triplet= too, with the 3×3 matrices that the "
    "same program uses for a quark"
)
WHAT_WOULD_DO = (
    "Give Tp Tm T3 Up Um U3 Vp Vm (Y or V3 may stand for U3), or eight numbered matrices such as "
    "F1…F8, T1…T8 or lambda1…lambda8, or one array of shape (8, d, d) or (d, d, 8). "
    f"{OTHER_BASES}"
)
_WHAT_WOULD_DO_IN_ANY_BASIS = "Give square matrices of one size, by name or as one list or array"


class Variables(NamedTuple):
    """The variables of a file or a mapping, which are loaded only when needed.

    `shapes` has None for a variable that is no array.
    """

    shapes: Mapping[str, tuple[int, ...] | None]
    load: Callable[[str], Any]


class ParsedInput(NamedTuple):
    """The generators that were found, and what the other variables say of them.

    Each of `candidates` is one way to read the same numbers, and `variables` names where they were.
    `claim` is the irrep that they should be, and `labels` are those of their rows. `warnings` name
    what could not be checked. `doubt_about_shape` says why a text file may have been misread, in
    case the matrices fail. `triplet` has the same program's 3×3 matrices, if the user gave them.
    """

    candidates: list[GeneratorSet]
    variables: str
    precision: Precision
    claim: Irrep | None = None
    labels: Labels | None = None
    warnings: tuple[str, ...] = ()
    doubt_about_shape: str | None = None
    triplet: "ParsedInput | None" = None


# `find_generators` or `find_in_any_basis`, for the readers of files.
Finder = Callable[[Variables], ParsedInput]


class NoMatricesError(InputError):
    """No variable has the name or the shape of generators."""


def in_memory(given: Any) -> Variables:
    """Present a mapping, an array or any iterable of matrices as variables."""
    if isinstance(given, Iterable) and not _is_indexable(given):
        given = list(islice(given, _MOST_MATRICES + 1))  # an iterator may have no end
        if len(given) > _MOST_MATRICES:
            raise InputError(
                f"The argument yields over {_MOST_MATRICES} items. Give only the generators"
            )
    mapping = given if isinstance(given, Mapping) else {"the argument": given}
    named = {str(name): value for name, value in mapping.items()}
    return Variables({name: shape_of(value) for name, value in named.items()}, named.__getitem__)


def _is_indexable(given: Any) -> bool:
    return isinstance(given, Mapping | list | tuple | str | bytes) or hasattr(given, "shape")


def shape_of(value: Any) -> tuple[int, ...] | None:
    """Return the shape of an array or of nested lists, or None for anything else."""
    if isinstance(value, list | tuple) or getattr(value, "dtype", None) == np.dtype(object):
        if getattr(value, "shape", None) == ():  # one pickled object, such as None
            return None
        is_cell_of_eight = isinstance(value, np.ndarray) and value.size == 8
        items = list(value.ravel() if is_cell_of_eight else value)
        if not items:
            return (0,)
        item_shape = shape_of(items[0]) or ()
        return (len(items), *item_shape)
    return getattr(value, "shape", () if isinstance(value, int | float) else None)


def check_sparse_size(what: str, rows: int, entries: int) -> None:
    """Refuse a sparse matrix whose size, which costs a file nothing to declare, is too large."""
    size = _BYTES_PER_ENTRY * entries + _BYTES_PER_EMPTY_ROW * max(rows - entries, 0)
    check_memory(size, f"{what}, with {rows:,} rows and {entries:,} entries,", "Check that shape")


def find_generators(variables: Variables) -> ParsedInput:
    """Find eight generators by their names or shapes, and read p, q and states beside them."""
    types: set[Any] = set()
    candidates, source = _find_candidates(variables, types)
    return _with_other_variables(variables, candidates, source, types)


def find_in_any_basis(variables: Variables) -> ParsedInput:
    """Find generators of any number and any names, which only a triplet can give a meaning."""
    types: set[Any] = set()
    candidates, source = _find_any_candidates(variables, types)
    return _with_other_variables(variables, candidates, source, types)


def by_position(matrices: Iterable[Any]) -> GeneratorSet:
    """Make a set of matrices that have an order, but no names."""
    return GeneratorSet({f"matrix {n}": matrix for n, matrix in enumerate(matrices, 1)})


def has_names(given: GeneratorSet) -> bool:
    return "matrix 1" not in given.matrices


def with_apparent_rounding(parsed: ParsedInput) -> ParsedInput | None:
    """Attach the rounding that doubles show. Return None if they show none, or it is known."""
    first = parsed.candidates[0]
    if first.roundings or parsed.precision.relative > DOUBLE:
        return None
    absolute, relative = apparent_rounding(first.matrices.values())
    if not absolute and not relative:
        return None
    candidates = [with_rounding(given, relative, absolute) for given in parsed.candidates]
    return parsed._replace(candidates=candidates)


def labels_in(states: Any) -> Labels:
    """Read the labels from anything with the fields s, sigma, and u3 or y."""
    try:
        s, sigma = (np.ravel(states[field]).astype(np.float64) for field in ("s", "sigma"))
        with suppress(LookupError, ValueError):
            return Labels(s, sigma, np.ravel(states["u3"]).astype(np.float64))
        return Labels(s, sigma, 0.75 * np.ravel(states["y"]) - 0.5 * sigma)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            "states needs the fields s, sigma, and u3 or y, like rep.states"
        ) from error


def ladder_name(name: str) -> str | None:
    """Return our spelling of T±, T3, U±, U3, V±, V3 or Y, or None. Isospin may be called I.

    >>> ladder_name("I_+"), ladder_name("F1")
    ('Tp', None)
    """
    try:
        return matrix_name(re.sub("^[Ii]", "T", name), (*NAMES, *_FOR_U3))
    except NotFoundError:
        return None


def listing(variables: Variables) -> str:
    """List the first variables with their shapes, for a message."""
    shown = [
        name + (f" ({'×'.join(map(str, shape))})" if shape else "")
        for name, shape in list(variables.shapes.items())[:_MOST_LISTED]
    ]
    text = ", ".join(shown) or "nothing"
    more = len(variables.shapes) - len(shown)
    return f"{text} and {more:,} more" if more else text


def _with_other_variables(
    variables: Variables, candidates: list[GeneratorSet], source: str, types: set[Any]
) -> ParsedInput:
    """Add the precision of the matrices' `types`, and what p, q and states say."""
    precision = Precision.of_types(types)
    if precision.relative > SINGLE:  # half precision is for storing, not for computing
        candidates = [with_rounding(given, precision.relative / 2) for given in candidates]
        precision = Precision(SINGLE)
    claim = labels = None
    warnings = []
    if variables.shapes.keys() & {"p", "q"}:
        try:
            claim = _claimed_irrep(variables)
        except DamagedError:
            raise
        except (LookupError, TypeError, ValueError):
            warnings.append("p and q are not checked: they are not two whole numbers, 0 or more")
    if "states" in variables.shapes:
        try:
            labels = labels_in(variables.load("states"))
        except InputError as error:
            warnings.append(f"states is not checked: {error}")
    return ParsedInput(candidates, printable(source), precision, claim, labels, tuple(warnings))


def _find_candidates(variables: Variables, types: set[Any]) -> tuple[list[GeneratorSet], str]:
    """Return the ways to read the generators, and the names of the variables that hold them."""
    ladder = _ladder_names(variables)
    needed = _needed_ladder(ladder)
    missing = [name for name in needed if name not in ladder]
    if not missing:
        names = [ladder[name] for name in needed]
        return [_load_named(variables, needed, names, types)], " ".join(names)
    if numbered := _numbered_names(variables):
        candidates = [_load_named(variables, F_NAMES, numbered, types)]
        if numbered[0] == _FIRST_UNNAMED:
            candidates = _as_either_set(candidates[0].matrices.values())
        return candidates, f"{numbered[0]}…{numbered[-1]}"
    if (name := _stack_name(variables)) is not None:
        ways = _unstacked(variables, name, types, count=8)
        return [given for eight in ways for given in _as_either_set(eight)], name
    lack = f"{' '.join(missing)} missing" if ladder.keys() - {"T3"} else "no generators found"
    raise NoMatricesError(f"{lack} among {listing(variables)}. {WHAT_WOULD_DO}")


def _as_either_set(eight: Collection[Any]) -> list[GeneratorSet]:
    """Read eight matrices that have no names as F1…F8, and as T, U and V."""
    return [GeneratorSet(dict(zip(ours, eight, strict=True))) for ours in (F_NAMES, NAMES)]


def _find_any_candidates(variables: Variables, types: set[Any]) -> tuple[list[GeneratorSet], str]:
    """Return the sets that may be the generators in any basis, and the names of their variables.

    They are all the square matrices, the usual eight among them, and one stack of matrices.
    """
    ladder = _ladder_names(variables)
    needed = _needed_ladder(ladder)
    usual = [ladder[name] for name in needed] if ladder.keys() >= set(needed) else []
    everything = _names_of_one_size(variables)
    numbered = [] if usual else _in_numerical_order(everything) or _numbered_names(variables) or []
    names = everything or usual or numbered
    loaded = _load_named(variables, names, names, types).matrices
    candidates = [GeneratorSet(loaded)] if everything else []
    if usual:
        candidates.append(GeneratorSet({ours: loaded[ladder[ours]] for ours in needed}))
    elif numbered:
        candidates.append(by_position(loaded[name] for name in numbered))
    elif (stack := _stack_name(variables) or _only_stack_name(variables)) is not None:
        candidates += map(by_position, _unstacked(variables, stack, types))
        names = [*names, stack]
    if not candidates:
        raise NoMatricesError(
            f"no generators found among {listing(variables)}. {_WHAT_WOULD_DO_IN_ANY_BASIS}"
        )
    return candidates, " ".join(names)


def _needed_ladder(ladder: Mapping[str, str]) -> list[str]:
    """List the eight ladder operators, with Y or V3 in place of U3 if only that is there."""
    for_u3 = next((name for name in _FOR_U3 if name in ladder), "U3")
    return [for_u3 if name == "U3" else name for name in NAMES]


def _names_of_one_size(variables: Variables) -> list[str]:
    """List the square matrices if they have one size. Beside larger ones, 1×1 is a number."""
    sizes = {}
    for name in _square_names(variables):
        if (indptr := variables.shapes.get(f"{name}_indptr")) is not None:
            sizes[name] = math.prod(indptr) - 1
        else:
            sizes[name] = (variables.shapes[name] or (0,))[0]
    matrices = {name: size for name, size in sizes.items() if size != 1} or sizes
    return list(matrices) if len(matrices) > 1 and len(set(matrices.values())) == 1 else []


def _in_numerical_order(names: list[str]) -> list[str] | None:
    """Sort names such as X1…X12 by their number, or return None if they differ in more."""
    split = {name: re.fullmatch(r"(.*?)([0-9]+)", _plain_name(name)) for name in names}
    numbers = {name: int(match[2]) for name, match in split.items() if match}
    prefixes = {match and match[1] for match in split.values()}
    return sorted(numbers, key=numbers.__getitem__) if len(prefixes) == 1 and numbers else None


def _square_names(variables: Variables) -> list[str]:
    """List the square matrices, those in three CSR arrays included. Our spellings come last."""
    names = [
        n
        for n, shape in variables.shapes.items()
        if shape and len(shape) == 2 and shape[0] == shape[1]
    ]
    names += [name.removesuffix("_indptr") for name in variables.shapes if name.endswith("_indptr")]
    return names + [name for name in NAMES + F_NAMES if name in (*variables.shapes, *names)]


def _ladder_names(variables: Variables) -> dict[str, str]:
    """Map our spelling of each ladder operator to the name of its variable."""
    return {ours: name for name in _square_names(variables) if (ours := ladder_name(name))}


def _numbered_names(variables: Variables) -> list[str] | None:
    """Find eight names that differ only by a number, such as F1…F8."""
    sets: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for name in _square_names(variables):
        if numbered := re.fullmatch(r"(.*?)0?([0-8])", _plain_name(name)):
            sets[numbered[1]][int(numbered[2])] = name
    complete = {
        prefix: [names[a] for a in numbers]
        for prefix, names in sets.items()
        for numbers in (range(8), range(1, 9))  # the second wins: λ0 is often the identity
        if names.keys() >= set(numbers)
    }
    if not complete:
        return None
    cited = {prefix: f"{names[0]}…{names[-1]}" for prefix, names in complete.items()}
    return complete[_likeliest(cited)]


def _stack_name(variables: Variables) -> str | None:
    """Find an array of eight matrices. The structure constants are the last resort."""
    stacks = [
        name
        for name, shape in variables.shapes.items()
        if shape and len(shape) == 3 and shape in ((8, shape[1], shape[1]), (shape[1], shape[1], 8))
    ]
    constants = {
        name for name in stacks if name in _CONSTANTS and variables.shapes[name] == (8, 8, 8)
    }
    others = [name for name in stacks if name not in constants]
    by_plain_name = {_plain_name(name): name for name in others or stacks}
    return by_plain_name[_likeliest(by_plain_name)] if stacks else None


def _only_stack_name(variables: Variables) -> str | None:
    """Find an array of any number of matrices, which may have two indices as E[i, j] has."""
    stacks = {
        _plain_name(name): name
        for name, shape in variables.shapes.items()
        if shape and all(shape) and len(shape) in (3, 4)
        if shape[-1] == shape[-2] or (len(shape) == 3 and shape[0] == shape[1])
    }
    return stacks[_likeliest(stacks)] if stacks else None


def _plain_name(name: str) -> str:
    return re.sub(r"[\s_^{}\\-]", "", unicodedata.normalize("NFKC", name)).lower()


def _likeliest(candidates: Mapping[str, str]) -> str:
    """Choose among sets of matrices. `candidates` maps each plain name to its text in errors."""
    best, *others = sorted(candidates, key=_likelihood)
    if others and _likelihood(best) == _likelihood(others[0]):
        raise InputError(
            f"{' and '.join(candidates.values())} could each be the generators. "
            "Keep one set, or name it F"
        )
    return best


def _likelihood(prefix: str) -> int:
    return _LIKELY.index(prefix) if prefix in _LIKELY else len(_LIKELY)


def _load_named(
    variables: Variables, ours: Sequence[str], names: list[str], types: set[Any]
) -> GeneratorSet:
    matrices = _sparse_matrices((_load_matrix(variables, name) for name in names), names, types)
    return GeneratorSet(dict(zip(ours, matrices, strict=True)), names=tuple(names))


def _load_matrix(variables: Variables, name: str) -> Any:
    """Load one matrix, from its three CSR arrays if it has them."""
    if f"{name}_indptr" not in variables.shapes:
        return variables.load(name)
    if lacking := [part for part in Csr._fields if f"{name}_{part}" not in variables.shapes]:
        raise InputError(f"{name}_indptr comes without {name}_{lacking[0]}")
    arrays = Csr._make(np.ravel(variables.load(f"{name}_{part}")) for part in Csr._fields)
    sparse = arrays.checked(name)
    if name in variables.shapes and not np.array_equal(
        variables.load(name), sparse.toarray(), equal_nan=True
    ):
        raise InputError(f"the dense {name} differs from {name}_data")
    return sparse


def _unstacked(
    variables: Variables, name: str, types: set[Any], count: int | None = None
) -> list[list[csr_array]]:
    """Split an array into square matrices along its first or last axis, or both if both fit.

    `count` is their number, if it is known.
    """
    stack = variables.load(name)
    first, middle, *_, last = shape = variables.shapes[name] or ()
    if isinstance(stack, np.ndarray) and stack.dtype == object and stack.size == 8:
        stack = list(stack.ravel())
    ways: list[tuple[Any, int]] = []
    if len(shape) == 4:
        matrices = [matrix for row in stack for matrix in row]
        ways.append((matrices, len(matrices)))
    else:
        if middle == last and count in (None, first):
            ways.append((stack, first))
        is_an_array = isinstance(stack, np.ndarray)
        if first == middle and count in (None, last) and (is_an_array or not ways):
            array = stack if issparse(stack) else np.asarray(stack)
            ways.append((array.transpose((2, 0, 1)), last))
    return [
        _sparse_matrices(way, [f"matrix {a} of {name}" for a in range(1, number + 1)], types)
        for way, number in ways
    ]


def _sparse_matrices(matrices: Any, names: list[str], types: set[Any]) -> list[csr_array]:
    """Convert matrices of one size to CSR, and add their dtypes to `types`.

    They are taken one at a time, so that only one is dense at once.
    """
    sparse = []
    for name, matrix in zip(names, matrices, strict=True):
        sparse.append(_as_sparse(name, matrix))
        types.add(getattr(matrix, "dtype", None))
    if len({matrix.shape for matrix in sparse}) > 1:
        sizes = ", ".join(
            f"{name} has {m.shape[0]} rows" for name, m in zip(names, sparse, strict=True)
        )
        count = "eight" if len(sparse) == 8 else "all"
        raise InputError(f"the matrices differ in size: {sizes}. Give {count} of one size")
    return sparse


def _as_sparse(name: str, matrix: Any) -> csr_array:
    """Copy a matrix to CSR in doubles. SciPy's own check of indices skips empty matrices."""
    try:
        matrix = matrix if issparse(matrix) else np.asarray(matrix)
        if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
            raise ValueError(f"its shape is {matrix.shape}")
        if getattr(matrix, "format", None) in ("csr", "csc"):
            check_indices("it", Csr(matrix.data, matrix.indices, matrix.indptr), matrix.shape[0])
        kind = np.complex128 if matrix.dtype.kind in "cO" else np.float64
        sparse = csr_array(matrix.astype(kind))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a square matrix of numbers: {error}") from error
    sparse.sum_duplicates()
    sparse.eliminate_zeros()
    return sparse


def with_rounding(given: GeneratorSet, relative: float, absolute: float = 0) -> GeneratorSet:
    """Attach to each matrix the bound that follows from these errors of its entries."""
    roundings = {
        name: RoundingBound((abs(matrix) * relative).power(2), absolute**2)
        for name, matrix in given.matrices.items()
    }
    return given._replace(roundings=roundings)


def _claimed_irrep(variables: Variables) -> Irrep:
    for name in ("p", "q"):
        if math.prod(variables.shapes[name] or ()) != 1:
            raise ValueError(f"{name} is not one number")
    return Irrep(*(np.asarray(variables.load(name)).item() for name in ("p", "q")))
