// From FASTQ files to tubes. A lane is one file, or two of mates; a tube is a row with `lanes`.

def isNamedFastq(path) {
    return path.name ==~ /(?i)[^.].*\.(fastq|fq)(\.(b?gz|bz2|xz))?/
}

def fastqStem(path) {
    return path.name.replaceFirst(/(?i)(?<=.)(\.(fastq|fq|txt|b?gz|bz2|xz))+$/, '')
}

// Illumina names a file TUBE_L001_R1_001. The lane, the read and the chunk may each be absent.
def nameParts(path) {
    def parts = fastqStem(path) =~ /^(.+?)(_L\d{3})?(?:[._]([RI][12])(_\d{3})?)?$/
    parts.matches()
    return [tube: parts.group(1), lane: [parts.group(2), parts.group(4)], read: parts.group(3)]
}

// The archives name mates TUBE_1 and TUBE_2. A TUBE_3 or the like shows that tubes are numbered.
def describedByName(paths) {
    return paths
        .collect { path -> nameParts(path) + [path: path] }
        .groupBy { fastq ->
            def unnumbered = fastq.tube.replaceFirst(/(?<=_)\d+$/, '')
            [fastq.path.parent, fastq.read ? fastq.path : unnumbered]
        }
        .collectMany { key, group ->
            def stem = key[1].toString()
            def tubes = group.collect { fastq -> fastq.tube }.toSorted()
            def areMates = tubes == [stem + '1', stem + '2']
            areMates ? group.collect { fastq -> asMate(fastq, stem) } : group
        }
}

// Describes TUBE_1 as TUBE_R1 would be described.
def asMate(fastq, stem) {
    return fastq + nameParts(fastq.path.resolveSibling("${stem}R${fastq.tube[-1]}"))
}

// The rows that a sheet of these files would have.
def lanesOf(paths) {
    def fastqs = describedByName(paths.toSorted())
    def unused = fastqs.findAll { fastq ->
        fastq.read in ['I1', 'I2'] || fastq.tube == 'Undetermined_S0'
    }
    if (unused) {
        def counted = "${unused.size()} files of index reads or undetermined reads"
        log.warn("--fastqs: left out ${counted}, such as ${unused[0].path.name}")
    }
    def lanes = (fastqs - unused)
        .groupBy { fastq -> [fastq.path.parent, fastq.tube, fastq.lane] }
        .values()
    if (!lanes) {
        error('--fastqs: found no FASTQ file of a tube')
    }
    def isPaired = lanes.any { mates -> mates.size() > 1 }
    lanes.each { mates -> checkMates(mates, isPaired) }
    return lanes.collect { mates ->
        [fastq_1: mates[0].path, fastq_2: mates[1]?.path, place: '--fastqs']
    }
}

def checkMates(mates, isPaired) {
    def reads = mates.collect { fastq -> fastq.read ?: 'R1' }
    def paths = mates.collect { fastq -> fastq.path }.join(' and ')
    if (reads.toSet().size() < reads.size()) {
        error("--fastqs: ${paths} are named as the same reads; match only one, or use a sheet")
    }
    if (reads == ['R2'] || (reads == ['R1'] && mates[0].read && isPaired)) {
        error("--fastqs: ${paths} has no mate; to mix single and paired reads, use a sheet")
    }
}

// Lanes are one tube if they have one name; without names, if their paths differ only in the lane.
// Until a tube is aligned, its path serves only to name it as its BAM would be named.
def tubesOf(rows) {
    rows.each { row -> checkLane(row) }
    def tubes = rows
        .collect { row ->
            def tube = describedByName(matesOf(row))[0].tube
            row + [path: row.fastq_1.resolveSibling("${tube}.bam")]
        }
        .groupBy { row -> row.name ?: row.path }
        .collect { _key, group ->
            def lanes = group.collect { row -> matesOf(row) }.toSorted { mates -> mates[0] }
            [path: group[0].path, name: group[0].name, assay: 'gam', lanes: lanes]
        }
    warnOfNamesakes(tubes.findAll { tube -> !tube.name })
    return tubes
}

def warnOfNamesakes(tubes) {
    def byName = tubes.groupBy { tube -> tube.path.name }
    def namesakes = byName.values().find { same -> same.size() > 1 }
    if (namesakes) {
        def paths = namesakes.take(2).collect { tube -> tube.lanes[0][0] }.join(' and ')
        def remedy = 'if they are lanes of one, give them one name in a sheet'
        log.warn("${paths} are taken for two tubes; ${remedy}")
    }
}

def matesOf(lane) {
    return [lane.fastq_1, lane.fastq_2].findAll { path -> path != null }
}

def checkLane(lane) {
    if (lane.assay && lane.assay != 'gam') {
        error("${lane.place}: only GAM reads are aligned here; give alignments for ${lane.assay}")
    }
    matesOf(lane).each { path ->
        if (path.isDirectory()) {
            def remedy = 'give each FASTQ file a row, or use --fastqs'
            error("${lane.place}: ${path} is a folder; ${remedy}")
        }
        // cutadapt would take it for a tube without reads, but even that has a gzip header.
        if (path.size() == 0 && path.extension in ['gz', 'bgz', 'bz2', 'xz']) {
            error("${lane.place}: ${path} is truncated: it has 0 bytes")
        }
    }
}
