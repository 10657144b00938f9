"""A copy of a VCF in which only FORMAT and one sample's column change."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from gam_tools import __version__
from gam_tools.errors import DataError, UsageError
from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.calls import Calls, heterozygous
from gam_tools.formats.vcf.file import CHROM_COLUMN, FORMAT_COLUMN, POS_COLUMN, Batch, VcfFile
from gam_tools.formats.vcf.header import by_parent_line
from gam_tools.formats.vcf.rewriting import NewCalls, rewritten_lines
from gam_tools.model.arrays import Bools, places_by_value
from gam_tools.model.regions import Regions
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.parallel import ordered_map
from gam_tools.streams.bgzf import END_OF_FILE, bgzf_blocks
from gam_tools.streams.output import (
    is_bgzipped,
    is_stream,
    open_text_output,
    remove_when_done,
    staged,
)
from gam_tools.streams.text import decoded

_DESCRIPTIONS = {
    b"GT": b"Genotype",
    b"PS": b"Phase set",
    b"PQ": b"Phred-scaled chance that the phase is wrong within its phase set",
}
_FORMAT_LINE = b'##FORMAT=<ID=%s,Number=1,Type=%s,Description="%s">'
_INTEGER = re.compile(rb"[-+]?[0-9]{1,10}")
_DECIMAL = re.compile(rb"[-+]?[0-9]+\.[0-9]*")
_TBI_LIMIT = 1 << 29  # the last position that a TBI index can hold


def check_vcf_output(output: Path) -> None:
    if output.suffix.lower() == ".bcf":
        advice = "use .vcf.gz, or pipe into bcftools view -Ob"
        raise UsageError(f"{output}: BCF is not written; {advice}")


def write_phased_vcf(
    output: Path, vcf: VcfFile, variants: Variants, command: str | None = None, threads: int = 1
) -> None:
    """`vcf` with the phase of `variants`, which were read from it. A bgzipped file is indexed."""
    header = _header(vcf, variants, command)
    if is_stream(output) or not is_bgzipped(output):
        with open_text_output(output) as stream:
            stream.write(header)
            stream.writelines(_records(vcf, variants, threads))
        return
    with staged(output) as temporary:
        with temporary.open("wb") as file:
            file.write(bgzf_blocks(header))
            file.writelines(_records(vcf, variants, threads, packed=bgzf_blocks))
            file.write(END_OF_FILE)
        _index(temporary, output, variants)


def _header(vcf: VcfFile, variants: Variants, command: str | None) -> bytes:
    versions = (line for line in vcf.meta_lines if line.startswith(b"##fileformat="))
    version, by_parent = next(versions, b"##fileformat=VCFv4.2"), by_parent_line(variants.sample)
    lines = [version]  # htslib wants it first
    lines += [line for line in vcf.meta_lines if line not in (version, by_parent)]
    lines += missing_declarations(vcf, variants)
    if variants.parental_blocks is not None:
        lines.append(by_parent)
    lines.append(f"##gam_tools_version={__version__}".encode())
    if command:  # escaped, since a file's name may hold a line break
        lines.append(b"##gam_tools_command=" + command.encode("unicode_escape"))
    return b"\n".join([*lines, vcf.column_line, b""])


def missing_declarations(vcf: VcfFile, variants: Variants) -> list[bytes]:
    """Header lines for the contigs, and for the keys that phasing writes."""
    undeclared = [contig for contig in variants.lengths if contig not in vcf.lengths]
    lines = [f"##contig=<ID={contig}>".encode() for contig in undeclared]
    for key, description in _DESCRIPTIONS.items():
        if key not in vcf.formats:
            kind = b"String" if key == b"GT" else _type_of(key, vcf, variants)
            lines.append(_FORMAT_LINE % (key, kind, description))
    return lines


def _type_of(key: bytes, vcf: VcfFile, variants: Variants) -> bytes:
    """htslib takes an undeclared key for text. To be a number, all its copied values must be."""
    kind = b"Integer"
    for value in _copied_values(key, vcf, variants.sample) if key in variants.format_keys else ():
        if key == b"PQ" and _DECIMAL.fullmatch(value):  # a Float would round a PS
            kind = b"Float"
        elif not (_INTEGER.fullmatch(value) and abs(int(value)) < 1 << 31):
            return b"String"
    return kind


def _copied_values(key: bytes, vcf: VcfFile, sample: str) -> Iterator[bytes]:
    """Those of the other samples, and of this one's calls that are not heterozygous."""
    columns = range(FORMAT_COLUMN, FORMAT_COLUMN + 1 + len(vcf.samples))
    for batch in vcf.batches():
        (keys, *sample_columns), _ = batch.lines.split(b"\t", columns)
        for name, text in zip(vcf.samples, sample_columns, strict=True):
            calls = Calls.of(keys, text)
            values = calls.values(key)
            if name == sample:
                values = values[calls.values(b"GT").mapped(lambda gt: not heterozygous(gt), bool)]
            yield from set(values.distinct()[0]) - {b"", b"."}


