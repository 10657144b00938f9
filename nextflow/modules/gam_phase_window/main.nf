include { configured } from '../functions/shell.nf'

// Phases one share of a part's windows.
process GAM_PHASE_WINDOW {
    tag "${meta.id} ${meta.part} ${shard}/${shards}"
    label 'process_single'

    input:
    tuple val(meta), path(evidence), val(shard), val(shards)

    output:
    tuple val(meta), path('*.windows.npz'), emit: windows
    tuple val("${task.process}"), eval('gam-phase-window --version'), topic: versions

    script:
    """
    gam-phase-window ${evidence} \\
        --shard ${shard}/${shards} \\
        --output ${shard}.windows.npz \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${shard}.windows.npz
    """
}
