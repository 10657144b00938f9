include { configured ; option ; printSheet ; quote } from '../functions/shell.nf'

// Lists Hi-C pairs with the haplotype of each end, and counts them by bin.
process GAM_CONTACTS {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), val(rows),
        path(files, stageAs: 'input?/*', arity: '1..*'),
        path(beds, stageAs: 'bed?/*', arity: '0..*'),
        path(vcf, stageAs: 'vcf/*')
    path reference, stageAs: 'reference/*', arity: '0..*'

    output:
    tuple val(meta), path('*.pairs.gz'), emit: pairs
    tuple val(meta), path('*.contacts.tsv'), emit: counts
    tuple val(meta), path('*.contacts.png'), emit: plot
    tuple val("${task.process}"), eval('gam-contacts --version'), topic: versions

    script:
    """
    ${printSheet(rows, files, beds)} > sheet.csv
    gam-contacts sheet.csv \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${option('--reference', reference)} \\
        --output ${meta.id}.pairs.gz \\
        --counts ${meta.id}.contacts.tsv \\
        --plot ${meta.id}.contacts.png \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.id}.pairs.gz ${meta.id}.contacts.tsv ${meta.id}.contacts.png
    """
}
