include { quote } from '../functions/shell.nf'

// Indexes a genome.
process BOWTIE2_BUILD {
    tag "${meta.id}"
    label 'process_high'
    label 'aligners'

    input:
    tuple val(meta), path(fasta, stageAs: 'reference/*')

    output:
    tuple val(meta), path("${meta.id}.*.bt2*", arity: '6'), emit: index
    tuple val('bowtie2'), eval('bowtie2 --version | sed -n 1p'), topic: versions

    script:
    // bowtie2-build splits a file's name at commas, and knows gzip by the suffix.
    def link = fasta.name ==~ /(?i).*\.b?gz/ ? 'genome.fa.gz' : 'genome.fa'
    """
    ln -s ${quote(fasta)} ${link}
    bowtie2-build --quiet --threads ${task.cpus} ${task.ext.args ?: ''} ${link} ${meta.id}
    """

    stub:
    """
    touch ${meta.id}.{1,2,3,4,rev.1,rev.2}.bt2
    """
}
