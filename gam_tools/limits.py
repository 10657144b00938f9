"""Sizes past which an input is refused. All lie well above real use; docs/inputs.md lists them."""

MAX_LINE_BYTES = 64 << 20
MAX_HEADER_BYTES = 256 << 20
MAX_POSITION = (1 << 38) - 1
MAX_NAME_BYTES = 1000
MAX_SITES = 100_000_000  # per contig
MAX_MOLECULES = 200_000_000  # per contig
MAX_OBSERVATIONS = 2_000_000_000  # per contig
MAX_UNPACKED_BYTES = 32 << 30  # per contig of an NPZ
MAX_PACKING_RATIO = 200  # of an NPZ that unpacks to more than MAX_HEADER_BYTES

# These two refuse nothing: a longer allele is left unphased, and a higher count is capped.
MAX_ALLELE_BYTES = 50
MAX_COUNT = 65_535
