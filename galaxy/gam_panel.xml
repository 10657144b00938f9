<tool id="gam_panel" name="gam-panel" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>phase information from a population panel</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
        <import>macros_steps.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-panel"/>
    <command detect_errors="exit_code"><![CDATA[
@LINK_VCF@
@LINK_PANEL@
gam-panel
--vcf variants.vcf
@SAMPLE@
@PANEL@
@REGION@
$selection.include_filtered
$selection.allow_empty
@THREADS@
@STEP_OUTPUT@
    ]]></command>
    <inputs>
        <expand macro="vcf" help="A VCF or BCF with its genotypes. Homozygous calls help to find the nearest haplotypes in the panel."/>
        <section name="population" title="Panel" expanded="true">
            <expand macro="population"/>
        </section>
        <expand macro="selection">
            <expand macro="include_filtered"/>
            <expand macro="allow_empty"/>
        </expand>
        <expand macro="step_format" help="gam-evidence reads both; NPZ is smaller and faster."/>
    </inputs>
    <outputs>
        <expand macro="step_output" name="observations"/>
    </outputs>
    <tests>
        <test expect_num_outputs="1">
            <param name="vcf" value="variants.vcf"/>
            <section name="population">
                <param name="panel" value="panel.chr1.bcf,panel.chr2.bcf" ftype="bcf"/>
                <param name="genetic_map" value="map.chr1.txt,map.chr2.txt" ftype="tabular"/>
                <section name="copying">
                    <param name="panel_exclude" value="P1,P2"/>
                </section>
            </section>
            <section name="selection">
                <param name="region" value="chr2"/>
            </section>
            <param name="output_format" value="tsv"/>
            <output name="observations" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="chr2\t.*\tpanel.*" min="20"/>
                    <has_line_matching expression="chr1\t.*" negate="true"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

A human GAM experiment covers only about half of the heterozygous sites. A panel of phased people knows how nearby
common variants go together, but loses track over long distances, where GAM and Hi-C hold. Together they give
haplotypes that are both dense and chromosome-long.

This tool turns the panel into pseudo-reads: observations that enter the phasing like those of real reads. Give them to
gam-evidence together with the result of gam-extract. **The easy way is to choose the panel in gam-phase**, which does
all of this as one job.

The panel must be phased, and on the same genome build as your VCF. If it contains the individual or close relatives,
the result will look better than it would for anyone else; leave them out when you measure accuracy.
    ]]></help>
    <citations>
        <expand macro="cite_panel"/>
    </citations>
</tool>
