include { configured ; option ; printSheet ; quote } from '../functions/shell.nf'

// Estimates each haplotype's copy number from one assay's bulk reads.
process GAM_COPYNUMBER {
    tag "${meta.id} ${meta.assay}"
    label 'process_low'

    input:
    tuple val(meta), val(rows),
        path(files, stageAs: 'input?/*', arity: '1..*'),
        path(beds, stageAs: 'bed?/*', arity: '0..*'),
        path(vcf, stageAs: 'vcf/*')
    path reference, stageAs: 'reference/*', arity: '0..*'

    output:
    tuple val(meta), path('*.copynumber.tsv'), emit: table
    tuple val(meta), path('*.copynumber.png'), emit: plot
    tuple val("${task.process}"), eval('gam-copynumber --version'), topic: versions

    script:
    """
    ${printSheet(rows, files, beds)} > sheet.csv
    gam-copynumber sheet.csv \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${option('--reference', reference)} \\
        --output ${meta.id}.${meta.assay}.copynumber.tsv \\
        --plot ${meta.id}.${meta.assay}.copynumber.png \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.id}.${meta.assay}.copynumber.tsv ${meta.id}.${meta.assay}.copynumber.png
    """
}
