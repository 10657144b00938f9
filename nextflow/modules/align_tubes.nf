include { indexPrefix } from '../functions/files.nf'
include { linkIndex ; quote } from '../functions/shell.nf'

// The calls that align each lane and then finish its tube. `tubes` says how many of the files each lane has.
def alignments(tubes, fastqs) {
    def files = fastqs.iterator()
    def calls = tubes.collectMany { tube ->
        def lanes = tube.mates.withIndex(1).collect { mates, lane ->
            def name = tube.mates.size() > 1 ? "${tube.stem}.lane${lane}" : tube.stem
            "align_lane ${name} " + (1..mates).collect { _mate -> quote(files.next()) }.join(' ')
        }
        lanes + ["finish_tube ${tube.stem}"]
    }
    return calls.join('\n    ')
}

// Trims, aligns and marks duplicates in a batch of tubes. With --mm, all of them share one copy of the index in memory.
// Unmapped reads and duplicates stay in the BAM, where the quality control of tubes counts them.
process ALIGN_TUBES {
    tag "${meta.id} batch ${meta.batch}"
    label 'process_high'
    label 'aligners'

    input:
    tuple val(meta), val(tubes), path(fastqs, stageAs: 'fastq?/*', arity: '1..*'), path(index, stageAs: 'index/*', arity: '6')

    output:
    tuple val(meta), path("${meta.id}/*.bam", arity: '1..*'), emit: bams
    tuple val(meta), path("${meta.id}/*.bam.csi"), emit: indexes
    tuple val(meta), path("${meta.id}/logs/*"), emit: multiqc
    tuple val('cutadapt'), eval('cutadapt --version'), topic: versions
    tuple val('bowtie2'), eval('bowtie2 --version | sed -n 1p'), topic: versions
    tuple val('samtools'), eval('samtools --version | sed -n 1p'), topic: versions

    script:
    def adapters = task.ext.adapters ?: []
    """
    ${linkIndex(index, indexPrefix(index[0]))}
    mkdir -p ${meta.id}/logs .lanes

    # Neither program names the file at fault. The status is kept, so that a killed task is tried again.
    fail() {
        local status=\$? log=\$1 cause=\$2
        shift 2
        tail -n 5 "\$log" >&2
        echo "ERROR: \$(realpath "\$@" | sed '2s/^/and /' | paste -s -d ' '): \$cause" >&2
        exit \$status
    }

    align_lane() {
        local log=${meta.id}/logs/\$1 lane=.lanes/\$1.bam paired=() reads=-U fault='is truncated, or is not FASTQ'
        shift
        if [[ \$# == 2 ]]; then
            paired=(--interleaved ${adapters.collect { adapter -> "-A ${quote(adapter)}" }.join(' ')})
            reads=--interleaved
            fault='one is truncated, or they do not hold the same reads in the same order'
        fi
        cutadapt --cores ${task.cpus} --minimum-length 20 \\
            ${adapters.collect { adapter -> "-a ${quote(adapter)}" }.join(' ')} \${paired[@]+"\${paired[@]}"} \\
            ${task.ext.args2 ?: ''} --output .trimmed.fastq "\$@" > "\$log.cutadapt.log" 2>&1 ||
            fail "\$log.cutadapt.log" "\$fault" "\$@"
        bowtie2 --threads ${task.cpus} --mm --reorder --maxins 1000 -x genome \$reads .trimmed.fastq \\
            ${task.ext.args ?: ''} 2> "\$log.bowtie2.log" |
            samtools fixmate -m --output-fmt bam,level=1 - "\$lane" ||
            fail "\$log.bowtie2.log" 'could not be aligned' "\$@"
    }

    finish_tube() {
        samtools cat .lanes/*.bam |
            samtools sort --threads ${task.cpus} -u -T .lanes/sorting - |
            samtools markdup --threads ${task.cpus} --write-index - "${meta.id}/\$1.bam"
        rm .lanes/*.bam .trimmed.fastq
    }

    ${alignments(tubes, fastqs)}
    """

    stub:
    """
    mkdir -p ${meta.id}/logs
    touch ${tubes.collect { tube -> "${meta.id}/${tube.stem}.bam{,.csi} ${meta.id}/logs/${tube.stem}.bowtie2.log" }.join(' ')}
    """
}
