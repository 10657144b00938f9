// Pieces of a command line. Users' text reaches the shell only through these.

def quote(value) {
    return "'" + value.toString().replace("'", "'\\''") + "'"
}

// Nothing if there is no value. Of a list of files, the first is meant and the others are its indexes.
def option(flag, value) {
    def given = value instanceof List ? value[0] : value
    return given == null ? '' : "${flag}=${quote(given)}"
}

// What conf/modules.config sets as ext.options, then what the user sets as ext.args.
def configured(options, args) {
    def words = (options ?: [:]).collect { flag, value -> option(flag, value) } + [args]
    return words.findAll { word -> word }.join(' ')
}

// A command that prints a sheet of the staged files. Names and assays then do not depend on how files are staged.
def printSheet(rows, paths, beds) {
    def withBed = rows.findAll { row -> row.has_bed }
    def table = [rows, paths].transpose().collect { row, path ->
        [path, row.name, row.assay, row.has_bed ? beds[withBed.indexOf(row)] : '']
    }
    def lines = table.collect { cells -> cells.collect { cell -> '"' + cell.toString().replace('"', '""') + '"' }.join(',') }
    return "printf '%s\\n' path,name,assay,strand_regions " + lines.collect { line -> quote(line) }.join(' ')
}

// Commands that give a bowtie2 index the prefix `genome`, since bowtie2's own scripts do not quote a name.
def linkIndex(index, prefix) {
    return index.collect { path -> "ln -s ${quote(path)} genome${path.fileName.name.drop(prefix.size())}" }.join('; ')
}
