name: split_vcf
description: Check a VCF, and cut it into chromosomes and groups of small scaffolds
keywords: [vcf, chromosomes, scatter]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id and sample
    - vcf:
        type: file
        description: The individual's genotypes, as VCF or BCF
  - split_vcf.py:
      type: file
      description: The script of that name in nextflow/scripts
output:
  parts:
    - - meta:
          type: map
          description: As in the input
      - "*.vcf.gz":
          type: file
          description: The parts
      - "*.region":
          type: file
          description: For each part, a text file that names its contigs or ranges
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "python3 split_vcf.py --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
