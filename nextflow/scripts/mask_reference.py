import sys
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from gam_tools.assays.sites import base_codes, contig_snvs, distinguishing_bases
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

_TOLERATED_SHARE = 0.01  # of the sites, since releases of a build differ in patches and decoys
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
    """Check that a genome is a VCF's, and write it with N at the sample's heterozygous SNVs.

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
                starts = range(0, len(bases), _FASTA_WIDTH)
                file.writelines(bases[start : start + _FASTA_WIDTH] + b"\n" for start in starts)
    of_all = f"of the {counts['SNVs']:,} heterozygous SNVs of {variants.name}"
    if counts["differing"] > _TOLERATED_SHARE * counts["unmasked"]:
        cause = f"differs from REF at {counts['differing']:,} {of_all}"
        raise DataError(reference, f"{cause}: different genome builds")
    if require_masked and counts["unmasked"] > _TOLERATED_SHARE * counts["SNVs"]:
        remedy = "leave out --bowtie2_index to build a masked one, or give --mask false"
        raise DataError(reference, f"has no N at {counts['unmasked']:,} {of_all}; {remedy}")
    log.info("%s: had no N at %s %s", reference, f"{counts['unmasked']:,}", of_all)


def _contigs_by_reference_name(
    reference: Reference, variants: Variants, region: Regions | None
) -> dict[str, ContigVariants]:
    lengths = reference.lengths()
    matched = match_contigs(lengths, str(reference), variants.used_lengths(), variants.name)
    with_sites = {name: in_vcf for name, in_vcf in matched.items() if in_vcf in variants.contigs}
    contigs = {name: variants.contigs[in_vcf] for name, in_vcf in with_sites.items()}
    for name, contig in contigs.items():
        if (last := contig.sites.pos[-1]) > lengths[name]:
            cause = f"{name} has {lengths[name]:,} bases here but a site at {last:,}"
            raise DataError(reference, f"{cause} in {variants.name}: different genome builds")
    needed = [name for name in variants.contigs if not region or region.on(name)]
    sites = {name: len(variants.contigs[name].sites) for name in needed}
    absent = set(sites).difference(matched.values())
    if sum(sites[name] for name in absent) > _TOLERATED_SHARE * sum(sites.values()):
        cause = f"lacks {examples(sorted(absent))} of {variants.name}"
        remedy = "give the whole genome, or name its contigs with --region"
        raise DataError(reference, f"{cause}; {remedy}")
    return contigs


def _mask(bases: bytearray, contig: ContigVariants) -> Counter[str]:
    """Write N over the SNVs, and count what was there."""
    is_snv = contig.usable & contig_snvs(contig)
    pos, codes = (column[is_snv] for column in distinguishing_bases(contig))
    letters = np.frombuffer(bases, np.uint8)
    in_genome = base_codes(letters[pos].tobytes())
    in_vcf = codes[:, 2]  # 0 for a 1/2 call, whose REF is not kept
    letters[pos] = ord("N")
    differs = (in_vcf != 0) & (in_genome & in_vcf == 0)
    is_unmasked = in_genome != _ANY_BASE
    return Counter(SNVs=len(pos), unmasked=int(is_unmasked.sum()), differing=int(differs.sum()))


main = Command(mask_reference, "mask_reference.py")

if __name__ == "__main__":
    sys.exit(main())
