// Pieces of a command line. Users' text reaches the shell only through these.

def quote(value) {
    return "'" + value.toString().replace("'", "'\\''") + "'"
}

// Nothing if there is no value. Of a list of files the first is meant; the others are its indexes.
def option(flag, value) {
    def given = value instanceof List ? value[0] : value
    return given == null ? '' : "${flag}=${quote(given)}"
}

// What conf/modules.config sets as ext.options, then what the user sets as ext.args.
def configured(options, args) {
    def words = (options ?: [:]).collect { flag, value -> option(flag, value) } + [args]
    return words.findAll { word -> word }.join(' ')
}

// A command that prints a sheet of the staged files, so that staging changes no name or assay.
def printSheet(rows, paths, beds) {
    def withBed = rows.findAll { row -> row.has_bed }
    def table = [rows, paths].transpose().collect { row, path ->
        [path, row.name, row.assay, row.has_bed ? beds[withBed.indexOf(row)] : '']
    }
    def lines = table.collect { cells -> quote(cells.collect { cell -> csvCell(cell) }.join(',')) }
    return "printf '%s\\n' path,name,assay,strand_regions " + lines.join(' ')
}

def csvCell(value) {
    return '"' + value.toString().replace('"', '""') + '"'
}

// Commands that give a bowtie2 index the prefix `genome`, since bowtie2's scripts quote no name.
def linkIndex(index, prefix) {
    def commands = index.collect { path ->
        "ln -s ${quote(path)} genome${path.fileName.name.drop(prefix.size())}"
    }
    return commands.join('; ')
}
