name: gam_assign
description: Write a solution into its part of the VCF
keywords: [phasing, vcf, haplotypes]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id, sample and part
    - solution:
        type: file
        description: The solution from GAM_MERGE
    - vcf:
        type: file
        description: The part of the VCF
output:
  vcf:
    - - meta:
          type: map
          description: As in the input
      - "*.phased.vcf.gz":
          type: file
          description: The phased part; unphased if it has no evidence
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-assign --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
