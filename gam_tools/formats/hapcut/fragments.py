"""HapCUT2's fragment files, with lines of `B name [type mate2 insert] start alleles ... quals`."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools import limits
from gam_tools.formats.columns import joined_rows
from gam_tools.formats.hapcut.fragment_lines import (
    HIC,
    ORDINARY,
    PHRED_OFFSET,
    TEN_X,
    Alleles,
    FragmentLines,
    parse_fragments,
)
from gam_tools.model.arrays import Ints, Texts, joined_tables, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import match_contigs
from gam_tools.model.dataset import Dataset
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.streams.output import open_text_output
from gam_tools.streams.source import Source
from gam_tools.streams.text import first_lines

log = logging.getLogger(__name__)

_UNSTATED_QUALITY = 20  # written where only the counts are known: the usual floor of a base
_HIGHEST_QUALITY = ord("~") - PHRED_OFFSET
_FIRST_LINE = re.compile(rb"\s*\d+\s+\S+\s+(?:[012]\s+\S+\s+-?\d+\s+)?\d+\s+[01]+\s+\S")


def is_fragment_file(source: Source) -> bool:
    lines = (line for line in first_lines(source) if line.strip() and not line.startswith(b"#"))
    return bool(_FIRST_LINE.match(next(lines, b"")))


def read_fragments(
    source: Source, variants: Variants, assay: Assay | None, name: str, molecule_gap: int = 20_000
) -> Dataset[Observations]:
    """
    Args:
        assay: Of the lines that are not marked as Hi-C or 10x. The default is long reads.
        name: Goes before each molecule's name, which keeps the molecules of several files apart.
        molecule_gap: Bases between two sites of one barcode that start a new molecule.
    """
    fragments, alleles = parse_fragments(source, variants)
    molecules = _molecules(fragments, Assay.LONG if assay is None else assay, name)
    _warn_of_strays(source, variants, alleles)
    alleles_on = _by_contig(alleles, variants)

    def load(contig: str, _threads: int) -> Observations:
        observations = _observations(
            variants.contigs[contig], alleles_on[contig], molecules, fragments, molecule_gap
        )
        sizes = len(observations.sites), len(observations.molecules), len(observations)
        limits.check_contig(source, contig, *sizes)
        return observations

    contigs = tuple(contig for contig in alleles_on if len(alleles_on[contig]))
    return Dataset(source.name, variants.provenance(), contigs, load)


def _by_contig(alleles: Alleles, variants: Variants) -> dict[str, Alleles]:
    if len(variants.contigs) == 1:
        return dict.fromkeys(variants.contigs, alleles)
    alleles = alleles[np.argsort(alleles.record, kind="stable")]
    alleles_on = {}
    for name, contig in variants.contigs.items():
        first, last = contig.records.index[[0, -1]]
        start, stop = alleles.record.searchsorted(first), alleles.record.searchsorted(last, "right")
        alleles_on[name] = alleles[start:stop]
    return alleles_on


def _warn_of_strays(source: Source, variants: Variants, alleles: Alleles) -> None:
    is_het = np.zeros(variants.record_count, bool)
    for contig in variants.contigs.values():
        is_het[contig.records.index] = True
    if variants.regions is None and (strays := np.sum(~is_het[alleles.record])):
        log.warning(
            "%s: left out %s of %s alleles, on records of %s that cannot be phased; "
            "if many, it is the wrong VCF",
            source,
            f"{strays:,}",
            f"{len(alleles):,}",
            variants.name,
        )


def _molecules(fragments: FragmentLines, assay: Assay, prefix: str) -> Molecules:
    """One per line. Lines of one name are numbered by content, so their order does not matter."""
    order = np.lexsort((fragments.checksum, fragments.name))
    place = np.arange(len(order))
    repeat = np.empty(len(order), np.int64)
    repeat[order] = place - np.maximum.accumulate(place * starts_of_runs(fragments.name[order]))
    repeat[fragments.has_barcode] = 0
    names = np.strings.add(f"{prefix}:".encode(errors="replace") if prefix else b"", fragments.name)
    if repeat.any():
        names = np.where(repeat > 0, _numbered(names, repeat + 1), names)
    assays = np.zeros(3, np.uint8)
    assays[[ORDINARY, HIC, TEN_X]] = assay, Assay.HIC, Assay.LINKED
    return Molecules(names, assays[fragments.kind], fragments.insert_size)


def _numbered(names: Texts, numbers: Ints) -> Texts:
    """No name in the file holds a space, so these are new."""
    digits = len(str(numbers.max()))
    return np.strings.add(np.strings.add(names, b" "), numbers.astype(f"S{digits}"))


def _observations(
    contig: ContigVariants,
    alleles: Alleles,
    molecules: Molecules,
    fragments: FragmentLines,
    gap: int,
) -> Observations:
    records = contig.records
    record = np.minimum(np.searchsorted(records.index, alleles.record), len(records.index) - 1)
    known = (records.index[record] == alleles.record) & contig.usable[records.site[record]]
    alleles, record = alleles[known], record[known]
    site = records.site[record]
    is_alt = alleles.allele ^ (records.ref_number > records.alt_number)[record]
    lines, molecule = np.unique(alleles.fragment, return_inverse=True)
    molecules = molecules[lines]
    if (linked := np.flatnonzero(fragments.has_barcode[alleles.fragment])).size:
        molecules = _join_by_barcode(molecules, molecule, linked, contig.sites.pos[site], gap)
    values = (~is_alt).view(np.uint8), is_alt.view(np.uint8), alleles.quality, alleles.part
    return Observations.from_rows(contig.sites, molecules, molecule, site, *values)


def _join_by_barcode(
    lines: Molecules, molecule: Ints, linked: Ints, pos: Ints, gap: int
) -> Molecules:
    """Add a molecule per stretch of a barcode, and point the `linked` rows' `molecule` at it."""
    barcode = lines.distinct()[1][molecule]
    linked = linked[np.lexsort((pos[linked], barcode[linked]))]
    first = starts_of_runs(barcode[linked])
    first[1:] |= np.diff(pos[linked]) > gap
    first_rows = linked[first]
    names = np.strings.add(_numbered(lines.name[molecule[first_rows]], pos[first_rows]), b"+")
    molecule[linked] = len(lines) + np.cumsum(first) - 1
    return joined_tables([lines, Molecules.named(names, Assay.LINKED)])


