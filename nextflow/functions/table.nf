// Reading the sheet, however it was saved. No tool can read it for us, since Nextflow must know
// the files before it can stage them.

include { opened } from './files.nf'

def decoded(table) {
    def bytes = opened(table).bytes
    def start = new String(bytes, 'ISO-8859-1').take(2)
    if (start in ['\u00FF\u00FE', '\u00FE\u00FF']) {
        return new String(bytes, 'UTF-16')
    }
    def text = new String(bytes, 'UTF-8')
    return text.contains('\uFFFD') ? new String(bytes, 'windows-1252') : text
}

def cells(line, separator) {
    def cell = '(?<=^|SEP)(?: *"(?:[^"]|"")*+" *(?=SEP|$)|[^SEP]*)'.replace('SEP', separator)
    return line
        .findAll(cell)
        .collect { text -> text.trim() }
        .collect { text -> unquoted(text) }
}

def unquoted(cell) {
    return cell ==~ /".*"/ ? cell.substring(1, cell.length() - 1).replace('""', '"') : cell
}

// `FASTQ 1` and `fastq_1` are one column.
def columnKey(name) {
    return name.toLowerCase().replaceAll(/[\W_]/, '')
}

// The separator and column names of a line that names one of the required columns; else null.
def headerOf(line, required) {
    return ['\t', ',', ';'].findResult { separator ->
        def names = cells(line, separator).collect { name -> columnKey(name) }
        def isHeader = required.any { column -> columnKey(column) in names }
        isHeader ? [separator: separator, names: names] : null
    }
}

// A map per row, with the filled cells of `columns` and the row's place for messages.
// The header must name one of `required`.
def readTable(table, columns, required) {
    def header = null
    def rows = []
    decoded(table).replace('\uFEFF', '').readLines().eachWithIndex { line, at ->
        // Sheets joined with cat have several headers. Under `path`, fastq_1 may name a folder.
        def marks = header && required[0] in header.names ? required.take(1) : required
        def newHeader = headerOf(line, marks)
        header = newHeader ?: header
        if (header && !newHeader && !isComment(line, header, table)) {
            rows.add(rowOf(line, header, columns, "${table}, line ${at + 1}"))
        }
    }
    if (!header) {
        error("${table}: is not a sheet: no header line names ${required.join(' or ')}")
    }
    return rows.findAll { row -> row.size() > 1 }
}

def isComment(line, header, table) {
    return line.startsWith('#') && !table.resolveSibling(cells(line, header.separator)[0]).exists()
}

def rowOf(line, header, columns, place) {
    def missing = [null, '', '.', 'NA', 'N/A', '#N/A', '<NA>', 'NaN', 'nan', 'None', 'NULL']
    def all = cells(line, header.separator)
    // R's write.table numbers the rows in a column that has no header.
    def isNumbered = all.size() == header.names.size() + 1 && all[0].isInteger()
    def values = isNumbered ? all.tail() : all
    if (values.drop(header.names.size()).any { text -> text }) {
        error("${place}: has ${values.size()} cells where the header has ${header.names.size()}")
    }
    def byName = [header.names, values].transpose().collectEntries()
    def row = columns.collectEntries { column -> [column, byName[columnKey(column)]] }
    return row.findAll { _column, text -> !(text in missing) } + [place: place]
}
