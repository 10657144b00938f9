<tool id="gam_phase_window" name="gam-phase-window" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>phase each window of sites (step 3 of 5)</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
        <import>macros_steps.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-phase-window"/>
    <command detect_errors="exit_code"><![CDATA[
gam-phase-window
'$evidence'
@PHASING@
--shard '$dividing.shard'
@THREADS@
@STEP_OUTPUT@
    ]]></command>
    <inputs>
        <param name="evidence" type="data" format="npz" label="Evidence" help="The result of gam-evidence."/>
        <expand macro="phasing"/>
        <section name="dividing" title="Divide the work among jobs">
            <param argument="--shard" type="text" value="1/1" label="This job's share" help="2/4 means the second of four equal shares. Run every share, and give them all to gam-merge. This gains little with the default method, which does most of its work in gam-merge.">
                <validator type="regex" message="Write it as 2/4.">[1-9][0-9]*/[1-9][0-9]*\Z</validator>
            </param>
        </section>
        <expand macro="step_format"/>
    </inputs>
    <outputs>
        <expand macro="step_output" name="windows"/>
    </outputs>
    <tests>
        <test expect_num_outputs="1">
            <param name="evidence" value="evidence.npz" ftype="npz"/>
            <conditional name="phasing">
                <param name="method" value="graph"/>
            </conditional>
            <section name="dividing">
                <param name="shard" value="2/2"/>
            </section>
            <param name="output_format" value="tsv"/>
            <output name="windows" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="chrom\twindow\t.*"/>
                    <has_line_matching expression="chr[12]\t.*" min="20"/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text_matching expression="2/2.*graph"/>
            </assert_stderr>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

It works out which alleles lie together within each window of the evidence. gam-merge then joins the windows, by the
method that you choose here.

@HELP_METHODS@

@HELP_STEPS@
    ]]></help>
    <citations>
        <expand macro="cite_methods"/>
    </citations>
</tool>
