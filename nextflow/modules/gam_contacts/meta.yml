name: gam_contacts
description: List Hi-C pairs with the haplotype of each end, and count them by bin
keywords: [hi-c, contacts, haplotypes]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id and sample
    - rows:
        type: list
        description: >-
          A map per file, with its name, assay and has_bed; see `staged` in functions/rows.nf
    - files:
        type: file
        description: Alignments (BAM, SAM or CRAM), in the order of the rows
    - beds:
        type: file
        description: The Watson-Crick regions of each row with has_bed, or []
    - vcf:
        type: file
        description: The phased VCF
  - reference:
      type: file
      description: The genome as FASTA, then its indexes; or []
output:
  pairs:
    - - meta:
          type: map
          description: As in the input
      - "*.pairs.gz":
          type: file
          description: The pairs
  counts:
    - - meta:
          type: map
          description: As in the input
      - "*.contacts.tsv":
          type: file
          description: The counts by bin and haplotype
  plot:
    - - meta:
          type: map
          description: As in the input
      - "*.contacts.png":
          type: file
          description: Their contact maps
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-contacts --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
