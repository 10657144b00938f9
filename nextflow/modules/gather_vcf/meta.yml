name: gather_vcf
description: Join the phased parts into one indexed VCF, and fail if nothing was phased
keywords: [vcf, concatenation, index]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id and sample
    - parts:
        type: file
        description: The parts from GAM_ASSIGN, in order
    - pseudo_reads:
        type: file
        description: What GAM_PANEL made of each part, or []
  - gather_vcf.py:
      type: file
      description: The script of that name in nextflow/scripts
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
      - "python3 gather_vcf.py --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
