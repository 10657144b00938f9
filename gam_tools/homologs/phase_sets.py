"""A phased VCF as the evidence by which reads are given to homologs."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gam_tools.errors import DataError, examples
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, offsets
from gam_tools.model.contigs import plain_name
from gam_tools.model.probability import quality_to_error
from gam_tools.model.variants import ContigVariants, Variants

log = logging.getLogger(__name__)

NUMBERED = ("haplotype 1", "haplotype 2")
PARENTAL = ("paternal", "maternal")
_WARNED_SHARE = 0.05  # a few small blocks are usual, and not worth a warning
_LEAST_ERROR = 0.005  # of an allele, whatever its quality: amplification and mapping err too
_MAX_PS = (1 << 31) - 1  # the PS tag of a BAM is a signed 32-bit integer


def log_level(share_left_out: float) -> int:
    """A warning if a large share of the sites or of the genome is left out, else a note."""
    return logging.WARNING if share_left_out > _WARNED_SHARE else logging.INFO


class PhaseSets:
    """Every phased site, with sites and blocks numbered through the genome.

    Attributes:
        variants: Those given, in which only phased sites are still usable.
        first_site: The number of each contig's first site, and then the count of all sites.
        first_block: The same for blocks.
        block: Of each site; -1 if it is not usable.
        haplotype: Of each site, as in Phasing.
        parental_blocks: Those whose haplotype 1 is the father's.
        all_variants: Like `variants`, before `only` chose among the phase sets.
    """

    def __init__(self, variants: Variants, all_variants: Variants | None = None) -> None:
        self.variants = _only_phased_usable(variants)
        self.all_variants = all_variants or self.variants
        contigs = list(self.variants.contigs.values())
        self.first_site = offsets(np.array([len(contig.sites) for contig in contigs]))
        self.first_block = offsets(np.array([len(contig.phase_sets) for contig in contigs]))
        first_block = dict(zip(variants.contigs, self.first_block[:-1].tolist(), strict=True))
        blocks = [
            np.where(contig.usable, contig.phasing.block + first_block[name], -1)
            for name, contig in self.variants.contigs.items()
        ]
        self.block = np.concatenate(blocks)
        self.haplotype = np.concatenate([contig.phasing.haplotype for contig in contigs])
        parental = variants.parental_blocks or {}
        self.parental_blocks = [first_block[name] + block for name, block in parental.items()]

        quality = np.concatenate([contig.phasing.quality for contig in contigs])
        self._phase_error = np.nan_to_num(quality_to_error(quality))  # 0 without a PQ
        phase_sets = [number for contig in contigs for number in _phase_set_numbers(contig)]
        self._phase_sets = np.array([*phase_sets, 0], np.uint32)  # the last is for block -1

    def homolog_names(self, block: Ints) -> tuple[str, str]:
        """What to call the two homologs of these blocks together. Block -1 is passed over."""
        if self.parental_blocks and np.isin(block, [*self.parental_blocks, -1]).all():
            return PARENTAL
        return NUMBERED

    def homolog_names_on(self, contig: str) -> tuple[str, str]:
        """Those of a contig's largest block, with or without `chr` in the contig's name."""
        is_named = [plain_name(name) == plain_name(contig) for name in self.variants.contigs]
        return self.homolog_names(self.largest_blocks()[is_named])

    def log_parents(self) -> None:
        """Say how far the homologs can be read as the father's and the mother's."""
        if self.variants.parental_blocks is None:
            return
        sizes, largest = self.block_sizes(), self.largest_blocks()
        share = sizes[self.parental_blocks].sum() / sizes.sum()
        message = "haplotype 1 is paternal and haplotype 2 maternal"
        message += f" at {share:.1%} of the phased sites"
        is_arbitrary = (largest >= 0) & ~np.isin(largest, self.parental_blocks)
        if is_arbitrary.any():
            contigs = np.array(list(self.variants.contigs))[is_arbitrary]
            message += f", but not in the largest phase set of {examples(contigs)}"
        log.log(log_level(1 - share), "%s", message)

    def phase_set(self, block: Ints) -> Ints:
        """The PS of each block; 0 for block -1."""
        return self._phase_sets[block]

    def block_sizes(self) -> Ints:
        """The usable sites of each block."""
        return np.bincount(self.block[self.block >= 0], minlength=self.first_block[-1])

    def largest_blocks(self) -> Ints:
        """The block with the most sites on each contig, or -1."""
        sizes_by_contig = np.split(self.block_sizes(), self.first_block[1:-1])
        contigs = zip(self.first_block[:-1], sizes_by_contig, strict=True)
        return np.array([first + sizes.argmax() if sizes.any() else -1 for first, sizes in contigs])

    def only(self, blocks: Ints) -> "PhaseSets":
        """The same numbering, with the sites of other blocks unusable."""
        is_chosen = np.isin(self.block, blocks[blocks >= 0])
        usable_by_contig = np.split(is_chosen, self.first_site[1:-1])
        return PhaseSets(_with_usable(self.variants, usable_by_contig), self.all_variants)

    def log_odds(self, site: Ints, is_alt: Bools, quality: Ints) -> Floats:
        """The log-odds of haplotype 1 from each allele, by its base quality and its site's PQ."""
        error = _LEAST_ERROR + quality_to_error(quality) + self._phase_error[site]
        error = np.minimum(error, 0.5)
        sign = np.where(is_alt, -1, 1) * self.haplotype[site]
        return sign * np.log(1 / error - 1)

    def strongest_block(
        self, group: Ints, site: Ints, log_odds: Floats, groups: int
    ) -> tuple[Floats, Ints]:
        """Sum the log-odds of each group of alleles, such as a read, within each block.

        Returns each group's strongest sum and its block, or 0 and -1. Blocks are never added up,
        since haplotype 1 of one is unrelated to haplotype 1 of another.
        """
        blocks = int(self.first_block[-1])
        group_and_block = group.astype(np.int64) * blocks + self.block[site]
        keys, key_index = np.unique(group_and_block, return_inverse=True)
        key_group, key_block = np.divmod(keys, blocks)
        total = np.bincount(key_index, log_odds).round(6)  # so that opposed alleles cancel exactly
        best = best_of_each(key_group, np.abs(total))
        best_total, best_block = np.zeros(groups), np.full(groups, -1, np.int32)
        best_total[key_group[best]] = total[best]
        best_block[key_group[best]] = key_block[best]
        return best_total, best_block


