<tool id="gam_phase" name="gam-phase" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>haplotypes from GAM, Hi-C or other reads, in one step</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
        <import>macros_steps.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-phase"/>
    <command detect_errors="exit_code"><![CDATA[
#import shlex
@GROUP_LIBRARIES@
@LINK_FILES@
@LINK_VCF@
#if $population.use_panel == "yes"
    @LINK_PANEL@
#end if
gam-phase
@EXTRACTING@
@POOLING@
@PHASING@
#if $population.use_panel == "yes"
    @PANEL@
#end if
#if $results.reporting.report == "yes"
    --report report.html
    #if $results.reporting.truth
        --truth '$results.reporting.truth'
        #if $results.reporting.truth_sample
            --truth-sample=${shlex.quote(str($results.reporting.truth_sample))}
        #end if
    #end if
#end if
$results.solution
$results.stretches
@THREADS@
@ASSIGNING@
    ]]></command>
    <expand macro="sheet" groups="@GROUP_LIBRARIES@"/>
    <inputs>
        <expand macro="libraries"/>
        <expand macro="vcf"/>
        <conditional name="population">
            <param name="use_panel" type="select" label="Use a population panel" help="Known haplotypes of other individuals phase the common variants that no read covers: about half of them in a human GAM experiment.">
                <option value="no" selected="true">No</option>
                <option value="yes">Yes</option>
            </param>
            <when value="no"/>
            <when value="yes">
                <expand macro="population"/>
            </when>
        </conditional>
        <expand macro="extracting"/>
        <expand macro="pooling"/>
        <expand macro="phasing"/>
        <expand macro="assigning">
            <param argument="--solution" type="boolean" truevalue="--solution solution.npz" falsevalue="" label="Also write the solution, for gam-assign and gam-report" help="With it you can write the VCF again at another quality limit without phasing again."/>
            <expand macro="stretches"/>
            <conditional name="reporting">
                <param argument="--report" type="select" label="Also write a report on how far the result can be trusted">
                    <option value="yes" selected="true">Yes</option>
                    <option value="no">No</option>
                </param>
                <when value="yes">
                    <expand macro="truth"/>
                    <expand macro="truth_sample"/>
                </when>
                <when value="no"/>
            </conditional>
        </expand>
    </inputs>
    <outputs>
        <expand macro="assignment_outputs"/>
        <data name="solved" format="npz" from_work_dir="solution.npz" label="${tool.name} on ${on_string}: solution">
            <filter>results["solution"]</filter>
        </data>
        <expand macro="stretches_output">
            <filter>results["stretches"]</filter>
        </expand>
        <expand macro="report_outputs">
            <filter>results["reporting"]["report"] == "yes"</filter>
        </expand>
        <expand macro="strandseq_outputs"/>
    </outputs>
    <tests>
        <!-- The defaults -->
        <test expect_num_outputs="4">
            <repeat name="libraries">
                <conditional name="library">
                    <param name="kind" value="gam"/>
                    <expand macro="test_nups"/>
                </conditional>
            </repeat>
            <param name="vcf" value="variants.vcf"/>
            <output name="phased" ftype="vcf">
                <expand macro="assert_phased"/>
            </output>
            <output name="nup_quality" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="nup000[12]\t.*" n="2"/>
                    <has_line_matching expression="a'; b \$\(c\)\t.*"/>
                </assert_contents>
            </output>
            <output name="page" ftype="html">
                <assert_contents>
                    <has_text text="&lt;svg"/>
                </assert_contents>
            </output>
            <output name="summary" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="SIM\t.*"/>
                </assert_contents>
            </output>
        </test>
        <!-- Two kinds of data, a panel, and every optional output -->
        <test expect_num_outputs="6">
            <repeat name="libraries">
                <conditional name="library">
                    <param name="kind" value="observations"/>
                    <param name="files" value="observations.tsv" ftype="tabular"/>
                </conditional>
            </repeat>
            <repeat name="libraries">
                <conditional name="library">
                    <param name="kind" value="hic"/>
                    <param name="files" value="hic.bam" ftype="bam"/>
                </conditional>
            </repeat>
            <param name="vcf" value="variants.vcf"/>
            <conditional name="population">
                <param name="use_panel" value="yes"/>
                <param name="panel" value="panel.vcf.gz" ftype="vcf_bgzip"/>
            </conditional>
            <section name="results">
                <param name="compress" value="true"/>
                <param name="nup_table" value="false"/>
                <param name="blocks" value="true"/>
                <param name="solution" value="true"/>
                <param name="stretches" value="true"/>
                <conditional name="reporting">
                    <param name="report" value="yes"/>
                    <param name="truth" value="truth.vcf"/>
                    <param name="truth_sample" value="SIM"/>
                </conditional>
            </section>
            <output name="phased" ftype="vcf_bgzip" decompress="true">
                <expand macro="assert_phased"/>
            </output>
            <output name="hapcut_blocks" ftype="txt">
                <assert_contents>
                    <has_text text="BLOCK: offset:"/>
                </assert_contents>
            </output>
            <output name="solved" ftype="npz">
                <expand macro="assert_npz"/>
            </output>
            <output name="summary" ftype="tabular">
                <assert_contents>
                    <has_text_matching expression="(?i)switch"/>
                </assert_contents>
            </output>
        </test>
        <!-- Parents from a pedigree and a VCF of their own -->
        <test expect_num_outputs="4">
            <repeat name="libraries">
                <conditional name="library">
                    <param name="kind" value="observations"/>
                    <param name="files" value="observations.tsv" ftype="tabular"/>
                </conditional>
            </repeat>
            <param name="vcf" value="variants.vcf"/>
            <section name="family">
                <param name="ped" value="family.ped" ftype="tabular"/>
                <param name="parents" value="parents.vcf" ftype="vcf"/>
            </section>
            <output name="phased" ftype="vcf">
                <expand macro="assert_phased">
                    <has_text text="##gam_tools_phase_by_parent="/>
                    <has_text_matching expression="\t(0\|1|1\|0):1:" min="100"/>
                </expand>
            </output>
            <output name="page" ftype="html">
                <assert_contents>
                    <has_text text="Mendelian conflicts with the two together"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

An individual has two copies of each chromosome. A VCF says where they differ, but not which alleles lie together on
one copy. gam-phase works that out from aligned reads and writes it into the VCF. This is called phasing, and the two
sequences of alleles are the haplotypes.

Choose the kind of data, the reads and the VCF, and run. Everything else can stay as it is. To try it without data of
your own, run gam-simulate first.

To learn which copy is the father's and which the mother's, name either parent or both under *Parents*. For a cross, they
are the two strains. A parent that clearly does not fit is refused, but father and mother that are swapped fit as well
as the right way round, so check the names.

**Results**

- **Report**: read this first. It opens with a verdict, and says what to do about any problem.
- **Phased VCF**: the input of gam-segregate, gam-haplotag, gam-contacts and gam-copynumber.
- **NuP quality**: a row per NuP. A flagged one looks contaminated, or like a whole nucleus.
- **Key numbers**: the report's numbers as a table, which MultiQC also reads.

@HELP_HTML@

@HELP_PHASED_VCF@

@HELP_ASSAYS@

@HELP_METHODS@
    ]]></help>
    <citations>
        <expand macro="cite_methods"/>
        <expand macro="cite_panel"/>
    </citations>
</tool>
