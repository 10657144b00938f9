name: mask_reference
description: Check that a genome is the VCF's, and write it with N at the heterozygous SNVs
keywords: [genome, masking, snvs]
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
  - reference:
      type: file
      description: The genome as FASTA, then any indexes
  - masking:
      type: string
      description: write for a masked genome, require to refuse one that is not masked, or none
  - mask_reference.py:
      type: file
      description: The script of that name in nextflow/scripts
output:
  checked:
    - meta:
        type: map
        description: As in the input
  fasta:
    - - meta:
          type: map
          description: As in the input
      - masked.fa:
          type: file
          description: The masked genome, if masking is write
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "python3 mask_reference.py --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
