// The tubes that the pipeline finds in each folder or sheet under cases/, or why it refuses them.

include { fastqRows ; individualsOf ; sheetRows } from '../functions/inputs.nf'

def innermost(exception) {
    return exception.cause ? innermost(exception.cause) : exception
}

def outcome(folder) {
    try {
        def sheet = folder.resolve('sheet.csv')
        def rows = individualsOf(sheet.exists() ? sheetRows(sheet) : fastqRows("${folder}/**"))[0].rows
        return rows.collectEntries { row -> [row.name, row.lanes?.collect { mates -> mates.collect { path -> path.name }.join('+') }] }
    }
    catch (Exception refusal) {
        return innermost(refusal).message
    }
}

workflow {
    def outcomes = files('cases/*', type: 'dir').collectEntries { folder -> [folder.name, outcome(folder)] }
    file('outcomes.json').text = groovy.json.JsonOutput.toJson(outcomes)
}
