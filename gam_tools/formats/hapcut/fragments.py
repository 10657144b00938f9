"""HapCUT2's fragment files: `B name [type mate2 insert] start alleles ... qualities`, a fragment a line."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools import limits
from gam_tools.formats.columns import joined_rows
from gam_tools.formats.hapcut.fragment_lines import HIC, ORDINARY, TEN_X, Alleles, FragmentLines, parse_fragments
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

_UNSTATED_QUALITY = 20  # written where only the counts are known
_HIGHEST_QUALITY = ord("~") - 33
_FIRST_LINE = re.compile(rb"\s*[0-9]+\s+\S+\s+(?:[012]\s+\S+\s+-?[0-9]+\s+)?[0-9]+\s+[01]+\s+\S")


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
    alleles = alleles[np.argsort(alleles.record, kind="stable")] if len(variants.contigs) > 1 else alleles
    shares = {}
    for contig, own in variants.contigs.items():
        bounds = own.records.index[[0, -1]] + np.array([0, 1], np.int32)
        shares[contig] = (
            alleles[slice(*np.searchsorted(alleles.record, bounds))] if len(variants.contigs) > 1 else alleles
        )
    _warn_of_strays(source, variants, alleles)

    def load(contig: str, _threads: int) -> Observations:
        found = _observations(variants.contigs[contig], shares[contig], molecules, fragments, molecule_gap)
        limits.check_contig(source, contig, len(found.sites), len(found.molecules), len(found))
        return found

    return Dataset(source.name, variants.provenance(), tuple(contig for contig in shares if len(shares[contig])), load)


def _warn_of_strays(source: Source, variants: Variants, alleles: Alleles) -> None:
    is_het = np.zeros(variants.record_count, bool)
    for contig in variants.contigs.values():
        is_het[contig.records.index] = True
    if variants.regions is None and (strays := np.sum(~is_het[alleles.record])):
        log.warning(
            "%s: left out %s of %s alleles, on records of %s that cannot be phased; if many, it is the wrong VCF",
            source,
            f"{strays:,}",
            f"{len(alleles):,}",
            variants.name,
        )


def _molecules(fragments: FragmentLines, assay: Assay, prefix: str) -> Molecules:
    """One per line. Lines of one name are numbered by their content, so that their order does not matter."""
    order = np.lexsort((fragments.checksum, fragments.name))
    place = np.arange(len(order))
    repeat = np.empty(len(order), np.int64)
    repeat[order] = place - np.maximum.accumulate(place * starts_of_runs(fragments.name[order]))
    repeat[fragments.has_barcode] = 0
    names = np.strings.add(f"{prefix}:".encode(errors="replace") if prefix else b"", fragments.name)
    if repeat.any():
        names = np.where(repeat > 0, _numbered(names, repeat + 1), names)
    assays = np.array([{ORDINARY: assay, HIC: Assay.HIC, TEN_X: Assay.LINKED}[kind] for kind in range(3)], np.uint8)
    return Molecules(names, assays[fragments.kind], fragments.insert_size)


def _numbered(names: Texts, numbers: Ints) -> Texts:
    """No name in the file holds a space, so these are new."""
    return np.strings.add(np.strings.add(names, b" "), numbers.astype(f"S{len(str(numbers.max()))}"))


def _observations(
    contig: ContigVariants, alleles: Alleles, molecules: Molecules, fragments: FragmentLines, gap: int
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
    counts = ((~is_alt).view(np.uint8), is_alt.view(np.uint8))
    return Observations.from_rows(contig.sites, molecules, molecule, site, *counts, alleles.quality, alleles.part)


def _join_by_barcode(lines: Molecules, molecule: Ints, linked: Ints, pos: Ints, gap: int) -> Molecules:
    """Add a molecule for each stretch of one barcode, and point `molecule` at it for the rows in `linked`."""
    barcode = lines.distinct()[1][molecule]
    linked = linked[np.lexsort((pos[linked], barcode[linked]))]
    first = starts_of_runs(barcode[linked])
    first[1:] |= np.diff(pos[linked]) > gap
    names = np.strings.add(_numbered(lines.name[molecule[linked[first]]], pos[linked[first]]), b"+")
    molecule[linked] = len(lines) + np.cumsum(first) - 1
    return joined_tables([lines, Molecules.named(names, Assay.LINKED)])


def write_fragments(output: Path, dataset: Dataset[Observations], variants: Variants, new_format: bool) -> None:
    """Molecules that show two sites or more, by their first site. A site counts with its commoner allele."""
    matched = match_contigs(dict.fromkeys(dataset.contigs), dataset.name, variants.lengths, variants.name)
    theirs = {ours: contig for contig, ours in matched.items()}
    with open_text_output(output) as stream:
        for contig, own in variants.contigs.items():
            if contig in theirs:
                stream.writelines(_lines(dataset[theirs[contig]], own, new_format))


def _lines(found: Observations, contig: ContigVariants, new_format: bool) -> Iterator[bytes]:
    records = contig.records
    first_record = np.unique(records.site, return_index=True)[1]
    told = (contig.sites.find(found.sites) >= 0)[found.site] & (found.ref_count != found.alt_count)
    found = found.select(told & (np.bincount(found.molecule, told, len(found.molecules)) > 1)[found.molecule])
    record = first_record[contig.sites.find(found.sites)][found.site]
    order = np.lexsort((record, found.molecule))  # records at one position need not be in the order of their sites
    index, start = records.index[record[order]].astype(np.int64) + 1, found.start[:-1]
    allele = ((found.alt_count > found.ref_count) ^ (records.ref_number > records.alt_number)[record])[order]
    quality = np.where(found.quality, np.minimum(found.quality, _HIGHEST_QUALITY), _UNSTATED_QUALITY)[order]
    starts_run = starts_of_runs(found.molecule, index - np.arange(len(index)))
    lead = np.where(starts_run, np.strings.add(np.strings.add(b" ", index.astype("S10")), b" "), b"")
    end = np.where(np.roll(starts_of_runs(found.molecule), -1), b"\n", b"")
    runs = joined_rows([lead, allele.view(np.uint8), end], b"", b"").split(b"\n")
    qualities = joined_rows([(quality + 33).astype(np.uint8).view("S1"), end], b"", b"").split(b"\n")
    counts = np.bincount(found.molecule[starts_run]).tolist()
    marks = _marks(found, index, found.part[order]) if new_format else [b""] * len(start)
    names = [b"_".join(name.split()) for name in found.molecules.name.tolist()]
    for at in np.argsort(index[start], kind="stable").tolist():
        yield b"%d %s%s%s %s\n" % (counts[at], names[at], marks[at], runs[at], qualities[at])


def _marks(found: Observations, index: Ints, part: Ints) -> list[bytes]:
    """The new format's three fields. It knows two mates, so a third part goes with the second."""
    marks = np.where(found.molecules.assay == Assay.HIC, b" 1 -1 -1", b" 0 -1 -1").tolist()
    later = np.flatnonzero(part != part[found.start[found.molecule]])
    for at in later[starts_of_runs(found.molecule[later])].tolist():
        molecule = found.molecule[at]
        marks[molecule] = b" 1 %d %d" % (index[at], found.molecules.insert_size[molecule])
    return marks
