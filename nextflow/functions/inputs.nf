// From the parameters to individuals: [meta: [id, sample], rows, vcf, truth]. A row is one file with its name and assay.

include { existing ; isAlignments ; isIndex ; stageable ; withIndexes } from './files.nf'
include { asTyped ; declared } from './parameters.nf'
include { named ; stem } from './rows.nf'
include { readTable } from './table.nf'

def individuals() {
    return individualsOf(params.input ? sheetRows(withIndexes('input', [])[0]) : patternRows(params.bams.toString()))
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
        error(params.bams ? '--vcf is required' : "${name} has no VCF: give --vcf, or a vcf column in the sheet")
    }
    def files = rows.collectMany { row -> row.path.isDirectory() ? folderRows(row) : [row] }
    files.groupBy { row -> row.path.scheme == 'file' ? row.path.toRealPath() : row.path }.each { _path, same ->
        if (same.size() > 1) {
            error("${same[1].place}: ${same[1].path} is given twice")
        }
    }
    def meta = [id: name.replaceAll(/^[.-]|[^\w.-]/, '_'), sample: shared(rows, 'sample', name) ?: asTyped('sample')]
    return [meta: meta, rows: named(files.collect { row -> withDefaults(row) }), vcf: vcf, truth: truth ? [truth] : []]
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
    def rows = readTable(sheet, ['path', 'individual', 'sample', 'assay', 'name', 'strand_regions', 'vcf', 'truth'])
    if (!rows) {
        error("${sheet}: lists no file")
    }
    def assays = declared().assay['enum']
    def unowned = rows.findAll { row -> !row.individual && !row.sample }
    if (unowned && rows.collect { row -> row.individual ?: row.sample }.toSet().minus(null).size() > 1) {
        error("${unowned[0].place}: names no sample or individual, though the sheet has several")
    }
    def only = rows.findResult { row -> row.individual ?: row.sample }
    return rows.collect { row ->
        def assay = row.assay?.toLowerCase()?.replaceAll(/[-_ ]/, '')
        if (!row.path) {
            error("${row.place}: path is empty")
        }
        if (assay && !(assay in assays + ['panel', 'phased'])) {
            error("${row.place}: assay '${row.assay}' is not one of ${assays.join(', ')}")
        }
        def paths = row.subMap('path', 'strand_regions', 'vcf', 'truth').collectEntries { column, text ->
            [column, existing(text, sheet.parent, row.place)]
        }
        row + paths + [assay: assay, individual: row.individual ?: row.sample ?: only]
    }
}

def patternRows(pattern) {
    def whole = file(pattern, glob: false)
    def paths = whole.exists() ? [whole] : files(pattern).findAll { path -> path.exists() && !isIndex(path) }
    if (!paths) {
        error("--bams: no file matches ${pattern}")
    }
    return paths.collect { path -> [path: stageable(path, '--bams'), place: '--bams'] }
}

def folderRows(row) {
    def paths = row.path.listFiles().findAll { path -> !path.name.startsWith('.') && path.isFile() && isAlignments(path) }
    if (!paths) {
        error("${row.place}: ${row.path} holds no BAM, SAM or CRAM file")
    }
    return paths.collect { path -> row + [path: stageable(path, row.place), name: row.name ? "${row.name}/${stem(path)}" : null] }
}
