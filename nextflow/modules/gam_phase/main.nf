include { configured ; option ; printSheet ; quote } from '../functions/shell.nf'

// All the steps in one task, for other pipelines to include. This one spreads them over many.
process GAM_PHASE {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), val(rows),
        path(files, stageAs: 'input?/*', arity: '1..*'),
        path(beds, stageAs: 'bed?/*', arity: '0..*'),
        path(vcf, stageAs: 'vcf/*')
    path reference, stageAs: 'reference/*', arity: '0..*'
    path panel, stageAs: 'panel/*', arity: '0..*'
    path genetic_map, stageAs: 'map/*', arity: '0..*'

    output:
    tuple val(meta), path('*.phased.vcf.gz'), emit: vcf
    tuple val(meta), path('*.phased.vcf.gz.{tbi,csi}'), emit: index
    tuple val("${task.process}"), eval('gam-phase --version'), topic: versions

    script:
    """
    ${printSheet(rows, files, beds)} > sheet.csv
    gam-phase sheet.csv \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${option('--father', meta.father)} \\
        ${option('--mother', meta.mother)} \\
        ${option('--reference', reference)} \\
        ${option('--panel', panel)} \\
        ${option('--genetic-map', genetic_map)} \\
        --output ${meta.id}.phased.vcf.gz \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.id}.phased.vcf.gz ${meta.id}.phased.vcf.gz.tbi
    """
}
