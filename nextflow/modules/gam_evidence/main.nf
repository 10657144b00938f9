include { configured } from '../functions/shell.nf'

// Pools all batches' observations on one part of the genome.
process GAM_EVIDENCE {
    tag "${meta.id} ${meta.part}"
    label 'process_single'

    input:
    tuple val(meta), path(observations), path(region)

    output:
    tuple val(meta), path('evidence.npz'), emit: evidence
    tuple val("${task.process}"), eval('gam-evidence --version'), topic: versions

    script:
    """
    gam-evidence ${observations} \\
        --region "\$(cat ${region})" \\
        --allow-empty \\
        --output evidence.npz \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch evidence.npz
    """
}
