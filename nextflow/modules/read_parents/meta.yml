name: read_parents
description: Check an individual's parents, and make observations of what they passed on
keywords: [phasing, parents, pedigree]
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
    - names:
        type: map
        description: The samples of the father and the mother, where they are named
    - ped:
        type: file
        description: A pedigree that names them otherwise, or []
    - parents:
        type: file
        description: The VCF that holds them; or [], if the individual's does
output:
  observations:
    - - meta:
          type: map
          description: As in the input
      - parents.observations.npz:
          type: file
          description: The inherited alleles, as observations
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-extract --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
