class: GalaxyWorkflow
label: Phase a genome from GAM data
doc: >-
  From a collection of GAM alignments and the individual's variants to a phased VCF, its metrics, and a report on how
  far it can be trusted. Each step is one job, however many files the collection has.
creator:
  - class: Organization
    name: gam-tools
license: MIT
release: "1.1.0"
tags: [GAM, phasing]

inputs:
  Aligned GAM reads:
    type: collection
    collection_type: list
    format: [bam, unsorted.bam, qname_sorted.bam, qname_input_sorted.bam, sam]
    position: {left: 0, top: 0}
    doc: One file per nuclear profile (NuP), or per tube of pooled NuPs.
  Variants:
    type: data
    format: [vcf, vcf_bgzip, bcf]
    position: {left: 0, top: 180}
    doc: The individual's genotypes, on the same genome build as the reads.
  Sample name:
    type: string
    optional: true
    position: {left: 0, top: 340}
    doc: Needed only if the VCF has several samples.
  Known phase:
    type: data
    format: [vcf, vcf_bgzip, bcf]
    optional: true
    position: {left: 0, top: 500}
    doc: A phased VCF that you trust. It adds the accuracy to the metrics and the report, and has no effect on the phasing.

outputs:
  Phased VCF:
    outputSource: Write the VCF/phased
  NuP quality:
    outputSource: Write the VCF/nup_quality
  Metrics:
    outputSource: Measure/metrics
  Report:
    outputSource: Write the report/page
  Key numbers:
    outputSource: Write the report/summary

# Every setting is spelt out, since Galaxy's form will not run a workflow that leaves one to its default.
steps:
  Count alleles:
    tool_id: gam_extract
    doc: Reads each alignment file once.
    position: {left: 300, top: 0}
    state:
      libraries:
        - library:
            kind: gam
      family: {father: null, mother: null, ped: null, parents: null, parents_absent_as_ref: false}
      reference: {source: none}
      selection: {region: null, include_filtered: false, indels: false, use_phase: false, allow_empty: false}
      reading: {min_mapq: 20, min_base_quality: 13, nup_tag: null, molecule_gap: 20000, max_insert: null}
      strandseq: {wc_regions: false, inversions: false}
      output_format: npz
    in:
      libraries_0|library|files: Aligned GAM reads
      vcf: Variants
      sample: Sample name
  Pool the counts:
    tool_id: gam_evidence
    doc: To leave out NuPs that the report flags, name them here.
    position: {left: 580, top: 0}
    state:
      pooling: {exclude: null, min_reads: 1, window_size: 20000}
      selection: {region: null, links: false, allow_empty: false}
      output_format: npz
    in:
      observations: Count alleles/observations
    out:
      evidence: {hide: true}
  Phase the windows:
    tool_id: gam_phase_window
    doc: The method is chosen here.
    position: {left: 860, top: 0}
    state:
      phasing: {method: likelihood, settings: {alt_prior: true}}
      dividing: {shard: 1/1}
      output_format: npz
    in:
      evidence: Pool the counts/evidence
    out:
      windows: {hide: true}
  Join the windows:
    tool_id: gam_merge
    doc: Makes chromosome-long blocks.
    position: {left: 1140, top: 0}
    state:
      output_format: npz
      stretches: false
    in:
      windows: Phase the windows/windows
  Write the VCF:
    tool_id: gam_assign
    doc: Sets GT, PS and PQ.
    position: {left: 1420, top: 180}
    state:
      sample: null
      selection: {region: null, include_filtered: false, allow_empty: false}
      results: {min_quality: 0, main_block_only: false, compress: false, nup_table: true, blocks: false}
    in:
      solutions: Join the windows/solution
      vcf: Variants
    out:
      phased: {rename: Phased VCF}
      nup_quality: {rename: NuP quality}
  Measure:
    tool_id: gam_eval
    doc: A row per chromosome, and one for the genome.
    position: {left: 1700, top: 420}
    state:
      by_parent: false
      selection: {region: null, truth_sample: null}
      as_json: false
    in:
      vcf: Write the VCF/phased
      sample: Sample name
      truth: Known phase
    out:
      metrics: {rename: Metrics}
  Write the report:
    tool_id: gam_report
    doc: Read this first.
    position: {left: 1700, top: 0}
    state:
      sample: null
      by_parent: false
      selection: {region: null, truth_sample: null}
    in:
      vcf: Write the VCF/phased
      solutions: Join the windows/solution
      truth: Known phase
    out:
      page: {rename: Report}
      summary: {rename: Key numbers}
