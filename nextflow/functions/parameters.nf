// --help and the checks of parameters, both from nextflow_schema.json.
// They need no plugin, so they work offline.

def sections() {
    def schema = moduleDir.resolveSibling('nextflow_schema.json').text
    return new groovy.json.JsonSlurper().parseText(schema)['$defs'].values()
}

def declared() {
    return sections().collectEntries { section -> section['properties'] }
}

// From Nextflow 26.04 a value on the command line is a string, and the string "false" is true.
def isOn(value) {
    return value.toString().toBoolean()
}

def helpText() {
    def start = '  nextflow run nextflow/main.nf -profile'
    def usage = [
        workflow.manifest.description,
        '',
        "${start} docker --bams 'bams/*.bam' --vcf variants.vcf.gz --outdir results",
        "${start} docker --fastqs 'fastq/*.gz' --reference genome.fa --vcf variants.vcf.gz",
        "${start} slurm,apptainer --input sheet.csv --vcf cohort.vcf.gz",
        '',
        'Profiles: test, docker, podman, apptainer, slurm.',
        'Without a container, gam-tools must be on PATH.',
    ]
    def options = sections().collect { section ->
        ['', section.title] + section['properties'].collect { name, rule ->
            def choices = rule['enum'] ? " One of ${rule['enum'].join(', ')}." : ''
            def fallback = rule['default'] ? " Default: ${rule['default']}." : ''
            "  --${name.padRight(17)} ${rule.description}${choices}${fallback}"
        }
    }
    return (usage + options).flatten().join('\n')
}

// Each declared parameter with its declared type, or null. `words` follow no parameter.
def checkedParameters(given, words) {
    def rules = declared()
    refuseUnknown(rules.keySet().toList())
    def options = rules.collectEntries { name, rule -> [name, converted(name, given[name], rule)] }

    def sources = [options.input, options.bams, options.fastqs, options.simulate]
    if (sources.count { source -> source } != 1) {
        def choices = '--input (a sheet), --bams or --fastqs (a quoted pattern)'
        error("give one of ${choices}, and none with -profile test; see --help")
    }
    if (options.genetic_map && !options.panel) {
        error('--genetic_map needs --panel')
    }
    // Nextflow itself puts a `true` after -stub.
    def stray = words.find { word -> word != 'true' }
    if (stray) {
        def remedy = "put the pattern of ${options.fastqs ? '--fastqs' : '--bams'} in quotes"
        error("unexpected argument ${stray}; ${remedy}, or the shell expands it")
    }
    return options
}

// Only what was typed is checked: a site's configuration may set other parameters.
def refuseUnknown(names) {
    def typed = workflow.commandLine.findAll(/(?<=\s--)[A-Za-z][\w-]*/)
    def unknown = typed.find { name -> !(name in names) }
    if (unknown) {
        def similar = names.closest(unknown.replace('-', '_'))
        def advice = similar ? "did you mean --${similar[0]}?" : 'see --help'
        error("there is no parameter --${unknown}; ${advice}")
    }
}

def converted(name, value, rule) {
    if (value == null) {
        return null
    }
    def problem = problemWith(value.toString(), rule)
    if (problem) {
        error("--${name} ${problem}")
    }
    if (rule.type == 'boolean') {
        return isOn(value)
    }
    return rule.type == 'integer' ? value.toString().toInteger() : asTyped(name, value)
}

// Before 26.04, Nextflow makes the number 7 of `--sample 007`.
def asTyped(name, value) {
    def typed = workflow.commandLine =~ "\\s--${name}[ =](\\S+)"
    return value instanceof Number && typed.find() ? typed.group(1) : value.toString()
}

def problemWith(text, rule) {
    if (rule.type == 'boolean') {
        def isValid = text.toLowerCase() in ['true', 'false']
        return isValid ? null : "is a switch; it takes true or false, not '${text}'"
    }
    if (text in ['', 'true']) {
        return 'needs a value'
    }
    if (rule['enum'] && !rule['enum'].contains(text)) {
        return "takes one of ${rule['enum'].join(', ')}, not '${text}'"
    }
    if (rule.type == 'integer' && !(text.isInteger() && text.toInteger() >= rule.minimum)) {
        return "takes a whole number, ${rule.minimum} or more, not '${text}'"
    }
    return rule.pattern && !(text ==~ rule.pattern) ? "${rule.errorMessage}, not '${text}'" : null
}
