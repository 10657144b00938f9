include { batches ; staged } from '../functions/rows.nf'
include { GAM_ASSIGN ; GAM_ASSIGN as ASSIGN_SCAFFOLD } from '../modules/gam_assign.nf'
include { GAM_EXTRACT } from '../modules/gam_extract.nf'
include { GAM_PANEL } from '../modules/gam_panel.nf'
include { GATHER_VCF } from '../modules/gather_vcf.nf'
include { SPLIT_VCF } from '../modules/split_vcf.nf'
include { SOLVE ; SOLVE as SOLVE_SCAFFOLD ; byName } from './solve.nf'

// The files of each individual together, as soon as the last of them is there. meta.pieces says how many there are.
def perIndividual(files) {
    return files
        .map { meta, one -> [groupKey(meta.subMap('id', 'sample'), meta.pieces), one] }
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
    SPLIT_VCF(people.map { person -> [person.meta, person.vcf] })

    def parts = SPLIT_VCF.out.parts
        .join(perIndividual(GAM_EXTRACT.out.observations))
        .flatMap { meta, vcfs, regions, observations ->
            [byName(vcfs), byName(regions)].transpose().collect { vcf, region ->
                [meta + [part: vcf.simpleName, pieces: vcfs.size()], observations, region, vcf]
            }
        }
    def vcf_parts = parts.map { meta, _observations, _region, vcf -> [meta, vcf] }
    def regions_of_parts = parts.map { meta, _observations, region, _vcf -> [meta, region] }
    def observed = parts.map { meta, observations, region, _vcf -> [meta, observations, region] }
    def pseudo_reads = people.map { person -> [person.meta, []] }

    // With a panel the chain runs twice: the first result guides the panel's model.
    if (params.panel) {
        ASSIGN_SCAFFOLD(SOLVE_SCAFFOLD(observed).join(vcf_parts))
        GAM_PANEL(ASSIGN_SCAFFOLD.out.vcf.join(vcf_parts).join(regions_of_parts), panel, genetic_map)
        pseudo_reads = perIndividual(GAM_PANEL.out.observations)
        observed = observed
            .join(GAM_PANEL.out.observations)
            .map { meta, observations, region, added -> [meta, observations + [added], region] }
    }

    def solved = SOLVE(observed)
    GAM_ASSIGN(solved.join(vcf_parts))
    GATHER_VCF(perIndividual(GAM_ASSIGN.out.vcf).join(pseudo_reads))
    phased = GATHER_VCF.out.vcf
    solutions = perIndividual(solved)

    emit:
    phased
    solutions
}
