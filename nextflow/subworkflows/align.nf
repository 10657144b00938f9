include { bowtie2Index ; helperScript } from '../functions/files.nf'
include { enabled } from '../functions/parameters.nf'
include { ALIGN_TUBES } from '../modules/align_tubes.nf'
include { BOWTIE2_BUILD } from '../modules/bowtie2_build.nf'
include { BOWTIE2_INSPECT } from '../modules/bowtie2_inspect.nf'
include { MASK_REFERENCE } from '../modules/mask_reference.nf'

def tubesToAlign(person) {
    return person.rows.findAll { row -> row.lanes }
}

def checkAlignment(people) {
    if (people.any { person -> tubesToAlign(person) } && !params.reference && !params.bowtie2_index) {
        error('FASTQ files need --reference, the genome as FASTA, or --bowtie2_index')
    }
}

// Individuals with the same genotypes, such as replicates, share an index.
def genotypesOf(person) {
    return [person.vcf.toString(), person.meta.sample].inspect()
}

// A name for each tube's files that is safe in a shell, and unique even where a file system ignores case.
def withFileNames(tubes) {
    def stems = tubes.collect { tube -> tube.name.replaceAll(/^[.-]|[^\w.-]/, '_').take(200) }
    def uses = stems.countBy { stem -> stem.toLowerCase() }
    return tubes.withIndex().collect { tube, at ->
        tube + [stem: uses[stems[at].toLowerCase()] > 1 ? "${stems[at]}+${at + 1}".toString() : stems[at]]
    }
}

// The index for each set of genotypes, once its sequence is known to match them.
workflow INDEX {
    take:
    people
    reference

    main:
    def genotypes = people
        .unique { person -> genotypesOf(person) }
        .map { person -> [person.meta + [genotypes: genotypesOf(person)], person.vcf] }
    def script = helperScript('mask_reference.py')
    def index = bowtie2Index()
    if (index) {
        MASK_REFERENCE(genotypes, BOWTIE2_INSPECT(index).fasta, enabled('mask') ? 'require' : 'none', script)
        indexes = MASK_REFERENCE.out.checked.map { meta -> [meta.genotypes, index] }
    }
    else if (enabled('mask')) {
        MASK_REFERENCE(genotypes, reference, 'write', script)
        indexes = BOWTIE2_BUILD(MASK_REFERENCE.out.fasta).index.map { meta, files -> [meta.genotypes, files] }
    }
    else {
        MASK_REFERENCE(genotypes, reference, 'none', script)
        BOWTIE2_BUILD(MASK_REFERENCE.out.checked.collect().map { _all -> [[id: 'unmasked'], reference[0]] })
        indexes = MASK_REFERENCE.out.checked.combine(BOWTIE2_BUILD.out.index).map { meta, _built, files -> [meta.genotypes, files] }
    }

    emit:
    indexes
}

// The same individuals, with a BAM in place of each tube's FASTQ files.
workflow ALIGN {
    take:
    listed
    reference

    main:
    def unaligned = listed.findAll { person -> tubesToAlign(person) }
    people = channel.fromList(listed.findAll { person -> !tubesToAlign(person) })
    if (unaligned) {
        def waiting = channel.fromList(unaligned)
        def tasks = waiting
            .map { person -> [genotypesOf(person), person] }
            .combine(INDEX(waiting, reference), by: 0)
            .flatMap { _genotypes, person, index ->
                def all = withFileNames(tubesToAlign(person)).collate(params.align_batch_size as Integer)
                all.withIndex(1).collect { tubes, number ->
                    def shapes = tubes.collect { tube -> [stem: tube.stem, mates: tube.lanes.collect { mates -> mates.size() }] }
                    def fastqs = tubes.collectMany { tube -> tube.lanes.collectMany { mates -> mates } }
                    [person.meta + [batch: number, pieces: all.size()], shapes, fastqs, index]
                }
            }
        def aligned = ALIGN_TUBES(tasks).bams
            .map { meta, bams -> [groupKey(meta.id, meta.pieces), bams] }
            .groupTuple()
            .map { id, batches -> withAlignments(unaligned.find { person -> person.meta.id == id.getGroupTarget() }, batches) }
        people = people.mix(aligned)
    }

    emit:
    people
}

def withAlignments(person, batches) {
    def byStem = batches.collectMany { bams -> bams }.collectEntries { bam -> [bam.baseName, bam] }
    def tubes = withFileNames(tubesToAlign(person)).collect { tube -> [path: byStem[tube.stem], name: tube.name, assay: tube.assay] }
    return person + [rows: tubes + person.rows.findAll { row -> !row.lanes }]
}
