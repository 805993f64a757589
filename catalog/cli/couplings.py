"""`su3cat couple`: its options, and the coefficients of two factors.

All that can be refused is refused before any coefficient is computed.
"""

from __future__ import annotations

import math
import shutil
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from catalog import InputError, Irrep
from catalog.cli.options import Lookup
from catalog.cli.output import note_no_effect, progress_bar, say, warning
from catalog.display import sums
from catalog.display.json import irrep_json, pair_json, print_json_lists
from catalog.display.tables import GAP, coefficient_text, print_lines, started, table_lines
from catalog.su3.coupling import display
from catalog.su3.coupling.conventions import CATALOG
from catalog.su3.coupling.copies import CopySelection
from catalog.su3.coupling.coupling import table_of
from catalog.su3.coupling.isoscalar import check_exact, exact_factors
from catalog.su3.irreps.labels import as_int
from catalog.su3.irreps.parsing import as_irrep, factors_in, term_in
from catalog.su3.matrices.bases import BASES

if TYPE_CHECKING:
    from catalog.formats.output_file import Subject
    from catalog.su3.coupling.layout import IsoscalarTable


@dataclass(frozen=True, kw_only=True)
class CoupleOptions:
    """What a `couple` command line asks for. An option that was not given is None."""

    factors: list[Irrep]
    total: Irrep | None
    rho: int | None
    convention: str
    convention_is_named: bool
    basis: str | None
    exact: bool
    states: bool
    output: str | None
    force: bool
    generate: bool
    path: str | None
    as_json: bool

    def __post_init__(self) -> None:
        if self.as_json and self.output is not None:
            raise InputError(
                "--json prints, and -o writes a file. Leave -o out and redirect the output"
            )

    @property
    def basis_in_use(self) -> str:
        """The basis of the states. The other conventions' users expect their own signs in a sum."""
        if self.basis is not None:
            return self.basis
        return "de-swart" if self.states and self.convention != CATALOG else "paper"

    def remark_on_options(self, why_no_basis: str | None, why_not_exact: str | None) -> None:
        """Note the options that have no effect. A reason is None if its option has one.

        De Swart's basis does not give the signs of the printed tables alone, and gets a warning.
        """
        if why_no_basis is None and self.basis == "de-swart" and not self.convention_is_named:
            warning(
                "No --convention was given, so the copies have the signs of the convention "
                "catalog, which may differ from the printed tables. For the tables' signs, add "
                "--convention de-swart; to keep these, --convention catalog"
            )
        if self.basis is not None and why_no_basis is not None:
            note_no_effect("--basis", why_no_basis)
        if self.exact and why_not_exact is not None:
            note_no_effect("--exact", why_not_exact)
        if self.force and self.output is None:
            note_no_effect("--force", "no file is written")

    def say_written(self, subject: Subject, has_states: bool) -> None:
        """Name the file, and say what it has no room to say itself.

        Its basis is named if that is not the one that `--states` would print.
        """
        from catalog.formats.output_file import remark_on

        is_default = self.basis is None and not self.states
        if has_states and is_default and self.convention != CATALOG:
            say(
                f"Wrote {self.output}, with states in {BASES['paper']}. For the signs of the "
                "printed tables, add --basis de-swart"
            )
        else:
            say(f"Wrote {self.output}")
        file = str(self.output)
        if remark := remark_on(file, subject, convention=self.convention, entries=self.states):
            say(remark)


def factors_named(words: Sequence[str]) -> list[Irrep]:
    factors = list(map(as_irrep, factors_in(words)))
    if len(factors) < 2:
        raise InputError(
            f"{' '.join(words)!r} is one irrep, {factors[0]}. Give two or more, as in 8 8 or 8x8"
        )
    return factors


def copy_named(into: str | None, rho: int | None) -> tuple[Irrep | None, int | None]:
    """Read the total and the number of its copy from --into and --rho."""
    if rho is not None:
        rho = as_int(rho, "rho", minimum=1)
    if into is None:
        if rho is not None:
            raise InputError("--rho counts the copies of one irrep. Name that with --into")
        return None, None
    total, subscript = term_in(into)
    if subscript is not None and rho not in (None, subscript):
        raise InputError(f"--into {into} and --rho {rho} name two different copies. Give only one")
    return as_irrep(total), rho if subscript is None else subscript


def couple_pair(options: CoupleOptions) -> None:
    """Print or write the isoscalar factors of two irreps, or their coupled states."""
    first, second = options.factors
    selection = CopySelection.of(first, second, options.total, options.rho)
    if options.output is not None:
        _write(options, options.output, selection)
        return
    if options.exact:
        check_exact(selection.layout.size)
    why_no_basis = "isoscalar factors depend on --convention alone. It is for --states"
    options.remark_on_options(None if options.states else why_no_basis, None)
    table = _look_up(options)
    if options.states:
        _print_states(options, table, selection)
    elif options.as_json:
        _print_factors_json(table, selection, options.exact)
    else:
        _print_tables(table, selection, options.exact)


