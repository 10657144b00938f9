name: bowtie2_build
description: Index a genome for bowtie2
keywords: [index, genome, alignment]
tools:
  - bowtie2:
      description: Aligns short reads
      homepage: https://bowtie-bio.sourceforge.net/bowtie2
      licence: [GPL-3.0-or-later]
input:
  - - meta:
        type: map
        description: Has the key id, which becomes the prefix of the index
    - fasta:
        type: file
        description: The genome as FASTA, which may be gzipped
output:
  index:
    - - meta:
          type: map
          description: As in the input
      - "${meta.id}.*.bt2*":
          type: file
          description: The six files of a bowtie2 index
topics:
  versions:
    - - bowtie2:
          type: string
          description: The program
      - "bowtie2 --version | sed -n 1p":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
