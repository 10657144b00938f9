name: gam_panel
description: Turn a population panel into pseudo-reads on one part of the genome
keywords: [phasing, population, panel]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id, sample and part
    - vcf:
        type: file
        description: The part of the VCF
    - region:
        type: file
        description: A text file that names the part's contigs or ranges
  - panel:
      type: file
      description: A phased VCF or BCF, then its index; or a folder of them
  - genetic_map:
      type: file
      description: The panel's genetic map, or a folder of maps; or []
output:
  observations:
    - - meta:
          type: map
          description: As in the input
      - "*.panel.npz":
          type: file
          description: The pseudo-reads, as observations
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-panel --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
