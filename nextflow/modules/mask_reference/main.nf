include { configured ; option ; quote } from '../functions/shell.nf'

// Checks that the genome is the VCF's, and can write it with N at the heterozygous SNVs.
process MASK_REFERENCE {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(vcf, stageAs: 'vcf/*')
    path reference, stageAs: 'reference/*', arity: '1..*'
    val masking
    path 'mask_reference.py'

    output:
    val meta, emit: checked
    tuple val(meta), path('masked.fa'), emit: fasta, optional: true
    tuple val("${task.process}"), eval('python3 mask_reference.py --version'), topic: versions

    script:
    """
    python3 mask_reference.py ${quote(reference[0])} \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${[write: '--output masked.fa', require: '--require-masked', none: ''][masking]} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch masked.fa
    """
}
