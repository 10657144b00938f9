include { bowtie2Index ; helperScript } from '../functions/files.nf'
include { ALIGN_TUBES } from '../modules/align_tubes/main.nf'
include { BOWTIE2_BUILD } from '../modules/bowtie2_build/main.nf'
include { BOWTIE2_INSPECT } from '../modules/bowtie2_inspect/main.nf'
include { MASK_REFERENCE } from '../modules/mask_reference/main.nf'

def tubesToAlign(person) {
    return person.rows.findAll { row -> row.lanes }
}

def checkAlignment(people, reference, index) {
    if (people.any { person -> tubesToAlign(person) } && !reference && !index) {
        error('FASTQ files need --reference, the genome as FASTA, or --bowtie2_index')
    }
}

// Individuals with the same genotypes, such as replicates, share an index.
def genotypesOf(person) {
    return [person.vcf.toString(), person.meta.sample].inspect()
}

// Gives each tube a `stem` that is safe in a shell, and unique even where case is ignored.
def withFileNames(tubes) {
    def longestStem = 200 // of the 255 bytes of a file's name; the rest is for suffixes
    def stems = tubes.collect { tube ->
        tube.name.replaceAll(/^[.-]|[^\w.-]/, '_').take(longestStem)
    }
    def uses = stems.countBy { stem -> stem.toLowerCase() }
    return tubes.withIndex().collect { tube, at ->
        def clashes = uses[stems[at].toLowerCase()] > 1
        tube + [stem: clashes ? "${stems[at]}+${at + 1}".toString() : stems[at]]
    }
}

// The input of ALIGN_TUBES for each batch of an individual's tubes.
def alignmentTasks(person, index, batchSize) {
    def batches = withFileNames(tubesToAlign(person)).collate(batchSize)
    return batches.withIndex(1).collect { tubes, number ->
        def layouts = tubes.collect { tube ->
            [stem: tube.stem, mates: tube.lanes.collect { mates -> mates.size() }]
        }
        def fastqs = tubes.collectMany { tube -> tube.lanes.collectMany { mates -> mates } }
        [person.meta + [batch: number, pieces: batches.size()], layouts, fastqs, index]
    }
}

def withAlignments(person, batches) {
    def bams = batches.collectMany { batch -> batch }
    def byStem = bams.collectEntries { bam -> [bam.baseName, bam] }
    def tubes = withFileNames(tubesToAlign(person)).collect { tube ->
        [path: byStem[tube.stem], name: tube.name, assay: tube.assay]
    }
    return person + [rows: tubes + person.rows.findAll { row -> !row.lanes }]
}

// The index for each set of genotypes, once its sequence is known to match them.
workflow INDEX {
    take:
    people
    reference
    given_index // the files of a bowtie2 index, or none
    mask

    main:
    genotypes = people
        .unique { person -> genotypesOf(person) }
        .map { person -> [person.meta + [genotypes: genotypesOf(person)], person.vcf] }
    masker = helperScript('mask_reference.py')
    if (given_index) {
        sequence = BOWTIE2_INSPECT(given_index).fasta
        checked = MASK_REFERENCE(genotypes, sequence, mask ? 'require' : 'none', masker).checked
        indexes = checked.map { meta -> [meta.genotypes, given_index] }
    }
    else if (mask) {
        masked = MASK_REFERENCE(genotypes, reference, 'write', masker).fasta
        indexes = BOWTIE2_BUILD(masked).index.map { meta, index -> [meta.genotypes, index] }
    }
    else {
        checked = MASK_REFERENCE(genotypes, reference, 'none', masker).checked
        genome = checked.collect().map { _all -> [[id: 'unmasked'], reference[0]] }
        indexes = checked
            .combine(BOWTIE2_BUILD(genome).index)
            .map { meta, _built, index -> [meta.genotypes, index] }
    }

    emit:
    indexes
}

// The same individuals, with a BAM in place of each tube's FASTQ files.
workflow ALIGN {
    take:
    listed
    reference
    index_prefix // or its folder; null to build an index
    mask
    batch_size

    main:
    unaligned = listed.findAll { person -> tubesToAlign(person) }
    people = channel.fromList(listed.findAll { person -> !tubesToAlign(person) })
    if (unaligned) {
        by_id = unaligned.collectEntries { person -> [person.meta.id, person] }
        waiting = channel.fromList(unaligned)
        tasks = waiting
            .map { person -> [genotypesOf(person), person] }
            .combine(INDEX(waiting, reference, bowtie2Index(index_prefix), mask), by: 0)
            .flatMap { _genotypes, person, index -> alignmentTasks(person, index, batch_size) }
        aligned = ALIGN_TUBES(tasks).bams
            .map { meta, bams -> [groupKey(meta.id, meta.pieces), bams] }
            .groupTuple()
            .map { id, batches -> withAlignments(by_id[id.getGroupTarget()], batches) }
        people = people.mix(aligned)
    }

    emit:
    people
}
