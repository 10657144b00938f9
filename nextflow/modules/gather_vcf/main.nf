include { configured ; option } from '../functions/shell.nf'

// Joins the phased parts into one indexed VCF, and fails if nothing was phased.
process GATHER_VCF {
    tag "${meta.id}"
    label 'process_single'

    input:
    tuple val(meta),
        path(parts, stageAs: 'parts/*'),
        path(pseudo_reads, stageAs: 'panel/*', arity: '0..*')
    path 'gather_vcf.py'

    output:
    tuple val(meta), path('*.phased.vcf.gz'), emit: vcf
    tuple val(meta), path('*.phased.vcf.gz.{tbi,csi}'), emit: index
    tuple val("${task.process}"), eval('python3 gather_vcf.py --version'), topic: versions

    script:
    """
    python3 gather_vcf.py ${parts} \\
        ${option('--sample', meta.sample)} \\
        ${option('--pseudo-reads', pseudo_reads ? 'panel' : null)} \\
        --output ${meta.id}.phased.vcf.gz \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch ${meta.id}.phased.vcf.gz ${meta.id}.phased.vcf.gz.tbi
    """
}
