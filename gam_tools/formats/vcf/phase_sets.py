"""From the phase sets that calls name to blocks. VCF 4.4's PSL names a set for each allele."""

from collections.abc import Sequence

import numpy as np

from gam_tools.formats.vcf.calls import PhaseSet
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.phasing import Phasing
from gam_tools.streams.text import decoded


def stated_blocks(
    haplotype: Ints, label: Ints, quality: Floats, sets: Sequence[PhaseSet]
) -> tuple[Phasing, tuple[str, ...]]:
    """The phase of sites whose `label` is a place in `sets`, and each block's name.

    The two sets of one call lie on opposite haplotypes, so they are one block. A block's first call
    keeps the order of its GT. A block whose calls contradict each other is left unphased.
    """
    labels, first_site = np.unique(label[haplotype != 0], return_index=True)
    labels = labels[np.argsort(first_site)].tolist()
    sides = {number: _sides(sets[number]) for number in labels}
    labels_of: dict[bytes, list[int]] = {}
    for number in labels:
        for name in sides[number]:
            labels_of.setdefault(name, []).append(number)

    block, sign = np.zeros(len(sets), np.int32), np.zeros(len(sets), np.int8)
    contradicted = set()
    for root in (number for number in labels if not sign[number]):
        block[root], sign[root], waiting = root, 1, [root]
        while waiting:
            number = waiting.pop()
            for name, side in sides[number].items():
                for other in labels_of.pop(name, []):
                    other_sign = sign[number] * side * sides[other][name]
                    if not sign[other]:
                        block[other], sign[other] = root, other_sign
                        waiting.append(other)
                    elif sign[other] != other_sign:
                        contradicted.add(root)
    sign[np.isin(block, list(contradicted))] = 0

    phasing = Phasing.of_blocks(haplotype * sign[label], block[label], quality, smallest=1)
    roots = block[label[phasing.first_sites()]].tolist()
    return phasing, tuple(decoded(next(iter(sides[root]))) for root in roots)


def _sides(phase_set: PhaseSet) -> dict[bytes, int]:
    """+1 for the name of GT's first allele, and -1 for another name of its second."""
    first, second = phase_set
    if first == second:
        return {first: 1}
    return {name: side for name, side in ((first, 1), (second, -1)) if name != b"."}
