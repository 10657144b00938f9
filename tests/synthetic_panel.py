"""A made-up panel and genetic map that fit a truth VCF.

The panel's haplotypes are mosaics of a few founders, two of which are the truth's haplotypes.

python synthetic_panel.py TRUTH.vcf PANEL.vcf MAP.txt
"""

import gzip
import sys
from itertools import groupby
from pathlib import Path

import numpy as np

KNOWN_PHASE = ("0|0", "0|1", "1|0", "1|1", "0/0", "1/1")
PHASED_CALLS = np.array(KNOWN_PHASE[:4])


def mosaics(founders, count, rng, stretch=60, mutation=0.002):
    """Haplotypes (sites by count) that copy one founder for about `stretch` sites at a time."""
    sites = len(founders)
    piece = np.cumsum(rng.random((sites, count)) < 1 / stretch, axis=0)
    founder_of_piece = rng.integers(founders.shape[1], size=(sites + 1, count))
    source = np.take_along_axis(founder_of_piece, piece, axis=0)
    return np.take_along_axis(founders, source, axis=1) ^ (rng.random((sites, count)) < mutation)


def write_panel(truth, panel, genetic_map=None, samples=30, founders=6, seed=1):
    """The panel has the truth's biallelic records at which its first sample's phase is known."""
    rng = np.random.default_rng(seed)
    data = Path(truth).read_bytes()
    lines = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode().splitlines()
    rows = [line.split("\t") for line in lines if not line.startswith("#")]
    rows = [row for row in rows if "," not in row[4] and row[9][:3] in KNOWN_PHASE]
    out = ["##fileformat=VCFv4.2", *(line for line in lines if line.startswith("##contig"))]
    out.append('##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">')
    names = "\t".join(f"P{number + 1}" for number in range(samples))
    out.append(f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{names}")
    points = ["pos\tchr\tcM"]
    for contig, group in groupby(rows, key=lambda row: row[0]):
        records = list(group)
        person = np.array([[row[9][0] == "1", row[9][2] == "1"] for row in records])
        others = rng.random((len(records), founders - 2)) < 0.4
        haplotypes = mosaics(np.hstack([person, others]), 2 * samples, rng)
        calls = PHASED_CALLS[2 * haplotypes[:, ::2] + haplotypes[:, 1::2]]
        for row, genotypes in zip(records, calls.tolist(), strict=True):
            fixed_columns = [contig, row[1], ".", row[3], row[4], ".", "PASS", ".", "GT"]
            out.append("\t".join([*fixed_columns, *genotypes]))
        pos = np.unique([int(row[1]) for row in [*records[::20], records[-1]]])
        centimorgans = np.cumsum(np.diff(pos, prepend=0) * rng.uniform(0.5e-6, 1.5e-6, len(pos)))
        points += [f"{bp}\t{contig}\t{cm:.6f}" for bp, cm in zip(pos, centimorgans, strict=True)]
    Path(panel).write_text("\n".join(out) + "\n")
    if genetic_map:
        Path(genetic_map).write_text("\n".join(points) + "\n")


if __name__ == "__main__":
    write_panel(*sys.argv[1:])
