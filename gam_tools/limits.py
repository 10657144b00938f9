"""Sizes past which an input is refused. All lie well above real use; docs/inputs.md lists them."""

from gam_tools.errors import DataError

MAX_LINE_BYTES = 64 << 20
MAX_HEADER_BYTES = 256 << 20
MAX_POSITION = (1 << 38) - 1
MAX_NAME_BYTES = 1000
MAX_SITES = 100_000_000  # per contig
MAX_MOLECULES = 200_000_000  # per contig
MAX_OBSERVATIONS = 2_000_000_000  # per contig
MAX_LINKS = 100_000_000  # pairs of sites that --links lists, per contig
MAX_UNPACKED_BYTES = 32 << 30  # per contig of an NPZ
MAX_PACKING_RATIO = 200  # of an NPZ that unpacks to more than MAX_HEADER_BYTES

# These two refuse nothing: a longer allele is left unphased, and a higher count is capped.
MAX_ALLELE_BYTES = 50
MAX_COUNT = 65_535


def check_contig(
    source: object, contig: str, sites: int = 0, molecules: int = 0, observations: int = 0
) -> None:
    for what, count, most in (
        ("sites", sites, MAX_SITES),
        ("molecules", molecules, MAX_MOLECULES),
        ("observations", observations, MAX_OBSERVATIONS),
    ):
        if count > most:
            raise DataError(source, f"{contig} has over {most:,} {what}, the limit")
