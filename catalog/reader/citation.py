"""How to cite the numbers of a catalog."""

from typing import NamedTuple

from catalog.store.entries import Records, catalog_fingerprint
from catalog.store.selection import Selection
from catalog.version import __version__

_PAPER = {
    "author": "Shurtleff, R.",
    "title": "Formulas for {SU(3)} Matrices",
    "year": "2009",
    "howpublished": "arXiv:0908.3864",
    "eprint": "0908.3864",
    "archivePrefix": "arXiv",
    "primaryClass": "math-ph",
}


class Citation(NamedTuple):
    """`selection` is the arguments with which `su3cat cite` gives this in any larger catalog."""

    fingerprint: str
    selection: str
    bibtex: str


def citation(records: Records) -> Citation:
    """Cite the paper, and this software with the fingerprint of these entries."""
    fingerprint = catalog_fingerprint(records.values())
    selection = str(Selection.covering(records))
    # Most styles print only the note. TeX would join two hyphens into a dash.
    command = f"su3cat cite {selection}".replace("--", "-{}-")
    software = {
        "key": "su3-catalog",
        "title": "{su3-catalog}: verified {SU(3)} generators and {Clebsch--Gordan} coefficients",
        "howpublished": f"Software, release {__version__}",
        "note": (
            rf"The numbers have the fingerprint \texttt{{{fingerprint}}}, "
            rf"as given by \texttt{{{command}}}"
        ),
        "version": __version__,
        "selection": selection,
        "fingerprint": fingerprint,
    }
    entries = _entry("shurtleff2009", _PAPER), _entry(f"su3catalog-{fingerprint[:8]}", software)
    return Citation(fingerprint, selection, "\n".join(entries))


def _entry(key: str, fields: dict[str, str]) -> str:
    """Write one entry as @misc, which BibTeX and biblatex both know."""
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return f"@misc{{{key},\n{lines}}}\n"
