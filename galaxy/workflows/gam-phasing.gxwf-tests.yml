- doc: Four simulated NuPs, whose names must stay text
  job:
    Aligned GAM reads:
      class: Collection
      collection_type: list
      elements:
        - {class: File, identifier: "a'; b $(c)", path: ../test-data/nup0001.bam, filetype: bam}
        - {class: File, identifier: "<script>", path: ../test-data/nup0002.bam, filetype: bam}
        - {class: File, identifier: "#3, Zoë", path: ../test-data/nup0003.bam, filetype: bam}
        - {class: File, identifier: nup0004.bam, path: ../test-data/nup0004.bam, filetype: bam}
    Variants: {class: File, path: ../test-data/variants.vcf, filetype: vcf}
    Known phase: {class: File, path: ../test-data/truth.vcf, filetype: vcf}
  outputs:
    Phased VCF:
      asserts:
        - {that: has_text_matching, expression: '\t(0\|1|1\|0):', min: 20}
    NuP quality:
      asserts:
        - {that: has_n_lines, n: 5}
        - {that: has_text, text: "a'; b $(c)\t"}
        - {that: has_text, text: "<script>\t"}
        - {that: has_text, text: "#3, Zoë"}
        - {that: has_text, text: "nup0004\t"}
    Metrics:
      asserts:
        - {that: has_text, text: switch_percent}
        - {that: has_line_matching, expression: 'all\t.*'}
    Report:
      asserts:
        - {that: has_text, text: "<svg"}
        - {that: not_has_text, text: "<script>"}
