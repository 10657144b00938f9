"""The share of each homolog along each chromosome, and the stretches that are not two equal homologs."""

from gam_tools.model.stretches import Stretch
from gam_tools.report.chromosomes import drawn_lengths
from gam_tools.report.facts import Facts
from gam_tools.report.markup import Markup, bases_text, counted, joined, legend, percent_text, prose, table, tag

_WIDTH, _HEIGHT = 1000, 100
_LEAST_WIDTH = 1.5  # so that a short stretch stays visible
_FEWEST_MOLECULES = 10  # for a bin's share to be worth drawing
_MOST_LISTED = 20
_KINDS = {
    "lost_heterozygosity": ("red", "Lost heterozygosity"),
    "trisomy": ("amber", "Trisomy"),
    "imbalance": ("violet", "Other imbalance"),
    "masked": ("teal", "Masked"),
}


def balance_tracks(facts: Facts) -> Markup:
    lengths = {contig: length for contig, length in drawn_lengths(facts).items() if facts.balance(contig)}
    longest = max(lengths.values(), default=1)
    rows = [[contig, _track(facts, contig, length, _WIDTH / longest)] for contig, length in lengths.items()]
    kinds = {stretch.kind for _, stretch in facts.stretches}
    marks = [(f"{colour}.pale", label.lower()) for kind, (colour, label) in _KINDS.items() if kind in kinds]
    first, second = "one homolog", "the other"
    if facts.is_by_parent:
        first, second = "paternal", "maternal" + ", where the parents orient the block" * (facts.parental_percent < 100)
    return joined(
        [
            tag("div.tracks.wide", table(["Chromosome", f"0 to {bases_text(longest)}"], rows)),
            legend(("blue", first), ("slate", second), *marks),
        ]
    )


def _track(facts: Facts, contig: str, length: int, scale: float) -> Markup:
    marks = [tag("rect.ground", width=round(length * scale, 1), height=_HEIGHT)]
    marks += [_band(stretch, scale) for name, stretch in facts.stretches if name == contig]
    marks.append(tag("path.middle", d=f"M0 {_HEIGHT // 2}H{length * scale:.1f}"))
    bins = [one for one in facts.balance(contig) if one.molecules >= _FEWEST_MOLECULES]
    for colour, zero, way in (("slate", 0, 1), ("blue", _HEIGHT, -1)):
        steps = (
            f"M{one.start * scale:.1f} {zero + way * _HEIGHT * one.share:.0f}H{min(one.end, length) * scale:.1f}"
            for one in bins
        )
        marks.append(tag(f"path.line.{colour}", d="".join(steps)))
    return tag("svg.track.tall", *marks, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", preserveAspectRatio="none")


def _band(stretch: Stretch, scale: float) -> Markup:
    width = max((stretch.end - stretch.start) * scale, _LEAST_WIDTH)
    name = f"rect.bar.pale.{_KINDS[stretch.kind][0]}"
    return tag(name, x=round(stretch.start * scale, 1), width=round(width, 1), height=_HEIGHT)


def stretch_table(facts: Facts) -> Markup:
    """The longest first."""
    stretches = sorted(facts.stretches, key=lambda one: one[1].start - one[1].end)
    rows = [
        [
            f"{contig}:{stretch.start:,}-{stretch.end:,}",
            _KINDS[stretch.kind][1],
            bases_text(stretch.end - stretch.start + 1),
            f"{stretch.sites:,}",
            percent_text(100 * stretch.share) if stretch.share else "",
        ]
        for contig, stretch in stretches[:_MOST_LISTED]
    ]
    parts = [table(["Stretch", "Kind", "Length", "Sites seen", "Commoner haplotype"], rows)] if rows else []
    if more := len(stretches) - len(rows):
        parts.append(tag("p.note", prose(f"And {counted(more, 'shorter one')}; `--stretches` writes all as BED.")))
    return joined(parts)
