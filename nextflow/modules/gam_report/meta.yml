name: gam_report
description: Write the HTML report and its MultiQC table
keywords: [phasing, report, multiqc]
tools:
  - gam-tools:
      description: Chromosome-long haplotypes from Genome Architecture Mapping data
      doi: ""
      licence: [MIT]
input:
  - - meta:
        type: map
        description: Has the keys id and sample
    - solutions:
        type: file
        description: The individual's solutions from GAM_MERGE
    - vcf:
        type: file
        description: The phased VCF
    - truth:
        type: file
        description: A phased VCF to compare with, or []
output:
  report:
    - - meta:
          type: map
          description: As in the input
      - "*.report.html":
          type: file
          description: The report
  multiqc:
    - - meta:
          type: map
          description: As in the input
      - "*_mqc.*":
          type: file
          description: Its key numbers, for MultiQC
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process
      - "gam-report --version":
          type: eval
          description: Prints the version
authors: [The gam-tools maintainers]