def _look_up(options: CoupleOptions) -> IsoscalarTable:
    first, second = options.factors
    with Lookup(options.path, options.generate) as lookup:
        return table_of(lookup.coupling(first, second, options.total, options.convention))


def _write(options: CoupleOptions, output: str, selection: CopySelection) -> None:
    from catalog.formats.output_file import OutputFile

    file = OutputFile(
        output,
        "coupling",
        selection=selection,
        basis=options.basis_in_use,
        states=options.states,
        exact=options.exact,
        force=options.force,
    )
    options.remark_on_options(file.why_no_basis, file.why_not_exact)
    table = _look_up(options)
    with progress_bar("exporting", None) as bar:
        file.write_coupling(table, options.basis_in_use, bar)
    options.say_written("coupling", has_states=file.why_no_basis is None)


def _print_states(options: CoupleOptions, table: IsoscalarTable, selection: CopySelection) -> None:
    from catalog.su3.coupling.matrix import expansion_of_pair  # loads SciPy

    with progress_bar("finding the exact values", None) as bar:
        expansion = expansion_of_pair(table, selection, options.basis_in_use, options.exact, bar)
        all_sums = started(expansion.sums())
    if options.as_json:
        sums.print_sums_json(expansion, all_sums, _head_json(table, selection))
    else:
        sums.print_sums(expansion, all_sums, selection.heading())


def _factors(table: IsoscalarTable, exact: bool) -> Any:
    """Get the array of isoscalar factors, as floats or as `Surd`s."""
    if not exact:
        return table.values
    with progress_bar("finding the exact values", None) as bar:
        return exact_factors(table, bar)


def _print_tables(table: IsoscalarTable, selection: CopySelection, exact: bool) -> None:
    factors = _factors(table, exact)
    room = _screen_width()
    titles = [
        [name, str(term)]
        for name, (term, _) in zip(selection.names(), selection.terms, strict=True)
    ]
    print(selection.heading())
    print(f"Isoscalar factors in the convention {table.convention}; s is isospin, Y hypercharge")
    for block in display.blocks(table.layout, factors, selection.copies):
        labels = [["", *label] for label in zip(("s1", "Y1", "s2", "Y2"), *block.rows, strict=True)]
        rule = ["|"] * len(labels[0])
        columns = [
            [*titles[copy - selection.copies.start], *map(coefficient_text, cells)]
            for copy, cells in zip(block.copies, zip(*block.cells, strict=True), strict=True)
        ]
        ending = ""
        for part in _side_by_side([*labels, rule], columns, room):
            print(f"\ns = {block.s}, Y = {block.y}{ending}")
            print_lines(table_lines(list(zip(*part, strict=True))))
            ending = ", continued"


def _screen_width() -> float:
    """Get $COLUMNS, or else the terminal's width. A file or a pipe takes lines of any length."""
    unknown = 100 if sys.stdout.isatty() else 0
    return shutil.get_terminal_size((unknown, 24)).columns or math.inf


def _side_by_side(
    labels: Sequence[list[str]], columns: Sequence[list[str]], room: float
) -> Iterator[list[list[str]]]:
    """Yield tables that each have the labels, and as many columns as fit, but at least one."""

    def width(column: list[str]) -> int:
        return GAP + max(map(len, column))

    width_of_labels = sum(map(width, labels)) - GAP
    chosen: list[list[str]] = []
    used = width_of_labels
    for column in columns:
        if chosen and used + width(column) > room:
            yield [*labels, *chosen]
            chosen = []
            used = width_of_labels
        chosen.append(column)
        used += width(column)
    yield [*labels, *chosen]


def _head_json(table: IsoscalarTable, selection: CopySelection) -> dict[str, object]:
    return pair_json(table.layout.first, table.layout.second) | {
        "convention": table.convention,
        "terms": [irrep_json(term) | {"rho": rho} for term, rho in selection.terms],
    }


def _print_factors_json(table: IsoscalarTable, selection: CopySelection, exact: bool) -> None:
    factors = _factors(table, exact)

    def objects() -> Iterator[dict[str, object]]:
        for columns in selection.column_chunks():
            records = table.records(columns)
            names = records.dtype.names or ()
            values = factors[table.layout.span(columns)]
            for record, value in zip(records.tolist(), values, strict=True):
                factor = dict(zip(names, record, strict=True))
                if exact:
                    factor["exact"] = value.root_text()
                yield factor

    print_json_lists(_head_json(table, selection), {"factors": objects()})
