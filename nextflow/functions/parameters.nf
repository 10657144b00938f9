// --help and the checks of parameters, both from nextflow_schema.json. They need no plugin, so they work offline.

def sections() {
    return new groovy.json.JsonSlurper().parseText(moduleDir.resolveSibling('nextflow_schema.json').text)['$defs'].values()
}

def declared() {
    return sections().collectEntries { section -> section['properties'] }
}

// From Nextflow 26.04 a value on the command line is a string, and the string "false" is true.
def enabled(name) {
    return params[name].toString().toBoolean()
}

// Before 26.04, Nextflow makes the number 7 of `--sample 007`.
def asTyped(name) {
    def typed = workflow.commandLine =~ "\\s--${name}[ =](\\S+)"
    return params[name] instanceof Number && typed.find() ? typed.group(1) : params[name]?.toString()
}

def helpText() {
    def usage = [
        workflow.manifest.description,
        '',
        "  nextflow run nextflow/main.nf -profile docker --bams 'bams/*.bam' --vcf variants.vcf.gz --outdir results",
        "  nextflow run nextflow/main.nf -profile docker --fastqs 'fastq/*.gz' --reference genome.fa --vcf variants.vcf.gz",
        '  nextflow run nextflow/main.nf -profile slurm,apptainer --input sheet.csv --vcf cohort.vcf.gz',
        '',
        'Profiles: test, docker, podman, apptainer, slurm. Without a container, gam-tools must be on PATH.',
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

// `words` are the arguments that follow no parameter.
def checkParameters(words) {
    def rules = declared()
    // Only what was typed: a site's configuration may set parameters of its own.
    workflow.commandLine.findAll(/(?<=\s--)[A-Za-z][\w-]*/).each { name ->
        if (!rules.containsKey(name)) {
            def close = rules.keySet().toList().closest(name.replace('-', '_'))
            error("there is no parameter --${name}; " + (close ? "did you mean --${close[0]}?" : 'see --help'))
        }
    }
    rules.each { name, rule ->
        def problem = params[name] == null ? null : problemWith(params[name], rule)
        if (problem) {
            error("--${name} ${problem}")
        }
    }
    if ([params.input, params.bams, params.fastqs, enabled('simulate')].count { given -> given } != 1) {
        error('give one of --input (a sheet), --bams or --fastqs (a quoted pattern), and none with -profile test; see --help')
    }
    if (params.genetic_map && !params.panel) {
        error('--genetic_map needs --panel')
    }
    // Nextflow itself puts a `true` after -stub.
    def stray = words.find { word -> word != 'true' }
    if (stray) {
        error("unexpected argument ${stray}; put the pattern of ${params.fastqs ? '--fastqs' : '--bams'} in quotes, or the shell expands it")
    }
}

def problemWith(value, rule) {
    def text = value.toString()
    if (rule.type == 'boolean') {
        return text.toLowerCase() in ['true', 'false'] ? null : "is a switch; it takes true or false, not '${text}'"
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
