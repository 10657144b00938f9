<tool id="gam_segregate" name="gam-segregate" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>GAM segregation tables and contact maps for each homolog</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-segregate"/>
    <command detect_errors="exit_code"><![CDATA[
#import shlex
@GROUP_ALIGNMENTS@
@LINK_FILES@
@LINK_VCF@
gam-segregate
@APPLYING@
@NUP_TAG@
--min-probability $reading.min_probability
--resolution '${",".join(str($resolution).split())}'
#if $npmi
    --npmi=${shlex.quote(str($npmi))}
#end if
--outdir tables
@THREADS@
    ]]></command>
    <expand macro="sheet"/>
    <inputs>
        <expand macro="alignment_collection"/>
        <expand macro="phased_vcf"/>
        <param argument="--resolution" type="text" value="50000" label="Window size, in bases" help="For several sizes, separate them with spaces: 50000 200000.">
            <validator type="regex" message="Give whole numbers without commas, separated by spaces.">\s*[1-9][0-9]*( +[1-9][0-9]*)* *\Z</validator>
        </param>
        <expand macro="quoted_text" argument="--npmi" label="Draw contact maps of this chromosome or range" help="As in: chr19, or chr19:10,000,000-20,000,000. Leave it empty for the tables alone."/>
        <expand macro="applying">
            <expand macro="min_probability"/>
            <expand macro="nup_tag"/>
        </expand>
    </inputs>
    <outputs>
        <data name="thresholds" format="tabular" from_work_dir="tables/thresholds.tsv" label="${tool.name} on ${on_string}: each NuP's threshold"/>
        <data name="phase_sets" format="tabular" from_work_dir="tables/phase_sets.tsv" label="${tool.name} on ${on_string}: blocks used"/>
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
        <test expect_num_outputs="6">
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
    </tests>
    <help><![CDATA[
**What it does**

It divides the genome into windows and finds which of them each nuclear profile (NuP) holds: once from all reads, and
once for each homolog. This is the start of any allele-specific GAM analysis.

**Results**

The elements of each collection are named after the reads and the window size: ``all.50000``, ``hap1.50000`` and
``hap2.50000``.

- **Segregation tables**: ``chrom start stop``, then 0 or 1 for each NuP, as GAMtools reads them. A window can be
  positive for both homologs.
- **Coverage tables**: the same layout, with the bases covered.
- **Each NuP's threshold**: the covered bases at which its windows count as positive, and how many do.
- **Blocks used**: the homologs of a chromosome are those of its largest block of phased variants.
- **Contact maps and matrices**, if you give a range: how much more often two windows occur in the same NuP than chance
  would have it (normalised pointwise mutual information, NPMI).

@HELP_BLOCKS@
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
