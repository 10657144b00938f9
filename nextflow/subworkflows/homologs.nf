include { isAlignments } from '../functions/files.nf'
include { staged } from '../functions/rows.nf'
include { GAM_CONTACTS } from '../modules/gam_contacts/main.nf'
include { GAM_COPYNUMBER } from '../modules/gam_copynumber/main.nf'
include { GAM_HAPLOTAG } from '../modules/gam_haplotag/main.nf'
include { GAM_SEGREGATE } from '../modules/gam_segregate/main.nf'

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
    return person.rows
        .collect { row -> row + [assay: row.assay ?: 'gam'] }
        .findAll { row -> row.assay in assaysOfSteps()[step] && isAlignments(row.path) }
}

def checkSteps(people, steps) {
    steps.each { step ->
        if (people && !people.any { person -> rowsFor(step, person) }) {
            def assays = assaysOfSteps()[step].join(' or ')
            error("--${step} reads alignments of assay ${assays}, and no input is one")
        }
    }
}

// A task's input for each individual and assay that a step reads; none if it is not among `steps`.
def tasksFor(step, steps, phased) {
    return phased.flatMap { meta, person, vcf ->
        (step in steps ? rowsFor(step, person) : [])
            .groupBy { row -> row.assay }
            .collect { assay, rows -> [meta + [assay: assay]] + staged(rows) + [vcf] }
    }
}

// The optional steps, which use the phased VCF to tell the homologs apart.
workflow HOMOLOGS {
    take:
    people
    vcfs
    reference
    steps // the names of those to run

    main:
    phased = people.map { person -> [person.meta, person] }.join(vcfs)

    GAM_HAPLOTAG(tasksFor('haplotag', steps, phased), reference)
    GAM_SEGREGATE(tasksFor('segregate', steps, phased), reference)
    GAM_COPYNUMBER(tasksFor('copynumber', steps, phased), reference)
    GAM_CONTACTS(tasksFor('contacts', steps, phased), reference)
}
