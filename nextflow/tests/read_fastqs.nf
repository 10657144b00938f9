// The tubes that the pipeline finds in each folder or sheet under cases/, or why it refuses them.

include { fastqRows ; individualsOf ; sheetRows } from '../functions/inputs.nf'

def innermost(exception) {
    return exception.cause ? innermost(exception.cause) : exception
}

def outcome(folder, options) {
    try {
        def sheet = folder.resolve('sheet.csv')
        def rows = sheet.exists() ? sheetRows(sheet) : fastqRows("${folder}/**")
        return individualsOf(rows, options)[0].rows.collectEntries { row ->
            [row.name, row.lanes?.collect { mates -> mates.collect { one -> one.name }.join('+') }]
        }
    }
    catch (Exception refusal) {
        return innermost(refusal).message
    }
}

workflow {
    def outcomes = files('cases/*', type: 'dir').collectEntries { folder ->
        [folder.name, outcome(folder, [vcf: params.vcf])]
    }
    file('outcomes.json').text = groovy.json.JsonOutput.toJson(outcomes)
}
