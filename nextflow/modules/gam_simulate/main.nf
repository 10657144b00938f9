include { configured } from '../functions/shell.nf'

// Simulates a GAM experiment with a known truth.
process GAM_SIMULATE {
    label 'process_low'

    output:
    tuple path('simulated/bams/*.bam', arity: '1..*'),
        path('simulated/variants.vcf'),
        path('simulated/truth.vcf'), emit: experiment
    tuple val("${task.process}"), eval('gam-simulate --version'), topic: versions

    script:
    """
    gam-simulate simulated \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    mkdir -p simulated/bams
    touch simulated/bams/nup1.bam simulated/bams/nup2.bam simulated/variants.vcf simulated/truth.vcf
    """
}
