// Finding files, and telling what they hold.

// A stream of a file's content, decompressed if it starts with gzip's two magic bytes.
def opened(path) {
    def isGzip = path.withInputStream { stream -> stream.read() == 0x1f && stream.read() == 0x8b }
    return isGzip ? new java.util.zip.GZIPInputStream(path.newInputStream()) : path.newInputStream()
}

// Staged like any input, because a bin/ folder does not reach a container if its path has a quote.
def helperScript(name) {
    return moduleDir.resolveSibling('scripts').resolve(name)
}

// Nextflow 26.04 deprecates listFiles, and 25.04 lacks its successor. Empty for what is no folder.
def entriesOf(folder) {
    def entries = []
    if (folder.isDirectory()) {
        folder.eachFile { entry -> entries.add(entry) }
    }
    return entries
}

def isIndex(path) {
    return path.extension in ['bai', 'csi', 'crai']
}

// The name is enough, so that a damaged file is refused by the tools rather than passed over here.
def isAlignments(path) {
    if (path.name ==~ /(?i).*\.(bam|cram|sam)(\.b?gz)?/) {
        return true
    }
    return !isIndex(path) && firstBytes(path) ==~ /BAM\x01|CRAM|@(HD|SQ)\t/
}

def firstBytes(path) {
    return opened(path).withCloseable { stream -> new String(stream.readNBytes(4), 'ISO-8859-1') }
}

def resolved(text, folder) {
    def isAbsolute = text.startsWith('/') || text.contains('://')
    return isAbsolute ? file(text, glob: false) : folder.resolve(text)
}

// The file that a text names: as it stands, under the home folder, or with Windows' separators.
def existing(text, folder, place) {
    def fromHome = text.replaceFirst('^~(?=/)', System.getProperty('user.home'))
    def path = [text, fromHome, text.replace('\\', '/')]
        .collect { spelling -> resolved(spelling, folder) }
        .find { candidate -> candidate.exists() }
    if (!path) {
        error("${place}: ${text} does not exist")
    }
    return stageable(path.normalize(), place)
}

// Nextflow links a task's inputs in a shell script, and leaves these characters unescaped there.
def stageable(path, place) {
    if (path.toString() =~ /[$\n]/) {
        def cause = "Nextflow cannot stage ${path}, which has a dollar sign or a line break"
        error("${place}: ${cause}; link it under another name")
    }
    return path
}

// What a parameter names: one file or folder, or all that match a pattern.
def matching(pattern, place) {
    def literal = file(pattern, glob: false)
    def paths = literal.exists()
        ? [literal]
        : files(pattern).findAll { path -> path.exists() && !isIndex(path) }
    if (!paths) {
        error("${place}: no file matches ${pattern}")
    }
    return paths.collect { path -> stageable(path, place) }
}

// A parameter's file followed by the indexes that lie beside it; an empty list if it is not set.
def withIndexes(options, name, suffixes, mayBeFolder) {
    if (options[name] == null) {
        return []
    }
    def path = existing(options[name], launchDir, "--${name}")
    if (path.isDirectory() && !mayBeFolder) {
        error("--${name}: ${path} is a folder")
    }
    def indexes = suffixes.collect { suffix -> path.resolveSibling(path.name + suffix) }
    return [path] + indexes.findAll { index -> index.exists() }
}

// A parameter's file; null if it is not set.
def fileOf(options, name) {
    return withIndexes(options, name, [], false)[0]
}

// What the six files of a bowtie2 index have in common; null for another file.
def indexPrefix(path) {
    def name = path.fileName.name =~ /^(.+?)\.([1-4]|rev\.[12])\.bt2l?$/
    return name.matches() ? name.group(1) : null
}

// The files of a bowtie2 index, from its prefix or its folder; an empty list for null.
def bowtie2Index(text) {
    if (text == null) {
        return []
    }
    def given = file(text, glob: false)
    def beside = entriesOf(given.parent).findAll { path -> indexPrefix(path) == given.name }
    def paths = beside ?: entriesOf(given).findAll { path -> indexPrefix(path) }
    if (paths.size() != 6 || paths.collect { path -> indexPrefix(path) }.toSet().size() > 1) {
        def expected = 'the prefix or the folder of one index, which is six .bt2 files'
        error("--bowtie2_index: ${given} must be ${expected}; found ${paths.size()}")
    }
    return paths.toSorted().collect { path -> stageable(path, '--bowtie2_index') }
}
