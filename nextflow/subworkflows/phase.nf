include { helperScript } from '../functions/files.nf'
include { batches ; staged } from '../functions/rows.nf'
include { GAM_ASSIGN } from '../modules/gam_assign.nf'
include { GAM_EVIDENCE } from '../modules/gam_evidence.nf'
include { GAM_EXTRACT } from '../modules/gam_extract.nf'
include { GAM_MERGE } from '../modules/gam_merge.nf'
include { GAM_PANEL } from '../modules/gam_panel.nf'
include { GAM_PHASE_WINDOW } from '../modules/gam_phase_window.nf'
include { GATHER_VCF } from '../modules/gather_vcf.nf'
include { READ_PARENTS } from '../modules/read_parents.nf'
include { SPLIT_VCF } from '../modules/split_vcf.nf'

// Tasks finish in any order, and -resume knows a task only by its inputs in the same order.
def byName(files) {
    return files.toSorted { one -> one.name }
}

def whose(meta) {
    return meta.subMap('id', 'sample')
}

// The files of each individual together, as soon as the last of them is there. meta.pieces says how many there are.
def perIndividual(files) {
    return files
        .map { meta, one -> [groupKey(whose(meta), meta.pieces), one] }
        .groupTuple()
        .map { key, own -> [key.getGroupTarget(), byName(own)] }
}

// From each individual's reads and VCF to one phased VCF.
workflow PHASE {
    take:
    people
    reference
    panel
    genetic_map

    main:
    GAM_EXTRACT(
        people.flatMap { person ->
            def all = batches(person.rows, params.batch_size as Integer)
            all.withIndex(1).collect { rows, number ->
                // The VCF's own phase sets are evidence once, however many batches there are.
                def use_phase = number == 1 ? params.use_phase : null
                [person.meta + [batch: number, pieces: all.size(), use_phase: use_phase]] + staged(rows) + [person.vcf]
            }
        },
        reference,
    )
    READ_PARENTS(
        people
            .filter { person -> person.family }
            .map { person -> [person.meta, person.vcf, person.family.names, person.family.ped, person.family.vcf] }
    )
    def extracted = people
        .filter { person -> !person.family }
        .map { person -> [person.meta, []] }
        .mix(READ_PARENTS.out.observations)
        .join(perIndividual(GAM_EXTRACT.out.observations))
        .map { meta, inherited, batched -> [meta, batched + inherited] }
    SPLIT_VCF(people.map { person -> [person.meta, person.vcf] }, helperScript('split_vcf.py'))

    def parts = SPLIT_VCF.out.parts.flatMap { meta, vcfs, regions ->
        [byName(vcfs), byName(regions)].transpose().collect { vcf, region ->
            [meta + [part: vcf.simpleName, pieces: vcfs.size()], vcf, region]
        }
    }
    def observed = parts
        .map { meta, _vcf, region -> [whose(meta), meta, region] }
        .combine(extracted, by: 0)
        .map { _whose, meta, region, observations -> [meta, observations, region] }
    def pseudo_reads = people.map { person -> [person.meta, []] }
    if (params.panel) {
        GAM_PANEL(parts, panel, genetic_map)
        pseudo_reads = perIndividual(GAM_PANEL.out.observations)
        observed = observed
            .join(GAM_PANEL.out.observations)
            .map { meta, observations, region, added -> [meta, observations + [added], region] }
    }

    def shards = params.shards as Integer
    GAM_EVIDENCE(observed)
    GAM_PHASE_WINDOW(
        GAM_EVIDENCE.out.evidence.flatMap { meta, evidence -> (1..shards).collect { shard -> [meta, evidence, shard, shards] } }
    )
    GAM_MERGE(GAM_PHASE_WINDOW.out.windows.groupTuple(size: shards).map { meta, windows -> [meta, byName(windows)] })
    GAM_ASSIGN(GAM_MERGE.out.solution.join(parts.map { meta, vcf, _region -> [meta, vcf] }))
    GATHER_VCF(perIndividual(GAM_ASSIGN.out.vcf).join(pseudo_reads), helperScript('gather_vcf.py'))
    phased = GATHER_VCF.out.vcf
    solutions = perIndividual(GAM_MERGE.out.solution)

    emit:
    phased
    solutions
}
