include { helperScript } from '../functions/files.nf'
include { batches ; staged } from '../functions/rows.nf'
include { GAM_ASSIGN } from '../modules/gam_assign/main.nf'
include { GAM_EVIDENCE } from '../modules/gam_evidence/main.nf'
include { GAM_EXTRACT } from '../modules/gam_extract/main.nf'
include { GAM_MERGE } from '../modules/gam_merge/main.nf'
include { GAM_PANEL } from '../modules/gam_panel/main.nf'
include { GAM_PHASE_WINDOW } from '../modules/gam_phase_window/main.nf'
include { GATHER_VCF } from '../modules/gather_vcf/main.nf'
include { READ_PARENTS } from '../modules/read_parents/main.nf'
include { SPLIT_VCF } from '../modules/split_vcf/main.nf'

// Tasks finish in any order, and -resume knows a task only by its inputs in the same order.
def byName(paths) {
    return paths.toSorted { path -> path.name }
}

def individualOf(meta) {
    return meta.subMap('id', 'sample')
}

// Each individual's files together, as soon as all `meta.pieces` of them are there.
def perIndividual(outputs) {
    return outputs
        .map { meta, path -> [groupKey(individualOf(meta), meta.pieces), path] }
        .groupTuple()
        .map { key, paths -> [key.getGroupTarget(), byName(paths)] }
}

// The input of GAM_EXTRACT for each batch of an individual's files.
def extractionTasks(person, batchSize, usePhase) {
    def all = batches(person.rows, batchSize)
    return all.withIndex(1).collect { rows, number ->
        // The VCF's phase sets are evidence once, however many batches there are.
        def batch = [batch: number, pieces: all.size(), use_phase: number == 1 ? usePhase : null]
        [person.meta + batch] + staged(rows) + [person.vcf]
    }
}

// From each individual's reads and VCF to one phased VCF.
workflow PHASE {
    take:
    people
    reference
    panel
    genetic_map
    use_phase
    batch_size
    shards

    main:
    tasks = people.flatMap { person -> extractionTasks(person, batch_size, use_phase) }
    from_reads = perIndividual(GAM_EXTRACT(tasks, reference).observations)
    families = people
        .filter { person -> person.family }
        .map { person ->
            [person.meta, person.vcf, person.family.names, person.family.ped, person.family.vcf]
        }
    extracted = people
        .filter { person -> !person.family }
        .map { person -> [person.meta, []] }
        .mix(READ_PARENTS(families).observations)
        .join(from_reads)
        .map { meta, inherited, batched -> [meta, batched + inherited] }

    genotypes = people.map { person -> [person.meta, person.vcf] }
    split_vcfs = SPLIT_VCF(genotypes, helperScript('split_vcf.py')).parts
    parts = split_vcfs.flatMap { meta, vcfs, regions ->
        [byName(vcfs), byName(regions)].transpose().collect { vcf, region ->
            [meta + [part: vcf.simpleName, pieces: vcfs.size()], vcf, region]
        }
    }
    observed = parts
        .map { meta, _vcf, region -> [individualOf(meta), meta, region] }
        .combine(extracted, by: 0)
        .map { _individual, meta, region, observations -> [meta, observations, region] }
    pseudo_reads = people.map { person -> [person.meta, []] }
    if (panel) {
        from_panel = GAM_PANEL(parts, panel, genetic_map).observations
        pseudo_reads = perIndividual(from_panel)
        observed = observed
            .join(from_panel)
            .map { meta, observations, region, added -> [meta, observations + [added], region] }
    }

    sharded = GAM_EVIDENCE(observed).evidence.flatMap { meta, evidence ->
        (1..shards).collect { shard -> [meta, evidence, shard, shards] }
    }
    windows = GAM_PHASE_WINDOW(sharded).windows
        .groupTuple(size: shards)
        .map { meta, paths -> [meta, byName(paths)] }
    solved = GAM_MERGE(windows).solution
    assigned = GAM_ASSIGN(solved.join(parts.map { meta, vcf, _region -> [meta, vcf] })).vcf
    pieces = perIndividual(assigned).join(pseudo_reads)
    phased = GATHER_VCF(pieces, helperScript('gather_vcf.py')).vcf
    solutions = perIndividual(solved)

    emit:
    phased
    solutions
}
