include { isAlignments } from '../functions/files.nf'
include { enabled } from '../functions/parameters.nf'
include { staged } from '../functions/rows.nf'
include { GAM_CONTACTS } from '../modules/gam_contacts.nf'
include { GAM_COPYNUMBER } from '../modules/gam_copynumber.nf'
include { GAM_HAPLOTAG } from '../modules/gam_haplotag.nf'
include { GAM_SEGREGATE } from '../modules/gam_segregate.nf'

// The assays whose alignments each step reads.
def assaysOfSteps() {
    return [
        haplotag: ['gam', 'hic', 'linked', 'long', 'paired', 'strandseq'],
        segregate: ['gam'],
        copynumber: ['linked', 'long', 'paired'],
        contacts: ['hic'],
    ]
}

def rowsFor(step, person) {
    def rows = enabled(step) ? person.rows.collect { row -> row + [assay: row.assay ?: 'gam'] } : []
    return rows.findAll { row -> row.assay in assaysOfSteps()[step] && isAlignments(row.path) }
}

def checkSteps(people) {
    assaysOfSteps().each { step, assays ->
        if (people && enabled(step) && !people.any { person -> rowsFor(step, person) }) {
            error("--${step} reads alignments of assay ${assays.join(' or ')}, and no input is one")
        }
    }
}

// A task's input for each individual and assay that a step reads; none if the step was not asked for.
def tasksFor(step, phased) {
    return phased.flatMap { meta, person, vcf ->
        rowsFor(step, person)
            .groupBy { row -> row.assay }
            .collect { assay, rows -> [meta + [assay: assay]] + staged(rows) + [vcf] }
    }
}

// What the haplotypes are for.
workflow HOMOLOGS {
    take:
    people
    vcfs
    reference

    main:
    def phased = people.map { person -> [person.meta, person] }.join(vcfs)

    GAM_HAPLOTAG(tasksFor('haplotag', phased), reference)
    GAM_SEGREGATE(tasksFor('segregate', phased), reference)
    GAM_COPYNUMBER(tasksFor('copynumber', phased), reference)
    GAM_CONTACTS(tasksFor('contacts', phased), reference)
}