def _only_phased_usable(variants: Variants) -> Variants:
    contigs = variants.contigs.values()
    usable_by_contig = [contig.usable & contig.phasing.phased for contig in contigs]
    if any(usable.any() for usable in usable_by_contig):
        return _with_usable(variants, usable_by_contig)
    if any(contig.phasing.phased.any() for contig in contigs):
        cause = "no phased call that passes FILTER; --include-filtered uses the others"
    else:
        advice = "give the output of gam-phase or another phaser"
        cause = f"no phased heterozygous call, such as 0|1; {advice}"
    raise DataError(variants.name, f"sample {variants.sample} has {cause}")


def _with_usable(variants: Variants, usable_by_contig: Sequence[Bools]) -> Variants:
    contigs = {
        name: replace(contig, usable=usable)
        for (name, contig), usable in zip(variants.contigs.items(), usable_by_contig, strict=True)
    }
    return replace(variants, contigs=contigs)


def _phase_set_numbers(contig: ContigVariants) -> list[int]:
    """Each block's PS as a number, which BAM needs.

    A block with text or no PS takes the position of its first site, or the next free number.
    """
    numbers = [_as_number(label) for label in contig.phase_sets]
    stated, taken = set(numbers), set()
    first_positions = contig.sites.pos[contig.phasing.first_sites()].tolist()
    for block, pos in enumerate(first_positions):
        if not 0 <= numbers[block] <= _MAX_PS or numbers[block] in taken:
            numbers[block] = pos % _MAX_PS
            while numbers[block] in stated or numbers[block] in taken:
                numbers[block] += 1
        taken.add(numbers[block])
    return numbers


def _as_number(label: str) -> int:
    """-1 for text, or for more digits than a PS tag holds."""
    is_number = label.isascii() and label.isdecimal() and len(label) <= len(str(_MAX_PS))
    return int(label) if is_number else -1
