include { configured ; option ; quote } from '../functions/shell.nf'

// Turns a population panel into pseudo-reads on one part of the genome.
process GAM_PANEL {
    tag "${meta.id} ${meta.part}"
    label 'process_medium'

    input:
    tuple val(meta), path(vcf, stageAs: 'vcf/*'), path(region)
    path panel, stageAs: 'panel/*', arity: '1..*'
    path genetic_map, stageAs: 'map/*', arity: '0..*'

    output:
    tuple val(meta), path('*.panel.npz'), emit: observations
    tuple val("${task.process}"), eval('gam-panel --version'), topic: versions

    script:
    """
    gam-panel \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${option('--panel', panel)} \\
        ${option('--genetic-map', genetic_map)} \\
        --region "\$(cat ${region})" \\
        --allow-empty \\
        --output ${meta.part}.panel.npz \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.part}.panel.npz
    """
}
