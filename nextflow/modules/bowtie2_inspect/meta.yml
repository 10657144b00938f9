name: bowtie2_inspect
description: Write the genome that a bowtie2 index holds
keywords: [index, genome, fasta]
tools:
  - bowtie2:
      description: Aligns short reads
      homepage: https://bowtie-bio.sourceforge.net/bowtie2
      licence: [GPL-3.0-or-later]
input:
  - index:
      type: file
      description: The six files of a bowtie2 index
output:
  fasta:
    - "*.bowtie2_index":
        type: file
        description: The genome as FASTA, named after the index
topics:
  versions:
    - - bowtie2:
          type: string
          description: The program
      - "bowtie2 --version | sed -n 1p":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
