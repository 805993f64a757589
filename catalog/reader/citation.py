"""Citing the paper, this software, and the numbers that were used."""

from collections.abc import Iterable
from dataclasses import replace
from textwrap import wrap

from catalog.errors import NotFoundError
from catalog.limits import Budget
from catalog.progress import ProgressLike, reporting
from catalog.store.entries import CouplingEntry, Records, catalog_fingerprint
from catalog.store.folder import Folder
from catalog.store.selection import Products, Selection
from catalog.su3.coupling.sign_choice import SignChoice
from catalog.su3.irreps.irrep import IrrepLike
from catalog.version import YEAR, __version__

_PAPER = {
    "author": "Shurtleff, R.",
    "title": "Formulas for {SU(3)} Matrices",
    "year": "2009",
    "howpublished": "arXiv:0908.3864",
    "eprint": "0908.3864",
    "archivePrefix": "arXiv",
    "primaryClass": "math-ph",
}
_SOFTWARE = {
    "key": "su3-catalog",
    "title": "{su3-catalog}: verified {SU(3)} generators and {Clebsch--Gordan} coefficients",
    "year": YEAR,
    "howpublished": f"Software, release {__version__}",
    "version": __version__,
}
_DIGITS_UNBROKEN = 8  # of a printed fingerprint
# Computing an entry is about a quarter of the work of building it, whose unit is a microsecond.
_SECONDS_PER_WORK = 0.25e-6


def cite(
    *,
    irreps: Iterable[IrrepLike] = (),
    max_level: int | None = None,
    max_coupling_level: int | None = None,
    couplings: Products = (),
    basis: str | None = None,
    convention: str | None = None,
    progress: ProgressLike = None,
) -> str:
    """Cite the numbers that you computed, as BibTeX. No catalog is needed.

    The result is what `Catalog.cite` gives for the same arguments. If nothing is chosen, it cites
    the paper and the software alone.

    Parameters
    ----------
    irreps : iterable, optional
        Irreps, each in any spelling.
    max_level : int, optional
        Add every irrep with p+q up to this.
    max_coupling_level : int, optional
        Add every product in which both factors have p+q up to this.
    couplings : iterable, optional
        Products, each as text such as ``"8x10"`` or as a pair of irreps. Give the factors in the
        order in which you coupled them, since that changes signs.
    basis : {"paper", "gt", "de-swart", "cartesian"}, optional
        The basis that you used. The default is "paper", or "de-swart" if the convention is de
        Swart's or Draayer and Akiyama's.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        The convention of your couplings. The default is "catalog", or "de-swart" in that basis.
    progress : bool or callable, optional
        True shows a bar, and a function is called as in `build`.

    Returns
    -------
    str
        Two entries: Shurtleff's paper, and this software. The second gives the fingerprint of the
        selection, and the ``su3cat export`` command that writes its numbers in your signs.

    Raises
    ------
    LimitError
        If an entry is larger than a catalog allows, or if computing them all would take too long.

    See Also
    --------
    Catalog.cite : The same from stored fingerprints, with nothing to compute.

    Examples
    --------
    >>> print(cite(irreps=["8"], couplings=["8x8"], basis="de-swart"))  # doctest: +ELLIPSIS
    @misc{shurtleff2009,
    ...
      command = {su3cat export 1,1 --coupling 1,1x1,1 --basis de-swart --convention de-swart ...},
    ...
    """
    signs = SignChoice.of(convention, basis)
    chosen = Selection.of(
        irreps=irreps,
        max_level=max_level,
        max_coupling_level=max_coupling_level,
        couplings=couplings,
    )
    if not chosen:
        return _software_alone(signs)
    budget = Budget("Computing this fingerprint", "Build a catalog of these entries, and cite that")
    budget.add_time(_SECONDS_PER_WORK * sum(entry.cost.work for entry in chosen.entries()))
    with reporting(progress, "computing") as report:
        fingerprint = chosen.fingerprint({}, report)
    return _citation(chosen, fingerprint, signs)


def cite_stored(folder: Folder, records: Records, chosen: Selection, signs: SignChoice) -> str:
    """Cite a selection that a catalog holds whole. Choosing nothing means all that it holds."""
    cited = chosen.records_in(folder, records, strict=True)
    if not cited:
        raise NotFoundError(
            f"There is nothing to cite: the catalog at {folder} is empty. "
            f"Add to it: {folder.command('build 10')}"
        )
    fingerprint = catalog_fingerprint(cited.values())
    return _citation(chosen or Selection.covering(cited).in_both_orders(), fingerprint, signs)


def _software_alone(signs: SignChoice) -> str:
    """Cite no numbers. A basis or convention that was named still says which signs were used."""
    if signs == SignChoice():
        return _bibtex("su3catalog", {})
    return _bibtex("su3catalog", {"note": f"Used with {_signs_in_tex(signs)}"})


def _signs_in_tex(signs: SignChoice) -> str:
    return (
        rf"the basis \texttt{{{signs.basis_for_labels()}}} "
        rf"and the convention \texttt{{{signs.convention}}}"
    )


def _citation(chosen: Selection, fingerprint: str, signs: SignChoice) -> str:
    from catalog.formats.single_file import is_within_limits  # loads SciPy

    shortest = Selection.covering(chosen.entries())
    short_fingerprint = fingerprint[:8]
    used = _with_factors_of(chosen, shortest)
    if is_within_limits(used, signs.basis_for_labels()):
        command = _export_command(used, signs, short_fingerprint)
        effect = "writes the numbers used"
    else:
        command = f"su3cat build {used}"
        effect = f"stores the numbers used, to be read with {_signs_in_tex(signs)}"
    digits = r"\allowbreak ".join(wrap(fingerprint, _DIGITS_UNBROKEN))
    fields = {
        # Most styles print only the note. Their full stop must not cling to the command.
        "note": (
            rf"The command \texttt{{{_in_tex(command)}}} {effect}, "
            rf"whose fingerprint is \texttt{{{digits}}}"
        ),
        "command": command,
        "selection": str(shortest),
        "fingerprint": fingerprint,
    }
    return _bibtex(f"su3catalog-{short_fingerprint}", fields)


def _with_factors_of(chosen: Selection, shortest: Selection) -> Selection:
    """Give the products that `shortest` names each order of their factors that `chosen` has."""
    named = shortest.named()
    pairs = (pair for pair in chosen.products() if CouplingEntry.of(*pair) in named)
    return replace(shortest, couplings=tuple(pairs))


def _export_command(chosen: Selection, signs: SignChoice, name: str) -> str:
    """Spell the command that writes the numbers, whatever catalog its reader has or lacks."""
    words = f"{chosen} --basis {signs.basis_for_labels()}"
    if chosen.couplings or chosen.max_coupling_level is not None:
        words += f" --convention {signs.convention}"
    return f"su3cat export {words} --generate -o su3-{name}.h5"


def _in_tex(command: str) -> str:
    """Keep TeX from joining two hyphens into a dash."""
    return command.replace("--", "-{}-")


def _bibtex(key: str, fields: dict[str, str]) -> str:
    """Write the paper's entry, and the software's with these further fields."""
    return "\n".join([_misc("shurtleff2009", _PAPER), _misc(key, _SOFTWARE | fields)])


def _misc(key: str, fields: dict[str, str]) -> str:
    """Write one entry as @misc, which BibTeX and biblatex both know."""
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return f"@misc{{{key},\n{lines}}}\n"
