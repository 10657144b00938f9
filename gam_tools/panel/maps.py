"""Which genetic map serves each contig."""

import logging
from pathlib import Path

from gam_tools.errors import DataError, examples
from gam_tools.formats.tables.genetic_map import ANY_CONTIG, ContigMap, map_of, read_genetic_maps
from gam_tools.model.contigs import no_shared_contig
from gam_tools.model.variants import Variants
from gam_tools.streams.source import input_name

log = logging.getLogger(__name__)


class GeneticMaps:
    """The maps in a file or folder, if one is given."""

    def __init__(self, path: Path | None, variants: Variants) -> None:
        self._name = input_name(path) if path else None
        self._maps = read_genetic_maps(path) if path else {}
        self._served: list[str] = []
        if self._maps and not any(map_of(contig, self._maps) for contig in variants.lengths):
            raise no_shared_contig(self._maps, self._name, variants.lengths, variants.name)

    def of(self, contig: str) -> ContigMap:
        """A constant rate, if the contig has no map."""
        if contig not in self._served:
            self._served.append(contig)
        if ANY_CONTIG in self._maps and len(self._served) > 1:
            cause = f"names no contig, so cannot serve both {' and '.join(self._served)}"
            raise DataError(self._name, f"{cause}; add a chr column, or --region")
        return map_of(contig, self._maps) or ContigMap()

    def warn_of_gaps(self) -> None:
        lacking = [contig for contig in self._served if not map_of(contig, self._maps)]
        if self._name and lacking:
            log.warning("%s: lacks %s, where 1 cM per Mb was used", self._name, examples(lacking))
