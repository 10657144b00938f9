<tool id="gam_evidence" name="gam-evidence" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>pool and filter allele counts (step 2 of 5)</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
        <import>macros_steps.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-evidence"/>
    <command detect_errors="exit_code"><![CDATA[
gam-evidence
#for $dataset in $observations
    '$dataset'
#end for
@POOLING@
@REGION@
$selection.links
$selection.allow_empty
@THREADS@
@STEP_OUTPUT@
    ]]></command>
    <inputs>
        <param name="observations" type="data" format="npz,tabular,tsv,csv" multiple="true" label="Observations" help="One or more results of gam-extract or gam-panel for the same individual, or GAMIBHEAR's table."/>
        <expand macro="pooling"/>
        <expand macro="selection">
            <param argument="--links" type="boolean" truevalue="--links links.tsv" falsevalue="" label="Also list the links between pairs of sites" help="This needs a short range above, since a whole chromosome has too many pairs."/>
            <expand macro="allow_empty"/>
        </expand>
        <expand macro="step_format"/>
    </inputs>
    <outputs>
        <expand macro="step_output" name="evidence"/>
        <data name="link_table" format="tabular" from_work_dir="links.tsv" label="${tool.name} on ${on_string}: links">
            <filter>selection["links"]</filter>
        </data>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <param name="observations" value="observations.tsv" ftype="tabular"/>
            <section name="pooling">
                <param name="exclude" value="nup0001,it's #2"/>
            </section>
            <section name="selection">
                <param name="region" value="chr2"/>
                <param name="links" value="true"/>
            </section>
            <param name="output_format" value="tsv"/>
            <output name="evidence" ftype="tabular">
                <assert_contents>
                    <has_text text="nup0002"/>
                    <not_has_text text="nup0001"/>
                    <not_has_text text="chr1"/>
                </assert_contents>
            </output>
            <output name="link_table" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="chrom\t.*\tstay\tflip"/>
                    <has_line_matching expression="chr2\t.*" min="20"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

It pools the observations of one individual, drops what you exclude, and divides each chromosome into windows. The
result, called evidence, goes to gam-phase-window. NuPs of the same name in several inputs are pooled as one NuP.

The optional table of links shows why two sites were phased as they were. For each pair it counts the molecules that
*stay* (REF at both sites, or ALT at both) and those that *flip* (one of each).

@HELP_STEPS@
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
