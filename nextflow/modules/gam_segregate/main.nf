include { configured ; option ; printSheet ; quote } from '../functions/shell.nf'

// Makes GAM coverage and segregation tables for each homolog, and checks each tube.
process GAM_SEGREGATE {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), val(rows),
        path(files, stageAs: 'input?/*', arity: '1..*'),
        path(beds, stageAs: 'bed?/*', arity: '0..*'),
        path(vcf, stageAs: 'vcf/*')
    path reference, stageAs: 'reference/*', arity: '0..*'

    output:
    tuple val(meta), path("${meta.id}.gam"), emit: tables
    tuple val(meta), path("${meta.id}.gam/tubes_mqc.tsv"), emit: multiqc
    tuple val("${task.process}"), eval('gam-segregate --version'), topic: versions

    script:
    """
    ${printSheet(rows, files, beds)} > sheet.csv
    gam-segregate sheet.csv \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${option('--reference', reference)} \\
        --outdir ${meta.id}.gam \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    mkdir ${meta.id}.gam
    touch ${meta.id}.gam/tubes_mqc.tsv
    """
}
