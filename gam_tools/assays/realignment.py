"""Calling alleles by aligning a read again to the haplotypes that may surround a site."""

import logging
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gam_tools.assays.haplotypes import LocalHaplotypes, SnvWindows, Window
from gam_tools.assays.sites import contig_snvs
from gam_tools.errors import DataError, examples
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.fasta import Reference
from gam_tools.kernels import realign as kernel
from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import match_contigs
from gam_tools.model.variants import ContigVariants, Variants

log = logging.getLogger(__name__)

_SLACK = 6  # half of a window's flank, which a read that ends there may lack
# The model knows nothing of mis-mapping, nor of polymerase slips, which mimic an indel's allele.
_HIGHEST_QUALITY, _HIGHEST_INDEL_QUALITY = 40, 20
# In another build three quarters of the REF bases differ; in a small VCF a few may by mistake.
_MOST_DIFFERING_SHARE, _DIFFERING_SITES_FORGIVEN = 0.5, 10
_PLACES = ("reference", "ref_haplotypes", "alt_haplotypes", "letters_end")  # of kernel.WINDOW


class Pairs(NamedTuple):
    """Reads with the sites under them."""

    read: Ints
    site: Ints
    cursor: Ints  # from `alleles.aligned_alleles`


class Realigned(NamedTuple):
    pair: Ints  # those that could be realigned
    is_alt: Bools
    quality: Ints  # uint8


class Realigner:
    """Holds the surroundings of each site, not the genome, so reads may come in any order."""

    def __init__(
        self,
        reference: Reference,
        variants: Variants,
        first: Ints,
        site: Ints,
        wanted: Bools,
        indels: bool,
    ) -> None:
        """Sites are numbered through all contigs: contig c has site[first[c]:first[c + 1]].

        With `indels`, the haplotypes around a site also carry the indels near it.
        """
        self._windows = np.zeros(len(site), kernel.WINDOW)
        self._letters = bytearray()
        self._highest_quality = np.zeros(len(site), np.uint8)
        rows_of_contig = {
            name: low + np.flatnonzero(wanted[low:high])
            for name, (low, high) in zip(variants.contigs, pairwise(first), strict=True)
            if wanted[low:high].any()
        }
        fasta_names = _fasta_names(reference, variants, list(rows_of_contig))
        sequences = reference.sequences(list(fasta_names.values()))
        for name, bases in zip(fasta_names, sequences, strict=True):
            contig, rows = variants.contigs[name], rows_of_contig[name]
            _check_build(bases, contig, str(reference), f"on {name} in {variants.name}")
            self._add_windows(rows, site[rows], LocalHaplotypes(bases, contig, indels))
            sites = contig.sites[site[rows]]
            is_indel = np.strings.str_len(sites.ref) != np.strings.str_len(sites.alt)
            highest = np.where(is_indel, _HIGHEST_INDEL_QUALITY, _HIGHEST_QUALITY)
            self._highest_quality[rows] = highest

    def call(self, reads: Batch, rates: NDArray[np.void], strand: Ints, pairs: Pairs) -> Realigned:
        """The likelier allele for each pair.

        Args:
            rates: Of each read, from `error_rates`.
            strand: Of each read, from `alleles.aligned_alleles`.
        """
        records = (reads.data, reads.offset, reads.end, rates, strand)
        windows = (self._windows, np.frombuffer(self._letters, np.uint8), _SLACK)
        with_ref, with_alt = kernel.likelihoods(*records, *pairs, *windows).T
        pair = np.flatnonzero((with_ref > 0) & (with_alt > 0))
        with_ref, with_alt = with_ref[pair], with_alt[pair]
        phred = 10 * (np.log10(with_ref + with_alt) - np.log10(np.minimum(with_ref, with_alt)))
        quality = np.minimum(np.rint(phred), self._highest_quality[pairs.site[pair]])
        return Realigned(pair, with_alt > with_ref, quality.astype(np.uint8))

    def _add_windows(self, rows: Ints, chosen: Ints, haplotypes: LocalHaplotypes) -> None:
        is_lone = haplotypes.is_lone_snv(chosen)
        self._add_snv_windows(rows[is_lone], haplotypes.snv_windows(chosen[is_lone]))
        others = haplotypes.windows(chosen[~is_lone])
        for row, window in zip(rows[~is_lone].tolist(), others, strict=True):
            self._add_window(row, window)

    def _add_window(self, row: int, window: Window) -> None:
        """In the layout of `Window` in kernels/realign.pyx."""
        if max(map(len, window.with_ref + window.with_alt)) > kernel.LONGEST_HAPLOTYPE:
            return
        places = [len(self._letters)]
        for sequences in ([window.reference], window.with_ref, window.with_alt):
            self._letters += b"\0".join(sequences) + b"\0"
            places.append(len(self._letters))
        self._windows[row] = (window.start, window.start + len(window.reference), 0, *places)

    def _add_snv_windows(self, rows: Ints, windows: SnvWindows) -> None:
        """As `_add_window` does for each."""
        length, zero = windows.reference.shape[1], np.zeros(len(rows), np.uint8)
        sequences = [windows.reference, zero, windows.with_ref, zero, windows.with_alt, zero]
        letters = np.column_stack(sequences)
        first_letter = len(self._letters) + letters.shape[1] * np.arange(len(rows))
        self._letters += letters.tobytes()
        self._windows["start"][rows] = windows.start
        self._windows["end"][rows] = windows.start + length
        self._windows["snv"][rows] = length // 2
        for number, field in enumerate(_PLACES):
            self._windows[field][rows] = first_letter + number * (length + 1)


def _fasta_names(reference: Reference, variants: Variants, contigs: list[str]) -> dict[str, str]:
    """What the reference calls each of the VCF's contigs that it has."""
    lengths = variants.used_lengths()
    matched = match_contigs(reference.lengths(), str(reference), lengths, variants.name)
    fasta_name = {in_vcf: in_fasta for in_fasta, in_vcf in matched.items()}
    if missing := [name for name in contigs if name not in fasta_name]:
        log.warning("%s lacks %s, so nothing is realigned there", reference, examples(missing))
    return {name: fasta_name[name] for name in contigs if name in fasta_name}


def _check_build(bases: bytes, contig: ContigVariants, reference: str, place: str) -> None:
    if contig.sites.pos[-1] > len(bases):
        raise DataError(reference, f"ends before the last site {place}: different genome builds")
    snvs = contig.sites[contig_snvs(contig)]
    in_reference = np.frombuffer(bases, "S1")[snvs.pos - 1]
    is_known = in_reference != b"N"
    differing = np.count_nonzero(is_known & (in_reference != snvs.ref))
    if differing > max(_DIFFERING_SITES_FORGIVEN, _MOST_DIFFERING_SHARE * is_known.sum()):
        cause = f"differs from REF at {differing:,} sites {place}"
        raise DataError(reference, f"{cause}: different genome builds")
