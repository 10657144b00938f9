"""Linkage between the windows of a region, for all reads and for each homolog."""

from pathlib import Path

import numpy as np

from gam_tools.errors import UsageError, examples
from gam_tools.formats.gamtools import write_matrix
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.phase_sets import PhaseSets
from gam_tools.homologs.segregation import Segregation
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.regions import Regions

MAX_MATRIX_WINDOWS = 5_000  # a matrix then takes 200 MB


def npmi(positive: Bools) -> Floats:
    """Normalised pointwise mutual information, from a row per window and a column per tube.

    It is log(p(x,y) / p(x) p(y)) / -log p(x,y): -1 for windows never seen together, 1 for those
    always seen together, and NaN for a window never seen.
    """
    seen = positive.astype(np.float32)  # counts stay exact up to 16 million NuPs
    joint = (seen @ seen.T).astype(np.float64) / positive.shape[1]
    marginal = joint.diagonal()
    expected = np.outer(marginal, marginal)
    with np.errstate(divide="ignore", invalid="ignore"):
        linkage = np.log(expected) / np.log(joint) - 1
    return np.select([expected == 0, joint == 0, joint == 1], [np.nan, -1, 1], linkage)


def write_linkage(
    outdir: Path, calls: Segregation, region: Regions, phase: PhaseSets | None
) -> None:
    """Write a matrix for each table, and one picture of them all."""
    from gam_tools.homologs.plots import plot_linkage

    bins = calls.plate.bins
    windows = windows_in(region, bins)
    rows = list(bins.rows(windows))
    (contig, start, _), (_, _, stop) = rows[0], rows[-1]
    titles = ["all reads", *(phase.homolog_names_on(contig) if phase else ())]
    matrices = {}
    for table, (label, title) in enumerate(zip(calls.labels, titles, strict=True)):
        tubes = [np.isin(windows, calls.positive(name, table).window) for name in calls.plate.tubes]
        matrices[title] = npmi(np.array(tubes).T)
        write_matrix(outdir / f"npmi.{label}.{bins.size}.tsv", rows, matrices[title])
    plot_linkage(outdir / f"npmi.{bins.size}.png", matrices, contig, start, stop)


def windows_in(region: Regions, bins: Bins) -> Ints:
    """The windows that the region of --npmi touches."""
    spans = [(number, span) for number, name in enumerate(bins.contigs) for span in region.on(name)]
    if len(spans) != 1 or region.unknown(bins.contigs):
        contigs = examples(bins.contigs)
        raise UsageError(f"--npmi takes one contig or range of {contigs}, not {region}")
    contig, (first, last) = spans[0]
    if first > bins.lengths[contig]:
        raise UsageError(f"--npmi {region} starts past the contig's end, {bins.lengths[contig]:,}")
    first_window, last_window = bins.containing(contig, np.array([first - 1, last - 1])).tolist()
    count = last_window - first_window + 1
    if count > MAX_MATRIX_WINDOWS:
        size = f"{count:,} windows of {bins.size:,} bp"
        raise UsageError(f"--npmi {region} has {size}, and the limit is {MAX_MATRIX_WINDOWS:,}")
    return np.arange(first_window, last_window + 1)
