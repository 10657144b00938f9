name: gam_simulate
description: Simulate a GAM experiment with a known truth
keywords: [gam, simulation, truth]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input: []
output:
  experiment:
    - - "simulated/bams/*.bam":
          type: file
          description: A BAM per tube
      - "simulated/variants.vcf":
          type: file
          description: The unphased genotypes
      - "simulated/truth.vcf":
          type: file
          description: The true phase
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-simulate --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
