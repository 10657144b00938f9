name: gam_phase_window
description: Phase one share of a part's windows
keywords: [phasing, windows, shards]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id and part
    - evidence:
        type: file
        description: The evidence from GAM_EVIDENCE
    - shard:
        type: integer
        description: Which share to phase, counted from 1
    - shards:
        type: integer
        description: The number of shares
output:
  windows:
    - - meta:
          type: map
          description: As in the input
      - "*.windows.npz":
          type: file
          description: The phased windows
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-phase-window --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
