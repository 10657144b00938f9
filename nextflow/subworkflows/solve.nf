include { GAM_EVIDENCE } from '../modules/gam_evidence.nf'
include { GAM_MERGE } from '../modules/gam_merge.nf'
include { GAM_PHASE_WINDOW } from '../modules/gam_phase_window.nf'

// Tasks finish in any order, and -resume knows a task only by its inputs in the same order.
def byName(files) {
    return files.toSorted { one -> one.name }
}

// From observations to a solution, on each part of the genome.
workflow SOLVE {
    take:
    parts // meta, observations, region

    main:
    def shards = params.shards as Integer

    GAM_EVIDENCE(parts)
    GAM_PHASE_WINDOW(
        GAM_EVIDENCE.out.evidence.flatMap { meta, evidence -> (1..shards).collect { shard -> [meta, evidence, shard, shards] } }
    )
    GAM_MERGE(GAM_PHASE_WINDOW.out.windows.groupTuple(size: shards).map { meta, windows -> [meta, byName(windows)] })
    solution = GAM_MERGE.out.solution

    emit:
    solution
}