def _records(
    vcf: VcfFile, variants: Variants, threads: int, packed: Callable[[bytes], bytes] = bytes
) -> Iterator[bytes]:
    column, names = vcf.column_of(variants.sample), list(variants.contigs)
    last_records = np.array([variants.contigs[name].records.index[-1] for name in names], np.int64)
    per_allele = {key for key, values in vcf.formats.items() if values.get(b"Number") == b"P"}

    def with_contigs(batch: Batch) -> tuple[Batch, list[ContigVariants]]:
        bounds = [batch.first_index, batch.first_index + len(batch.lines)]
        first, last = last_records.searchsorted(bounds)
        return batch, [variants.contigs[name] for name in names[first : last + 1]]

    def text(work: tuple[Batch, list[ContigVariants]]) -> bytes:
        lines, new = work[0].lines, _new_calls(*work)
        if variants.regions is not None:
            inside = _inside(lines, variants.regions)
            if not inside.any():
                return b""
            lines, new = lines[inside], new[inside]
        return packed(rewritten_lines(lines, column, new, per_allele))

    return ordered_map(text, map(with_contigs, vcf.batches()), threads, ahead=1)


def _new_calls(batch: Batch, contigs: list[ContigVariants]) -> NewCalls:
    phase_set, first, second, quality = np.full((4, len(batch.lines)), -1, np.int32)
    bounds = np.array([batch.first_index, batch.first_index + len(batch.lines)], np.int32)
    labels: list[bytes] = []
    for contig in contigs:
        records, phasing = contig.records, contig.phasing
        in_batch = slice(*records.index.searchsorted(bounds))
        site = records.site[in_batch]
        block = phasing.block.take(site)
        if block.max(initial=-1) < 0:
            continue
        rows = records.index[in_batch].astype(np.int64) - batch.first_index
        ref, alt = records.ref_number[in_batch], records.alt_number[in_batch]
        is_ref_first = phasing.haplotype.take(site) > 0
        first[rows] = ref * is_ref_first + alt * ~is_ref_first
        second[rows] = alt * is_ref_first + ref * ~is_ref_first
        quality[rows] = np.fmax(phasing.quality.take(site), -1)  # NaN gives way
        is_used = np.bincount(block + 1) > 0
        is_used[0] = False
        label_of_block = np.where(is_used, len(labels) + np.cumsum(is_used) - 1, -1)
        phase_set[rows] = label_of_block.take(block + 1)
        labels += [contig.phase_sets[used].encode() for used in np.flatnonzero(is_used[1:])]
    return NewCalls(phase_set, first, second, quality, Spans.of(labels))


def _inside(lines: Spans, regions: Regions) -> Bools:
    inside = np.zeros(len(lines), bool)
    (chrom, pos), _ = lines.split(b"\t", [CHROM_COLUMN, POS_COLUMN])
    names, contig = chrom.distinct()
    for number, rows in places_by_value(contig):
        if regions.on(name := decoded(names[number])):
            inside[rows] = regions.cover(name, pos[rows].stripped().integers())
    return inside


def _index(written: Path, output: Path, variants: Variants) -> None:
    """TBI where it reaches, since more tools read it; else CSI."""
    import pysam

    pysam.set_verbosity(0)
    lengths = [length or 0 for length in variants.lengths.values()]
    last_sites = [contig.sites.pos[-1] for contig in variants.contigs.values()]
    longest = max([0, *lengths, *last_sites])
    tbi, csi = (output.with_name(output.name + suffix) for suffix in (".tbi", ".csi"))
    attempt = written.with_name(written.name + ".index")
    try:
        for index, other in [(csi, tbi)] if longest >= _TBI_LIMIT else [(tbi, csi), (csi, tbi)]:
            try:
                pysam.tabix_index(
                    str(written), preset="vcf", index=str(attempt), csi=index == csi, force=True
                )
            except OSError:  # a homozygous record or an END may lie past TBI's reach too
                continue
            with staged(index) as temporary:
                attempt.replace(temporary)
            remove_when_done(other)
            return
    finally:
        attempt.unlink(missing_ok=True)
    cause = "cannot be indexed: the disk is full, or htslib rejects a record's position or END"
    raise DataError(output, cause)
