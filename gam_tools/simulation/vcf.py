"""The VCFs of a simulated sample, and of its parents."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np

from gam_tools.formats.columns import joined_rows
from gam_tools.model.arrays import Ints, Texts
from gam_tools.model.variants import Variants
from gam_tools.streams.output import open_output

Parents = Literal["outbred", "inbred"]
_SIGNATURE = b"##fileformat=VCFv4.2\n##source=gam-simulate\n"
_PHASED = np.array([b"0/1", b"0|1", b"1|0"])  # by haplotype: 0, +1 and -1
_UNPHASED = np.array([b"0/0", b"0/1", b"1/1"])  # by the number of ALT alleles


def is_simulated(vcf: Path) -> bool:
    if not vcf.is_file():
        return False
    with vcf.open("rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE


def write_sample(path: Path, variants: Variants, phased: bool) -> None:
    _write(path, variants, [variants.sample], lambda haplotype: [_PHASED[haplotype * phased]])


def write_parents(
    path: Path, variants: Variants, parents: Parents, rng: np.random.Generator
) -> None:
    """The first homolog is the father's. A false site looks heterozygous in everyone."""

    def genotypes(haplotype: Ints) -> list[Texts]:
        # A row for the father and one for the mother, with 1 for ALT.
        transmitted = np.array([haplotype < 0, haplotype > 0], np.int8)
        # A neutral allele's frequency p has density 1 / p; given a heterozygous child, 2 (1 - p).
        frequency = rng.beta(1, 2, len(haplotype))
        if parents == "inbred":
            alt_count = 2 * transmitted
        else:
            alt_count = transmitted + (rng.random(transmitted.shape) < frequency)
        is_false_site = haplotype == 0
        return list(_UNPHASED[np.where(is_false_site, 1, alt_count)])

    _write(path, variants, ["FATHER", "MOTHER"], genotypes)


def _write(
    path: Path, variants: Variants, samples: list[str], genotypes: Callable[[Ints], list[Texts]]
) -> None:
    header = [
        *(f"##contig=<ID={contig},length={length}>" for contig, length in variants.lengths.items()),
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *samples]),
    ]
    with open_output(path) as file:
        file.write(_SIGNATURE + "\n".join(header).encode() + b"\n")
        for name, contig in variants.contigs.items():
            sites, calls = contig.sites, genotypes(contig.phasing.haplotype)
            chrom, pos, ref, alt = name.encode(), sites.pos, sites.ref, sites.alt
            file.write(joined_rows([chrom, pos, b".", ref, alt, b".\tPASS\t.\tGT", *calls]))
