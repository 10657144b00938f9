include { configured ; option ; printSheet ; quote } from '../functions/shell.nf'

// Counts the alleles in a batch of files, on all contigs at once.
process GAM_EXTRACT {
    tag "${meta.id} batch ${meta.batch}"
    label 'process_medium'

    input:
    tuple val(meta), val(rows),
        path(files, stageAs: 'input?/*', arity: '1..*'),
        path(beds, stageAs: 'bed?/*', arity: '0..*'),
        path(vcf, stageAs: 'vcf/*')
    path reference, stageAs: 'reference/*', arity: '0..*'

    output:
    tuple val(meta), path('*.observations.npz'), emit: observations
    tuple val(meta), path('*.bed'), emit: strands, optional: true
    tuple val("${task.process}"), eval('gam-extract --version'), topic: versions

    script:
    def is_strandseq = rows.any { row -> row.assay == 'strandseq' }
    """
    ${printSheet(rows, files, beds)} > sheet.csv
    gam-extract sheet.csv \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${option('--reference', reference)} \\
        ${option('--use-phase', meta.use_phase)} \\
        ${option('--wc-regions', is_strandseq ? "${meta.id}.wc_regions.bed" : null)} \\
        ${option('--inversions', is_strandseq ? "${meta.id}.inversions.bed" : null)} \\
        --allow-empty \\
        --output ${meta.batch}.observations.npz \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.batch}.observations.npz
    """
}
