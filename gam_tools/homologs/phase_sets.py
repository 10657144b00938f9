"""A phased VCF as the evidence by which reads are given to homologs."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gam_tools.errors import DataError, examples
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, offsets
from gam_tools.model.contigs import plain_name
from gam_tools.model.variants import ContigVariants, Variants

log = logging.getLogger(__name__)

NUMBERED = ("haplotype 1", "haplotype 2")
PARENTAL = ("paternal", "maternal")
_WARNED_SHARE = 0.05  # of the phased sites, if their parent is unknown
_LEAST_ERROR = 0.005  # of an allele, whatever its quality: amplification and mapping err too
_MOST_PHASE_SET = (1 << 31) - 1


class Tags(NamedTuple):
    """The homolog of each of some reads or molecules."""

    haplotype: Ints  # uint8: 1 for the first allele of GT, 2 for the second, 0 if unknown
    block: Ints  # int32: as `PhaseSets` numbers them; -1 if unknown

    @classmethod
    def unknown(cls, count: int) -> "Tags":
        return cls(np.zeros(count, np.uint8), np.full(count, -1, np.int32))

    @classmethod
    def decided(cls, log_odds: Floats, block: Ints, min_probability: float) -> "Tags":
        """From the log-odds of haplotype 1."""
        is_sure = (np.exp(-np.abs(log_odds)) <= 1 / min_probability - 1) & (log_odds != 0) & (block >= 0)
        haplotype = np.where(log_odds > 0, np.uint8(1), np.uint8(2)) * is_sure
        return cls(haplotype, np.where(is_sure, block, -1).astype(np.int32))

    def select(self, chosen: Ints | Bools) -> "Tags":
        return Tags(self.haplotype[chosen], self.block[chosen])

    def put(self, place: Ints | Bools, tags: "Tags") -> None:
        self.haplotype[place], self.block[place] = tags


class PhaseSets:
    """Every phased site, with sites and blocks numbered through the genome.

    Attributes:
        variants: Those given, in which only phased sites are still usable.
        first_site: The number of each contig's first site.
        first_block: The number of each contig's first block.
        block: Of each site.
        haplotype: Of each site, as in Phasing.
        parental: The blocks whose haplotype 1 is the father's.
        all_variants: Like `variants`, before `only` chose among the phase sets.
    """

    def __init__(self, variants: Variants, all_variants: Variants | None = None) -> None:
        phased = {name: replace(one, usable=one.usable & one.phasing.phased) for name, one in variants.contigs.items()}
        self.variants, contigs = replace(variants, contigs=phased), list(phased.values())
        self.all_variants = all_variants or self.variants
        if not any(one.usable.any() for one in contigs):
            cause = "no phased heterozygous call, such as 0|1; give the output of gam-phase or another phaser"
            if any(one.phasing.phased.any() for one in contigs):
                cause = "no phased call that passes FILTER; --include-filtered uses the others"
            raise DataError(variants.name, f"sample {variants.sample} has {cause}")
        self.first_site = offsets(np.array([len(one.sites) for one in contigs]))
        self.first_block = offsets(np.array([len(one.phase_sets) for one in contigs]))
        blocks = zip(contigs, self.first_block.tolist(), strict=False)
        self.block = np.concatenate([np.where(one.usable, one.phasing.block + first, -1) for one, first in blocks])
        self.haplotype = np.concatenate([one.phasing.haplotype for one in contigs])
        quality = np.concatenate([one.phasing.quality for one in contigs])
        self._error = np.nan_to_num(10 ** (quality / -10))
        self._numbers = np.array([number for one in contigs for number in _numbers(one)] + [0], np.uint32)
        first_block = dict(zip(phased, self.first_block.tolist(), strict=False))
        self.parental = [first_block[name] + block for name, block in (variants.parental_blocks or {}).items()]

    def names(self, block: Ints) -> tuple[str, str]:
        """What to call the two homologs of these blocks, taken together. Block -1 is passed over."""
        return PARENTAL if self.parental and np.isin(block, [*self.parental, -1]).all() else NUMBERED

    def names_on(self, contig: str) -> tuple[str, str]:
        """Those of a contig's largest block, with or without `chr` in its name."""
        is_named = [plain_name(name) == plain_name(contig) for name in self.variants.contigs]
        return self.names(self.largest()[is_named])

    def log_parents(self) -> None:
        """Say how far the homologs can be read as the father's and the mother's."""
        if self.variants.parental_blocks is None:
            return
        sizes, largest = self.sizes(), self.largest()
        share = sizes[self.parental].sum() / sizes.sum()
        message = f"haplotype 1 is paternal and haplotype 2 maternal at {share:.1%} of the phased sites"
        is_arbitrary = (largest >= 0) & ~np.isin(largest, self.parental)
        if is_arbitrary.any():
            contigs = np.array(list(self.variants.contigs))[is_arbitrary]
            message += f", but not in the largest phase set of {examples(contigs)}"
        log.log(logging.WARNING if 1 - share > _WARNED_SHARE else logging.INFO, "%s", message)

    def number(self, block: Ints) -> Ints:
        """The PS of each block; 0 for block -1."""
        return self._numbers[block]

    def sizes(self) -> Ints:
        """The usable sites of each block."""
        return np.bincount(self.block[self.block >= 0], minlength=self.first_block[-1])

    def largest(self) -> Ints:
        """The block with the most sites on each contig, or -1."""
        sizes = self.sizes()
        spans = zip(self.first_block[:-1].tolist(), self.first_block[1:].tolist(), strict=True)
        return np.array([low + sizes[low:high].argmax() if sizes[low:high].any() else -1 for low, high in spans])

    def only(self, blocks: Ints) -> "PhaseSets":
        """The same numbering, with the sites of other blocks unusable."""
        usable = np.split(np.isin(self.block, blocks[blocks >= 0]), self.first_site[1:-1])
        contigs = zip(self.variants.contigs.items(), usable, strict=True)
        narrowed = {name: replace(one, usable=own) for (name, one), own in contigs}
        return PhaseSets(replace(self.variants, contigs=narrowed), self.all_variants)

    def log_odds(self, site: Ints, is_alt: Bools, quality: Ints) -> Floats:
        """What each allele says for haplotype 1, given its base quality and its site's PQ."""
        error = np.minimum(_LEAST_ERROR + 10 ** (quality / -10) + self._error[site], 0.5)
        return np.where(is_alt, -1, 1) * self.haplotype[site] * np.log(1 / error - 1)

    def votes(self, voter: Ints, site: Ints, log_odds: Floats, voters: int) -> tuple[Floats, Ints]:
        """For each read or molecule, the summed log-odds in the block that says most, and that block.

        Blocks are never added up, since haplotype 1 of one is unrelated to haplotype 1 of another.
        """
        blocks = int(self.first_block[-1])
        keys, which = np.unique(voter.astype(np.int64) * blocks + self.block[site], return_inverse=True)
        total, (owner, block) = np.bincount(which, log_odds).round(6), np.divmod(keys, blocks)
        best = best_of_each(owner, np.abs(total))
        best_odds, best_block = np.zeros(voters), np.full(voters, -1, np.int32)
        best_odds[owner[best]], best_block[owner[best]] = total[best], block[best]
        return best_odds, best_block


def _numbers(contig: ContigVariants) -> list[int]:
    """Each block's PS as a number, which BAM needs. One that has text or no PS takes its first position."""
    numbers = [
        int(label) if label.isascii() and label.isdecimal() and len(label) <= 10 else -1 for label in contig.phase_sets
    ]
    stated, taken = set(numbers), set()
    for block, pos in enumerate(contig.sites.pos[contig.phasing.first_sites()].tolist()):
        if not 0 <= numbers[block] <= _MOST_PHASE_SET or numbers[block] in taken:
            numbers[block] = pos % _MOST_PHASE_SET
            while numbers[block] in stated or numbers[block] in taken:
                numbers[block] += 1
        taken.add(numbers[block])
    return numbers
