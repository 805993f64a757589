"""What an exported file holds, in terms that every format's writer understands.

The large parts are functions, so that a writer holds one matrix or one chunk of lines at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from catalog.su3.arrays import Objects, States
from catalog.su3.matrices.exact import SignedSquares

if TYPE_CHECKING:  # CSV on stdout needs neither
    from scipy.sparse import sparray

    from catalog.display.isoscalar_factors import Block

LINES_AT_ONCE = 2**16
# Of an exact value's signed square. A spreadsheet would take a fraction in one cell for a date.
SQUARE_NAMES = ("square_numerator", "square_denominator")

_Variable = TypeVar("_Variable")


class TableChunk(NamedTuple):
    """Some lines of a table, and the fraction of it that is `done` with them.

    `surds` has the exact value of each line, if the table is exact. `texts` has one cell for each
    of the table's `text_names`, which all these lines share.
    """

    lines: States
    done: float
    surds: Objects | None = None
    texts: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    """Lines with named fields, which come in chunks.

    A CSV file has nothing but its table. So there the fields are followed by the columns
    `SQUARE_NAMES` if it is `exact`, and by its `text_names`.

    `whole` gives all lines at once, where that is cheaper than joining the chunks. A table
    `by_column` becomes one MATLAB variable for each field, in place of a struct.
    """

    dtype: np.dtype[np.void]
    chunks: Callable[[], Iterator[TableChunk]]
    exact: bool = False
    text_names: Sequence[str] = ()
    whole: Callable[[], States] | None = None
    by_column: bool = False

    @classmethod
    def of(
        cls, lines: States, texts: dict[str, str] | None = None, *, by_column: bool = False
    ) -> Table:
        """Wrap lines that are in memory. Each has the same `texts`."""
        texts = texts or {}

        def chunks() -> Iterator[TableChunk]:
            for start in range(0, len(lines), LINES_AT_ONCE):
                some = lines[start : start + LINES_AT_ONCE]
                yield TableChunk(some, (start + len(some)) / len(lines), texts=list(texts.values()))

        return cls(
            lines.dtype, chunks, text_names=list(texts), whole=lambda: lines, by_column=by_column
        )

    @property
    def fields(self) -> tuple[str, ...]:
        return self.dtype.names or ()

    def array(self) -> States:
        """Return all lines as one structured array."""
        if self.whole is not None:
            return self.whole()
        return np.concatenate([chunk.lines for chunk in self.chunks()])


@dataclass(frozen=True)
class Matrix:
    """A sparse matrix, which `build` makes. Where it is small, a .npz may hold it `dense_too`."""

    title: str
    build: Callable[[], sparray]
    dense_too: bool


@dataclass(frozen=True)
class GeneratorMatrix(Matrix):
    """A generator of an irrep of `dim` states. `squares` gives its exact entries, in chunks."""

    dim: int
    squares: Callable[[], Iterator[SignedSquares]]


@dataclass(frozen=True)
class PrintedFactors:
    """Exact isoscalar factors as the printed tables arrange them, and the name of each copy."""

    blocks: Iterator[Block]
    names: dict[int, str]


Variable = str | int | float | NDArray[Any] | Table | Matrix | PrintedFactors


@dataclass(frozen=True)
class Payload:
    """The contents of one file.

    A binary format stores the `variables` under their names, in this order. A text format writes
    out those that it has a notation for, under the `caption` and the `notes`. Among the
    variables are the `version` and the `source` of the program, for the formats with room for them.
    """

    variables: dict[str, Variable]
    caption: str = ""
    notes: Sequence[str] = ()

    @property
    def credit(self) -> str:
        """The version and the source, as a comment."""
        return f"Written by {self.variables['source']}, version {self.variables['version']}"

    def all_of(self, kind: type[_Variable]) -> dict[str, _Variable]:
        """Return the variables of one type, by name."""
        return {name: value for name, value in self.variables.items() if isinstance(value, kind)}

    def only(self, kind: type[_Variable]) -> _Variable:
        """Return the one variable of this type."""
        (value,) = self.all_of(kind).values()
        return value


# A writer makes the file at the path, and yields the fraction that it has done as it goes.
Fractions = Generator[float, None, None]
Writer = Callable[[Payload, Path], Fractions]
