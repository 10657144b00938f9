name: gam_extract
description: Count the alleles at heterozygous sites in a batch of files
keywords: [phasing, alleles, alignments]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id, sample, batch and, optionally, use_phase
    - rows:
        type: list
        description: >-
          A map per file, with its name, assay and has_bed; see `staged` in functions/rows.nf
    - files:
        type: file
        description: Alignments, observations or HapCUT2 fragments, in the order of the rows
    - beds:
        type: file
        description: The Watson-Crick regions of each row with has_bed, or []
    - vcf:
        type: file
        description: The individual's genotypes, as VCF or BCF
  - reference:
      type: file
      description: The genome as FASTA, then its indexes; or []
output:
  observations:
    - - meta:
          type: map
          description: As in the input
      - "*.observations.npz":
          type: file
          description: The observations
  strands:
    - - meta:
          type: map
          description: As in the input
      - "*.bed":
          type: file
          description: From Strand-seq only, the Watson-Crick regions and the inversions
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-extract --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
