<tool id="gam_merge" name="gam-merge" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>join windows into chromosome-long blocks (step 4 of 5)</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
        <import>macros_steps.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-merge"/>
    <command detect_errors="exit_code"><![CDATA[
gam-merge
#for $dataset in $windows
    '$dataset'
#end for
$stretches
@THREADS@
@STEP_OUTPUT@
    ]]></command>
    <inputs>
        <param name="windows" type="data" format="npz" multiple="true" label="Phased windows" help="The result of gam-phase-window. If you divided that work, choose every share."/>
        <expand macro="step_format"/>
        <expand macro="stretches"/>
    </inputs>
    <outputs>
        <expand macro="step_output" name="solution"/>
        <expand macro="stretches_output">
            <filter>stretches</filter>
        </expand>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <param name="windows" value="windows1.npz,windows2.npz" ftype="npz"/>
            <param name="output_format" value="tsv"/>
            <param name="stretches" value="true"/>
            <output name="solution" ftype="tabular">
                <assert_contents>
                    <has_text_matching expression="\t(0\|1|1\|0)\t" min="20"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

It joins the phased windows into blocks that span as much of each chromosome as the data allow. The result, called the
solution, goes to gam-assign, and also lets gam-report say more. The default method does most of its work in this step.

As a table, it has a row per observed site, with its phased genotype, its block and its quality.

@HELP_STEPS@
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
