// Finding files, and telling what they hold.

// A stream of a file's content, unpacked if it is gzipped.
def opened(path) {
    def isPacked = path.withInputStream { stream -> stream.read() == 0x1f && stream.read() == 0x8b }
    return isPacked ? new java.util.zip.GZIPInputStream(path.newInputStream()) : path.newInputStream()
}

// Staged like any input, because a bin/ folder does not reach a container if its path has a quote.
def helperScript(name) {
    return moduleDir.resolveSibling('scripts').resolve(name)
}

def isIndex(path) {
    return path.extension in ['bai', 'csi', 'crai']
}

// A file that is named like alignments is taken unseen, so that a damaged one is refused rather than passed over.
def isAlignments(path) {
    return path.name ==~ /(?i).*\.(bam|cram|sam)(\.b?gz)?/ || (!isIndex(path) && firstBytes(path) ==~ /BAM\x01|CRAM|@(HD|SQ)\t/)
}

def firstBytes(path) {
    return opened(path).withCloseable { stream -> new String(stream.readNBytes(4), 'ISO-8859-1') }
}

def existing(text, folder, place) {
    def typed = text.toString()
    def readings = [typed, typed.replaceFirst('^~(?=/)', System.getProperty('user.home')), typed.replace('\\', '/')]
    def path = readings
        .collect { reading -> reading.startsWith('/') || reading.contains('://') ? file(reading, glob: false) : folder.resolve(reading) }
        .find { candidate -> candidate.exists() }
    if (!path) {
        error("${place}: ${typed} does not exist")
    }
    return stageable(path.normalize(), place)
}

// Nextflow links a task's inputs in a shell script, and leaves these characters unescaped there.
def stageable(path, place) {
    if (path.toString() =~ /[$\n]/) {
        error("${place}: Nextflow cannot stage ${path}, which has a dollar sign or a line break; link it under another name")
    }
    return path
}

// What a parameter names: one file or folder, or all that match a pattern.
def matching(pattern, place) {
    def whole = file(pattern, glob: false)
    def paths = whole.exists() ? [whole] : files(pattern).findAll { path -> path.exists() && !isIndex(path) }
    if (!paths) {
        error("${place}: no file matches ${pattern}")
    }
    return paths.collect { path -> stageable(path, place) }
}

// A parameter's file followed by the indexes that lie beside it; an empty list if it is not set.
def withIndexes(parameter, suffixes, mayBeFolder = false) {
    if (params[parameter] == null) {
        return []
    }
    def path = existing(params[parameter], launchDir, "--${parameter}")
    if (path.isDirectory() && !mayBeFolder) {
        error("--${parameter}: ${path} is a folder")
    }
    return [path] + suffixes.collect { suffix -> path.resolveSibling(path.name + suffix) }.findAll { index -> index.exists() }
}

// What the six files of a bowtie2 index have in common; null for another file.
def indexPrefix(path) {
    def name = path.fileName.name =~ /^(.+?)\.([1-4]|rev\.[12])\.bt2l?$/
    return name.matches() ? name.group(1) : null
}

// The files of --bowtie2_index; an empty list if it is not set.
def bowtie2Index() {
    if (params.bowtie2_index == null) {
        return []
    }
    def given = file(params.bowtie2_index.toString(), glob: false)
    def beside = (given.parent.isDirectory() ? given.parent.listFiles() : []).findAll { path -> indexPrefix(path) == given.name }
    def paths = beside ?: (given.isDirectory() ? given.listFiles() : []).findAll { path -> indexPrefix(path) }
    if (paths.size() != 6 || paths.collect { path -> indexPrefix(path) }.toSet().size() > 1) {
        error("--bowtie2_index: ${given} must be the prefix or the folder of one index, which is six .bt2 files; found ${paths.size()}")
    }
    return paths.toSorted().collect { path -> stageable(path, '--bowtie2_index') }
}
