"""A copy of a VCF in which only FORMAT and one sample's column change."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools import __version__
from gam_tools.errors import DataError, UsageError
from gam_tools.formats.bgzf import bgzf_writer
from gam_tools.formats.output import is_bgzipped, is_stream, open_text_output, remove_when_done, staged
from gam_tools.formats.text import decoded
from gam_tools.formats.vcf.calls import PHASE_KEYS, heterozygous, rewritten, value_of
from gam_tools.formats.vcf.file import FORMAT_COLUMN, VcfFile
from gam_tools.model.variants import Variants

_KEYS = {
    b"GT": b'Number=1,Type=String,Description="Genotype"',
    b"PS": b'Number=1,Type=Integer,Description="Phase set"',
    b"PQ": b'Number=1,Type=Integer,Description="Phred-scaled chance that the phase is wrong within its phase set"',
}
_FORMAT_ID = re.compile(rb"##FORMAT=< *(?:.*?, *)??ID=([^,>]+)")
_BARE_CALLS = (b"\tGT\t0/1", b"\tGT\t1/0")
_TBI_LIMIT = 1 << 29
_CALLS_AT_ONCE = 50_000

NewCall = tuple[int, int, int, bytes, int]  # record index, allele numbers on the haplotypes, PS, PQ or -1
_NO_MORE: NewCall = (-1, 0, 0, b"", -1)


def check_vcf_output(output: Path) -> None:
    if output.suffix.lower() == ".bcf":
        raise UsageError(f"{output}: BCF is not written; use .vcf.gz, or pipe into bcftools view -Ob")


def write_phased_vcf(output: Path, vcf: VcfFile, variants: Variants, command: str | None = None) -> None:
    """Write `vcf` with the phase of `variants`, which were read from it. A bgzipped file gets its index."""
    texts = itertools.chain([_header(vcf, variants, command)], _records(vcf, variants))
    if is_stream(output) or not is_bgzipped(output):
        with open_text_output(output) as stream:
            stream.writelines(texts)
        return
    with staged(output) as temporary:
        with temporary.open("wb") as file, bgzf_writer(file) as stream:
            stream.writelines(texts)
        _index(temporary, output, variants)


def _header(vcf: VcfFile, variants: Variants, command: str | None) -> bytes:
    version = next((line for line in vcf.meta_lines if line.startswith(b"##fileformat=")), b"##fileformat=VCFv4.2")
    lines = [version, *(line for line in vcf.meta_lines if line != version)]  # htslib wants it first
    lines += [f"##contig=<ID={contig}>".encode() for contig in variants.lengths if contig not in vcf.lengths]
    declared = {found[1] for found in map(_FORMAT_ID.match, lines) if found}
    lines += [b"##FORMAT=<ID=%s,%s>" % (key, meaning) for key, meaning in _KEYS.items() if key not in declared]
    lines.append(f"##gam_tools_version={__version__}".encode())
    if command:
        lines.append(b"##gam_tools_command=" + command.encode("unicode_escape"))  # a line break stays text
    return b"\n".join([*lines, vcf.column_line, b""])


def _new_calls(variants: Variants) -> Iterator[NewCall]:
    for contig in variants.contigs.values():
        records, phasing = contig.records, contig.phasing
        phase_sets = [label.encode() for label in contig.phase_sets]
        phased = np.flatnonzero(phasing.phased[records.site])
        for start in range(0, len(phased), _CALLS_AT_ONCE):
            chosen = phased[start : start + _CALLS_AT_ONCE]
            site, ref, alt = records.site[chosen], records.ref_number[chosen], records.alt_number[chosen]
            ref_first = phasing.haplotype[site] > 0
            yield from zip(
                records.index[chosen].tolist(),
                np.where(ref_first, ref, alt).tolist(),
                np.where(ref_first, alt, ref).tolist(),
                map(phase_sets.__getitem__, phasing.block[site].tolist()),
                np.nan_to_num(phasing.quality[site], nan=-1).astype(int).tolist(),
                strict=True,
            )


def _records(vcf: VcfFile, variants: Variants) -> Iterator[bytes]:
    column, calls = vcf.column_of(variants.sample), _new_calls(variants)
    index, first, second, phase_set, quality = next(calls, _NO_MORE)
    start, has_one_sample = 0, len(vcf.samples) == 1
    for _, batch in vcf.batches():
        lines = batch.tolist()
        if any(batch.text.find(mark, batch.start[0]) >= 0 for mark in (b"|", *PHASE_KEYS)):
            lines = [_without_phase(line, column) for line in lines]
        stop = start + len(lines)
        while start <= index < stop:
            line = lines[index - start]
            if quality >= 0 and has_one_sample and line.endswith(_BARE_CALLS):  # the commonest case
                lines[index - start] = line[:-4] + b":PS:PQ\t%d|%d:%s:%d" % (first, second, phase_set, quality)
            else:
                fields = line.split(b"\t", column + 1)
                new = {b"GT": b"%d|%d" % (first, second), b"PS": phase_set}
                if quality >= 0:
                    new[b"PQ"] = b"%d" % quality
                fields[FORMAT_COLUMN], fields[column] = rewritten(fields[FORMAT_COLUMN], fields[column], new)
                lines[index - start] = b"\t".join(fields)
            index, first, second, phase_set, quality = next(calls, _NO_MORE)
        start = stop
        yield b"\n".join([*(lines if variants.regions is None else _inside(lines, variants)), b""])


def _without_phase(line: bytes, column: int) -> bytes:
    fields = line.split(b"\t", column + 1)
    keys, call = fields[FORMAT_COLUMN], fields[column]
    genotype = value_of(b"GT", keys, call)
    het = heterozygous(genotype)
    if het is None or (b"|" not in genotype and set(keys.split(b":")).isdisjoint(PHASE_KEYS)):
        return line
    new = {b"GT": b"%d/%d" % tuple(sorted(het[:2]))} if b"|" in genotype else {}
    fields[column] = rewritten(keys, call, new)[1]
    return b"\t".join(fields)


def _inside(lines: list[bytes], variants: Variants) -> Iterator[bytes]:
    for contig, group in itertools.groupby(lines, key=lambda line: line[: line.index(b"\t")]):
        if variants.regions and variants.regions.on(decoded(contig)):
            own = list(group)
            pos = np.array([int(line.split(b"\t", 2)[1]) for line in own])
            yield from itertools.compress(own, variants.regions.cover(decoded(contig), pos))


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
