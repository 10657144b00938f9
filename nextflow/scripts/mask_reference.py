import sys
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from gam_tools.assays.sites import base_codes, contig_snvs, telling_bases
from gam_tools.errors import DataError, examples
from gam_tools.formats.fasta import Reference
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.model.contigs import match_contigs
from gam_tools.model.regions import Regions
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.streams.output import open_output
from gam_tools.streams.source import Source
from gam_tools.tools.cli import Command, Output, log

_TOLERATED_SHARE = 0.01  # of the sites, since releases of one build differ in their patches and decoys
_ANY_BASE = base_codes(b"N")[0]
_FASTA_WIDTH = 80


def mask_reference(
    fasta: Path,
    *,
    vcf: Path,
    sample: str | None = None,
    region: Regions | None = None,
    include_filtered: bool = False,
    require_masked: bool = False,
    output: Output | None = None,
) -> None:
    """Check that a genome is the one of a VCF, and write it with N at the sample's heterozygous SNVs.

    Args:
        fasta: The genome.
        vcf: The individual's genotypes, as VCF or BCF.
        sample: The sample, if the VCF has several.
        region: The genome need only have these contigs of the VCF.
        include_filtered: Mask records that fail FILTER too.
        require_masked: Refuse a genome that does not have those Ns already.
        output: The masked FASTA. Default: only check.
    """
    reference = Reference(fasta)
    variants = read_variants(VcfFile(Source(vcf)), sample, include_filtered=include_filtered)
    names, counts = list(reference.lengths()), Counter[str]()
    contigs = _contigs_by_reference_name(reference, variants, region)
    with open_output(output) if output else nullcontext() as file:
        for name, sequence in zip(names, reference.sequences(names), strict=True):
            bases = bytearray(sequence)
            if name in contigs:
                counts += _mask(bases, contigs[name])
            if file:
                file.write(f">{name}\n".encode())
                file.writelines(bases[at : at + _FASTA_WIDTH] + b"\n" for at in range(0, len(bases), _FASTA_WIDTH))
    of_all = f"of the {counts['SNVs']:,} heterozygous SNVs of {variants.name}"
    if counts["differing"] > _TOLERATED_SHARE * counts["unmasked"]:
        raise DataError(reference, f"differs from REF at {counts['differing']:,} {of_all}: different genome builds")
    if require_masked and counts["unmasked"] > _TOLERATED_SHARE * counts["SNVs"]:
        remedy = "leave out --bowtie2_index to build a masked one, or give --mask false"
        raise DataError(reference, f"has no N at {counts['unmasked']:,} {of_all}; {remedy}")
    log.info("%s: had no N at %s %s", reference, f"{counts['unmasked']:,}", of_all)


def _contigs_by_reference_name(
    reference: Reference, variants: Variants, region: Regions | None
) -> dict[str, ContigVariants]:
    lengths = reference.lengths()
    matched = match_contigs(lengths, str(reference), variants.used_lengths(), variants.name)
    contigs = {name: variants.contigs[in_vcf] for name, in_vcf in matched.items() if in_vcf in variants.contigs}
    for name, contig in contigs.items():
        if (last := contig.sites.pos[-1]) > lengths[name]:
            cause = f"{name} has {lengths[name]:,} bases here but a site at {last:,} in {variants.name}"
            raise DataError(reference, f"{cause}: different genome builds")
    sites = {name: len(contig.sites) for name, contig in variants.contigs.items() if not region or region.on(name)}
    absent = set(sites).difference(matched.values())
    if sum(sites[name] for name in absent) > _TOLERATED_SHARE * sum(sites.values()):
        cause = f"lacks {examples(sorted(absent))} of {variants.name}"
        raise DataError(reference, f"{cause}; give the whole genome, or name its contigs with --region")
    return contigs


def _mask(bases: bytearray, contig: ContigVariants) -> Counter[str]:
    """Write N over the SNVs, and count what was there."""
    pos, codes = (column[contig.usable & contig_snvs(contig)] for column in telling_bases(contig))
    letters = np.frombuffer(bases, np.uint8)
    in_genome, in_vcf = base_codes(letters[pos].tobytes()), codes[:, 2]  # 0 for a 1/2 call, whose REF is not kept
    letters[pos] = ord("N")
    differs = (in_vcf != 0) & (in_genome & in_vcf == 0)
    return Counter(SNVs=len(pos), unmasked=int(np.sum(in_genome != _ANY_BASE)), differing=int(differs.sum()))


main = Command(mask_reference, "mask_reference.py")

if __name__ == "__main__":
    sys.exit(main())
