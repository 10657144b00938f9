"""Calling alleles by aligning a read again to each of the two haplotypes around a site."""

import logging

import numpy as np

from gam_tools.assays.sites import CODES, base_codes, contig_snvs
from gam_tools.errors import DataError, examples
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.fasta import Reference
from gam_tools.kernels import realign as kernel
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.contigs import match_contigs
from gam_tools.model.variants import ContigVariants, Variants

log = logging.getLogger(__name__)

_FLANK = 12
_SLACK = 6  # of the flank, which a read that ends there may lack
_LONGEST_REPEAT = 100
_MARGIN = _FLANK + _LONGEST_REPEAT + 256  # of N around a contig, so that no window runs off it
# The model knows nothing of mis-mapping, nor of polymerase slips, which mimic an indel's other allele.
_HIGHEST_QUALITY, _HIGHEST_INDEL_QUALITY = 40, 20


class Realigner:
    """Holds the surroundings of each site rather than the genome, so reads may come in any order."""

    def __init__(self, reference: Reference, variants: Variants, first: Ints, site: Ints, wanted: Bools) -> None:
        """Sites are numbered through all contigs: contig c has site[first[c]:first[c + 1]]."""
        matched = match_contigs(reference.lengths(), str(reference), variants.used_lengths(), variants.name)
        theirs = {ours: name for name, ours in matched.items()}
        bounds = zip(variants.contigs, first[:-1], first[1:], strict=True)
        rows = {name: low + np.flatnonzero(wanted[low:high]) for name, low, high in bounds if wanted[low:high].any()}
        if missing := [name for name in rows if name not in theirs]:
            log.warning("%s lacks %s, so nothing is realigned there", reference, examples(missing))
        present, letters = [name for name in rows if name in theirs], bytearray()
        self._window = np.zeros((len(site), 6), np.int64)  # as kernels/realign.pyx describes
        for name, bases in zip(present, reference.sequences([theirs[name] for name in present]), strict=True):
            _check_build(bases, variants.contigs[name], str(reference), f"on {name} in {variants.name}")
            self._window[rows[name]] = _add_windows(letters, bases, variants.contigs[name], site[rows[name]])
        self._letters = np.frombuffer(letters, np.uint8)

    def judge(self, reads: Batch, read: Ints, site: Ints) -> tuple[Ints, Floats, Ints]:
        """Of pairs of a read and a site, those that can be judged; log10 of their odds for REF; and their quality."""
        rates, pair = kernel.error_rates(reads.data, reads.offset), np.flatnonzero(self._window[site, 5])
        ratio = kernel.log_ratios(
            reads.data, reads.offset, reads.end, rates, read[pair], site[pair], self._window, self._letters, _SLACK
        )
        pair, ratio = pair[~np.isnan(ratio)], ratio[~np.isnan(ratio)]
        ref_size, alt_size = np.diff(self._window[site[pair], 3:]).T
        highest = np.where(ref_size == alt_size, _HIGHEST_QUALITY, _HIGHEST_INDEL_QUALITY)
        quality = 10 * np.log10(1 + 10 ** np.minimum(np.abs(ratio), 10))
        return pair, ratio, np.minimum(np.rint(quality), highest).astype(np.uint8)


def _check_build(bases: bytes, contig: ContigVariants, reference: str, place: str) -> None:
    if contig.sites.pos[-1] > len(bases):
        raise DataError(reference, f"ends before the last site {place}: different genome builds")
    snvs = contig.sites[contig_snvs(contig)]
    there = np.frombuffer(bases, "S1")[snvs.pos - 1]
    differing = np.count_nonzero((there != snvs.ref) & (there != b"N"))
    if differing > max(10, np.count_nonzero(there != b"N") / 2):
        raise DataError(reference, f"differs from REF at {differing:,} sites {place}: different genome builds")


def _add_windows(letters: bytearray, bases: bytes, contig: ContigVariants, chosen: Ints) -> Ints:
    """Append the reference and both haplotypes around these sites, and return their rows of the window table."""
    plain = bases.center(len(bases) + 2 * _MARGIN, b"N").translate(CODES)
    either = _with_either_allele(plain, contig)
    sites, rows = contig.sites[chosen], np.empty((len(chosen), 6), np.int64)
    columns = (sites.pos - 1 + _MARGIN, contig.span[chosen], sites.ref, sites.alt)
    for row, (start, span, ref, alt) in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        ref, alt, end = ref.translate(CODES), alt.translate(CODES), start + span
        first, stop = start - _FLANK, end + _FLANK
        if len(ref) != len(alt):
            first -= _repeat_length(ref[::-1], alt[::-1], plain[start - _LONGEST_REPEAT : start][::-1])
            stop += _repeat_length(ref, alt, plain[end : end + _LONGEST_REPEAT])
        before, after, places = either[first:start], either[end:stop], [len(letters)]
        for sequence in (plain[first:stop], before + ref + after, before + alt + after):
            letters += sequence
            places.append(len(letters))
        rows[row] = first - _MARGIN, stop - _MARGIN, *places
    return rows


def _with_either_allele(plain: bytes, contig: ContigVariants) -> bytearray:
    """A neighbouring SNV matches both of its alleles, or reads of one haplotype would look worse than the other's."""
    either, snvs = bytearray(plain), contig.sites[contig_snvs(contig)]
    both = base_codes(snvs.ref.tobytes()) | base_codes(snvs.alt.tobytes())
    np.frombuffer(either, np.uint8)[snvs.pos - 1 + _MARGIN] = both
    return either


def _repeat_length(ref: bytes, alt: bytes, following: bytes) -> int:
    """How far into the following bases an indel could slide. Only a read that passes them shows its allele."""
    shortest = min(len(ref), len(alt))
    pairs = enumerate(zip(ref + following, alt + following, strict=False))
    alike = next((at for at, (one, other) in pairs if one != other), shortest + len(following))
    return max(0, alike - shortest)
