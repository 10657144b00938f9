"""All that is learned about the molecules of a contig."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from gam_tools.methods.likelihood.emissions import Emissions
from gam_tools.methods.likelihood.transitions import Transitions
from gam_tools.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Parameters:
    transitions: Transitions
    emissions: Emissions
    allele_weight: Floats  # float32 per chain: from 0 to 1, the trust in its alleles
    link_weight: Floats  # the same for its links between patches

    @classmethod
    def starting(cls, chains: int) -> "Parameters":
        return cls(Transitions(), Emissions(), *np.ones((2, chains), np.float32))

    def of_chains(self, chosen: Ints | slice) -> "Parameters":
        """The tables are shared, not copied."""
        allele_weight, link_weight = self.allele_weight[chosen], self.link_weight[chosen]
        return replace(self, allele_weight=allele_weight, link_weight=link_weight)

    def chain_weight(self) -> Floats:
        return self.allele_weight * self.link_weight

    def learn(self, expected_counts: Iterable[tuple[Floats, Floats]]) -> None:
        """One step of expectation-maximisation, from the sums of links and errors in each task."""
        links, errors = np.zeros(()), np.zeros(())
        for link_sums, error_sums in expected_counts:
            links, errors = links + link_sums, errors + error_sums
        self.transitions.learn(links)
        self.emissions.learn(errors)
