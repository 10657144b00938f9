// Naming an individual's files, and dealing them out to tasks.

def stem(path) {
    return path.name.replaceFirst(/(?i)(?<=.)(\.(bam|cram|sam|frags|npz|tsv|csv|txt|dat|b?gz|bz2|xz))+$/, '')
}

// A file's name less its suffixes, then with ever more of its folders, then the same with the suffixes.
def possibleNames(path) {
    def folders = path.parent.collect { folder -> folder.toString() }
    return [stem(path), path.name].collectMany { ending ->
        (0..folders.size()).collect { depth -> (folders.takeRight(depth) + [ending]).join('/') }
    }
}

// The names that gam-phase gives, settled over all files at once: in a batch, plate1/A1.bam would not know of plate2/A1.bam.
def named(rows) {
    def names = firstUnique(rows.collect { row -> row.name ? [row.name.toString()] : possibleNames(row.path) })
    return [rows, names].transpose().collect { row, name -> row + [name: name] }.toSorted { row -> "${row.name}\t${row.path}".toString() }
}

// The first of each list of choices, once those that clash have moved on to their next.
def firstUnique(choices) {
    def uses = choices.countBy { own -> own[0] }
    def left = choices.collect { own -> uses[own[0]] > 1 && own.size() > 1 ? own.tail() : own }
    return left == choices ? choices.collect { own -> own[0] } : firstUnique(left)
}

// Batches of one assay each. Files of one name, such as the lanes of a library, stay together.
// So do all Strand-seq cells, since inversions and unspecific cells show only by comparison.
def batches(rows, size) {
    return rows
        .groupBy { row -> row.assay }
        .collectMany { assay, own -> own.groupBy { row -> row.name }.values().toList().collate(assay == 'strandseq' ? own.size() : size) }
        .collect { libraries -> libraries.collectMany { own -> own } }
}

// The three inputs from which a module prints its sheet: the rows without their files, the files, and the BEDs.
def staged(rows) {
    return [
        rows.collect { row -> [name: row.name, assay: row.assay ?: '', has_bed: row.strand_regions != null] },
        rows.collect { row -> row.path },
        rows.findResults { row -> row.strand_regions },
    ]
}
