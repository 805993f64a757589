"""Wolfram Language: one list of exact `SparseArray`s, in the order of the paper's notebook."""

from pathlib import Path

from catalog.formats.caption import caption
from catalog.su3.representation import Representation, contents


def write(rep: Representation, names: tuple[str, ...], path: Path) -> None:
    dim = rep.irrep.dim
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"(* Get returns {{{', '.join(names)}}} of {caption(rep)}. *)\n{{\n")
        for name in names:
            file.write(f"(* {name} *)\nSparseArray[{{")
            file.writelines(
                f"{',' * (k > 0)}\n  {{{i + 1}, {j + 1}}} -> {x.spelled('Sqrt[{}]', 'I', '*')}"
                for k, (i, j, x) in enumerate(contents(rep).exact_entries(name))
            )
            file.write(f"}}, {{{dim}, {dim}}}]{',' * (name != names[-1])}\n")
        file.write("}\n")
