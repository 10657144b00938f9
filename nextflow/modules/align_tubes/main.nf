include { indexPrefix } from '../functions/files.nf'
include { linkIndex ; quote } from '../functions/shell.nf'

// The calls that align each lane and then finish its tube. `mates` counts each lane's files.
def alignments(tubes, fastqs) {
    def paths = fastqs.iterator()
    def calls = tubes.collectMany { tube ->
        def lanes = tube.mates.withIndex(1).collect { mates, lane ->
            def name = tube.mates.size() > 1 ? "${tube.stem}.lane${lane}" : tube.stem
            "align_lane ${name} " + (1..mates).collect { _mate -> quote(paths.next()) }.join(' ')
        }
        lanes + ["finish_tube ${tube.stem}"]
    }
    return calls.join('\n    ')
}

// Trims, aligns and marks duplicates in a batch of tubes. With --mm, they share one copy of the
// index in memory. Unmapped reads and duplicates stay, for the quality control of tubes to count.
process ALIGN_TUBES {
    tag "${meta.id} batch ${meta.batch}"
    label 'process_high'
    label 'aligners'

    input:
    tuple val(meta), val(tubes),
        path(fastqs, stageAs: 'fastq?/*', arity: '1..*'),
        path(index, stageAs: 'index/*', arity: '6')

    output:
    tuple val(meta), path("${meta.id}/*.bam", arity: '1..*'), emit: bams
    tuple val(meta), path("${meta.id}/*.bam.csi"), emit: indexes
    tuple val(meta), path("${meta.id}/logs/*"), emit: multiqc
    tuple val('cutadapt'), eval('cutadapt --version'), topic: versions
    tuple val('bowtie2'), eval('bowtie2 --version | sed -n 1p'), topic: versions
    tuple val('samtools'), eval('samtools --version | sed -n 1p'), topic: versions

    script:
    def adapters = (task.ext.adapters ?: []).collect { adapter -> quote(adapter) }
    def trim_first = adapters.collect { adapter -> "-a ${adapter}" }.join(' ')
    def trim_second = adapters.collect { adapter -> "-A ${adapter}" }.join(' ')
    """
    ${linkIndex(index, indexPrefix(index[0]))}
    mkdir -p ${meta.id}/logs .lanes

    # Neither program names the file at fault. The status is kept, so that a killed task is retried.
    fail() {
        local status=\$? log=\$1 cause=\$2
        shift 2
        tail -n 5 "\$log" >&2
        echo "ERROR: \$(realpath "\$@" | sed '2s/^/and /' | paste -s -d ' '): \$cause" >&2
        exit \$status
    }

    align_lane() {
        local log=${meta.id}/logs/\$1 lane=.lanes/\$1.bam paired=() reads=-U
        local fault='is truncated, or is not FASTQ'
        shift
        if [[ \$# == 2 ]]; then
            paired=(--interleaved ${trim_second})
            reads=--interleaved
            fault='one is truncated, or they do not hold the same reads in the same order'
        fi
        cutadapt --cores ${task.cpus} --minimum-length 20 \\
            ${trim_first} \${paired[@]+"\${paired[@]}"} \\
            ${task.ext.args2 ?: ''} --output .trimmed.fastq "\$@" \\
            > "\$log.cutadapt.log" 2>&1 ||
            fail "\$log.cutadapt.log" "\$fault" "\$@"
        bowtie2 --threads ${task.cpus} --mm --reorder --maxins 1000 \\
            -x genome \$reads .trimmed.fastq \\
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
    def stems = tubes.collect { tube -> tube.stem }.join(' ')
    """
    mkdir -p ${meta.id}/logs
    for stem in ${stems}; do
        touch ${meta.id}/\$stem.bam{,.csi} ${meta.id}/logs/\$stem.bowtie2.log
    done
    """
}
