"""How each assay turns alignments into molecules."""
