include { configured ; option ; quote } from '../functions/shell.nf'

// Checks an individual's parents on the whole genome, and observes what they passed on.
process READ_PARENTS {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta),
        path(vcf, stageAs: 'vcf/*'), val(names),
        path(ped, stageAs: 'ped/*', arity: '0..*'),
        path(parents, stageAs: 'parents/*', arity: '0..*')

    output:
    tuple val(meta), path('parents.observations.npz', arity: '1..*'), emit: observations
    tuple val("${task.process}"), eval('gam-extract --version'), topic: versions

    script:
    """
    echo chrom,pos,ref,alt,molecule,ref_count,alt_count > no-reads.csv
    gam-extract no-reads.csv \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${option('--father', names.father)} \\
        ${option('--mother', names.mother)} \\
        ${option('--ped', ped)} \\
        ${option('--parents', parents)} \\
        --allow-empty \\
        --output parents.observations.npz \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    touch parents.observations.npz
    """
}
