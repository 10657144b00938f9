name: gam_segregate
description: Make GAM coverage and segregation tables for each homolog, and check each tube
keywords: [gam, segregation, homologs]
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
  tables:
    - - meta:
          type: map
          description: As in the input
      - "${meta.id}.gam":
          type: directory
          description: The tables, and any contact maps
  multiqc:
    - - meta:
          type: map
          description: As in the input
      - "${meta.id}.gam/tubes_mqc.tsv":
          type: file
          description: The quality of the tubes, for MultiQC
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-segregate --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
