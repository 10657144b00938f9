// The sheet, however it was saved. Nextflow must know the files before it can stage them, so no tool can read it for us.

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
        .collect { text -> text ==~ /".*"/ ? text.substring(1, text.length() - 1).replace('""', '"') : text }
}

def columnNames(line, separator) {
    return cells(line, separator).collect { name -> name.toLowerCase().replaceAll(/[\W_]/, '') }
}

// A map per row, with the filled cells of `columns` and the row's place for messages. The first column is required.
def readTable(table, columns) {
    def lines = decoded(table).replace('\uFEFF', '').readLines()
    def separators = ['\t', ',', ';']
    def first = lines.findIndexOf { line -> separators.any { one -> columns[0] in columnNames(line, one) } }
    if (first < 0) {
        error("${table}: is not a sheet: no header line names ${columns[0]}")
    }
    def separator = separators.find { one -> columns[0] in columnNames(lines[first], one) }
    def header = columnNames(lines[first], separator)
    def places = columns.collectEntries { column -> [column, header.indexOf(column.replace('_', ''))] }
    def rows = lines.withIndex(1).drop(first + 1).collect { line, number ->
        def own = cells(line, separator)
        def filled = places.findAll { _column, at -> at >= 0 && !(own[at] in [null, '', '.', 'NA', 'N/A', '#N/A', '<NA>', 'NaN', 'nan', 'None', 'NULL']) }
        def isComment = line.startsWith('#') && !(places[columns[0]] == 0 && table.resolveSibling(own[0]).exists())
        if (isComment || !filled || columnNames(line, separator) == header) {
            return null
        }
        if (own.drop(header.size()).any { text -> text }) {
            error("${table}, line ${number}: has ${own.size()} cells where the header has ${header.size()}")
        }
        filled.collectEntries { column, at -> [column, own[at]] } + [place: "${table}, line ${number}"]
    }
    return rows.findAll { row -> row }
}
