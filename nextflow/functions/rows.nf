// Naming an individual's files, and dealing them out to tasks.

def stem(path) {
    def suffixes = /(?i)(?<=.)(\.(bam|cram|sam|frags|npz|tsv|csv|txt|dat|b?gz|bz2|xz))+$/
    return path.name.replaceFirst(suffixes, '')
}

// A file's stem, then that with ever more of its folders, then the same with the suffixes.
def possibleNames(path) {
    def folders = path.parent.collect { folder -> folder.toString() }
    return [stem(path), path.name].collectMany { ending ->
        (0..folders.size()).collect { depth -> (folders.takeRight(depth) + [ending]).join('/') }
    }
}

// The names that gam-phase gives. They are settled over all files at once, since in a batch
// plate1/A1.bam would not know of plate2/A1.bam.
def named(rows) {
    def choices = rows.collect { row -> row.name ? [row.name.toString()] : possibleNames(row.path) }
    return [rows, firstUnique(choices)]
        .transpose()
        .collect { row, name -> row + [name: name] }
        .toSorted { row -> "${row.name}\t${row.path}".toString() }
}

// The first of each list of names, once those that clash have moved on to their next.
def firstUnique(choices) {
    def uses = choices.countBy { names -> names[0] }
    def remaining = choices.collect { names ->
        uses[names[0]] > 1 && names.size() > 1 ? names.tail() : names
    }
    return remaining == choices ? choices.collect { names -> names[0] } : firstUnique(remaining)
}

// Batches of one assay each. Files of one name, such as the lanes of a library, stay together.
// So do all Strand-seq cells, since inversions and unspecific cells show only by comparison.
def batches(rows, size) {
    return rows
        .groupBy { row -> row.assay }
        .collectMany { assay, group ->
            def libraries = group.groupBy { row -> row.name }.values().toList()
            libraries.collate(assay == 'strandseq' ? libraries.size() : size)
        }
        .collect { libraries -> libraries.collectMany { library -> library } }
}

// The inputs from which a module prints its sheet: the rows less their files, the files, the BEDs.
def staged(rows) {
    return [
        rows.collect { row ->
            [name: row.name, assay: row.assay ?: '', has_bed: row.strand_regions != null]
        },
        rows.collect { row -> row.path },
        rows.findResults { row -> row.strand_regions },
    ]
}
