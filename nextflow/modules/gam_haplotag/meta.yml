name: gam_haplotag
description: Tag one assay's reads with their haplotype
keywords: [alignments, tagging, haplotypes]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id, sample and assay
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
  alignments:
    - - meta:
          type: map
          description: As in the input
      - "${meta.id}.${meta.assay}":
          type: directory
          description: The tagged alignments
  summary:
    - - meta:
          type: map
          description: As in the input
      - "*.haplotag.tsv":
          type: file
          description: The number of tagged reads in each file
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-haplotag --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
