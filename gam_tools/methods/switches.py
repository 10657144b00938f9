"""Switches along blocks, for the methods that can weigh all of them in one sweep."""

from typing import Protocol

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, starts_of_runs

LEAST_GAIN = 1e-6  # as in the kernels


class Model(Protocol):
    def switch(self, phase: Ints, order: Ints, allowed: Bools) -> Floats: ...


def switch_penalties(model: Model, phase: Ints, order: Ints) -> Floats:
    """The loss in log-likelihood of a switch after each site of the order."""
    return -model.switch(phase, order, np.zeros(len(order), bool))


def mend_switches(model: Model, phase: Ints, order: Ints) -> bool:
    """Switch at the best place of each stretch where a switch would gain. True if there was one."""
    penalty = switch_penalties(model, phase, order)
    gaining = np.flatnonzero(penalty < -LEAST_GAIN)
    if not len(gaining):
        return False
    stretch = gaining - np.arange(len(gaining))
    allowed = np.zeros(len(order), bool)
    allowed[gaining[best_of_each(stretch, -penalty[gaining])]] = True
    model.switch(phase, order, allowed)
    return True


def split_after(block: Ints, order: Ints, weak: Bools) -> Ints:
    """New labels, with blocks cut after the marked steps of the order."""
    label = np.empty_like(block)
    label[order] = np.cumsum(starts_of_runs(block[order]) | np.roll(weak, 1))
    return label
