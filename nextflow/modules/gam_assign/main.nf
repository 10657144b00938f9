include { configured ; option ; quote } from '../functions/shell.nf'

// Writes a solution into its part of the VCF. A part without evidence passes through unphased.
process GAM_ASSIGN {
    tag "${meta.id} ${meta.part}"
    label 'process_single'

    input:
    tuple val(meta), path(solution), path(vcf, stageAs: 'vcf/*')

    output:
    tuple val(meta), path('*.phased.vcf.gz'), emit: vcf
    tuple val("${task.process}"), eval('gam-assign --version'), topic: versions

    script:
    """
    gam-assign ${solution} \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        --allow-empty \\
        --output ${meta.part}.phased.vcf.gz \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.part}.phased.vcf.gz
    """
}
