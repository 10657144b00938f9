<tool id="gam_segregate" name="gam-segregate" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>GAM tube quality, segregation tables and contact maps, also for each homolog</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-segregate"/>
    <command detect_errors="exit_code"><![CDATA[
#import shlex
@GROUP_ALIGNMENTS@
#if $files
    @LINK_FILES@
#elif not $table
    echo 'gam-segregate: choose aligned reads or a coverage table' >&2 && false &&
#end if
#if $table
    ln -s '$table' coverage_table &&
#end if
#if $vcf
    @LINK_VCF@
#end if
gam-segregate
#if $files
    sheet.csv
#end if
#if $table
    coverage_table
#end if
#if $vcf
    --vcf variants.vcf
#end if
@SAMPLE@
@REFERENCE@
@READING@
$reading.include_filtered
$reading.by_parent
@NUP_TAG@
--min-probability $reading.min_probability
#if $resolution
    --resolution '${",".join(str($resolution).split())}'
#end if
$drop_failed
#if $exclude
    --exclude=${shlex.quote(str($exclude))}
#end if
#if $npmi
    --npmi=${shlex.quote(str($npmi))}
#end if
--outdir tables
@THREADS@
    ]]></command>
    <expand macro="sheet"/>
    <inputs>
        <param name="files" type="data_collection" collection_type="list" format="@ALIGNMENT_FORMATS@" optional="true" label="Aligned reads" help="A collection with one file per nuclear profile (NuP), or per tube of pooled NuPs. All go into one job."/>
        <param name="table" type="data" format="tabular,tsv,csv,txt" optional="true" label="Or a coverage table" help="In place of the reads, as GAMtools or this tool writes it: the columns chrom, start and stop, and then each tube's reads or bases."/>
        <param argument="--vcf" type="data" format="@VCF_FORMATS@" optional="true" label="Phased variants" help="A phased VCF or BCF of the same individual, from gam-phase or any other program. It gives tables for each homolog, and needs the aligned reads."/>
        <expand macro="sample"/>
        <param argument="--resolution" type="text" optional="true" label="Window size, in bases" help="If empty, 50000, or the size in the coverage table. For several sizes, separate them with spaces: 50000 200000.">
            <validator type="regex" message="Give whole numbers without commas, separated by spaces.">(\s*[1-9][0-9]*( +[1-9][0-9]*)* *)?\Z</validator>
        </param>
        <param argument="--drop-failed" type="boolean" truevalue="--drop-failed" falsevalue="" label="Leave out the tubes that fail the quality check" help="Those that look empty, weak, like water or like whole genomes. The table of tube quality still lists them."/>
        <expand macro="quoted_text" argument="--exclude" label="Leave out these tubes" help="Their names as in the table of tube quality, separated by commas."/>
        <expand macro="quoted_text" argument="--npmi" label="Draw contact maps of this chromosome or range" help="As in: chr19, or chr19:10,000,000-20,000,000. Leave it empty for the tables alone."/>
        <expand macro="applying">
            <expand macro="min_probability"/>
            <expand macro="nup_tag"/>
        </expand>
    </inputs>
    <outputs>
        <data name="thresholds" format="tabular" from_work_dir="tables/thresholds.tsv" label="${tool.name} on ${on_string}: each NuP's threshold"/>
        <data name="tubes" format="tabular" from_work_dir="tables/tubes.tsv" label="${tool.name} on ${on_string}: tube quality"/>
        <data name="multiqc" format="tabular" from_work_dir="tables/tubes_mqc.tsv" label="${tool.name} on ${on_string}: tube quality for MultiQC"/>
        <data name="phase_sets" format="tabular" from_work_dir="tables/phase_sets.tsv" label="${tool.name} on ${on_string}: blocks used">
            <filter>vcf is not None</filter>
        </data>
        <collection name="coverage" type="list" label="${tool.name} on ${on_string}: coverage tables">
            <discover_datasets directory="tables" pattern="coverage\.(?P&lt;designation&gt;.+)\.tsv$" format="tabular"/>
        </collection>
        <collection name="segregation" type="list" label="${tool.name} on ${on_string}: segregation tables">
            <discover_datasets directory="tables" pattern="segregation\.(?P&lt;designation&gt;.+)\.tsv$" format="tabular"/>
        </collection>
        <collection name="matrices" type="list" label="${tool.name} on ${on_string}: contact matrices (NPMI)">
            <discover_datasets directory="tables" pattern="npmi\.(?P&lt;designation&gt;.+)\.tsv$" format="tabular"/>
            <filter>npmi</filter>
        </collection>
        <collection name="maps" type="list" label="${tool.name} on ${on_string}: contact maps">
            <discover_datasets directory="tables" pattern="npmi\.(?P&lt;designation&gt;.+)\.png$" format="png"/>
            <filter>npmi</filter>
        </collection>
    </outputs>
    <tests>
        <test expect_num_outputs="8">
            <expand macro="test_nups"/>
            <param name="vcf" value="truth.vcf"/>
            <param name="resolution" value="1000 2000"/>
            <param name="npmi" value="chr1"/>
            <output name="thresholds" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="nup000[12]\t[12]000\t.*" n="4"/>
                </assert_contents>
            </output>
            <output name="phase_sets" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="chr[12]\t.*" n="2"/>
                </assert_contents>
            </output>
            <output_collection name="coverage" type="list" count="6"/>
            <output_collection name="segregation" type="list" count="6">
                <element name="hap1.1000" ftype="tabular">
                    <assert_contents>
                        <has_line_matching expression="chrom\tstart\tstop\t&quot;a'; b \$\(c\)&quot;\tnup0001\tnup0002"/>
                        <has_line_matching expression="chr1\t0\t1000(\t[01]){3}"/>
                    </assert_contents>
                </element>
            </output_collection>
            <output_collection name="matrices" type="list" count="6"/>
            <output_collection name="maps" type="list" count="2">
                <element name="1000" ftype="png">
                    <assert_contents>
                        <has_image_width min="200"/>
                    </assert_contents>
                </element>
            </output_collection>
        </test>
        <test expect_num_outputs="5">
            <expand macro="test_nups"/>
            <param name="exclude" value="a'; b $(c)"/>
            <output name="tubes" ftype="tabular">
                <assert_contents>
                    <has_n_lines n="3"/>
                    <has_line_matching expression="nup000[12](\t[0-9]+){4}\t50000\t.*\tpass\tNA" n="2"/>
                </assert_contents>
            </output>
            <output_collection name="segregation" type="list" count="1"/>
        </test>
        <test expect_num_outputs="5">
            <param name="table" value="coverage.tsv" ftype="tabular"/>
            <param name="drop_failed" value="true"/>
            <output name="tubes" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="blank\tNA\t.*\tempty\t.*"/>
                </assert_contents>
            </output>
            <output name="multiqc" ftype="tabular">
                <assert_contents>
                    <has_line line="# id: gam_tools_tubes"/>
                </assert_contents>
            </output>
            <output_collection name="segregation" type="list" count="1">
                <element name="all.100000" ftype="tabular">
                    <assert_contents>
                        <has_line_matching expression="chrom\tstart\tstop\tleft\tright"/>
                        <has_line_matching expression="chr1\t[0-9]+\t[0-9]+\t1\t0" n="10"/>
                        <has_line_matching expression="chr1\t[0-9]+\t[0-9]+\t0\t0" n="40"/>
                    </assert_contents>
                </element>
            </output_collection>
        </test>
        <test expect_failure="true">
            <param name="table" value="coverage.tsv" ftype="tabular"/>
            <param name="vcf" value="truth.vcf"/>
            <assert_stderr>
                <has_text text="holds no alleles"/>
            </assert_stderr>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

It divides the genome into windows, finds which of them each nuclear profile (NuP) holds, and checks each tube. Give
either aligned reads or a coverage table. With aligned reads and phased variants it also makes tables for each homolog,
which is the start of any allele-specific GAM analysis.

**Results**

The elements of each collection are named after the reads and the window size: ``all.50000`` and, with phased variants,
``hap1.50000`` and ``hap2.50000``.

- **Tube quality**: read this first. Each tube has its reads, its positive windows and a verdict with the reason:
  ``pass``, ``empty``, ``water``, ``weak`` or ``whole-genome``. Failed tubes stay in the other results unless you leave
  them out. MultiQC reads the second copy as custom content.
- **Segregation tables**: ``chrom start stop``, then 0 or 1 for each NuP, as GAMtools reads them. A window can be
  positive for both homologs.
- **Coverage tables**: the same layout, with the bases covered, or the numbers of your own table.
- **Each NuP's threshold**: the coverage that parts its signal from its background, and how many windows are positive.
- **Blocks used**: the homologs of a chromosome are those of its largest block of phased variants.
- **Contact maps and matrices**, if you give a range: how much more often two windows occur in the same NuP than chance
  would have it (normalised pointwise mutual information, NPMI).

@HELP_BLOCKS@
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
