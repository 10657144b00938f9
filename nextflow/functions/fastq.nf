// From FASTQ files to tubes. A lane is one file, or two of mates; a tube is a row with `lanes`.

def isNamedFastq(path) {
    return path.name ==~ /(?i)[^.].*\.(fastq|fq)(\.(b?gz|bz2|xz))?/
}

def fastqStem(path) {
    return path.name.replaceFirst(/(?i)(?<=.)(\.(fastq|fq|txt|b?gz|bz2|xz))+$/, '')
}

// Illumina names a file TUBE_L001_R1_001, and the archives TUBE_1. Of these parts, the lane and the chunk may be absent.
def nameParts(path) {
    def parts = fastqStem(path) =~ /^(.+?)(_L\d{3})?(?:[._]([RI][12])(_\d{3})?)?$/
    parts.matches()
    return [tube: parts.group(1), lane: [parts.group(2), parts.group(4)], read: parts.group(3)]
}

// TUBE_1 and TUBE_2 are mates, unless a TUBE_3 or the like shows that the numbers count tubes.
def describedByName(paths) {
    return paths
        .collect { path -> nameParts(path) + [path: path] }
        .groupBy { one -> [one.path.parent, one.read ? one.path : one.tube.replaceFirst(/(?<=_)\d+$/, '')] }
        .collectMany { key, same ->
            def stem = key[1].toString()
            def areMates = same.collect { one -> one.tube }.toSorted() == [stem + '1', stem + '2']
            areMates ? same.collect { one -> one + nameParts(one.path.resolveSibling("${stem}R${one.tube[-1]}")) } : same
        }
}

// The rows that a sheet of these files would have.
def lanesOf(paths) {
    def files = describedByName(paths.toSorted())
    def unused = files.findAll { one -> one.read in ['I1', 'I2'] || one.tube == 'Undetermined_S0' }
    if (unused) {
        log.warn("--fastqs: left out ${unused.size()} files of index reads or undetermined reads, such as ${unused[0].path.name}")
    }
    def lanes = (files - unused).groupBy { one -> [one.path.parent, one.tube, one.lane] }.values()
    if (!lanes) {
        error('--fastqs: found no FASTQ file of a tube')
    }
    def isPaired = lanes.any { mates -> mates.size() > 1 }
    return lanes.collect { mates ->
        def reads = mates.collect { one -> one.read ?: 'R1' }
        if (reads.toSet().size() < reads.size()) {
            error("--fastqs: ${mates.collect { one -> one.path }.join(' and ')} are named as the same reads; match only one, or use a sheet")
        }
        if (reads == ['R2'] || (reads == ['R1'] && mates[0].read && isPaired)) {
            error("--fastqs: ${mates[0].path} has no mate; to mix single and paired reads, use a sheet")
        }
        [fastq_1: mates[0].path, fastq_2: mates[1]?.path, place: '--fastqs']
    }
}

// Lanes are one tube if they have one name; or, without a name, one folder and one file name but for the lane.
// A tube's path is only for naming it as a BAM would be named, until it is aligned.
def tubesOf(rows) {
    rows.each { row -> checkLane(row) }
    def tubes = rows
        .collect { row -> row + [path: row.fastq_1.resolveSibling("${describedByName(matesOf(row))[0].tube}.bam")] }
        .groupBy { row -> row.name ?: row.path }
        .collect { _key, lanes ->
            def files = lanes.collect { lane -> matesOf(lane) }.toSorted { mates -> mates[0] }
            [path: lanes[0].path, name: lanes[0].name, assay: 'gam', lanes: files]
        }
    def namesakes = tubes.findAll { tube -> !tube.name }.groupBy { tube -> tube.path.name }.values().find { same -> same.size() > 1 }
    if (namesakes) {
        log.warn("${namesakes[0].lanes[0][0]} and ${namesakes[1].lanes[0][0]} are taken for two tubes; if they are lanes of one, give them one name in a sheet")
    }
    return tubes
}

def matesOf(lane) {
    return [lane.fastq_1, lane.fastq_2].findAll { path -> path != null }
}

def checkLane(lane) {
    def assay = lane.assay ?: params.assay ?: 'gam'
    if (assay != 'gam') {
        error("${lane.place}: only GAM reads are aligned here; give alignments for ${assay}")
    }
    matesOf(lane).each { path ->
        if (path.isDirectory()) {
            error("${lane.place}: ${path} is a folder; give each FASTQ file a row, or use --fastqs")
        }
        // cutadapt would take it for a tube without reads, but even that has a gzip header.
        if (path.size() == 0 && path.extension in ['gz', 'bgz', 'bz2', 'xz']) {
            error("${lane.place}: ${path} is truncated: it has 0 bytes")
        }
    }
}
