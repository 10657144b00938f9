include { configured ; option ; quote } from '../functions/shell.nf'

// Measures completeness and, given a truth, accuracy.
process GAM_EVAL {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(vcf, stageAs: 'vcf/*'), path(truth, stageAs: 'truth/*', arity: '0..*')

    output:
    tuple val(meta), path('*.metrics.tsv'), emit: metrics
    tuple val("${task.process}"), eval('gam-eval --version'), topic: versions

    script:
    """
    gam-eval ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${option('--truth', truth)} \\
        --output ${meta.id}.metrics.tsv \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.id}.metrics.tsv
    """
}
