"""Pictures of the results. matplotlib is slow to load, so import this only to draw."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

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
_UNDATED = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_LEAST_NAMED_SHARE = 0.005  # of an axis; the labels of smaller contigs would overlap


@contextmanager
def _figure(output: Path, width: float, height: float) -> Iterator[Figure]:
    suffix = output.suffix.lower() if output.suffix.lower() in _UNDATED else ".png"
    # Without parse_math, a $ in a name stays text; with a salt, the same data gives the same SVG.
    with matplotlib.rc_context({"text.parse_math": False, "svg.hashsalt": "gam-tools", "font.size": 9}):
        figure = Figure((width, height), dpi=150, layout="constrained")
        yield figure
        with open_output(output, binary=True) as stream, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a letter that the font lacks is drawn as a box
            figure.savefig(stream, format=suffix[1:], metadata=_UNDATED[suffix])


def plot_linkage(output: Path, matrices: Mapping[str, Floats], contig: str, start: int, stop: int) -> None:
    """NPMI heat maps side by side, on one colour scale."""
    linked = np.concatenate([matrix[np.triu_indices_from(matrix, 1)] for matrix in matrices.values()])
    top = float(np.quantile(linked[linked > 0], 0.99)) if (linked > 0).any() else 1
    colours = matplotlib.colormaps["YlOrRd"].with_extremes(bad="0.8")
    edges = (start / 1e6, stop / 1e6, stop / 1e6, start / 1e6)
    with _figure(output, 4 * len(matrices) + 0.8, 4.2) as figure:
        panels = figure.subplots(1, len(matrices), sharey=True, squeeze=False)[0]
        for axes, (title, matrix) in zip(panels, matrices.items(), strict=True):
            image = axes.imshow(matrix, colours, vmin=0, vmax=top, extent=edges, interpolation="nearest")
            axes.set(title=title, xlabel=f"{contig} (Mb)")
        panels[0].set_ylabel(f"{contig} (Mb)")
        figure.colorbar(image, ax=panels, label="NPMI (grey: window never seen)", shrink=0.8)


def plot_copy_number(output: Path, result: CopyNumber, title: str) -> None:
    """Both haplotypes along the contigs that have any. Shading shows where their colours may swap."""
    bins, copies, phase_set = result.bins, result.copies, result.phase_set
    known = np.flatnonzero(phase_set >= 0)
    contigs, place = np.unique(bins.contig[known], return_inverse=True)
    edges = offsets(bins.lengths[contigs]) / 1e6
    start, stop = (edges[place] + bound[known] / 1e6 for bound in (bins.start, bins.stop))
    changes = np.append(False, (np.diff(phase_set[known]) != 0) & (np.diff(place) == 0))
    names, shaded, shading = NUMBERED, np.cumsum(changes) % 2 == 1, "next phase set"
    if result.is_parental.any():
        names, shaded, shading = PARENTAL, ~result.is_parental[known], "parent unknown"
    top = max(3, np.ceil(np.quantile(copies[:, known], 0.999)) + 0.5)
    with _figure(output, 11, 3.6) as figure:
        axes = figure.subplots()
        size = np.clip(4000 / len(known), 2, 16)
        for label, height, colour in zip(names, np.minimum(copies[:, known], top), _COLOURS, strict=True):
            axes.scatter((start + stop) / 2, height, size, colour, alpha=0.7, lw=0, label=label, clip_on=False)
        if shaded.any():
            spans = list(zip(start[shaded], (stop - start)[shaded], strict=True))
            axes.broken_barh(spans, (0, top), color="0.92", lw=0, zorder=0, label=f"{shading}: colours may swap")
        axes.set(xlim=(0, edges[-1]), ylim=(0, top), ylabel="copies")
        axes.set_title(title, loc="left")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(axis="y", color="0.85")
        axes.set_axisbelow(True)
        if len(contigs) == 1:
            axes.set_xlabel(f"{bins.contigs[contigs[0]]} (Mb)")
        else:
            _name_stretches(axes, edges, [bins.contigs[contig] for contig in contigs])
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, markerscale=6 / size**0.5)


def plot_contacts(output: Path, counts: Ints, edges: Ints, homologs: Sequence[str], title: str) -> None:
    """A contact map in which each homolog is a chromosome of its own. `edges` bounds their rows."""
    with _figure(output, 8.6, 7.6) as figure:
        axes = figure.subplots()
        scale = LogNorm(1, max(10, counts.max()))
        extent = (0, len(counts), len(counts), 0)
        colours = matplotlib.colormaps["YlOrRd"].with_extremes(bad="white")
        image = axes.imshow(counts, colours, norm=scale, extent=extent, interpolation="nearest")
        _name_stretches(axes, edges, homologs, both_axes=True)
        axes.set_title(title, loc="left")
        figure.colorbar(image, label="pairs with both ends phased", shrink=0.6, format="%d")


def _name_stretches(axes: Axes, edges: Floats | Ints, names: Sequence[str], both_axes: bool = False) -> None:
    named = np.flatnonzero(np.diff(edges) >= _LEAST_NAMED_SHARE * edges[-1])
    middles, labels = (edges[named] + edges[named + 1]) / 2, [names[at] for at in named.tolist()]
    borders = np.union1d(edges[named], edges[named + 1])
    axes.set_xticks(middles, labels, rotation=90 if len(named) > 10 else 0)
    axes.vlines(borders, *axes.get_ylim(), color="0.4", lw=0.5)
    if both_axes:
        axes.set_yticks(middles, labels)
        axes.hlines(borders, *axes.get_xlim(), color="0.4", lw=0.5)
