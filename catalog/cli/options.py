"""The options that several commands share, and the catalog that they choose.

Labels stay text here: the library reads them.
"""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

from typer import Argument, Option

import catalog
from catalog.cli.output import note, note_no_effect, progress_bar
from catalog.text import first_few

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from catalog import Catalog, Coupling, Irrep, Representation

_Answer = TypeVar("_Answer")

_LIST = r"\s*[0-9]{1,9}(?:\s*,\s*[0-9]{1,9})*\s*,?\s*"
_INTEGERS = re.compile(rf"{_LIST}|\({_LIST}\)|\[{_LIST}\]")

# Python's keywords in an error's advice, and the command's words for them.
_ADVICE = {
    r"(Give|or) basis='(de-swart|paper)' for": r"\1 --basis \2 for",
    r"with into=(?=\.|$)": "with --into",
    r"Irrep\((\d+), (\d+)\)\.plethysm\(\[?([\w,]+)\]?\)": r"su3cat product \1,\2 --symmetry \3",
}

_DEFAULT_HELP = "Default: $SU3_CATALOG, else data/su3."

# For the commands that only read, and for those that write.
CatalogPath = Annotated[
    str | None,
    Option("-C", "--catalog", metavar="DIR|ZIP", help=f"The catalog. {_DEFAULT_HELP}"),
]
CatalogFolder = Annotated[
    str | None, Option("-C", "--catalog", metavar="DIR", help=f"The catalog. {_DEFAULT_HELP}")
]
# With `CouplingLevel` and `Products`, these select entries. Choosing nothing selects all.
ChosenIrreps = Annotated[
    list[str] | None, Argument(metavar="IRREP...", help="Default: the whole catalog.")
]
ChosenLevel = Annotated[int | None, Option(metavar="N", help="Every irrep with p+q <= N.")]
IrrepText = Annotated[str, Argument(metavar="IRREP", help="p,q or a name: 2,1 or 10bar or octet.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Csv = Annotated[bool, Option("--csv", help="Print CSV, for a spreadsheet or pandas.")]
Jobs = Annotated[
    int | None,
    Option("-j", "--jobs", metavar="J", help="Worker processes. Default: all usable cores."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]
Wait = Annotated[
    bool, Option("--wait", help="Wait for another writer, then do what is still missing.")
]
MaxLevel = Annotated[int | None, Option(metavar="N", help="Only irreps with p+q <= N.")]
MaxDim = Annotated[int | None, Option(metavar="D", help="Only irreps with at most D states.")]
CouplingLevel = Annotated[
    str | None,
    Option("--couplings", metavar="K", help="Every product of two irreps with p+q <= K."),
]
Products = Annotated[
    list[str] | None,
    Option("--coupling", metavar="AxB", help="This product, such as 8x10; repeatable."),
]
Isospin = Annotated[str | None, Option("--s", "--isospin", metavar="X", help="Isospin, or T-spin.")]
Hypercharge = Annotated[
    str | None, Option("--y", "--hypercharge", metavar="X", help="Hypercharge Y.")
]
Output = Annotated[
    str, Option("-o", "--output", metavar="FILE", help="Its extension sets the format.")
]
Force = Annotated[bool, Option("--force", help="Overwrite an existing file.")]
BASIS_NAMES = "paper|gt|de-swart|cartesian"
Basis = Annotated[
    str,
    Option(
        metavar=BASIS_NAMES, help="The paper's, Gelfand-Tsetlin, de Swart's, or the textbooks'."
    ),
]
Convention = Annotated[
    str | None,
    Option(
        metavar="C",
        help="catalog, de-swart (or pdg), or draayer-akiyama. "
        "Default: catalog, unless the basis is de-swart.",
    ),
]
Generate = Annotated[bool, Option("--generate", help="Compute it, and use no catalog.")]


def coupling_level(text: str | None) -> int | None:
    """Read the K of --couplings, which is easily mistyped for --coupling."""
    from catalog.su3.irreps.labels import as_int

    if text is not None and any(sign in text for sign in "xX×⊗"):
        raise catalog.InputError(f"--couplings takes a level K. For one product: --coupling {text}")
    return None if text is None else as_int(text, "K")


def integers_in(text: str) -> tuple[int, ...] | None:
    """Read a list such as 2,1 or (2, 1). Anything else gives None."""
    if not _INTEGERS.fullmatch(text.strip()):
        return None
    return tuple(map(int, re.findall("[0-9]+", text)))


def irreps_up_to(level: int, letter: str) -> list["Irrep"]:
    """List the irreps within a bound on p+q, which the command's help calls `letter`."""
    from catalog.limits import check_level
    from catalog.su3.irreps.labels import as_int

    check_level(as_int(level, letter), f"{letter} = {level}")
    return [catalog.Irrep(p, q) for p in range(level + 1) for q in range(level + 1 - p)]


@contextmanager
def advice_as_options() -> Iterator[None]:
    """Make an error name the command's options in place of Python's keywords."""
    try:
        yield
    except catalog.InputError as error:
        message = str(error)
        for in_python, as_options in _ADVICE.items():
            message = re.sub(in_python, as_options, message)
        raise type(error)(message) from None


class Lookup:
    """Gives a command its irreps and couplings, from the catalog or else by computing them.

    A catalog that was named must hold what is asked for. Where none was named, what the default one
    lacks is computed. Damage is always an error. Notes wait for the end of the `with` block, so
    that an error stands alone.

    The attribute `catalog` is None with --generate, and where there is no catalog.
    """

    def __init__(
        self, path: str | None, generate: bool | None = None, basis: str | None = None
    ) -> None:
        """`generate` is None for a command without that option. `basis` is as for `Catalog`."""
        self._is_named = path is not None or bool(os.environ.get("SU3_CATALOG"))
        self._generate = generate
        self._basis = basis
        self._ignores_path = generate and path is not None
        self._computed: list[str] = []
        self.catalog: Catalog | None = None
        if not generate:
            try:
                with self._advising_generate():
                    self.catalog = catalog.Catalog(path, basis=basis)
            except catalog.NoCatalogError:
                if self._is_named:
                    raise

    def find(
        self, name: str, read: Callable[["Catalog"], _Answer], compute: Callable[[], _Answer]
    ) -> _Answer:
        """Read something from the catalog, or else compute it. The closing note calls it `name`."""
        if self.catalog is not None:
            try:
                with self._advising_generate():
                    return read(self.catalog)
            except catalog.NotFoundError:
                if self._is_named:
                    raise
        self._computed.append(name)
        return compute()

    def representation(self, irrep: "Irrep") -> "Representation":
        return self.find(
            str(irrep),
            lambda cat: cat[irrep],
            lambda: catalog.generate(irrep, basis=self._basis or "paper"),
        )

    def coupling(
        self,
        first: "Irrep",
        second: "Irrep",
        into: "Irrep | None" = None,
        convention: str | None = None,
        basis: str | None = None,
    ) -> "Coupling":
        """Find a coupling. The convention and the basis are None where the user named none."""
        options: dict[str, Any] = {"into": into, "convention": convention, "basis": basis}

        def compute() -> "Coupling":
            with progress_bar("coupling", None) as bar:
                return catalog.couple(first, second, **options, progress=bar)

        name = f"{first} × {second}"
        return self.find(name, lambda cat: cat.coupling(first, second, **options), compute)

    def states(self, irrep: "Irrep", filters: Mapping[str, Any]) -> Iterator["NDArray[np.void]"]:
        """Stream the states of an irrep that pass the filters of `Catalog.iter_states`."""
        from catalog.reader.state_queries import computed_states

        return self.find(
            str(irrep),
            lambda cat: cat.iter_states(irrep, **filters),
            lambda: computed_states(irrep, **filters, basis=self._basis),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *details: object) -> None:
        if error_type is not None:
            return
        if self._ignores_path:
            note_no_effect("-C", "--generate uses no catalog")
        if self._computed and self.catalog is not None:
            lacking = first_few(list(dict.fromkeys(self._computed)), most=5)
            where = os.path.relpath(self.catalog.path)
            note(f"The catalog at {where} lacks {lacking}, so the answer is computed")

    @contextmanager
    def _advising_generate(self) -> Iterator[None]:
        """Tell a user whose catalog lacks something that it can be had without one."""
        try:
            yield
        except (catalog.NoCatalogError, catalog.NotFoundError) as error:
            cause, _, advice = str(error).rpartition(". ")
            is_absence = isinstance(error, catalog.NoCatalogError) or "su3cat build" in advice
            if self._generate is None or not is_absence or "--generate" in cause:
                raise
            message = f"{cause}. To compute it on the spot, add --generate. {advice}"
            raise type(error)(message) from None
