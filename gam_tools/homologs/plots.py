"""Pictures of the results. matplotlib is slow to load, so import this only to draw."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gam_tools.homologs.copy_number import CopyNumber
from gam_tools.homologs.phase_sets import NUMBERED, PARENTAL
from gam_tools.model.arrays import Floats, Ints, offsets
from gam_tools.streams.output import open_output

_COLOURS = ("#0072b2", "#d55e00")  # told apart by colour-blind readers too
# The metadata that keeps the date out of each format, so that the same data gives the same file.
_UNDATED = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_LEAST_NAMED_SHARE = 0.005  # of an axis; the labels of smaller contigs would overlap


@contextmanager
def _figure(output: Path, width: float, height: float) -> Iterator[Figure]:
    suffix = output.suffix.lower() if output.suffix.lower() in _UNDATED else ".png"
    style: dict[Any, Any] = {
        "text.parse_math": False,  # a $ in a name stays text
        "svg.hashsalt": "gam-tools",  # the ids in an SVG are otherwise random
        "font.size": 9,
    }
    with matplotlib.rc_context(style):
        figure = Figure((width, height), dpi=150, layout="constrained")
        yield figure
        with open_output(output, binary=True) as stream, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
            figure.savefig(stream, format=suffix[1:], metadata=_UNDATED[suffix])


def plot_linkage(
    output: Path, matrices: Mapping[str, Floats], contig: str, start: int, stop: int
) -> None:
    """NPMI heat maps side by side, on one colour scale."""
    pairs = [matrix[np.triu_indices_from(matrix, 1)] for matrix in matrices.values()]
    linked = np.concatenate([values[values > 0] for values in pairs])
    top = float(np.quantile(linked, 0.99)) if len(linked) else 1  # outliers would flatten the rest
    colours = matplotlib.colormaps["YlOrRd"].with_extremes(bad="0.8")
    extent = (start / 1e6, stop / 1e6, stop / 1e6, start / 1e6)
    with _figure(output, 4 * len(matrices) + 0.8, 4.2) as figure:
        panels = figure.subplots(1, len(matrices), sharey=True, squeeze=False)[0]
        for axes, (title, matrix) in zip(panels, matrices.items(), strict=True):
            image = axes.imshow(
                matrix, colours, vmin=0, vmax=top, extent=extent, interpolation="nearest"
            )
            axes.set(title=title, xlabel=f"{contig} (Mb)")
        panels[0].set_ylabel(f"{contig} (Mb)")
        label = "Linkage, as NPMI (grey: window never seen)"
        figure.colorbar(image, ax=panels, label=label, shrink=0.8)


def plot_copy_number(output: Path, result: CopyNumber, title: str) -> None:
    """Both haplotypes along the contigs that have any. Shading shows where colours may swap."""
    bins = result.bins
    drawn = np.flatnonzero(result.phase_set >= 0)
    copies = result.copies[:, drawn]
    # The contigs lie end to end on an axis in Mb.
    contigs, contig_rank = np.unique(bins.contig[drawn], return_inverse=True)
    edges = offsets(bins.lengths[contigs]) / 1e6
    start = edges[contig_rank] + bins.start[drawn] / 1e6
    stop = edges[contig_rank] + bins.stop[drawn] / 1e6

    if result.is_parental.any():
        names, shading = PARENTAL, "parent unknown"
        is_shaded = ~result.is_parental[drawn]
    else:
        names, shading = NUMBERED, "next phase set"
        set_changes = (np.diff(result.phase_set[drawn]) != 0) & (np.diff(contig_rank) == 0)
        is_shaded = offsets(set_changes) % 2 == 1

    top = max(3, np.ceil(np.quantile(copies, 0.999)) + 0.5)  # higher bins are drawn at the top
    dot_size = np.clip(4000 / len(drawn), 2, 16)  # smaller as the bins crowd
    middle = (start + stop) / 2
    with _figure(output, 11, 3.6) as figure:
        axes = figure.subplots()
        for name, y, colour in zip(names, np.minimum(copies, top), _COLOURS, strict=True):
            axes.scatter(middle, y, dot_size, colour, alpha=0.7, lw=0, label=name, clip_on=False)
        if is_shaded.any():
            spans = list(zip(start[is_shaded], (stop - start)[is_shaded], strict=True))
            label = f"{shading}: colours may swap"
            axes.broken_barh(spans, (0, top), color="0.92", lw=0, zorder=0, label=label)
        axes.set(xlim=(0, edges[-1]), ylim=(0, top), ylabel="copies")
        axes.set_title(title, loc="left")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(axis="y", color="0.85")
        axes.set_axisbelow(True)
        if len(contigs) == 1:
            axes.set_xlabel(f"{bins.contigs[contigs[0]]} (Mb)")
        else:
            _label_sections(axes, edges, [bins.contigs[contig] for contig in contigs])
        zoom = 6 / dot_size**0.5  # the legend's dots are 6 points across, whatever the others are
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, markerscale=zoom
        )


def plot_contacts(
    output: Path, counts: Ints, edges: Ints, homologs: Sequence[str], title: str
) -> None:
    """A contact map with each homolog as a chromosome of its own. `edges` bounds their rows."""
    with _figure(output, 8.6, 7.6) as figure:
        axes = figure.subplots()
        scale = LogNorm(1, max(10, counts.max()))
        extent = (0, len(counts), len(counts), 0)
        colours = matplotlib.colormaps["YlOrRd"].with_extremes(bad="white")
        image = axes.imshow(counts, colours, norm=scale, extent=extent, interpolation="nearest")
        _label_sections(axes, edges, homologs, both_axes=True)
        axes.set_title(title, loc="left")
        figure.colorbar(image, label="pairs with both ends phased", shrink=0.6, format="%d")


def _label_sections(
    axes: Axes, edges: Floats | Ints, names: Sequence[str], both_axes: bool = False
) -> None:
    """Name the sections of an axis, such as contigs, and draw lines between them."""
    named = np.flatnonzero(np.diff(edges) >= _LEAST_NAMED_SHARE * edges[-1])
    middles = (edges[named] + edges[named + 1]) / 2
    labels = [names[section] for section in named.tolist()]
    borders = np.union1d(edges[named], edges[named + 1])
    axes.set_xticks(middles, labels, rotation=90 if len(named) > 10 else 0)
    axes.vlines(borders, *axes.get_ylim(), color="0.4", lw=0.5)
    if both_axes:
        axes.set_yticks(middles, labels)
        axes.hlines(borders, *axes.get_xlim(), color="0.4", lw=0.5)
