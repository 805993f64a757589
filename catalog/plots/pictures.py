"""The three pictures of an irrep. Each draws on a figure and returns its subject."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from catalog.su3.blocks import multiplet_order, region
from catalog.su3.labels import fraction_text
from catalog.su3.operators import superscript
from catalog.su3.representation import Representation, contents

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_REGIONS = {
    "utc": ("upper top cap", "#56B4E9"),
    "ltc": ("lower top cap", "#0072B2"),
    "udm": ("upper middle", "#E69F00"),
    "ldm": ("lower middle", "#D55E00"),
    "ubc": ("upper bottom cap", "#CC79A7"),
    "lbc": ("lower bottom cap", "#009E73"),
}
_SIGNS = {"positive": ([1], "#0072B2"), "negative": ([-1], "#D55E00")}
# Where marks overlap, one sign would hide the other.
_SIGNS_UP_TO, _UNSIGNED = 200, {"nonzero": ([1, -1], "0.2")}
_VECTOR_MARKS = 5000  # more marks than this are drawn as pixels, to keep SVG and PDF small


def _fraction_ticks(axis: Any, values: Any, most: int) -> None:
    values = np.unique(values)
    step = -(-len(values) // most)
    ticks = values[np.argmin(np.abs(values)) % step :: step]
    axis.set_ticks(ticks, [fraction_text(tick).replace("-", "−") for tick in ticks])


def _weights(figure: Figure, rep: Representation) -> str:
    labels = contents(rep).labels
    weights, counts = np.unique(labels.sigma + 1j * labels.three_y, return_counts=True)
    t3, y, level = weights.real, weights.imag / 3, rep.irrep.level
    figure.set_size_inches(7, 6.2)
    axes = figure.subplots()
    diameter = min(34, 310 / (level + 1.5))  # points
    darkest = max(counts.max(), 4)
    dots = axes.scatter(
        t3, y, s=diameter**2, c=counts, cmap="viridis_r", vmin=0.5, vmax=darkest + 0.5,
        linewidths=0, zorder=2, rasterized=len(counts) > _VECTOR_MARKS,
    )  # fmt: skip
    if level <= 20:
        _fraction_ticks(axes.xaxis, t3, 11)
        _fraction_ticks(axes.yaxis, y, 13)
        for x, height, count in zip(t3, y, counts, strict=True):
            colour = "white" if count > 0.45 * darkest + 0.5 else "black"
            axes.text(x, height, str(count), ha="center", va="center_baseline", color=colour,
                      fontsize=min(13, 0.55 * diameter))  # fmt: skip
    else:
        figure.colorbar(dots, label="multiplicity", shrink=0.8).locator.set_params(integer=True)  # type: ignore[call-arg]
    for line in (axes.axhline, axes.axvline):
        line(0, color="0.8", linewidth=0.8, zorder=1)
    margin = 0.7 + level / 50
    axes.set(xlim=(t3.min() - margin, t3.max() + margin), ylim=(y.min() - margin, y.max() + margin))
    axes.set(
        xlabel="$T^3$", ylabel="$Y$", aspect=np.sqrt(3) / 2
    )  # which makes the hexagons regular
    return "Weights and their multiplicities"


def _blocks(figure: Figure, rep: Representation) -> str:
    constants, spins = (
        rep.block_constants(),
        [two_s for two_s, _ in multiplet_order(contents(rep).labels)],
    )
    by_region = defaultdict(list)
    for i, j in constants:
        by_region[region(rep.irrep, spins[i - 1], spins[j - 1])].append((i, j))
    count = len(spins)
    written = count <= 30
    figure.set_size_inches((max(6.5, 0.42 * count),) * 2 if written else (12, 6.4))
    axes, *others = figure.subplots(1, 1 if written else 2, squeeze=False)[0]
    for name, (words, colour) in _REGIONS.items():
        if not (blocks := by_region[name]):
            continue
        rows, columns = np.array(blocks).T
        style = {"color": colour, "label": f"{name}: {words}", "linewidth": 0}
        if written:
            axes.bar(columns, 0.96, 0.96, rows - 0.48, alpha=0.5, **style)
            for i, j in blocks:
                axes.text(j, i, str(constants[i, j]), ha="center", va="center_baseline",
                          fontsize=min(13, max(7.5, 110 / count)))  # fmt: skip
        else:  # no room for the numbers, so they get a panel of their own
            style |= {
                "marker": "s",
                "s": max(4, (330 / count) ** 2),
                "rasterized": count > _VECTOR_MARKS,
            }
            axes.scatter(columns, rows, **style)
            others[0].scatter(
                rows, [float(constants[block]) for block in blocks], **style | {"s": 6}
            )
            others[0].set(xlabel="row multiplet $i$", ylabel="$u^2$", yscale="log")
    axes.axline((1, 1), slope=1, color="0.8", linewidth=0.8, zorder=0)
    axes.set(xlabel="column multiplet $j$", ylabel="row multiplet $i$")
    _matrix_axes(axes, 1, count)
    if constants:
        axes.legend(loc="upper right", frameon=False, markerscale=1 if written else 3)
    transposed = f", regions of {rep.irrep.conjugate} transposed" * (rep.irrep.q > rep.irrep.p)
    return f"Block constants $u^2$ of $U^+${transposed}"


def _matrix_axes(axes: Any, first: int, size: int) -> None:
    limits = (first - 0.5, first + size - 0.5)
    axes.set(xlim=limits, ylim=limits[::-1], aspect=1)
    axes.locator_params(integer=True, min_n_ticks=1, nbins=12 if size <= 30 and first else 4)


def _matrices(figure: Figure, rep: Representation) -> str:
    dim = rep.irrep.dim
    figure.set_size_inches(12, 7.4)
    grid = figure.subplots(2, 4, sharex=True, sharey=True)
    size = max(2.2 if dim <= _SIGNS_UP_TO else 1.2, 165 / dim)
    style = {
        "linestyle": "",
        "marker": "s",
        "markersize": size,
        "markeredgewidth": 0,
        "rasterized": dim > _VECTOR_MARKS,
    }
    # Raising above lowering, and the diagonal pair last.
    order = ("Tp", "Up", "Vp", "T3", "Tm", "Um", "Vm", "U3")
    for axes, name in zip(grid.ravel(), order, strict=True):
        entries = rep[name].tocoo()
        for words, (signs, colour) in (_SIGNS if dim <= _SIGNS_UP_TO else _UNSIGNED).items():
            chosen = np.isin(np.sign(entries.data), signs)
            axes.plot(entries.col[chosen], entries.row[chosen], color=colour, label=words, **style)
        axes.set_title(f"${name[0]}^{superscript(name)}$: {entries.nnz:,} nonzero")
        _matrix_axes(axes, 0, dim)
    handles, words = grid[0, 0].get_legend_handles_labels()
    figure.legend(handles, words, loc="outside lower center", ncols=2, frameon=False,
                  markerscale=9 / handles[0].get_markersize())  # fmt: skip
    return "Nonzero entries"


KINDS = {"weights": _weights, "blocks": _blocks, "matrices": _matrices}
