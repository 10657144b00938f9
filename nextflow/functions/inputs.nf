// From the parameters to individuals: [meta: [id, sample], rows, vcf, truth, family]. A row is one file with its name and
// assay, or a tube with the `lanes` that are still to be aligned.

include { isNamedFastq ; lanesOf ; matesOf ; tubesOf } from './fastq.nf'
include { existing ; isAlignments ; matching ; stageable ; withIndexes } from './files.nf'
include { asTyped ; declared } from './parameters.nf'
include { named ; stem } from './rows.nf'
include { readTable } from './table.nf'

def individuals() {
    if (params.input) {
        return individualsOf(sheetRows(withIndexes('input', [])[0]))
    }
    return individualsOf(params.fastqs ? fastqRows(params.fastqs.toString()) : patternRows(params.bams.toString()))
}

def individualsOf(rows) {
    def people = rows
        .groupBy { row -> row.individual ?: row.sample ?: asTyped('sample') ?: 'sample' }
        .collect { name, own -> individual(name, own) }
    people.groupBy { person -> person.meta.id.toLowerCase() }.each { id, same ->
        if (same.size() > 1) {
            error("two individuals of the sheet would have the same results, ${id}.*; tell them apart by letters or digits")
        }
    }
    if (params.parents && !people.any { person -> person.family }) {
        error('--parents needs --father, --mother or --ped, or a father or mother column in the sheet')
    }
    return people
}

def simulatedIndividual(bams, vcf, truth) {
    def rows = named(bams.collect { bam -> [path: bam, assay: 'gam'] })
    return [meta: [id: 'simulated', sample: null], rows: rows, vcf: vcf, truth: [truth]]
}

def individual(name, rows) {
    def vcf = shared(rows, 'vcf', name) ?: withIndexes('vcf', [])[0]
    def truth = shared(rows, 'truth', name) ?: withIndexes('truth', [])[0]
    if (!vcf) {
        error(!params.input ? '--vcf is required' : "${name} has no VCF: give --vcf, or a vcf column in the sheet")
    }
    def lanes = rows.findAll { row -> !row.path }
    def files = rows.findAll { row -> row.path }.collectMany { row -> row.path.isDirectory() ? folderRows(row) : [row] }
    refuseRepeats(files + lanes.collectMany { lane -> matesOf(lane).collect { path -> lane + [path: path] } })
    def meta = [id: name.replaceAll(/^[.-]|[^\w.-]/, '_'), sample: shared(rows, 'sample', name) ?: asTyped('sample')]
    def inputs = named(files.collect { row -> withDefaults(row) } + tubesOf(lanes))
    return [meta: meta, rows: inputs, vcf: vcf, truth: truth ? [truth] : [], family: familyOf(rows, name)]
}

// Null if no parent is named. Names go before a pedigree, and as in one, 0 stands for a parent that is unknown.
def familyOf(rows, name) {
    def names = ['father', 'mother']
        .collectEntries { role -> [role, shared(rows, role, name) ?: asTyped(role)] }
        .findAll { _role, sample -> sample && sample != '0' }
    def ped = names ? [] : withIndexes('ped', [])
    def vcf = shared(rows, 'parents', name) ?: withIndexes('parents', [])[0]
    return names || ped ? [names: names, ped: ped, vcf: vcf ? [vcf] : []] : null
}

def refuseRepeats(files) {
    files.groupBy { row -> row.path.scheme == 'file' ? row.path.toRealPath() : row.path }.each { _path, same ->
        if (same.size() > 1) {
            error("${same[1].place}: ${same[1].path} is given twice")
        }
    }
}

// A cell that describes the individual needs to be filled in only one of its rows.
def shared(rows, column, name) {
    def stated = rows.findAll { row -> row[column] }.unique(false) { row -> row[column] }
    if (stated.size() > 1) {
        error("${stated[1].place}: ${name} already has another ${column}, ${stated[0][column]}")
    }
    return stated ? stated[0][column] : null
}

def withDefaults(row) {
    def assay = row.assay ?: params.assay
    def regions = row.strand_regions ?: (assay == 'strandseq' ? withIndexes('strand_regions', [])[0] : null)
    return [path: row.path, name: row.name, assay: assay, strand_regions: regions]
}

def sheetRows(sheet) {
    def fileColumns = ['path', 'fastq_1', 'fastq_2', 'strand_regions', 'vcf', 'truth', 'parents']
    def rows = readTable(sheet, fileColumns + ['individual', 'sample', 'assay', 'name', 'father', 'mother'], ['path', 'fastq_1'])
    if (!rows) {
        error("${sheet}: lists no file")
    }
    def assays = declared().assay['enum']
    def unowned = rows.findAll { row -> !row.individual && !row.sample }
    if (unowned && rows.collect { row -> row.individual ?: row.sample }.toSet().minus(null).size() > 1) {
        error("${unowned[0].place}: names no sample or individual, though the sheet has several")
    }
    if (rows.any { row -> row.path && row.fastq_1 }) {
        log.warn("${sheet}: where a row has both path and fastq_1, only path is used")
    }
    def only = rows.findResult { row -> row.individual ?: row.sample }
    return rows.collect { row ->
        def assay = row.assay?.toLowerCase()?.replaceAll(/[-_ ]/, '')
        if (!row.path && !row.fastq_1) {
            error("${row.place}: ${row.fastq_2 ? 'fastq_1' : 'path'} is empty")
        }
        if (assay && !(assay in assays + ['panel', 'phased', 'inherited'])) {
            error("${row.place}: assay '${row.assay}' is not one of ${assays.join(', ')}")
        }
        def paths = row.subMap(fileColumns - (row.path ? ['fastq_1', 'fastq_2'] : [])).collectEntries { column, text ->
            [column, existing(text, sheet.parent, row.place)]
        }
        row + paths + [assay: assay, individual: row.individual ?: row.sample ?: only]
    }
}

def patternRows(pattern) {
    return matching(pattern, '--bams').collect { path -> [path: path, place: '--bams'] }
}

def fastqRows(pattern) {
    def paths = matching(pattern, '--fastqs').collectMany { path ->
        path.isDirectory() ? path.listFiles().findAll { one -> isNamedFastq(one) } : [path]
    }
    return lanesOf(paths.collect { path -> stageable(path, '--fastqs') })
}

def folderRows(row) {
    def paths = row.path.listFiles().findAll { path -> !path.name.startsWith('.') && path.isFile() && isAlignments(path) }
    if (!paths) {
        error("${row.place}: ${row.path} holds no BAM, SAM or CRAM file")
    }
    return paths.collect { path -> row + [path: stageable(path, row.place), name: row.name ? "${row.name}/${stem(path)}" : null] }
}
