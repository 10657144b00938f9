"""Each homolog's share along the chromosomes, and the stretches where they are not equal."""

from gam_tools.model.stretches import Stretch
from gam_tools.report.chromosomes import drawn_lengths
from gam_tools.report.facts import Facts
from gam_tools.report.markup import (
    Markup,
    bases_text,
    counted,
    joined,
    legend,
    note,
    percent_text,
    table,
    tag,
    track,
)

_WIDTH, _HEIGHT = 1000, 100  # of the longest track, in the units of its SVG
_LEAST_WIDTH = 1.5  # so that a short stretch stays visible
_FEWEST_MOLECULES = 10  # for a bin's share to be worth drawing
_MOST_LISTED = 20  # stretches; about a screen
_COLOUR_AND_LABEL = {
    "lost_heterozygosity": ("red", "Lost heterozygosity"),
    "trisomy": ("amber", "Trisomy"),
    "imbalance": ("violet", "Other imbalance"),
    "masked": ("teal", "Masked"),
}


def balance_tracks(facts: Facts) -> Markup:
    lengths = {name: length for name, length in drawn_lengths(facts).items() if facts.balance(name)}
    longest = max(lengths.values(), default=1)
    scale = _WIDTH / longest
    rows = [[contig, _track(facts, contig, length, scale)] for contig, length in lengths.items()]
    tracks = table(["Chromosome", f"0 to {bases_text(longest)}"], rows)
    return joined([tag("div.tracks.wide", tracks), _legend(facts)])


def _legend(facts: Facts) -> Markup:
    first, second = "one homolog", "the other"
    if facts.is_by_parent:
        first, second = "paternal", "maternal"
        if facts.parental_percent < 100:
            second += ", where the parents orient the block"
    kinds = {stretch.kind for _, stretch in facts.stretches}
    bands = [
        (f"{colour}.pale", label.lower())
        for kind, (colour, label) in _COLOUR_AND_LABEL.items()
        if kind in kinds
    ]
    return legend(("blue", first), ("slate", second), *bands)


def _track(facts: Facts, contig: str, length: int, scale: float) -> Markup:
    marks = [tag("rect.ground", width=round(length * scale, 1), height=_HEIGHT)]
    marks += [_band(stretch, scale) for name, stretch in facts.stretches if name == contig]
    marks.append(tag("path.middle", d=f"M0 {_HEIGHT // 2}H{length * scale:.1f}"))
    first_line = second_line = ""
    for start, end, share, molecules in facts.balance(contig):
        if molecules >= _FEWEST_MOLECULES:
            left, right = start * scale, min(end, length) * scale
            # In SVG, y runs downwards.
            first_line += f"M{left:.1f} {_HEIGHT - _HEIGHT * share:.0f}H{right:.1f}"
            second_line += f"M{left:.1f} {_HEIGHT * share:.0f}H{right:.1f}"
    marks += [tag("path.line.slate", d=second_line), tag("path.line.blue", d=first_line)]
    return track("svg.track.tall", marks, _WIDTH, _HEIGHT)


def _band(stretch: Stretch, scale: float) -> Markup:
    colour, _ = _COLOUR_AND_LABEL[stretch.kind]
    left = stretch.start * scale
    width = max((stretch.end - stretch.start) * scale, _LEAST_WIDTH)
    return tag(f"rect.bar.pale.{colour}", x=round(left, 1), width=round(width, 1), height=_HEIGHT)


def stretch_table(facts: Facts) -> Markup:
    if not facts.stretches:
        return Markup()
    longest_first = sorted(facts.stretches, key=lambda pair: pair[1].start - pair[1].end)
    rows = [_stretch_row(contig, stretch) for contig, stretch in longest_first[:_MOST_LISTED]]
    parts = [table(["Stretch", "Kind", "Length", "Sites seen", "Major haplotype"], rows)]
    if more := len(longest_first) - len(rows):
        parts.append(note(f"And {counted(more, 'shorter one')}; `--stretches` writes all as BED."))
    return joined(parts)


def _stretch_row(contig: str, stretch: Stretch) -> list[str]:
    _, label = _COLOUR_AND_LABEL[stretch.kind]
    return [
        f"{contig}:{stretch.start:,}-{stretch.end:,}",
        label,
        bases_text(stretch.end - stretch.start + 1),
        f"{stretch.sites:,}",
        percent_text(100 * stretch.share) if stretch.share else "",
    ]
