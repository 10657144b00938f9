<macros>
    <token name="@TOOL_VERSION@">1.1.0</token>
    <token name="@VERSION_SUFFIX@">0</token>
    <token name="@PROFILE@">24.2</token>
    <!-- No image is published: `make container` builds this one. Change the name if you push it to a registry. -->
    <token name="@IMAGE@">localhost/gam-tools:@TOOL_VERSION@</token>

    <xml name="requirements" tokens="executable">
        <requirements>
            <requirement type="package" version="@TOOL_VERSION@">gam-tools</requirement>
            <container type="docker">@IMAGE@</container>
        </requirements>
        <version_command>@EXECUTABLE@ --version</version_command>
    </xml>

    <token name="@THREADS@">--threads "\${GALAXY_SLOTS:-1}"</token>

    <!-- Galaxy's sanitizer would change a name such as HG002#1 or Zoë, so each command quotes these values itself. -->
    <xml name="quoted_text" tokens="argument,label,help">
        <param argument="@ARGUMENT@" type="text" optional="true" label="@LABEL@" help="@HELP@">
            <sanitizer sanitize="false"/>
        </param>
    </xml>

    <!-- Variants -->

    <token name="@VCF_FORMATS@">vcf,vcf_bgzip,bcf</token>
    <xml name="vcf" token_label="Variants of the individual" token_help="A VCF or BCF with its genotypes, on the same genome build as the reads. It need not be phased.">
        <param argument="--vcf" type="data" format="@VCF_FORMATS@" label="@LABEL@" help="@HELP@"/>
        <expand macro="sample"/>
    </xml>
    <xml name="phased_vcf">
        <expand macro="vcf" label="Phased variants" help="A phased VCF or BCF of the same individual, from gam-phase or any other program."/>
    </xml>
    <xml name="sample">
        <expand macro="quoted_text" argument="--sample" label="Sample name" help="Needed only if the VCF has several samples."/>
    </xml>
    <token name="@LINK_VCF@">ln -s '$vcf' variants.vcf &amp;&amp;</token>
    <token name="@SAMPLE@"><![CDATA[
#import shlex
#if $sample
    --sample=${shlex.quote(str($sample))}
#end if
    ]]></token>

    <xml name="by_parent">
        <param argument="--by-parent" type="boolean" truevalue="--by-parent" falsevalue="" label="Another program phased this VCF with the father's allele first" help="As WhatsHap does with a pedigree. It holds for the largest phase set of each chromosome. A VCF from gam-phase says so itself."/>
    </xml>

    <xml name="truth">
        <param argument="--truth" type="data" format="@VCF_FORMATS@" optional="true" label="Known phase to compare with" help="A phased VCF that you trust, from the parents or a simulation. It serves only to measure the accuracy, and never changes the phasing."/>
    </xml>
    <xml name="truth_sample">
        <expand macro="quoted_text" argument="--truth-sample" label="Sample name in the known phase" help="Needed only if that VCF has several samples and none is named like yours."/>
    </xml>
    <token name="@TRUTH@"><![CDATA[
#import shlex
#if $truth
    --truth '$truth'
    #if $selection.truth_sample
        --truth-sample=${shlex.quote(str($selection.truth_sample))}
    #end if
#end if
    ]]></token>

    <xml name="selection" token_title="Which variants to use">
        <section name="selection" title="@TITLE@">
            <expand macro="quoted_text" argument="--region" label="Only these chromosomes or ranges" help="Separated by commas or spaces, as in: chr1 chr2:1,000,000-5,000,000. Leave it empty for the whole genome."/>
            <yield/>
        </section>
    </xml>
    <token name="@REGION@"><![CDATA[
#import shlex
#if $selection.region
    --region=${shlex.quote(str($selection.region))}
#end if
    ]]></token>
    <xml name="include_filtered">
        <param argument="--include-filtered" type="boolean" truevalue="--include-filtered" falsevalue="" label="Use variants that failed the caller's filters" help="Otherwise only those with PASS or a dot in the FILTER column are used."/>
    </xml>
    <xml name="allow_empty">
        <param argument="--allow-empty" type="boolean" truevalue="--allow-empty" falsevalue="" label="Accept an empty result" help="For a workflow that runs once per chromosome, where some have no data."/>
    </xml>

    <!-- Alignments -->

    <token name="@ALIGNMENT_FORMATS@">bam,unsorted.bam,qname_sorted.bam,qname_input_sorted.bam,sam,cram</token>
    <xml name="alignments" token_label="Aligned reads" tokens="help">
        <param name="files" type="data" format="@ALIGNMENT_FORMATS@" multiple="true" label="@LABEL@" help="@HELP@"/>
    </xml>
    <!-- Hundreds of files always come as a collection, which the form above would show only after a click. -->
    <xml name="alignment_collection" token_help="A collection with one file per nuclear profile (NuP), or per tube of pooled NuPs. All go into one job.">
        <param name="files" type="data_collection" collection_type="list" format="@ALIGNMENT_FORMATS@" label="Aligned reads" help="@HELP@"/>
    </xml>

    <xml name="library">
        <conditional name="library">
            <param name="kind" argument="--assay" type="select" label="Kind of data">
                <expand macro="assays"/>
                <yield name="option"/>
            </param>
            <when value="gam">
                <expand macro="alignment_collection"/>
            </when>
            <when value="hic">
                <expand macro="alignments" help="In any sort order: mates as from bwa mem -5SP; mates aligned apart, in one dataset or in two named like sample_R1 and sample_R2; or Pore-C monomers."/>
            </when>
            <when value="linked">
                <expand macro="alignments" help="Each read needs its barcode in a BX tag, or its molecule in an MI tag. Invalid barcodes of stLFR, haplotagging and TELL-seq are recognised."/>
            </when>
            <when value="long">
                <expand macro="alignments" help="Also choose a reference genome below, which makes the result more accurate. A duplex read counts as one with its parents."/>
            </when>
            <when value="paired">
                <expand macro="alignments" help="Ordinary short reads, which link only nearby variants."/>
            </when>
            <when value="strandseq">
                <expand macro="alignment_collection" help="A collection with one file per cell. Give all cells: those that are not Watson-Crick show the inversions."/>
                <param argument="--strand-regions" type="data" format="bed" optional="true" label="Watson-Crick regions" help="Leave it empty, and they are found from the reads. Or a BED file whose fourth column names the cell, as the collection does but without .bam."/>
            </when>
            <yield/>
        </conditional>
    </xml>
    <xml name="libraries">
        <repeat name="libraries" title="Experiment" min="1" default="1" help="One is enough. To combine kinds of data from the same individual, such as GAM and long reads, insert one for each.">
            <expand macro="library">
                <token name="option">
                    <option value="observations">Allele counts or HapCUT2 fragments made earlier</option>
                </token>
                <when value="observations">
                    <param name="files" type="data" format="npz,tabular,tsv,csv,txt" multiple="true" label="Allele counts or fragments" help="Observations from gam-extract, gam-panel or gam-simulate, GAMIBHEAR's table, or fragments made from the VCF below."/>
                    <param argument="--assay" type="select" optional="true" label="What they were made from" help="Only for files that do not say so themselves. If unset, a table is GAM and fragments are long reads.">
                        <expand macro="assays"/>
                    </param>
                </when>
            </expand>
        </repeat>
    </xml>
    <xml name="assays">
        <option value="gam">GAM (Genome Architecture Mapping)</option>
        <option value="hic">Hi-C or Pore-C</option>
        <option value="linked">Linked reads (BX or MI tags)</option>
        <option value="long">Long reads (PacBio, Nanopore)</option>
        <option value="paired">Short paired reads</option>
        <option value="strandseq">Strand-seq</option>
    </xml>

    <!-- Each of these two sets $groups, a list of (datasets, assay, strand regions), for the tokens after them.
         A variable of these tokens hides any parameter of the same name, such as gam-copynumber's assay. -->
    <token name="@GROUP_LIBRARIES@"><![CDATA[
#set $groups = []
#for $entry in $libraries
    #set $kind = str($entry.library.kind)
    #set $group_assay = $kind if $kind != "observations" else str($entry.library.assay or "")
    #set $regions = str($entry.library.strand_regions) if $kind == "strandseq" and $entry.library.strand_regions else ""
    #silent $groups.append(($entry.library.files, $group_assay, $regions))
#end for
]]></token>
    <token name="@GROUP_ALIGNMENTS@"><![CDATA[
#set $groups = [($files, "", "")]
]]></token>

    <!-- A name reaches the tool through the sheet alone. Its link keeps only the harmless characters, so that an error
         still says which file of a thousand is at fault. The tools pool files of one name, so a repeat is numbered. -->
    <token name="@NAME_FILES@"><![CDATA[
#import re
#set $named = {}
#for $datasets, $group_assay, $regions in $groups
    #for $dataset in $datasets
        #set $name = re.sub(r"(?i)(?<=.)\.(bam|cram|sam)\Z", "", " ".join(str($dataset.element_identifier).split()))
        #set $stem, $copy = $name, 1
        #while $name in $named
            #set $copy += 1
            #set $name = "%s_%d" % ($stem, $copy)
        #end while
        #set $link = "inputs/%d_%s" % (len($named) + 1, re.sub(r"[^A-Za-z0-9_-]", "_", $name)[:100])
        #silent $named.update({$name: ($dataset, $link, $group_assay, $regions)})
    #end for
#end for
]]></token>
    <token name="@LINK_FILES@"><![CDATA[
@NAME_FILES@
mkdir inputs &&
#for $dataset, $link, $group_assay, $regions in $named.values()
    ln -s '$dataset' '$link' &&
    #if $dataset.ext == "bam" and $dataset.metadata.element_is_set("bam_index")
        ln -s '$dataset.metadata.bam_index' '${link}.bai' &&
    #end if
#end for
cp '$sheet' sheet.csv &&
    ]]></token>
    <xml name="sheet" token_groups="@GROUP_ALIGNMENTS@">
        <configfiles>
            <configfile name="sheet"><![CDATA[@GROUPS@@NAME_FILES@path,name,assay,strand_regions
#for $name, $row in $named.items()
#set $cells = [$row[1], $name, $row[2], $row[3]]
#echo ",".join(['"%s"' % cell.replace('"', '""') for cell in $cells])

#end for
]]></configfile>
        </configfiles>
    </xml>

    <xml name="reference" token_help="Needed only for CRAM files.">
        <conditional name="reference">
            <param name="source" argument="--reference" type="select" label="Reference genome" help="@HELP@">
                <option value="none" selected="true">None</option>
                <option value="cached">Built into this server</option>
                <option value="history">From the history</option>
            </param>
            <when value="none"/>
            <when value="cached">
                <param name="fasta" type="select" label="Genome" help="The one that the reads were aligned to.">
                    <options from_data_table="fasta_indexes">
                        <validator type="no_options" message="This server has no built-in genome; take one from the history."/>
                    </options>
                </param>
            </when>
            <when value="history">
                <param name="fasta" type="data" format="fasta" label="Genome" help="The one that the reads were aligned to."/>
            </when>
        </conditional>
    </xml>
    <token name="@REFERENCE@"><![CDATA[
#if $reference.source == "cached"
    --reference '$reference.fasta.fields.path'
#elif $reference.source == "history"
    --reference '$reference.fasta'
#end if
    ]]></token>

    <xml name="reading" token_title="Which reads to use">
        <section name="reading" title="@TITLE@">
            <param argument="--min-mapq" type="integer" value="20" min="0" max="255" label="Lowest mapping quality"/>
            <param argument="--min-base-quality" type="integer" value="13" min="0" max="93" label="Lowest base quality"/>
            <yield/>
        </section>
    </xml>
    <token name="@READING@">--min-mapq $reading.min_mapq --min-base-quality $reading.min_base_quality</token>
    <xml name="nup_tag">
        <param argument="--nup-tag" type="text" optional="true" label="GAM: tag that names each read's NuP" help="Only if one file of the collection holds many NuPs: RG for read groups, or CB for barcodes.">
            <validator type="regex" message="Give the two letters of a SAM tag, such as RG or CB.">([A-Za-z][A-Za-z0-9])?\Z</validator>
        </param>
    </xml>
    <token name="@NUP_TAG@"><![CDATA[
#if $reading.nup_tag
    --nup-tag '$reading.nup_tag'
#end if
    ]]></token>
    <xml name="molecule_gap">
        <param argument="--molecule-gap" type="integer" value="20000" min="0" label="Linked and long reads: gap that starts a new molecule, in bases"/>
    </xml>

    <!-- Shared by the tools that apply a phased VCF to alignments -->

    <xml name="applying" token_reference_help="Needed only for CRAM files.">
        <expand macro="reference" help="@REFERENCE_HELP@"/>
        <expand macro="reading" title="Which reads and variants to use">
            <expand macro="include_filtered"/>
            <expand macro="by_parent"/>
            <yield/>
        </expand>
    </xml>
    <token name="@APPLYING@"><![CDATA[
sheet.csv
--vcf variants.vcf
@SAMPLE@
@REFERENCE@
@READING@
$reading.include_filtered
$reading.by_parent
    ]]></token>
    <xml name="min_probability">
        <param argument="--min-probability" type="float" value="0.9" min="0.5" max="0.999999" label="Lowest probability of a read's haplotype" help="A read that is less certain is given to neither haplotype."/>
    </xml>

    <!-- Outputs -->

    <xml name="report_outputs">
        <data name="page" format="html" from_work_dir="report.html" label="${tool.name} on ${on_string}: report">
            <yield/>
        </data>
        <data name="summary" format="tabular" from_work_dir="report_mqc.tsv" label="${tool.name} on ${on_string}: key numbers">
            <yield/>
        </data>
    </xml>

    <!-- A step's result. The tools pick a format by suffix, so it is written under that name and then moved. -->

    <xml name="step_format" token_help="The next step reads only NPZ.">
        <param name="output_format" type="select" label="Format of the result" help="@HELP@">
            <option value="npz" selected="true">NPZ, a compact file for the next step</option>
            <option value="tsv">A table, for reading</option>
            <yield/>
        </param>
    </xml>
    <token name="@STEP_OUTPUT@">--output result.$output_format &amp;&amp; mv result.$output_format result</token>
    <xml name="step_output" tokens="name">
        <data name="@NAME@" format="npz" from_work_dir="result" label="${tool.name} on ${on_string}: @NAME@">
            <change_format>
                <when input="output_format" value="tsv" format="tabular"/>
                <yield/>
            </change_format>
        </data>
    </xml>

    <!-- Tests -->

    <xml name="test_nups">
        <param name="files">
            <collection type="list">
                <element name="nup0001.bam" value="nup0001.bam" ftype="bam"/>
                <element name="nup0002" value="nup0002.bam" ftype="bam"/>
                <element name="a'; b $(c)" value="nup0003.bam" ftype="bam"/>
            </collection>
        </param>
    </xml>
    <xml name="assert_phased">
        <assert_contents>
            <has_text text="##FORMAT=&lt;ID=PS,"/>
            <has_text_matching expression="\t(0\|1|1\|0):" min="20"/>
            <yield/>
        </assert_contents>
    </xml>
    <xml name="assert_npz">
        <assert_contents>
            <has_archive_member path=".*\.npy"/>
        </assert_contents>
    </xml>
</macros>
