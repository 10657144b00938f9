<tool id="gam_report" name="gam-report" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>on how far a phasing can be trusted</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-report"/>
    <command detect_errors="exit_code"><![CDATA[
@LINK_VCF@
gam-report
variants.vcf
#for $dataset in $solutions
    #if $dataset
        '$dataset'
    #end if
#end for
@SAMPLE@
$by_parent
@TRUTH@
@REGION@
@THREADS@
--output report.html
--multiqc report_mqc.tsv
    ]]></command>
    <inputs>
        <param name="vcf" type="data" format="@VCF_FORMATS@" label="Phased variants" help="A phased VCF or BCF, from gam-phase or any other program."/>
        <expand macro="sample"/>
        <expand macro="by_parent"/>
        <param name="solutions" type="data" format="npz" multiple="true" optional="true" label="Solution that the VCF was written from" help="From gam-merge or gam-phase. It adds why sites are unphased, how far links hold, and each NuP's quality."/>
        <expand macro="truth"/>
        <expand macro="selection">
            <expand macro="truth_sample"/>
        </expand>
    </inputs>
    <outputs>
        <expand macro="report_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <param name="vcf" value="phased.vcf"/>
            <param name="solutions" value="solution.npz" ftype="npz"/>
            <param name="truth" value="truth.vcf"/>
            <output name="page" ftype="html">
                <assert_contents>
                    <has_text text="&lt;svg"/>
                    <has_text text="NuP"/>
                </assert_contents>
            </output>
            <output name="summary" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="SIM\t.*"/>
                    <has_text_matching expression="(?i)switch"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

It writes one page that opens with a plain verdict, and what to do about any problem. Then it shows how many sites were
phased, the blocks along each chromosome and the phase qualities. It needs no known phase, but adds the accuracy if you
have one. gam-phase writes the same report by itself.

The key numbers also come as a table, which MultiQC reads as custom content.

@HELP_HTML@
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
