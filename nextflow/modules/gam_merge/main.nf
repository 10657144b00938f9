include { configured } from '../functions/shell.nf'

// Solves a part's chromosomes, starting from their phased windows.
process GAM_MERGE {
    tag "${meta.id} ${meta.part}"
    label 'process_medium'

    input:
    tuple val(meta), path(windows)

    output:
    tuple val(meta), path('*.solution.npz'), emit: solution
    tuple val(meta), path('*.stretches.bed'), emit: stretches
    tuple val("${task.process}"), eval('gam-merge --version'), topic: versions

    script:
    """
    gam-merge ${windows} \\
        --output ${meta.id}.${meta.part}.solution.npz \\
        --stretches ${meta.id}.${meta.part}.stretches.bed \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.id}.${meta.part}.solution.npz ${meta.id}.${meta.part}.stretches.bed
    """
}
