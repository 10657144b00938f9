include { configured ; option ; quote } from '../functions/shell.nf'

// Writes the HTML report and its MultiQC table.
process GAM_REPORT {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta),
        path(solutions),
        path(vcf, stageAs: 'vcf/*'),
        path(truth, stageAs: 'truth/*', arity: '0..*')

    output:
    tuple val(meta), path('*.report.html'), emit: report
    tuple val(meta), path('*_mqc.*'), emit: multiqc
    tuple val("${task.process}"), eval('gam-report --version'), topic: versions

    script:
    """
    gam-report ${quote(vcf)} ${solutions} \\
        ${option('--sample', meta.sample)} \\
        ${option('--truth', truth)} \\
        --output ${meta.id}.report.html \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.id}.report.html ${meta.id}.report_mqc.tsv
    """
}
