name: gam_tools
description: Chromosome-long haplotypes from Genome Architecture Mapping (GAM) data and from reads
long_description: |
  gam-tools phases the variants of one individual from GAM, Hi-C, linked, long, paired or Strand-seq reads, alone or
  together, and optionally with a population panel. It then tags reads by haplotype and makes segregation tables, copy
  numbers and contacts for each homolog.
categories:
  - Variant Analysis
  - Epigenetics
type: unrestricted
exclude:
  - .gitignore
  - targets.mk
  - tests
  - workflows
