include { configured ; option ; quote } from '../functions/shell.nf'

// Checks the VCF, and cuts it into chromosomes and groups of small scaffolds.
process SPLIT_VCF {
    tag "${meta.id}"
    label 'process_single'

    input:
    tuple val(meta), path(vcf, stageAs: 'vcf/*')
    path 'split_vcf.py'

    output:
    tuple val(meta), path('*.vcf.gz', arity: '1..*'), path('*.region', arity: '1..*'), emit: parts
    tuple val("${task.process}"), eval('python3 split_vcf.py --version'), topic: versions

    script:
    """
    python3 split_vcf.py ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch 00001.vcf.gz 00001.region 00002.vcf.gz 00002.region
    """
}
