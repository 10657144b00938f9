<tool id="gam_haplotag" name="gam-haplotag" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>tag or split reads by haplotype</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
        <token name="@GROUP_LIBRARY@"><![CDATA[
#set $groups = [($library.files, "", "")]
]]></token>
        <xml name="reads" tokens="name,label,suffix,filter">
            <collection name="@NAME@" type="list" label="${tool.name} on ${on_string}: @LABEL@">
                <discover_datasets directory="sorted" pattern="(?P&lt;designation&gt;.+)@SUFFIX@\.bam$" format="bam"/>
                <discover_datasets directory="unsorted" pattern="(?P&lt;designation&gt;.+)@SUFFIX@\.bam$" format="unsorted.bam"/>
                <filter>@FILTER@</filter>
            </collection>
        </xml>
    </macros>
    <expand macro="requirements" executable="gam-haplotag"/>
    <command detect_errors="exit_code"><![CDATA[
@GROUP_LIBRARY@
@LINK_FILES@
@LINK_VCF@
gam-haplotag
@APPLYING@
--assay $library.kind
#if $library.kind == "strandseq" and $library.strand_regions
    --strand-regions '$library.strand_regions'
#end if
@NUP_TAG@
$reading.indels
--molecule-gap $reading.molecule_gap
--min-probability $reading.min_probability
$split
## The order of the reads is kept, and Galaxy's type bam promises an order by position.
#if all([dataset.ext == "bam" for dataset in $library.files])
    --outdir sorted
#else
    --outdir unsorted
#end if
--summary summary.tsv
@THREADS@
    ]]></command>
    <expand macro="sheet" groups="@GROUP_LIBRARY@"/>
    <inputs>
        <expand macro="library"/>
        <expand macro="phased_vcf"/>
        <param argument="--split" type="boolean" truevalue="--split" falsevalue="" label="Split the reads by haplotype" help="Three collections instead of one: haplotype 1, haplotype 2, and the reads that could not be tagged."/>
        <expand macro="applying" reference_help="Needed only for CRAM files and for indels; it also makes long reads more accurate.">
            <param argument="--indels" type="boolean" truevalue="--indels" falsevalue="" label="Use short indels too" help="This needs the reference genome."/>
            <expand macro="min_probability"/>
            <expand macro="nup_tag"/>
            <expand macro="molecule_gap"/>
        </expand>
    </inputs>
    <outputs>
        <data name="summary" format="tabular" from_work_dir="summary.tsv" label="${tool.name} on ${on_string}: reads tagged in each file"/>
        <expand macro="reads" name="tagged" label="tagged reads" suffix="" filter="not split"/>
        <expand macro="reads" name="haplotype1" label="haplotype 1" suffix="\.hap1" filter="split"/>
        <expand macro="reads" name="haplotype2" label="haplotype 2" suffix="\.hap2" filter="split"/>
        <expand macro="reads" name="untagged" label="untagged reads" suffix="\.untagged" filter="split"/>
    </outputs>
    <tests>
        <test expect_num_outputs="4">
            <conditional name="library">
                <param name="kind" value="hic"/>
                <param name="files" value="hic.bam" ftype="unsorted.bam"/>
            </conditional>
            <param name="vcf" value="truth.vcf"/>
            <param name="split" value="true"/>
            <output name="summary" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="hic(\t[1-9]\d*)+"/>
                </assert_contents>
            </output>
            <output_collection name="haplotype1" type="list" count="1">
                <element name="hic" ftype="unsorted.bam">
                    <assert_contents>
                        <has_size min="2000"/>
                    </assert_contents>
                </element>
            </output_collection>
            <output_collection name="haplotype2" type="list" count="1"/>
            <output_collection name="untagged" type="list" count="1"/>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

It writes your alignments again with each read's haplotype in the tag ``HP`` (1 or 2) and its block in ``PS``. In IGV,
group or colour the alignments by the tag HP to see the two copies of a chromosome apart. Old HP and PS tags are
replaced, and no read is lost.

A GAM read needs no variant of its own: it takes the haplotype that its nuclear profile (NuP) holds at that place. Give
all NuPs at once, since the tool learns from them. For other kinds of data, the variants on the read's molecule decide.
A piece of a split read that clearly shows the other haplotype is tagged by itself.

For a GAM contact map of each homolog you do not need this tool; gam-segregate works on untagged reads.

@HELP_BLOCKS@
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
