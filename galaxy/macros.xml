<macros>
    <token name="@TOOL_VERSION@">1.0.0</token>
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

    <xml name="truth">
        <param argument="--truth" type="data" format="@VCF_FORMATS@" optional="true" label="Known phase to compare with" help="A phased VCF that you trust, from the parents or a simulation. It adds the accuracy, and has no effect on the phasing."/>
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
            <expand macro="quoted_text" argument="--region" label="Only these chromosomes or ranges" help="Separated by spaces, as in: chr1 chr2:1,000,000-5,000,000. Leave it empty for the whole genome."/>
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

    <xml name="alignments" token_name="alignments" tokens="label,help">
        <param name="@NAME@" type="data" format="bam,unsorted.bam,qname_sorted.bam,qname_input_sorted.bam,sam,cram" multiple="true" label="@LABEL@" help="@HELP@"/>
    </xml>
    <token name="@NUPS_HELP@">One file per nuclear profile (NuP), or per tube of pooled NuPs. For a collection, click the folder icon on the left. All files go into one job.</token>

    <xml name="libraries">
        <repeat name="libraries" title="Experiment" min="1" default="1" help="One is enough. To combine kinds of data from the same individual, such as GAM and long reads, insert one for each.">
            <conditional name="library">
                <param name="kind" type="select" label="Kind of data">
                    <expand macro="assays"/>
                    <option value="observations">Allele counts or HapCUT2 fragments made earlier</option>
                </param>
                <when value="gam">
                    <expand macro="alignments" name="files" label="Aligned reads" help="@NUPS_HELP@"/>
                </when>
                <when value="hic">
                    <expand macro="alignments" name="files" label="Aligned reads" help="As from bwa mem -5SP, in any sort order."/>
                </when>
                <when value="linked">
                    <expand macro="alignments" name="files" label="Aligned reads" help="Each read needs its barcode in a BX tag, or its molecule in an MI tag."/>
                </when>
                <when value="long">
                    <expand macro="alignments" name="files" label="Aligned reads" help="Also choose a reference genome below, so that alleles are called by realignment."/>
                </when>
                <when value="paired">
                    <expand macro="alignments" name="files" label="Aligned reads" help="Short reads link only nearby variants, so they are best added to another kind."/>
                </when>
                <when value="strandseq">
                    <expand macro="alignments" name="files" label="Aligned reads" help="One file per cell."/>
                    <expand macro="strand_regions"/>
                </when>
                <when value="observations">
                    <param name="files" type="data" format="npz,tabular,tsv,csv,txt" multiple="true" label="Allele counts or fragments" help="Observations from gam-extract, gam-panel or gam-simulate, GAMIBHEAR's table, or fragments made from the VCF below."/>
                    <param argument="--assay" type="select" optional="true" label="What they were made from" help="Only for files that do not say so themselves. If unset, a table is GAM and fragments are long reads.">
                        <expand macro="assays"/>
                    </param>
                </when>
            </conditional>
        </repeat>
    </xml>
    <xml name="strand_regions">
        <param argument="--strand-regions" type="data" format="bed" label="Watson-Crick regions" help="A BED file whose fourth column names the cell: the name of its dataset or collection element, without .bam."/>
    </xml>
    <xml name="assays">
        <option value="gam">GAM (Genome Architecture Mapping)</option>
        <option value="hic">Hi-C</option>
        <option value="linked">Linked reads (BX or MI tags)</option>
        <option value="long">Long reads (PacBio, Nanopore)</option>
        <option value="paired">Short paired reads</option>
        <option value="strandseq">Strand-seq</option>
    </xml>

    <!-- Each of these two sets $groups, a list of (datasets, assay, strand regions), for the tokens after them. -->
    <token name="@GROUP_LIBRARIES@"><![CDATA[
#set $groups = []
#for $entry in $libraries
    #set $kind = str($entry.library.kind)
    #set $assay = $kind if $kind != "observations" else str($entry.library.assay or "")
    #set $regions = str($entry.library.strand_regions) if $kind == "strandseq" else ""
    #silent $groups.append(($entry.library.files, $assay, $regions))
#end for
]]></token>
    <token name="@GROUP_ALIGNMENTS@"><![CDATA[
#set $groups = [($alignments, "", "")]
]]></token>

    <!-- A name reaches the tool through the sheet alone. Its link keeps only the harmless characters, so that an error
         still says which file of a thousand is at fault. The tools pool files of one name, so a repeat is numbered. -->
    <token name="@NAME_FILES@"><![CDATA[
#import re
#set $named = {}
#for $datasets, $assay, $regions in $groups
    #for $dataset in $datasets
        #set $name = re.sub(r"(?i)(?<=.)\.(bam|cram|sam)\Z", "", " ".join(str($dataset.element_identifier).split()))
        #set $stem, $copy = $name, 1
        #while $name in $named
            #set $copy += 1
            #set $name = "%s_%d" % ($stem, $copy)
        #end while
        #set $link = "inputs/%d_%s" % (len($named) + 1, re.sub(r"[^A-Za-z0-9_-]", "_", $name)[:100])
        #silent $named.update({$name: ($dataset, $link, $assay, $regions)})
    #end for
#end for
]]></token>
    <token name="@LINK_FILES@"><![CDATA[
@NAME_FILES@
mkdir inputs &&
#for $dataset, $link, $assay, $regions in $named.values()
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
            <param name="source" type="select" label="Reference genome" help="@HELP@">
                <option value="none" selected="true">Not needed</option>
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
        <param argument="--nup-tag" type="text" optional="true" label="GAM: tag that names each read's NuP" help="Only for one merged file of many NuPs: RG for read groups, or CB for barcodes.">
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
    ]]></token>
    <xml name="min_probability">
        <param argument="--min-probability" type="float" value="0.9" min="0.5" max="0.999999" label="Lowest probability of a read's haplotype" help="A read that is less certain is given to neither haplotype."/>
    </xml>

    <!-- The options of each step, shared with gam-phase -->

    <xml name="extracting">
        <expand macro="reference" help="Needed only for CRAM files and for indels; it also makes long reads more accurate."/>
        <expand macro="selection">
            <expand macro="include_filtered"/>
            <param argument="--indels" type="boolean" truevalue="--indels" falsevalue="" label="Phase short indels too" help="This needs the reference genome."/>
            <param argument="--use-phase" type="boolean" truevalue="--use-phase" falsevalue="" label="Build on the phase that the VCF already has" help="Its blocks, from long reads for instance, are joined and extended. Otherwise the old phase is discarded."/>
            <yield/>
        </expand>
        <expand macro="reading">
            <expand macro="nup_tag"/>
            <expand macro="molecule_gap"/>
            <param argument="--max-insert" type="integer" optional="true" min="1" label="Hi-C and paired reads: longest insert, in bases" help="If empty, 40,000,000 for Hi-C and 1,000 for paired reads."/>
        </expand>
    </xml>
    <token name="@EXTRACTING@"><![CDATA[
sheet.csv
--vcf variants.vcf
@SAMPLE@
@REFERENCE@
@REGION@
$selection.include_filtered
$selection.indels
$selection.use_phase
@READING@
@NUP_TAG@
--molecule-gap $reading.molecule_gap
#if $reading.max_insert
    --max-insert $reading.max_insert
#end if
    ]]></token>

    <xml name="pooling">
        <section name="pooling" title="Which NuPs to use, and window size">
            <expand macro="quoted_text" argument="--exclude" label="Leave out these NuPs" help="Their names as in the table of NuP quality, separated by commas."/>
            <param argument="--min-reads" type="integer" value="1" min="1" label="Reads that a NuP needs at a site"/>
            <param argument="--window-size" type="integer" value="20000" min="2" label="Sites per window" help="Chromosomes are phased in windows that overlap by half, and then joined."/>
        </section>
    </xml>
    <token name="@POOLING@"><![CDATA[
#import shlex
#if $pooling.exclude
    --exclude=${shlex.quote(str($pooling.exclude))}
#end if
--min-reads $pooling.min_reads
--window-size $pooling.window_size
    ]]></token>

    <xml name="phasing">
        <conditional name="phasing">
            <param argument="--method" type="select" label="Method" help="Keep the default unless you are reproducing a published method.">
                <option value="likelihood" selected="true">Likelihood: any kind of data (recommended)</option>
                <option value="graph">Scaled graph: GAM, as in GAMIBHEAR</option>
                <option value="graph-basic">Basic graph: GAM, as in GAMIBHEAR</option>
                <option value="neighbour">Neighbour: GAM, as in GAMIBHEAR</option>
                <option value="maxcut">Max-cut: reads, as in HapCUT2</option>
                <option value="spectral">Spectral: reads, as in SpecHap</option>
                <option value="spin">Spin: linked or long reads with Hi-C, as in mLinker</option>
            </param>
            <when value="likelihood">
                <section name="settings" title="Settings of the method">
                    <param argument="--alt-prior" type="boolean" truevalue="--alt-prior" falsevalue="--no-alt-prior" checked="true" label="Learn whether most ALT alleles lie on one homolog" help="They do in a cross with the reference strain. In other samples this changes nothing."/>
                </section>
            </when>
            <when value="graph">
                <section name="settings" title="Settings of the method" help="A pair of sites has the weight C * exp(-lambda * distance).">
                    <param argument="--decay-scale" type="float" value="1" min="0" label="C"/>
                    <param argument="--decay-rate" type="float" value="3.173e-7" min="0" label="Lambda, per base"/>
                    <param argument="--min-distance" type="integer" value="1" min="0" label="Distance below which the weight is 1, in bases"/>
                    <param argument="--max-distance" type="integer" value="10000000" min="1" label="Distance above which the weight is 0, in bases"/>
                </section>
            </when>
            <when value="graph-basic"/>
            <when value="neighbour"/>
            <when value="maxcut">
                <section name="settings" title="Settings of the method">
                    <param argument="--min-posterior" type="float" value="0.8" min="0" max="0.999999" label="Lowest posterior probability of a phased site"/>
                    <param argument="--split-blocks" type="boolean" truevalue="--split-blocks" falsevalue="" label="Split blocks where a switch is likely" help="That is, where the posterior of no switch is below the same limit."/>
                </section>
            </when>
            <when value="spectral"/>
            <when value="spin">
                <section name="settings" title="Settings of the method">
                    <param argument="--switch-cutoff" type="float" optional="true" min="0" label="Switch penalty below which a confident block ends" help="In natural log units. If empty, it is chosen from the data."/>
                </section>
            </when>
        </conditional>
    </xml>
    <token name="@PHASING@"><![CDATA[
--method $phasing.method
#if $phasing.method == "likelihood"
    $phasing.settings.alt_prior
#elif $phasing.method == "graph"
    --decay-scale $phasing.settings.decay_scale
    --decay-rate $phasing.settings.decay_rate
    --min-distance $phasing.settings.min_distance
    --max-distance $phasing.settings.max_distance
#elif $phasing.method == "maxcut"
    --min-posterior $phasing.settings.min_posterior
    $phasing.settings.split_blocks
#elif $phasing.method == "spin" and str($phasing.settings.switch_cutoff)
    --switch-cutoff $phasing.settings.switch_cutoff
#end if
    ]]></token>

    <xml name="population">
        <param argument="--panel" type="data" format="@VCF_FORMATS@" label="Population panel" help="Phased genotypes of other individuals on the same genome build, such as those of the 1000 Genomes Project."/>
        <param argument="--genetic-map" type="data" format="tabular,tsv,csv,txt" optional="true" label="Genetic map" help="In the layout of SHAPEIT, PLINK or HapMap. Without one, 1 cM per Mb is assumed."/>
        <section name="copying" title="How to use the panel">
            <param argument="--absent-as-ref" type="boolean" truevalue="--absent-as-ref" falsevalue="" label="Take sites that your VCF does not list as homozygous for the reference" help="Right for a whole-genome VCF of all variant sites. Wrong for an exome, or for a VCF of heterozygous sites only."/>
            <expand macro="quoted_text" argument="--panel-exclude" label="Leave out these samples of the panel" help="The individual and close relatives, separated by commas."/>
            <param argument="--panel-haplotypes" type="integer" value="128" min="2" label="Nearest haplotypes to use in each region"/>
        </section>
    </xml>
    <!-- These two read the parameters above from $population. -->
    <token name="@LINK_PANEL@"><![CDATA[
ln -s '$population.panel' panel.vcf &&
#if $population.panel.ext == "vcf_bgzip" and $population.panel.metadata.element_is_set("tabix_index")
    ln -s '$population.panel.metadata.tabix_index' panel.vcf.tbi &&
#elif $population.panel.ext == "bcf" and $population.panel.metadata.element_is_set("bcf_index")
    ln -s '$population.panel.metadata.bcf_index' panel.vcf.csi &&
#end if
    ]]></token>
    <token name="@PANEL@"><![CDATA[
#import shlex
--panel panel.vcf
#if $population.genetic_map
    --genetic-map '$population.genetic_map'
#end if
$population.copying.absent_as_ref
#if $population.copying.panel_exclude
    --panel-exclude=${shlex.quote(str($population.copying.panel_exclude))}
#end if
--panel-haplotypes $population.copying.panel_haplotypes
    ]]></token>

    <xml name="assigning">
        <section name="results" title="What to write">
            <param argument="--min-quality" type="integer" value="0" min="0" max="99" label="Lowest phase quality (PQ)" help="Sites below it stay unphased. 20 means an estimated chance of 1 in 100 that the site is wrong."/>
            <param argument="--main-block-only" type="boolean" truevalue="--main-block-only" falsevalue="" label="Keep only the largest block of each chromosome" help="For later programs that ignore phase sets (PS)."/>
            <param name="compress" type="boolean" label="Compress the VCF"/>
            <param argument="--nup-table" type="boolean" truevalue="--nup-table nups.tsv" falsevalue="" checked="true" label="A table of each NuP's quality"/>
            <param argument="--blocks" type="boolean" truevalue="--blocks blocks.txt" falsevalue="" label="The haplotypes in HapCUT2's block format"/>
            <yield/>
        </section>
    </xml>
    <token name="@ASSIGNING@"><![CDATA[
--min-quality $results.min_quality
$results.main_block_only
$results.nup_table
$results.blocks
#if $results.compress
    --output phased.vcf.gz && mv phased.vcf.gz phased.vcf
#else
    --output phased.vcf
#end if
    ]]></token>
    <xml name="assignment_outputs">
        <data name="phased" format="vcf" from_work_dir="phased.vcf" label="${tool.name} on ${on_string}: phased VCF">
            <change_format>
                <when input="results.compress" value="true" format="vcf_bgzip"/>
            </change_format>
        </data>
        <data name="nup_quality" format="tabular" from_work_dir="nups.tsv" label="${tool.name} on ${on_string}: NuP quality">
            <filter>results["nup_table"]</filter>
        </data>
        <data name="hapcut_blocks" format="txt" from_work_dir="blocks.txt" label="${tool.name} on ${on_string}: HapCUT2 blocks">
            <filter>results["blocks"]</filter>
        </data>
    </xml>

    <xml name="report_outputs">
        <data name="page" format="html" from_work_dir="report.html" label="${tool.name} on ${on_string}: report">
            <yield/>
        </data>
        <data name="summary" format="tabular" from_work_dir="report_mqc.tsv" label="${tool.name} on ${on_string}: main figures">
            <yield/>
        </data>
    </xml>

    <!-- A step's result. The tools pick a format by suffix, so it is written under that name and then moved. -->

    <xml name="step_format" token_help="Only the first can go to the next step.">
        <param name="output_format" type="select" label="Format of the result" help="@HELP@">
            <option value="npz" selected="true">NPZ, for the next step</option>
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

    <xml name="test_nups" tokens="name">
        <param name="@NAME@" value="nup0001.bam,nup0002.bam,nup0003.bam,nup0004.bam" ftype="bam"/>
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

    <!-- Help -->

    <token name="@HELP_CHAIN@"><![CDATA[
**The five steps**

gam-extract → gam-evidence → gam-phase-window → gam-merge → gam-assign

**gam-phase runs all five as one job, with the same result.** Use the single steps to try several settings without
reading the alignments again, or to look at what happens in between.
    ]]></token>
    <token name="@HELP_ASSAYS@"><![CDATA[
**Kinds of data**

Genome Architecture Mapping (GAM) sequences thin slices of nuclei, called nuclear profiles or NuPs. Two nearby
variants that one slice shows are nearly always from the same copy of the chromosome, and hundreds of slices together
link variants along its whole length. Give one alignment file per NuP, best as a collection. A NuP takes the name of
its dataset or element.

Hi-C also reaches across a chromosome. Linked, long and paired reads phase densely but in shorter blocks. To have both
reach and density, insert one *Experiment* for each kind.
    ]]></token>
    <token name="@HELP_METHODS@"><![CDATA[
**Which method**

======================================= ==========================================================================
Method                                  Choose it for
======================================= ==========================================================================
Likelihood                              Any kind of data, or any mix. It learns from your data how far links hold.
Scaled graph, Basic graph, Neighbour    Reproducing the three methods of GAMIBHEAR on GAM data
Max-cut                                 Reproducing the method of HapCUT2 on reads
Spectral                                Reproducing the method of SpecHap on reads
Spin                                    Reproducing the method of mLinker on linked or long reads with Hi-C
======================================= ==========================================================================
    ]]></token>
    <token name="@HELP_PHASED_VCF@"><![CDATA[
**Reading the phased VCF**

It is your VCF with three fields set on each phased variant:

- **GT** is ``0|1`` or ``1|0``: the allele on haplotype 1, then the one on haplotype 2. ``0/1`` means not phased.
- **PS** names the block. Phase holds only between variants with the same PS, and nothing says which haplotype is the
  mother's.
- **PQ** is the quality: 10 means an estimated chance of 1 in 10 that the site is wrong, and 20 means 1 in 100.
    ]]></token>
    <token name="@HELP_BLOCKS@"><![CDATA[
Haplotype 1 is the one with the first allele of each genotype (GT) in the VCF. The numbers 1 and 2 hold only within one
block (PS): haplotype 1 of one chromosome or block need not come from the same parent as haplotype 1 of another.
    ]]></token>
    <token name="@HELP_HTML@"><![CDATA[
If the report looks like bare text without plots, this server does not show HTML from this tool. Download the report
and open it in your browser; it needs no network.
    ]]></token>

    <!-- Citations -->

    <xml name="cite_gam">
        <citation type="bibtex">@article{markowski2021,
            author = {Markowski, Julia and Kempfer, Rieke and Kukalev, Alexander and Irastorza-Azcarate, Ibai and Loof, Gesa and Kehr, Birte and Pombo, Ana and Rahmann, Sven and Schwarz, Roland F.},
            title = {{GAMIBHEAR}: whole-genome haplotype reconstruction from {Genome Architecture Mapping} data},
            journal = {Bioinformatics}, year = {2021}}</citation>
    </xml>
    <xml name="cite_hapcut2">
        <citation type="bibtex">@article{edge2017,
            author = {Edge, Peter and Bafna, Vineet and Bansal, Vikas},
            title = {{HapCUT2}: robust and accurate haplotype assembly for diverse sequencing technologies},
            journal = {Genome Research}, year = {2017}, volume = {27}, pages = {801--812}, doi = {10.1101/gr.213462.116}}</citation>
    </xml>
    <xml name="cite_spechap">
        <citation type="bibtex">@article{yu2021,
            author = {Yu, Yonghan and Chen, Lingxi and Miao, Xinyao and Li, Shuai Cheng},
            title = {{SpecHap}: a diploid phasing algorithm based on spectral graph theory},
            journal = {Nucleic Acids Research}, year = {2021}}</citation>
    </xml>
    <xml name="cite_mlinker">
        <citation type="bibtex">@article{tourdot2021,
            author = {Tourdot, Richard W. and Brunette, Gregory J. and Pinto, Ricardo A. and Zhang, Cheng-Zhong},
            title = {Determination of complete chromosomal haplotypes by bulk {DNA} sequencing},
            journal = {Genome Biology}, year = {2021}, volume = {22}, pages = {139}, doi = {10.1186/s13059-021-02330-1}}</citation>
    </xml>
    <xml name="cite_panel">
        <citation type="bibtex">@article{bansal2019,
            author = {Bansal, Vikas},
            title = {Integrating read-based and population-based phasing for dense and accurate haplotyping of individual genomes},
            journal = {Bioinformatics}, year = {2019}, volume = {35}, pages = {i242--i248}}</citation>
    </xml>
    <xml name="cite_methods">
        <expand macro="cite_gam"/>
        <expand macro="cite_hapcut2"/>
        <expand macro="cite_spechap"/>
        <expand macro="cite_mlinker"/>
    </xml>
</macros>
