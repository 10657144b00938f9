"""A copy of a VCF in which only FORMAT and one sample's column change."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from gam_tools import __version__
from gam_tools.errors import DataError, UsageError
from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.calls import heterozygous, values_of
from gam_tools.formats.vcf.file import FORMAT_COLUMN, VcfFile
from gam_tools.formats.vcf.header import by_parent_line
from gam_tools.formats.vcf.rewriting import NewCalls, rewritten_lines
from gam_tools.model.arrays import Bools, Ints, places_by_value
from gam_tools.model.regions import Regions
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.parallel import ordered_map
from gam_tools.streams.bgzf import END_OF_FILE, bgzf_blocks
from gam_tools.streams.output import is_bgzipped, is_stream, open_text_output, remove_when_done, staged
from gam_tools.streams.text import decoded

_DESCRIPTIONS = {
    b"GT": b"Genotype",
    b"PS": b"Phase set",
    b"PQ": b"Phred-scaled chance that the phase is wrong within its phase set",
}
_INTEGER = re.compile(rb"[-+]?[0-9]{1,10}")
_DECIMAL = re.compile(rb"[-+]?[0-9]+\.[0-9]*")
_TBI_LIMIT = 1 << 29


def check_vcf_output(output: Path) -> None:
    if output.suffix.lower() == ".bcf":
        raise UsageError(f"{output}: BCF is not written; use .vcf.gz, or pipe into bcftools view -Ob")


def write_phased_vcf(
    output: Path, vcf: VcfFile, variants: Variants, command: str | None = None, threads: int = 1
) -> None:
    """Write `vcf` with the phase of `variants`, which were read from it. A bgzipped file gets its index."""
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
    version = next((line for line in vcf.meta_lines if line.startswith(b"##fileformat=")), b"##fileformat=VCFv4.2")
    by_parent = by_parent_line(variants.sample)
    lines = [version, *(line for line in vcf.meta_lines if line not in (version, by_parent))]  # htslib wants it first
    lines += missing_declarations(vcf, variants)
    if variants.parental_blocks is not None:
        lines.append(by_parent)
    lines.append(f"##gam_tools_version={__version__}".encode())
    if command:
        lines.append(b"##gam_tools_command=" + command.encode("unicode_escape"))  # a line break stays text
    return b"\n".join([*lines, vcf.column_line, b""])


def missing_declarations(vcf: VcfFile, variants: Variants) -> list[bytes]:
    """Header lines for the contigs, and for the keys that phasing writes."""
    lines = [f"##contig=<ID={contig}>".encode() for contig in variants.lengths if contig not in vcf.lengths]
    for key, description in _DESCRIPTIONS.items():
        if key not in vcf.formats:
            kind = b"String" if key == b"GT" else _type_of(key, vcf, variants)
            lines.append(b'##FORMAT=<ID=%s,Number=1,Type=%s,Description="%s">' % (key, kind, description))
    return lines


def _type_of(key: bytes, vcf: VcfFile, variants: Variants) -> bytes:
    """htslib takes an undeclared key for text. To declare it a number, every value that is copied must be one."""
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
    for _, lines in vcf.batches():
        (keys, *samples), _ = lines.split(b"\t", columns)
        for name, calls in zip(vcf.samples, samples, strict=True):
            values = values_of(key, keys, calls)
            if name == sample:
                genotypes, genotype = values_of(b"GT", keys, calls).distinct()
                values = values[np.array([heterozygous(text) is None for text in genotypes])[genotype]]
            yield from set(values.distinct()[0]) - {b"", b"."}


def _records(
    vcf: VcfFile, variants: Variants, threads: int, packed: Callable[[bytes], bytes] = bytes
) -> Iterator[bytes]:
    column, contigs = vcf.column_of(variants.sample), list(variants.contigs.values())
    last_places = np.array([contig.records.index[-1] for contig in contigs], np.int64)
    per_allele = {key for key, values in vcf.formats.items() if values.get(b"Number") == b"P"}

    def text(batch: tuple[int, Ints, Spans]) -> bytes:
        start, _, lines = batch
        first, last = np.searchsorted(last_places, [start, start + len(lines)])
        new = _new_calls(contigs[first : last + 1], start, len(lines))
        return packed(rewritten_lines(lines, column, new, _inside(lines, variants.regions), per_allele))

    return ordered_map(text, vcf.placed_batches(), threads)


def _new_calls(contigs: list[ContigVariants], start: int, count: int) -> NewCalls:
    """For `count` data lines from the one at place `start`."""
    phase_set, first, second, quality = np.full((4, count), -1, np.int32)
    labels: list[bytes] = []
    for contig in contigs:
        records, phasing = contig.records, contig.phasing
        chosen = np.arange(*records.index.searchsorted(np.array([start, start + count], records.index.dtype)))
        chosen = chosen[phasing.block[records.site[chosen]] >= 0]
        row, site = records.index[chosen] - start, records.site[chosen]
        ref, alt = records.ref_number[chosen], records.alt_number[chosen]
        first[row], second[row] = np.where(phasing.haplotype[site] > 0, [ref, alt], [alt, ref])
        quality[row] = np.nan_to_num(phasing.quality[site], nan=-1)
        blocks, block = np.unique(phasing.block[site], return_inverse=True)
        phase_set[row] = len(labels) + block
        labels.extend(contig.phase_sets[own].encode() for own in blocks.tolist())
    return NewCalls(phase_set, first, second, quality, labels)


def _inside(lines: Spans, regions: Regions | None) -> Bools:
    inside = np.full(len(lines), regions is None)
    if regions:
        (chrom, pos), _ = lines.split(b"\t", [0, 1])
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
    longest = max([0, *lengths, *(contig.sites.pos[-1] for contig in variants.contigs.values())])
    tbi, csi = (output.with_name(output.name + suffix) for suffix in (".tbi", ".csi"))
    attempt = written.with_name(written.name + ".index")
    try:
        for index, other in [(csi, tbi)] if longest >= _TBI_LIMIT else [(tbi, csi), (csi, tbi)]:
            try:
                pysam.tabix_index(str(written), preset="vcf", index=str(attempt), csi=index == csi, force=True)
            except OSError:  # a homozygous record or an END may lie past TBI's reach too
                continue
            with staged(index) as temporary:
                attempt.replace(temporary)
            remove_when_done(other)
            return
    finally:
        attempt.unlink(missing_ok=True)
    raise DataError(output, "cannot be indexed: the disk is full, or htslib rejects a record's position or END")
