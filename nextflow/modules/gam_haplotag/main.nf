include { configured ; option ; printSheet ; quote } from '../functions/shell.nf'

// Tags one assay's reads with their haplotype. All NuPs share a task, which learns from them all.
process GAM_HAPLOTAG {
    tag "${meta.id} ${meta.assay}"
    label 'process_medium'

    input:
    tuple val(meta), val(rows),
        path(files, stageAs: 'input?/*', arity: '1..*'),
        path(beds, stageAs: 'bed?/*', arity: '0..*'),
        path(vcf, stageAs: 'vcf/*')
    path reference, stageAs: 'reference/*', arity: '0..*'

    output:
    tuple val(meta), path("${meta.id}.${meta.assay}"), emit: alignments
    tuple val(meta), path('*.haplotag.tsv'), emit: summary
    tuple val("${task.process}"), eval('gam-haplotag --version'), topic: versions

    script:
    """
    ${printSheet(rows, files, beds)} > sheet.csv
    gam-haplotag sheet.csv \\
        --vcf ${quote(vcf)} \\
        ${option('--sample', meta.sample)} \\
        ${option('--reference', reference)} \\
        --outdir ${meta.id}.${meta.assay} \\
        --summary ${meta.id}.${meta.assay}.haplotag.tsv \\
        --threads ${task.cpus} \\
        ${configured(task.ext.options, task.ext.args)}
    """

    stub:
    """
    mkdir ${meta.id}.${meta.assay}
    touch ${meta.id}.${meta.assay}.haplotag.tsv
    """
}
