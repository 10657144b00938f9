"""The blocks along each chromosome, drawn as a fixed number of bars however many there are."""

import numpy as np

from gam_tools.evaluation.evaluate import counted_sites
from gam_tools.model.arrays import Floats, Ints, best_of_each
from gam_tools.model.phasing import Phasing
from gam_tools.model.sites import Sites
from gam_tools.report.facts import Facts
from gam_tools.report.markup import (
    Markup,
    bases_text,
    counted,
    joined,
    legend,
    percent_text,
    table,
    tag,
    track,
)

_MOST_CONTIGS = 40  # enough for the chromosomes of most species, without their scaffolds
_BARS = 160  # along the longest contig, which makes each a few pixels wide
_HEIGHT = 20  # of a full bar, in the units of its SVG
_LARGEST, _EVEN, _ODD, _MIXED = _COLOURS = ("blue", "amber", "teal", "violet")
_LEGEND = legend(
    (_LARGEST, "largest block"),
    (f"{_EVEN} {_ODD}", "other blocks, alternating"),
    (_MIXED, "many small blocks"),
    ("grey", "unphased, or no sites"),
)


def drawn_lengths(facts: Facts) -> dict[str, int]:
    """The lengths of the contigs with most sites, in the VCF's order."""
    blocks, variants = facts.evaluation.blocks, facts.variants
    shown = set(sorted(blocks, key=lambda contig: -blocks[contig].sites)[:_MOST_CONTIGS])
    lengths = {}
    for contig in blocks:
        if contig in shown:
            last_site = int(variants.contigs[contig].sites.pos[-1])
            lengths[contig] = max(variants.lengths.get(contig) or 1, last_site)
    return lengths


def chromosome_table(facts: Facts) -> Markup:
    lengths = drawn_lengths(facts)
    longest = max(lengths.values())
    rows = []
    for contig, length in lengths.items():
        sites, phasing = counted_sites(facts.variants, contig)
        picture = _track(sites, phasing, length, bar_bases=longest / _BARS)
        rows.append([contig, picture, *_cells(facts, contig)])
    if others := [contig for contig in facts.evaluation.blocks if contig not in lengths]:
        rows.append([counted(len(others), "other"), "", *_cells(facts, *others)])
    extent = f"0 to {bases_text(longest)}"
    columns = ["Chromosome", extent, "Sites", "Phased", "Blocks", "In largest block"]
    if facts.has_accuracy:
        columns += ["Switch errors", "Global agreement"]
    return joined([tag("div.tracks", table(columns, rows)), _LEGEND])


def _cells(facts: Facts, *contigs: str) -> list[str]:
    metrics = facts.evaluation.metrics(*contigs)
    cells = [
        f"{metrics['sites']:,}",
        percent_text(metrics["phased_percent"]),
        f"{metrics['blocks']:,}",
        percent_text(metrics["largest_block_percent"]),
    ]
    if facts.has_accuracy:
        cells.append(percent_text(metrics["switch_percent"]))
        cells.append(percent_text(metrics["global_agreement_percent"]))
    return cells


def _track(sites: Sites, phasing: Phasing, length: int, bar_bases: float) -> Markup:
    """A bar's height is the share of its sites that are phased; its colour is their main block."""
    site_bar = np.minimum(sites.pos // bar_bases, _BARS - 1).astype(np.int64)
    paths = dict.fromkeys(_COLOURS, "")
    if phasing.phased.any():
        bars, colours, shares = _bars(site_bar, phasing)
        heights = np.ceil(_HEIGHT * shares).astype(int)
        for x, colour, height in zip(bars.tolist(), colours, heights, strict=True):
            paths[colour] += f"M{x} {_HEIGHT}h1v-{height}h-1"
    width = np.ceil(round(length / bar_bases, 6))  # so that rounding error adds no bar
    marks = [tag("rect.bar.grey", width=max(1, width), height=_HEIGHT)]
    marks += [tag(f"path.bar.{colour}", d=path) for colour, path in paths.items() if path]
    return track("svg.track", marks, _BARS, _HEIGHT)


def _bars(site_bar: Ints, phasing: Phasing) -> tuple[Ints, list[str], Floats]:
    """The bars that hold a phased site, their colours, and their shares of phased sites."""
    phased_bar, phased_block = site_bar[phasing.phased], phasing.block[phasing.phased]
    bar_and_block, sites = np.unique(phased_bar << 32 | phased_block, return_counts=True)
    main = best_of_each(bar_and_block >> 32, sites)
    bars, main_block = np.divmod(bar_and_block[main], 1 << 32)
    phased_sites = np.bincount(phased_bar)[bars]

    is_mixed = 3 * sites[main] < phased_sites  # no block holds even a third
    is_largest = main_block == phasing.block_sizes().argmax()
    _, block_rank = np.unique(main_block, return_inverse=True)
    alternating = np.where(block_rank % 2, _ODD, _EVEN)
    colours = np.select([is_mixed, is_largest], [_MIXED, _LARGEST], alternating)
    return bars, colours.tolist(), phased_sites / np.bincount(site_bar)[bars]
