name: gam_merge
description: Solve a part's chromosomes, starting from their phased windows
keywords: [phasing, blocks, haplotypes]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id and part
    - windows:
        type: file
        description: All shards of the part, from GAM_PHASE_WINDOW
output:
  solution:
    - - meta:
          type: map
          description: As in the input
      - "*.solution.npz":
          type: file
          description: The solution
  stretches:
    - - meta:
          type: map
          description: As in the input
      - "*.stretches.bed":
          type: file
          description: Lost heterozygosity, uneven homologs and masked stretches
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-merge --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
