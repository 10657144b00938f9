// What the pipeline makes of each sheet in the launch folder, or why it refuses it.
// One start of the engine serves all.

include { individualsOf ; sheetRows } from '../functions/inputs.nf'

def innermost(exception) {
    return exception.cause ? innermost(exception.cause) : exception
}

def outcome(sheet, options) {
    try {
        return individualsOf(sheetRows(sheet), options).collectEntries { person ->
            [person.meta.id, person.rows.collect { row -> [row.name, row.assay, row.path.name] }]
        }
    }
    catch (Exception refusal) {
        return innermost(refusal).message
    }
}

workflow {
    def outcomes = files('*.sheet').collectEntries { sheet ->
        [sheet.baseName, outcome(sheet, [vcf: params.vcf])]
    }
    file('outcomes.json').text = groovy.json.JsonOutput.toJson(outcomes)
}
