name: gam_phase
description: Phase one individual, from alignments to a VCF, in one task
keywords: [phasing, vcf, haplotypes]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id, sample and, optionally, father and mother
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
  - panel:
      type: file
      description: A phased VCF or BCF, then its index; a folder of them; or []
  - genetic_map:
      type: file
      description: The panel's genetic map, or a folder of maps; or []
output:
  vcf:
    - - meta:
          type: map
          description: As in the input
      - "*.phased.vcf.gz":
          type: file
          description: The phased VCF
  index:
    - - meta:
          type: map
          description: As in the input
      - "*.phased.vcf.gz.{tbi,csi}":
          type: file
          description: Its index
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-phase --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
