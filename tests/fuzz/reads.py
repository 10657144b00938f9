"""Alignments that are valid but odd, on the genome of `inputs.genome_sites`."""

import gzip
from pathlib import Path

from alignment_helpers import read, write_bam

from damage import bgzipped
from fuzz.inputs import CONTIGS, LENGTH

_SEQUENCES = "".join(f"@SQ\tSN:{contig}\tLN:{LENGTH}\n" for contig in CONTIGS)
_HEADER = f"@HD\tVN:1.6\n{_SEQUENCES}@RG\tID:a\tSM:S\n"
_NAMES = (
    "*",
    "r1;r2",
    "SRR1.2.1",
    "A:1:F:2:3:4:5_R1",
    "r_1:N:0",
    "m1/2/ccs/fwd",
    "12345678-1234-1234-1234-123456789abc:0:9",
)
_BARCODES = ("1_0_20-1", "A01C00B02D03", "ACNT-1")
_RARE_TAGS = ("XG:Z:CT", "YD:A:u", "ZS:Z:-+", "YD:Z:", "MI:Z:A", "dx:i:-1", "VX:i:0", "SA:Z:chr1")
_TAGS = ("RG:Z:a", "HP:i:1", "PS:i:70000", "CB:i:-7", "XB:B:s,1,2", "XF:f:1", "XH:H:1A")
# The flags of a template's alignments.
_FLAGS = ([0], [16], [99, 147], [65, 129], [65, 129, 2113], [0, 2048], [73, 133], [256], [1024])


def write_reads(case, genome, sites, name, writer=write_bam):
    lines = []
    for number in range(case.pick(1, 10, 30, 30)):
        lines += _template(case, genome, sites, _name(case, number))
    if case.pick(True, False):
        lines.sort(key=lambda line: (line.split("\t")[2], int(line.split("\t")[3])))
    path = writer(Path(name), lines, _HEADER)
    if writer is write_bam:  # htslib would have moved a CG tag into the CIGAR
        path.write_bytes(bgzipped(gzip.decompress(path.read_bytes()).replace(b"cgBI", b"CGBI")))
    return path


def _name(case, number):
    return case.pick(f"r{number}", f"r{number}", _cut(case, *_NAMES))


def _cut(case, *texts):
    """One of the texts, which may end anywhere."""
    text = case.pick(*texts)
    return text[: case.pick(len(text), case.chance.randint(1, len(text)))]


def _template(case, genome, sites, name):
    homolog = case.pick(0, 1)
    barcode = case.pick("AC-1", "GT-1", "x" * 1200, _cut(case, *_BARCODES))
    alts = {(site.contig, site.pos): site.alt[0] for site in sites if site.first ^ homolog}
    for flag in case.pick(*_FLAGS):
        contig = case.pick("chr1", *CONTIGS)
        start = case.pick(1, LENGTH - 5, *case.chance.sample(range(1, LENGTH), 6))
        operations = _operations(case)
        bases, end = "", start
        for length, kind in operations:
            for pos in range(end, end + length) if kind in "MIS=X" else ():
                bases += alts.get((contig, pos), genome[contig][pos % LENGTH - 1])
            end += length * (kind in "MDN=X")
        cigar = "".join(f"{length}{kind}" for length, kind in operations)
        tags = case.chance.sample([f"BX:Z:{barcode}", *_TAGS], case.pick(0, 4, 8))
        tags += case.sometimes(case.pick(*_RARE_TAGS), share=0.3)
        if case.sometimes(True, share=0.15):  # as BAM holds a CIGAR of over 65,535 operations
            packed = [length << 4 | "MIDNSHP=X".index(kind) for length, kind in operations]
            tags.append("cg:B:I," + ",".join(map(str, packed)))
            cigar = f"{len(bases)}S{end - start}N"
        odd = [("=" * len(bases), "I"), (bases, "!"), (bases, "~"), (bases, "*"), ("*", "*")]
        bases, quality = case.pick(*[(bases, "I")] * 6, *odd)
        mapq = case.pick(60, 60, 60, 255, 0)
        yield read(name, start, bases, cigar, flag, mapq, quality, contig, " ".join(tags))


def _operations(case):
    """A CIGAR, as pairs of a length and a kind."""
    operations = [(case.pick(1, 30, 150), "M")]
    for _ in range(case.pick(0, 0, 2, 8)):
        operations.append((case.pick(0, 1, 3, 40), case.pick(*"MMMIDN=XP")))
    return [*case.sometimes((4, "S")), *operations, *case.sometimes((9, case.pick(*"SH")))]
