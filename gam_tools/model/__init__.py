"""The nouns of phasing. Nothing here reads or writes a file."""
