"""Switches along blocks, for the methods that can weigh all of them in one sweep.

`order` lists the sites of one block after another, each block ascending.
"""

from typing import Protocol

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, starts_of_runs

LEAST_GAIN = 1e-6  # in log-likelihood; above rounding error, and the same as in the kernels


class SwitchModel(Protocol):
    def switch(self, phase: Ints, order: Ints, allowed: Bools) -> Floats:
        """The gain of a switch after each site of the order. Allowed ones that gain are made."""


def filled_phase(haplotype: Ints) -> Ints:
    """A copy with +1 at the unphased sites, since a flip or a switch needs a sign to change."""
    return np.where(haplotype, haplotype, 1).astype(np.int8, copy=False)


def switch_penalties(model: SwitchModel, phase: Ints, order: Ints) -> Floats:
    """The loss in log-likelihood from a switch after each site of the order."""
    return -model.switch(phase, order, np.zeros(len(order), bool))


def mend_switches(model: SwitchModel, phase: Ints, order: Ints) -> bool:
    """Switch at the best place of each stretch where a switch would gain. True if there was one."""
    gain = -switch_penalties(model, phase, order)
    gaining = np.flatnonzero(gain > LEAST_GAIN)
    if not len(gaining):
        return False
    stretch = gaining - np.arange(len(gaining))  # constant along consecutive places
    best_places = gaining[best_of_each(stretch, gain[gaining])]
    allowed = np.zeros(len(order), bool)
    allowed[best_places] = True
    model.switch(phase, order, allowed)
    return True


def split_after(block: Ints, order: Ints, is_weak: Bools) -> Ints:
    """New labels, with the blocks cut after each weak place of the order."""
    starts_block = starts_of_runs(block[order]) | np.roll(is_weak, 1)
    label = np.empty_like(block)
    label[order] = np.cumsum(starts_block)
    return label
