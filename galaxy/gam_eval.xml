<tool id="gam_eval" name="gam-eval" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>completeness and accuracy of a phased VCF</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-eval"/>
    <command detect_errors="exit_code"><![CDATA[
@LINK_VCF@
gam-eval
variants.vcf
@SAMPLE@
$by_parent
@TRUTH@
@REGION@
$as_json
@THREADS@
--output metrics
    ]]></command>
    <inputs>
        <param name="vcf" type="data" format="@VCF_FORMATS@" label="Phased variants" help="A phased VCF or BCF, from gam-phase or any other program."/>
        <expand macro="sample"/>
        <expand macro="by_parent"/>
        <expand macro="truth"/>
        <expand macro="selection">
            <expand macro="truth_sample"/>
        </expand>
        <param name="as_json" argument="--json" type="boolean" truevalue="--json" falsevalue="" label="Write JSON instead of a table"/>
    </inputs>
    <outputs>
        <data name="metrics" format="tabular" from_work_dir="metrics" label="${tool.name} on ${on_string}: metrics">
            <change_format>
                <when input="as_json" value="--json" format="json"/>
            </change_format>
        </data>
    </outputs>
    <tests>
        <test expect_num_outputs="1">
            <param name="vcf" value="phased.vcf"/>
            <param name="truth" value="truth.vcf"/>
            <section name="selection">
                <param name="truth_sample" value="SIM"/>
            </section>
            <param name="as_json" value="true"/>
            <output name="metrics" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="sample" text="SIM"/>
                    <has_text_matching expression="&quot;compared_sites&quot;: [1-9]"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

It measures a phasing, with a row per chromosome and a last row, ``all``, for the genome. For a verdict in words, with
plots, use gam-report.

The columns to read first:

- ``phased_percent``: heterozygous sites that are phased.
- ``blocks``: sets of sites that are phased together; one per chromosome is ideal.
- ``largest_block_percent``: phased sites that lie in their chromosome's largest block.
- ``n50``: a typical block's span, in bases.
- ``switch_percent``: pairs of neighbouring sites with the wrong phase.
- ``global_agreement_percent``: sites on the right haplotype along the whole chromosome, where 50 is chance.

The last two need the known phase. Read them together: one switch in the middle of a chromosome hardly moves the switch
rate, but puts half of the sites on the wrong haplotype.

If the VCF is phased by parent, ``right_parent_percent`` is the share of sites whose paternal allele is that of the
known phase, which must have the father's allele first too.
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
