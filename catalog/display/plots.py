"""Pictures of an irrep: its weights, the blocks of U+, and the entries of its matrices.

Matplotlib is optional, and is loaded only when a picture is drawn. The user's backend and settings
may not work where this runs, so neither is relied on.
"""

from __future__ import annotations

import io
import math
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from catalog import files
from catalog.display.file_names import filled_in
from catalog.errors import CatalogError, InputError, require, warn
from catalog.files import PathLike
from catalog.su3.arrays import Ints
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.irreps.labels import fraction_text
from catalog.su3.irreps.names import typeset_name
from catalog.su3.matrices.bases import BASES
from catalog.su3.matrices.blocks import multiplet_order, region
from catalog.su3.matrices.generators import as_representation
from catalog.su3.matrices.operators import superscript
from catalog.su3.matrices.representation import Representation, shared_arrays
from catalog.version import SOURCE, __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each format, and the field of its metadata that names the program.
_FORMATS = {".png": "Software", ".svg": "Creator", ".pdf": "Creator"}
_DPI = 150

# For each kind of mark, the phases of the entries that get it, and its colour.
_Legend = dict[str, tuple[list[complex], str]]

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_REGIONS = {
    "utc": ("upper top cap", "#56B4E9"),
    "ltc": ("lower top cap", "#0072B2"),
    "udm": ("upper middle", "#E69F00"),
    "ldm": ("lower middle", "#D55E00"),
    "ubc": ("upper bottom cap", "#CC79A7"),
    "lbc": ("lower bottom cap", "#009E73"),
}
_SIGNS: _Legend = {"positive": ([1], "#0072B2"), "negative": ([-1], "#D55E00")}
_PHASES = _SIGNS | {"positive × i": ([1j], "#009E73"), "negative × i": ([-1j], "#CC79A7")}
# Where marks overlap, one sign would hide the other.
_SIGNS_UP_TO = 200  # states
_UNSIGNED: _Legend = {"nonzero": ([1, -1, 1j, -1j], "0.2")}
_CONSTANTS_UP_TO = 30  # multiplets
_VALUES_UP_TO = 15  # states
_VECTOR_MARKS = 5000  # more marks than this are drawn as pixels, to keep SVG and PDF small
_MOST_CELLS = 2**12  # along one side of a matrix: ten times the pixels of its panel
_CENTRED = {"ha": "center", "va": "center_baseline"}

_Constants = dict[tuple[int, int], Fraction]


