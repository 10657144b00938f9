include { indexPrefix } from '../functions/files.nf'
include { linkIndex ; quote } from '../functions/shell.nf'

// The genome that an index holds, since nothing else tells its build or whether it is masked.
process BOWTIE2_INSPECT {
    label 'process_low'
    label 'aligners'

    input:
    path index, stageAs: 'index/*', arity: '6'

    output:
    path '*.bowtie2_index', emit: fasta
    tuple val('bowtie2'), eval('bowtie2 --version | sed -n 1p'), topic: versions

    script:
    def prefix = indexPrefix(index[0])
    """
    ${linkIndex(index, prefix)}
    bowtie2-inspect genome > ${quote("./${prefix}.bowtie2_index")}
    """

    stub:
    """
    touch genome.bowtie2_index
    """
}
