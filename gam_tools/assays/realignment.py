"""Calling alleles by aligning a read again to the haplotypes that may surround a site."""

import logging

import numpy as np

from gam_tools.assays.haplotypes import LocalHaplotypes
from gam_tools.assays.sites import contig_snvs
from gam_tools.errors import DataError, examples
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.fasta import Reference
from gam_tools.kernels import realign as kernel
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.contigs import match_contigs
from gam_tools.model.variants import ContigVariants, Variants

log = logging.getLogger(__name__)

_SLACK = 6  # of a window's flank, which a read that ends there may lack
# The model knows nothing of mis-mapping, nor of polymerase slips, which mimic an indel's other allele.
_HIGHEST_QUALITY, _HIGHEST_INDEL_QUALITY = 40, 20


class Realigner:
    """Holds the surroundings of each site rather than the genome, so reads may come in any order."""

    def __init__(
        self, reference: Reference, variants: Variants, first: Ints, site: Ints, wanted: Bools, indels: bool
    ) -> None:
        """Sites are numbered through all contigs: contig c has site[first[c]:first[c + 1]].

        With `indels`, the haplotypes around a site also carry the indels near it.
        """
        matched = match_contigs(reference.lengths(), str(reference), variants.used_lengths(), variants.name)
        theirs = {ours: name for name, ours in matched.items()}
        bounds = zip(variants.contigs, first[:-1], first[1:], strict=True)
        rows = {name: low + np.flatnonzero(wanted[low:high]) for name, low, high in bounds if wanted[low:high].any()}
        if missing := [name for name in rows if name not in theirs]:
            log.warning("%s lacks %s, so nothing is realigned there", reference, examples(missing))
        present = [name for name in rows if name in theirs]
        self._window = np.zeros((len(site), 6), np.int64)  # as kernels/realign.pyx describes
        self._highest = np.zeros(len(site), np.uint8)
        letters = bytearray()
        for name, bases in zip(present, reference.sequences([theirs[name] for name in present]), strict=True):
            contig, chosen = variants.contigs[name], site[rows[name]]
            _check_build(bases, contig, str(reference), f"on {name} in {variants.name}")
            windows = LocalHaplotypes(bases, contig, indels).windows(chosen)
            for row, window in zip(rows[name].tolist(), windows, strict=True):
                places = [len(letters)]
                for sequences in (window.reference, b"\0".join(window.with_ref), b"\0".join(window.with_alt)):
                    letters += sequences
                    places.append(len(letters))
                self._window[row] = window.start, window.end, *places
            is_indel = np.strings.str_len(contig.sites.ref[chosen]) != np.strings.str_len(contig.sites.alt[chosen])
            self._highest[rows[name]] = np.where(is_indel, _HIGHEST_INDEL_QUALITY, _HIGHEST_QUALITY)
        self._letters = np.frombuffer(letters, np.uint8)

    def judge(self, reads: Batch, strand: Ints, read: Ints, site: Ints) -> tuple[Ints, Floats, Ints]:
        """Of pairs of a read and a site, those that can be judged; log10 of their odds for REF; and their quality.

        Args:
            strand: Of each read, from `converted_strands`.
        """
        rates, pair = kernel.error_rates(reads.data, reads.offset), np.flatnonzero(self._window[site, 5])
        windows = (self._window, self._letters, _SLACK)
        ratio = kernel.log_ratios(reads.data, reads.offset, reads.end, rates, read[pair], site[pair], *windows, strand)
        pair, ratio = pair[~np.isnan(ratio)], ratio[~np.isnan(ratio)]
        quality = 10 * np.log10(1 + 10 ** np.minimum(np.abs(ratio), 10))
        return pair, ratio, np.minimum(np.rint(quality), self._highest[site[pair]]).astype(np.uint8)


def _check_build(bases: bytes, contig: ContigVariants, reference: str, place: str) -> None:
    if contig.sites.pos[-1] > len(bases):
        raise DataError(reference, f"ends before the last site {place}: different genome builds")
    snvs = contig.sites[contig_snvs(contig)]
    there = np.frombuffer(bases, "S1")[snvs.pos - 1]
    differing = np.count_nonzero((there != snvs.ref) & (there != b"N"))
    if differing > max(10, np.count_nonzero(there != b"N") / 2):
        raise DataError(reference, f"differs from REF at {differing:,} sites {place}: different genome builds")
