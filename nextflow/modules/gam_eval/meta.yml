name: gam_eval
description: Measure the completeness of a phasing and, given a truth, its accuracy
keywords: [phasing, metrics, accuracy]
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
        description: The phased VCF
    - truth:
        type: file
        description: A phased VCF to compare with, or []
output:
  metrics:
    - - meta:
          type: map
          description: As in the input
      - "*.metrics.tsv":
          type: file
          description: The metrics of each contig and of all
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-eval --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
