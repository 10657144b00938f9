name: gam_evidence
description: Pool all observations on one part of the genome
keywords: [phasing, alleles, evidence]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id and part
    - observations:
        type: file
        description: NPZ files from GAM_EXTRACT, READ_PARENTS or GAM_PANEL
    - region:
        type: file
        description: A text file that names the part's contigs or ranges
output:
  evidence:
    - - meta:
          type: map
          description: As in the input
      - evidence.npz:
          type: file
          description: The pooled evidence
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-evidence --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
