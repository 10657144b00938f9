// From the parameters to individuals: [meta: [id, sample], rows, vcf, truth, family].
// A row is one file with its name and assay, or a tube with the `lanes` that are still to be
// aligned. `options` are the checked parameters, which stand in for the cells that a sheet lacks.

include { isNamedFastq ; lanesOf ; matesOf ; tubesOf } from './fastq.nf'
include { entriesOf ; existing ; fileOf ; isAlignments ; matching ; stageable } from './files.nf'
include { declared } from './parameters.nf'
include { named ; stem } from './rows.nf'
include { readTable } from './table.nf'

def individuals(options) {
    if (options.input) {
        return individualsOf(sheetRows(fileOf(options, 'input')), options)
    }
    def rows = options.fastqs ? fastqRows(options.fastqs) : patternRows(options.bams)
    return individualsOf(rows, options)
}

def individualsOf(rows, options) {
    def people = rows
        .groupBy { row -> ownerOf(row) ?: options.sample ?: 'sample' }
        .collect { name, group -> individual(name, group, options) }
    people.groupBy { person -> person.meta.id.toLowerCase() }.each { id, same ->
        if (same.size() > 1) {
            def cause = "two individuals of the sheet would have the same results, ${id}.*"
            error("${cause}; tell them apart by letters or digits")
        }
    }
    if (options.parents && !people.any { person -> person.family }) {
        def needed = '--father, --mother or --ped, or a father or mother column in the sheet'
        error("--parents needs ${needed}")
    }
    return people
}

def ownerOf(row) {
    return row.individual ?: row.sample
}

def simulatedIndividual(bams, vcf, truth) {
    def rows = named(bams.collect { bam -> [path: bam, assay: 'gam'] })
    return [meta: [id: 'simulated', sample: null], rows: rows, vcf: vcf, truth: [truth]]
}

def individual(name, rows, options) {
    def vcf = sharedCell(rows, 'vcf', name) ?: fileOf(options, 'vcf')
    def truth = sharedCell(rows, 'truth', name) ?: fileOf(options, 'truth')
    if (!vcf) {
        def inSheet = "${name} has no VCF: give --vcf, or a vcf column in the sheet"
        error(options.input ? inSheet : '--vcf is required')
    }
    def assayed = rows.collect { row -> row + [assay: row.assay ?: options.assay] }
    def lanes = assayed.findAll { row -> !row.path }
    def fileRows = assayed
        .findAll { row -> row.path }
        .collectMany { row -> row.path.isDirectory() ? folderRows(row) : [row] }
    def mates = lanes.collectMany { lane -> matesOf(lane).collect { path -> lane + [path: path] } }
    refuseRepeats(fileRows + mates)

    def sample = sharedCell(rows, 'sample', name) ?: options.sample
    return [
        meta: [id: name.replaceAll(/^[.-]|[^\w.-]/, '_'), sample: sample],
        rows: named(fileRows.collect { row -> withStrandRegions(row, options) } + tubesOf(lanes)),
        vcf: vcf,
        truth: truth ? [truth] : [],
        family: familyOf(rows, name, options),
    ]
}

// Null if no parent is named. Names override a pedigree; as in one, 0 is an unknown parent.
def familyOf(rows, name, options) {
    def names = ['father', 'mother']
        .collectEntries { role -> [role, sharedCell(rows, role, name) ?: options[role]] }
        .findAll { _role, sample -> sample && sample != '0' }
    def ped = names ? null : fileOf(options, 'ped')
    def vcf = sharedCell(rows, 'parents', name) ?: fileOf(options, 'parents')
    return names || ped ? [names: names, ped: ped ? [ped] : [], vcf: vcf ? [vcf] : []] : null
}

def refuseRepeats(rows) {
    def byFile = rows.groupBy { row ->
        row.path.scheme == 'file' ? row.path.toRealPath() : row.path
    }
    byFile.each { _path, same ->
        if (same.size() > 1) {
            error("${same[1].place}: ${same[1].path} is given twice")
        }
    }
}

// A cell that describes the individual needs to be filled in only one of its rows.
def sharedCell(rows, column, name) {
    def stated = rows.findAll { row -> row[column] }.unique(false) { row -> row[column] }
    if (stated.size() > 1) {
        error("${stated[1].place}: ${name} already has another ${column}, ${stated[0][column]}")
    }
    return stated ? stated[0][column] : null
}

def withStrandRegions(row, options) {
    def needsRegions = row.assay == 'strandseq' && !row.strand_regions
    def regions = needsRegions ? fileOf(options, 'strand_regions') : row.strand_regions
    return [path: row.path, name: row.name, assay: row.assay, strand_regions: regions]
}

def fileColumns() {
    return ['path', 'fastq_1', 'fastq_2', 'strand_regions', 'vcf', 'truth', 'parents']
}

def sheetRows(sheet) {
    def textColumns = ['individual', 'sample', 'assay', 'name', 'father', 'mother']
    def rows = readTable(sheet, fileColumns() + textColumns, ['path', 'fastq_1'])
    if (!rows) {
        error("${sheet}: lists no file")
    }
    def owners = rows.findResults { row -> ownerOf(row) }.unique()
    def unowned = rows.find { row -> !ownerOf(row) }
    if (unowned && owners.size() > 1) {
        error("${unowned.place}: names no sample or individual, though the sheet has several")
    }
    if (rows.any { row -> row.path && row.fastq_1 }) {
        log.warn("${sheet}: where a row has both path and fastq_1, only path is used")
    }
    def assays = declared().assay['enum']
    return rows.collect { row ->
        def owner = ownerOf(row) ?: owners[0]
        row + [assay: assayOf(row, assays), individual: owner] + filesOf(row, sheet.parent)
    }
}

def assayOf(row, assays) {
    def assay = row.assay?.toLowerCase()?.replaceAll(/[-_ ]/, '')
    def withoutReads = ['panel', 'phased', 'inherited'] // only files of observations hold these
    if (assay && !(assay in assays + withoutReads)) {
        error("${row.place}: assay '${row.assay}' is not one of ${assays.join(', ')}")
    }
    return assay
}

def filesOf(row, folder) {
    if (!row.path && !row.fastq_1) {
        error("${row.place}: ${row.fastq_2 ? 'fastq_1' : 'path'} is empty")
    }
    def unused = row.path ? ['fastq_1', 'fastq_2'] : []
    return row.subMap(fileColumns() - unused).collectEntries { column, text ->
        [column, existing(text, folder, row.place)]
    }
}

def patternRows(pattern) {
    return matching(pattern, '--bams').collect { path -> [path: path, place: '--bams'] }
}

def fastqRows(pattern) {
    def paths = matching(pattern, '--fastqs').collectMany { path ->
        path.isDirectory() ? entriesOf(path).findAll { entry -> isNamedFastq(entry) } : [path]
    }
    return lanesOf(paths.collect { path -> stageable(path, '--fastqs') })
}

def folderRows(row) {
    def paths = entriesOf(row.path).findAll { path ->
        !path.name.startsWith('.') && path.isFile() && isAlignments(path)
    }
    if (!paths) {
        error("${row.place}: ${row.path} holds no BAM, SAM or CRAM file")
    }
    return paths.collect { path ->
        def name = row.name ? "${row.name}/${stem(path)}" : null
        row + [path: stageable(path, row.place), name: name]
    }
}
