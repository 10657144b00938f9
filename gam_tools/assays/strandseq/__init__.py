"""Strand-seq, which sequences only the template strands that a cell inherited.

Where one homolog's template is Watson and the other's Crick (WC), each strand's reads come from
one homolog, and make one molecule. Where both are alike (WW or CC), the reads give no phase.
"""
