name: align_tubes
description: >-
  Trim, align and mark duplicates in a batch of GAM tubes. ext.adapters lists the adapters; ext.args
  goes to bowtie2, and ext.args2 to cutadapt
keywords: [fastq, alignment, duplicates]
tools:
  - cutadapt:
      description: Trims adapters
      documentation: https://cutadapt.readthedocs.io
      licence: [MIT]
  - bowtie2:
      description: Aligns short reads
      homepage: https://bowtie-bio.sourceforge.net/bowtie2
      licence: [GPL-3.0-or-later]
  - samtools:
      description: Sorts alignments and marks duplicates
      homepage: https://www.htslib.org
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id and batch
    - tubes:
        type: list
        description: A map per tube, with its stem, and as mates the number of files of each lane
    - fastqs:
        type: file
        description: The FASTQ files, tube by tube and lane by lane
    - index:
        type: file
        description: The six files of a bowtie2 index
output:
  bams:
    - - meta:
          type: map
          description: As in the input
      - "${meta.id}/*.bam":
          type: file
          description: A sorted BAM per tube, with its unmapped reads and duplicates
  indexes:
    - - meta:
          type: map
          description: As in the input
      - "${meta.id}/*.bam.csi":
          type: file
          description: Their indexes
  multiqc:
    - - meta:
          type: map
          description: As in the input
      - "${meta.id}/logs/*":
          type: file
          description: The reports of cutadapt and bowtie2
topics:
  versions:
    - - cutadapt:
          type: string
          description: The program
      - "cutadapt --version":
          type: eval
          description: Prints the version
    - - bowtie2:
          type: string
          description: The program
      - "bowtie2 --version | sed -n 1p":
          type: eval
          description: Prints the version
    - - samtools:
          type: string
          description: The program
      - "samtools --version | sed -n 1p":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