def write_fragments(
    output: Path, dataset: Dataset[Observations], variants: Variants, new_format: bool
) -> None:
    """Molecules of two sites or more, by their first site. A site shows its commoner allele."""
    lengths = dict.fromkeys(dataset.contigs)
    matched = match_contigs(lengths, dataset.name, variants.lengths, variants.name)
    name_in_dataset = {in_vcf: name for name, in_vcf in matched.items()}
    with open_text_output(output) as stream:
        for name, contig in variants.contigs.items():
            if name in name_in_dataset:
                observations = _linking(dataset[name_in_dataset[name]], contig)
                stream.writelines(_lines(observations, contig, new_format))


def _linking(observations: Observations, contig: ContigVariants) -> Observations:
    """Those that favour an allele of a known site, in molecules that have two or more such."""
    is_known = contig.sites.find(observations.sites) >= 0
    is_clear = is_known[observations.site] & (observations.ref_count != observations.alt_count)
    clear_sites = np.bincount(observations.molecule, is_clear, len(observations.molecules))
    return observations.select(is_clear & (clear_sites > 1)[observations.molecule])


def _lines(observations: Observations, contig: ContigVariants, new_format: bool) -> Iterator[bytes]:
    records, molecule = contig.records, observations.molecule
    first_record = np.unique(records.site, return_index=True)[1]
    record = first_record[contig.sites.find(observations.sites)][observations.site]
    order = np.lexsort((record, molecule))  # at one position, records and sites may differ in order
    index = records.index[record[order]].astype(np.int64) + 1
    is_alt = observations.alt_count > observations.ref_count
    allele = is_alt ^ (records.ref_number > records.alt_number)[record]
    quality = np.minimum(observations.quality, _HIGHEST_QUALITY)
    letters = (np.where(quality, quality, _UNSTATED_QUALITY) + PHRED_OFFSET).astype(np.uint8)

    starts_run = starts_of_runs(molecule, index - np.arange(len(index)))
    spaced_index = np.strings.add(np.strings.add(b" ", index.astype("S10")), b" ")
    run_head = np.where(starts_run, spaced_index, b"")
    line_end = np.where(np.roll(starts_of_runs(molecule), -1), b"\n", b"")
    runs = joined_rows([run_head, allele[order].view(np.uint8), line_end], b"", b"").split(b"\n")
    qualities = joined_rows([letters[order].view("S1"), line_end], b"", b"").split(b"\n")
    counts = np.bincount(molecule[starts_run]).tolist()
    names = [b"_".join(name.split()) for name in observations.molecules.name.tolist()]
    marks = [b""] * len(names)
    if new_format:
        marks = _marks(observations, index, observations.part[order])
    for at in np.argsort(index[observations.start[:-1]], kind="stable").tolist():
        yield b"%d %s%s%s %s\n" % (counts[at], names[at], marks[at], runs[at], qualities[at])


def _marks(observations: Observations, index: Ints, part: Ints) -> list[bytes]:
    """The new format's three fields. It knows two mates, so a third part goes with the second."""
    molecules, molecule = observations.molecules, observations.molecule
    marks = np.where(molecules.assay == Assay.HIC, b" 1 -1 -1", b" 0 -1 -1").tolist()
    later = np.flatnonzero(part != part[observations.start[molecule]])
    for at in later[starts_of_runs(molecule[later])].tolist():
        marks[molecule[at]] = b" 1 %d %d" % (index[at], molecules.insert_size[molecule[at]])
    return marks
