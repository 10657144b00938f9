// How another pipeline uses a module: gam-phase on one individual, in one task.

include { named ; staged } from '../functions/rows.nf'
include { GAM_PHASE } from '../modules/gam_phase/main.nf'

workflow {
    def rows = named(files(params.bams).collect { bam -> [path: bam] })
    GAM_PHASE([[id: 'one', sample: null]] + staged(rows) + [file(params.vcf)], [], [], [])
}
