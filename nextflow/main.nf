#!/usr/bin/env nextflow

include { withIndexes } from './functions/files.nf'
include { individuals ; simulatedIndividual } from './functions/inputs.nf'
include { checkedParameters ; helpText ; isOn } from './functions/parameters.nf'
include { GAM_EVAL } from './modules/gam_eval/main.nf'
include { GAM_REPORT } from './modules/gam_report/main.nf'
include { GAM_SIMULATE } from './modules/gam_simulate/main.nf'
include { ALIGN ; checkAlignment } from './subworkflows/align.nf'
include { HOMOLOGS ; assaysOfSteps ; checkSteps } from './subworkflows/homologs.nf'
include { PHASE } from './subworkflows/phase.nf'

workflow {
    if (isOn(params.help)) {
        println(helpText())
    }
    else {
        PIPELINE(checkedParameters(params, args))
    }
}

// Users' configurations may select a process by its full name, as in PIPELINE:PHASE:GAM_MERGE.
workflow PIPELINE {
    take:
    options // the parameters, checked and with the types of nextflow_schema.json

    main:
    reference = withIndexes(options, 'reference', ['.fai', '.gzi'], false)
    panel = withIndexes(options, 'panel', ['.csi', '.tbi'], true)
    genetic_map = withIndexes(options, 'genetic_map', [], true)
    steps = assaysOfSteps().keySet().findAll { step -> options[step] }
    listed = options.simulate ? [] : individuals(options)
    checkSteps(listed, steps)
    checkAlignment(listed, reference, options.bowtie2_index)

    if (options.simulate) {
        people = GAM_SIMULATE().experiment.map { bams, vcf, truth ->
            simulatedIndividual(bams, vcf, truth)
        }
    }
    else {
        people = ALIGN(
            listed,
            reference,
            options.bowtie2_index,
            options.mask,
            options.align_batch_size,
        )
    }

    phasing = PHASE(
        people,
        reference,
        panel,
        genetic_map,
        options.use_phase,
        options.batch_size,
        options.shards,
    )
    truths = people.map { person -> [person.meta, person.truth] }
    GAM_EVAL(phasing.phased.join(truths))
    if (options.report) {
        GAM_REPORT(phasing.solutions.join(phasing.phased).join(truths))
    }
    HOMOLOGS(people, phasing.phased, reference, steps)

    channel.topic('versions')
        .map { name, version -> "${name.tokenize(':').last()}: ${version.tokenize().last()}" }
        .mix(channel.of("nextflow: ${nextflow.version}", "pipeline: ${workflow.manifest.version}"))
        .map { line -> line.toString() }
        .unique()
        .collectFile(
            name: 'versions.yml',
            storeDir: "${options.outdir}/pipeline_info",
            newLine: true,
            sort: true,
        )
}