def plot(
    rep: Representation | IrrepLike,
    kind: str = "weights",
    *,
    file: PathLike | None = None,
    force: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw an irrep's weights, the blocks of its U+, or the entries of its matrices.

    The picture follows your Matplotlib settings, but needs no display and does not use pyplot.

    Parameters
    ----------
    rep : Representation or irrep
        What to draw. An irrep such as ``"10"`` or ``(5, 3)`` is generated, in the paper's basis.
    kind : {"weights", "blocks", "matrices"}, default "weights"
        The number of states at each T3 and hypercharge; the block constants u² of U+ between
        isospin multiplets; or the nonzero entries of T±, T3, U±, U3 and V±.
    file : str or path-like, optional
        Also save the picture, as .png, .svg or .pdf. {p} and {q} in the name are filled in.
    force : bool, default False
        Overwrite a file that exists.
    ax : matplotlib.axes.Axes, optional
        Draw the weights into these axes, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The new figure, or the one that holds `ax`. A notebook shows it.

    Raises
    ------
    InputError
        If there is no such picture or format, if `ax` is given for another picture than the
        weights, or for the blocks of an irrep with p = q > 0 in the basis "cartesian".
    MissingExtraError
        If Matplotlib, of the extra ``plot``, is not installed.
    StorageError
        If the file exists and `force` is false, or if it cannot be written.

    Warns
    -----
    CatalogWarning
        If your Matplotlib settings fail, so that the saved picture has the default ones.

    References
    ----------
    R. Shurtleff, "Formulas for SU(3) Matrices", arXiv:0908.3864, whose figures 1 and 2 show the
    weights and the blocks.

    Examples
    --------
    >>> from catalog import plot
    >>> figure = plot("10", file="decuplet.png")
    >>> len(figure.axes[0].texts)  # one number for each weight
    10
    """
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"There is no picture {kind!r}. Choose from {' '.join(_KINDS)}")
    rep = as_representation(rep)
    path = None if file is None else picture_path(file, rep.irrep, force)
    if kind == "blocks" and not shared_arrays(rep).has_labels:
        raise InputError(
            f"In the Cartesian basis, the rows of {rep.irrep} = {rep.irrep.name} have no definite "
            "hypercharge, so U+ has no such blocks. Use the basis 'gt', or the picture 'matrices'"
        )
    if ax is None:
        figure = _draw(rep, kind)
    elif kind != "weights" or not hasattr(ax, "scatter"):
        raise InputError("ax takes one Matplotlib Axes, and only the picture 'weights' fits in one")
    else:
        _draw_weights(ax, rep)
        ax.set_title(_title(rep.irrep))
        figure = ax.figure.figure  # the whole, if the axes are in a subfigure
    if path is None and force:
        warn("force has no effect without a file. Give file= too")
    if path is not None:
        with files.outputs([path], force) as (temporary,):
            suffix = path.suffix.lower()
            metadata = {_FORMATS[suffix]: f"{SOURCE}, version {__version__}"}
            options = {"format": suffix[1:], "dpi": _DPI, "metadata": metadata}
            again = partial(_draw, rep, kind) if ax is None else None
            figure, image = _render(figure, again, **options)
            temporary.write_bytes(image)
    return figure


def picture_path(file: PathLike, irrep: Irrep, force: bool, catalogs: Sequence[Path] = ()) -> Path:
    """Fill in the name of a picture's file, and refuse one that is taken, or is a catalog's."""
    path = filled_in(file, irrep)
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path} names no picture format. End it in one of {' '.join(_FORMATS)}")
    files.require_not_input(path, filter(Path.is_file, catalogs))  # only an archive could be
    files.require_free(path, force)
    return path


def _draw(rep: Representation, kind: str) -> Figure:
    """Draw a picture on a figure of its own, under a title."""
    figure = _new_figure()
    subject = _KINDS[kind](figure, rep)
    title = f"{subject}: {_title(rep.irrep)}"
    if rep.basis != "paper" and kind != "weights":
        title += f", in {BASES[rep.basis]}"
    figure.suptitle(title)
    # A notebook draws only pyplot's figures by itself.
    vars(figure)["_repr_png_"] = partial(_png, figure, rep, kind)
    return figure


def _png(figure: Figure, rep: Representation, kind: str) -> bytes:
    _, image = _render(figure, partial(_draw, rep, kind), format="png")
    return image


def _title(irrep: Irrep) -> str:
    return f"{irrep} = ${typeset_name(irrep.name)}$"


def _weight_diagram(figure: Figure, rep: Representation) -> str:
    figure.set_size_inches(7, 6.2)
    _draw_weights(figure.subplots(), rep)
    return "Weights and their multiplicities"


def _draw_weights(axes: Any, rep: Representation) -> None:
    """Draw a dot at each (T3, Y), with the number of states there."""
    labels = shared_arrays(rep.in_basis("paper")).labels  # not every basis has labels
    # As complex numbers, pairs sort faster than as rows.
    weights, counts = np.unique(labels.sigma + 1j * labels.three_y, return_counts=True)
    t3, y = weights.real, weights.imag / 3
    level = rep.irrep.level
    points = min(axes.bbox.width, axes.bbox.height) * 72 / axes.figure.dpi
    diameter = min(34, 0.9 * points / (level + 1.5))
    darkest = max(int(counts.max()), 4)
    dots = axes.scatter(
        t3,
        y,
        s=diameter**2,
        c=counts,
        cmap="viridis_r",
        vmin=0.5,
        vmax=darkest + 0.5,
        linewidths=0,
        zorder=2,
        rasterized=len(counts) > _VECTOR_MARKS,
    )
    if level <= 20:
        _fraction_ticks(axes.xaxis, t3, max(3, int(points / 31)))
        _fraction_ticks(axes.yaxis, y, max(3, int(points / 26)))
        font_size = min(13, 0.55 * diameter)
        for x, height, count in zip(t3, y, counts, strict=True):
            colour = "white" if count > 0.45 * darkest + 0.5 else "black"
            axes.text(x, height, str(count), color=colour, fontsize=font_size, **_CENTRED)
    else:
        bar = axes.figure.colorbar(dots, ax=axes, label="multiplicity", shrink=0.8)
        bar.locator.set_params(integer=True)
    for line in (axes.axhline, axes.axvline):
        line(0, color="0.8", linewidth=0.8, zorder=1)
    margin = 0.7 + level / 50
    axes.set(xlim=(t3.min() - margin, t3.max() + margin), ylim=(y.min() - margin, y.max() + margin))
    axes.set(xlabel="isospin component $T^3$", ylabel="hypercharge $Y$")
    axes.set_aspect(np.sqrt(3) / 2)  # which makes the hexagons regular


def _fraction_ticks(axis: Any, values: Any, most: int) -> None:
    """Mark at most `most` of the values on an axis, as fractions."""
    values = np.unique(values)
    step = math.ceil(len(values) / most)
    nearest_zero = np.argmin(np.abs(values))  # which is to be among the ticks
    ticks = values[nearest_zero % step :: step]
    axis.set_ticks(ticks, [fraction_text(tick).replace("-", "−") for tick in ticks])


def _block_diagram(figure: Figure, rep: Representation) -> str:
    """Draw the nonzero blocks of U+ between multiplets, coloured by the paper's regions."""
    constants = rep.block_constants()
    multiplets = multiplet_order(shared_arrays(rep).labels)
    count = len(multiplets)
    by_region: dict[str, _Constants] = defaultdict(dict)
    for (i, j), constant in constants.items():
        (two_s_row, _), (two_s_column, _) = multiplets[i - 1], multiplets[j - 1]
        by_region[region(rep.irrep, two_s_row, two_s_column)][i, j] = constant

    has_values = count <= _CONSTANTS_UP_TO
    if has_values:
        side = max(6.5, 0.42 * count + 1)
        figure.set_size_inches(side, side)
        axes = figure.subplots()
    else:  # no room for the numbers, so they get a panel of their own
        figure.set_size_inches(12, 6.4)
        axes, panel = figure.subplots(1, 2)
        panel.set(xlabel="row multiplet $i$", ylabel="$u^2$", yscale="log")
    for name, (words, colour) in _REGIONS.items():
        if name not in by_region:
            continue
        style = {"color": colour, "label": f"{name}: {words}", "linewidth": 0}
        if has_values:
            _write_constants(axes, by_region[name], count, style)
        else:
            _mark_constants(axes, panel, by_region[name], count, style)
    _multiplet_axes(axes, multiplets, most_ticks=_CONSTANTS_UP_TO if has_values else 12)
    if constants:
        axes.legend(loc="upper right", frameon=False, markerscale=1 if has_values else 3)
    subject = "Block constants $u^2$ of $U^+$"
    if rep.irrep.q > rep.irrep.p:
        subject += f", regions of {rep.irrep.conjugate} transposed"
    return subject


def _write_constants(axes: Any, constants: _Constants, count: int, style: dict[str, Any]) -> None:
    rows, columns = np.array(list(constants)).T
    axes.bar(columns, height=0.96, width=0.96, bottom=rows - 0.48, alpha=0.5, **style)
    size = min(13, max(7.5, 110 / count))
    for (i, j), constant in constants.items():
        axes.text(j, i, str(constant), fontsize=size, **_CENTRED)


def _mark_constants(
    axes: Any, panel: Any, constants: _Constants, count: int, style: dict[str, Any]
) -> None:
    rows, columns = np.array(list(constants)).T
    style = style | {"marker": "s", "rasterized": count > _VECTOR_MARKS}
    axes.scatter(columns, rows, s=max(4, (330 / count) ** 2), **style)
    panel.scatter(rows, [float(constant) for constant in constants.values()], s=6, **style)


def _multiplet_axes(axes: Any, multiplets: list[tuple[int, int]], most_ticks: int) -> None:
    count = len(multiplets)
    axes.axline((1, 1), slope=1, color="0.8", linewidth=0.8, zorder=0)
    axes.set(xlabel="column multiplet $j$: $(s, Y)$", ylabel="row multiplet $i$: $(s, Y)$")
    _matrix_axes(axes, 1, count)
    step = math.ceil(count / most_ticks)
    ticks = range(1, count + 1, step)
    names = [
        f"{i}: ({fraction_text(two_s / 2)}, {fraction_text(three_y / 3)})".replace("-", "−")
        for i, (two_s, three_y) in zip(ticks, multiplets[::step], strict=True)
    ]
    axes.set_xticks(ticks, names, rotation=90)
    axes.set_yticks(ticks, names)


def _matrix_axes(axes: Any, first: int, size: int) -> None:
    limits = (first - 0.5, first + size - 0.5)
    axes.set(xlim=limits, ylim=limits[::-1], aspect=1)
    axes.locator_params(integer=True, min_n_ticks=1, nbins=size if size <= 15 else 4)


def _matrix_diagram(figure: Figure, rep: Representation) -> str:
    """Mark the nonzero entries of the eight matrices, each in a panel."""
    dim = rep.irrep.dim
    has_values = dim <= _VALUES_UP_TO
    scale = max(1, dim / 7) if has_values else 1
    figure.set_size_inches(12 * scale, 7.4 * scale)
    grid = figure.subplots(2, 4, sharex=True, sharey=True)
    size = max(2.2 if dim <= _SIGNS_UP_TO else 1.2, 165 * scale / dim)
    style = {
        "linestyle": "",
        "marker": "s",
        "markersize": size,
        "markeredgewidth": 0,
        "alpha": 0.4 if has_values else 1,
        "rasterized": dim > _VECTOR_MARKS,
    }
    legend = _SIGNS if shared_arrays(rep).has_labels else _PHASES
    if dim > _SIGNS_UP_TO:
        legend = _UNSIGNED
    # Raising above lowering, and the diagonal pair last.
    order = ("Tp", "Up", "Vp", "T3", "Tm", "Um", "Vm", "U3")
    for axes, name in zip(grid.ravel(), order, strict=True):
        entries = rep[name].tocoo()
        # Each entry is real or imaginary.
        own_phases = np.sign(entries.data.real) + 1j * np.sign(entries.data.imag)
        for words, (phases, colour) in legend.items():
            chosen = np.isin(own_phases, phases)
            rows, columns = _visible_marks(entries.row[chosen], entries.col[chosen], dim)
            axes.plot(columns, rows, color=colour, label=words, **style)
        axes.set_title(f"${name[0]}^{superscript(name)}$: {entries.nnz:,} nonzero")
        _matrix_axes(axes, 0, dim)
        if has_values:
            for i, j, value in shared_arrays(rep).exact_entries(name):
                text = value.radical_text(r"\sqrt{{{}}}", over=r"\frac{{{}}}{{{}}}").replace(
                    "-", "{-}"
                )
                axes.text(j, i, f"${text}$", fontsize=min(14, 62 * scale / dim), **_CENTRED)
    for axes in grid[1]:
        axes.set_xlabel("column (ket)")
    for axes in grid[:, 0]:
        axes.set_ylabel("row (bra)")
    handles, words = grid[0, 0].get_legend_handles_labels()
    figure.legend(
        handles,
        words,
        loc="outside lower center",
        ncols=len(legend),
        frameon=False,
        markerscale=9 / handles[0].get_markersize(),
    )
    return "Nonzero entries"


def _visible_marks(rows: Ints, columns: Ints, dim: int) -> tuple[Ints, Ints]:
    """Keep one place in each cell of a fine grid, since a large matrix has millions to a pixel."""
    side = math.ceil(dim / _MOST_CELLS)
    if side == 1:
        return rows, columns
    is_marked = np.zeros((_MOST_CELLS, _MOST_CELLS), bool)
    is_marked[rows // side, columns // side] = True
    cell_rows, cell_columns = np.nonzero(is_marked)
    return cell_rows * side, cell_columns * side


# Each draws on a figure, and returns its subject for the title.
_KINDS = {"weights": _weight_diagram, "blocks": _block_diagram, "matrices": _matrix_diagram}


def _new_figure() -> Figure:
    """Make a figure without pyplot, so that it needs no display and leaves no global state."""
    # Importing fails on a backend that is not installed, such as the one that Jupyter passes on.
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        figure: Figure = require("matplotlib.figure", "plot").Figure(layout="constrained")
    except (OSError, ValueError) as error:
        if isinstance(error, CatalogError):
            raise
        raise CatalogError(
            f"Matplotlib cannot start ({_one_line(error)}). Check your matplotlibrc, which must be "
            "UTF-8, and that MPLCONFIGDIR can be written to"
        ) from error
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):  # the caller's later use of pyplot still gets what it asked for
            sys.modules["matplotlib"].rcParams["backend"] = backend
    return figure


def _render(
    figure: Figure, draw_again: Callable[[], Figure] | None, **options: Any
) -> tuple[Figure, bytes]:
    """Return the figure and its file's bytes. If the user's settings fail, draw it without them."""
    try:
        return figure, _rendered(figure, options)
    except MemoryError:
        raise
    except Exception as error:  # from LaTeX, fonts, sizes: Matplotlib has no one class
        cause = _one_line(error)
        if draw_again is None:
            raise CatalogError(
                f"Matplotlib cannot draw your figure ({cause}). Check its settings"
            ) from error
    with require("matplotlib.style", "plot").context("default"):
        figure = draw_again()
        image = _rendered(figure, options)
    warn(f"Your Matplotlib settings failed ({cause}), so the picture has the default ones")
    return figure, image


def _rendered(figure: Figure, options: dict[str, Any]) -> bytes:
    image = io.BytesIO()  # a full disk is then met by Python, not half-way through a backend
    figure.savefig(image, bbox_inches="tight", **options)
    return image.getvalue()


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())[:120]
