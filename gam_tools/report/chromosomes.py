"""The blocks along each chromosome, drawn in a fixed number of steps however many there are."""

import numpy as np

from gam_tools.evaluation.evaluate import counted_sites
from gam_tools.model.arrays import Floats, Ints, best_of_each
from gam_tools.model.phasing import Phasing
from gam_tools.model.sites import Sites
from gam_tools.report.facts import Facts
from gam_tools.report.markup import Markup, bases_text, counted, joined, legend, percent_text, table, tag

_MOST_CONTIGS = 40
_STEPS = 160  # along the longest contig
_HEIGHT = 20
_LARGEST, _EVEN, _ODD, _MIXED = _COLOURS = ("blue", "amber", "teal", "violet")
_LEGEND = legend(
    (_LARGEST, "largest block"),
    (f"{_EVEN} {_ODD}", "other blocks, alternating"),
    (_MIXED, "many small blocks"),
    ("grey", "unphased, or no sites"),
)


def drawn_lengths(facts: Facts) -> dict[str, int]:
    """Of the contigs with most sites, in the VCF's order."""
    blocks, variants = facts.evaluation.blocks, facts.variants
    shown = set(sorted(blocks, key=lambda contig: -blocks[contig].sites)[:_MOST_CONTIGS])
    return {
        contig: max(variants.lengths.get(contig) or 1, int(variants.contigs[contig].sites.pos[-1]))
        for contig in blocks
        if contig in shown
    }


def chromosome_table(facts: Facts) -> Markup:
    lengths = drawn_lengths(facts)
    step = max(lengths.values()) / _STEPS
    rows = [
        [contig, _track(*counted_sites(facts.variants, contig), length, step), *_cells(facts, contig)]
        for contig, length in lengths.items()
    ]
    if rest := [contig for contig in facts.evaluation.blocks if contig not in lengths]:
        rows.append([counted(len(rest), "other"), "", *_cells(facts, *rest)])
    columns = ["Chromosome", f"0 to {bases_text(step * _STEPS)}", "Sites", "Phased", "Blocks", "In largest"]
    columns += ["Switch errors", "Global agreement"] * facts.has_accuracy
    return joined([tag("div.tracks", table(columns, rows)), _LEGEND])


def _cells(facts: Facts, *contigs: str) -> list[str]:
    metrics = facts.evaluation.metrics(*contigs)
    shares = ["largest_block_percent", *["switch_percent", "global_agreement_percent"] * facts.has_accuracy]
    return [
        f"{metrics['sites']:,}",
        percent_text(metrics["phased_percent"]),
        f"{metrics['blocks']:,}",
        *(percent_text(metrics[name]) for name in shares),
    ]


def _track(sites: Sites, phasing: Phasing, length: int, step: float) -> Markup:
    """A bar per step: its height is the share of sites phased there, and its colour tells their main block."""
    at = np.minimum(sites.pos // step, _STEPS - 1).astype(np.int64)
    paths = dict.fromkeys(_COLOURS, "")
    if phasing.phased.any():
        steps, colours, shares = _bars(at, phasing)
        for x, colour, height in zip(steps.tolist(), colours, np.ceil(_HEIGHT * shares).astype(int), strict=True):
            paths[colour] += f"M{x} {_HEIGHT}h1v-{height}h-1"
    marks = [tag(f"path.bar.{colour}", d=path) for colour, path in paths.items() if path]
    ground = tag("rect.bar.grey", width=max(1, np.ceil(round(length / step, 6))), height=_HEIGHT)
    return tag("svg.track", ground, *marks, viewBox=f"0 0 {_STEPS} {_HEIGHT}", preserveAspectRatio="none")


def _bars(at: Ints, phasing: Phasing) -> tuple[Ints, list[str], Floats]:
    """The steps that hold a phased site, with their colours and heights."""
    keys, count = np.unique((at << 32 | phasing.block)[phasing.phased], return_counts=True)
    main = best_of_each(keys >> 32, count)
    steps, block = np.divmod(keys[main], 1 << 32)
    phased = np.bincount(at[phasing.phased])[steps]
    in_turn = np.where(np.unique(block, return_inverse=True)[1] % 2, _ODD, _EVEN)
    colours = np.select(
        [3 * count[main] < phased, block == phasing.block_sizes().argmax()], [_MIXED, _LARGEST], in_turn
    )
    return steps, colours.tolist(), phased / np.bincount(at)[steps]
