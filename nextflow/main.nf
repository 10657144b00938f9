#!/usr/bin/env nextflow

include { withIndexes } from './functions/files.nf'
include { individuals ; simulatedIndividual } from './functions/inputs.nf'
include { checkParameters ; enabled ; helpText } from './functions/parameters.nf'
include { GAM_EVAL } from './modules/gam_eval.nf'
include { GAM_REPORT } from './modules/gam_report.nf'
include { GAM_SIMULATE } from './modules/gam_simulate.nf'
include { ALIGN ; checkAlignment } from './subworkflows/align.nf'
include { HOMOLOGS ; checkSteps } from './subworkflows/homologs.nf'
include { PHASE } from './subworkflows/phase.nf'

workflow {
    if (enabled('help')) {
        println(helpText())
    }
    else {
        checkParameters(args)
        PIPELINE()
    }
}

workflow PIPELINE {
    def reference = withIndexes('reference', ['.fai', '.gzi'])
    def panel = withIndexes('panel', ['.csi', '.tbi'], true)
    def genetic_map = withIndexes('genetic_map', [], true)
    def listed = enabled('simulate') ? [] : individuals()
    checkSteps(listed)
    checkAlignment(listed)

    def people = enabled('simulate')
        ? GAM_SIMULATE().experiment.map { bams, vcf, truth -> simulatedIndividual(bams, vcf, truth) }
        : ALIGN(listed, reference)
    def truths = people.map { person -> [person.meta, person.truth] }

    PHASE(people, reference, panel, genetic_map)
    GAM_EVAL(PHASE.out.phased.join(truths))
    if (enabled('report')) {
        GAM_REPORT(PHASE.out.solutions.join(PHASE.out.phased).join(truths))
    }
    HOMOLOGS(people, PHASE.out.phased, reference)

    channel.topic('versions')
        .map { name, version -> "${name.tokenize(':').last()}: ${version.tokenize().last()}" }
        .mix(channel.of("nextflow: ${nextflow.version}", "pipeline: ${workflow.manifest.version}"))
        .map { line -> line.toString() }
        .unique()
        .collectFile(name: 'versions.yml', storeDir: "${params.outdir}/pipeline_info", newLine: true, sort: true)
}
