<tool id="gam_assign" name="gam-assign" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>write the haplotypes into the VCF (step 5 of 5)</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
        <import>macros_steps.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-assign"/>
    <command detect_errors="exit_code"><![CDATA[
@LINK_VCF@
gam-assign
#for $dataset in $solutions
    '$dataset'
#end for
--vcf variants.vcf
@SAMPLE@
@REGION@
$selection.include_filtered
$selection.allow_empty
@THREADS@
@ASSIGNING@
    ]]></command>
    <inputs>
        <param name="solutions" type="data" format="npz" multiple="true" label="Solution" help="The result of gam-merge; or several, for different chromosomes."/>
        <expand macro="vcf" help="The same VCF or BCF that gam-extract was given."/>
        <expand macro="selection">
            <expand macro="include_filtered"/>
            <expand macro="allow_empty"/>
        </expand>
        <expand macro="assigning"/>
    </inputs>
    <outputs>
        <expand macro="assignment_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <param name="solutions" value="solution.npz" ftype="npz"/>
            <param name="vcf" value="variants.vcf"/>
            <param name="sample" value="SIM"/>
            <section name="selection">
                <param name="region" value="chr1"/>
            </section>
            <section name="results">
                <param name="main_block_only" value="true"/>
            </section>
            <output name="phased" ftype="vcf">
                <expand macro="assert_phased">
                    <has_line_matching expression="chr2\t.*" negate="true"/>
                </expand>
            </output>
            <output name="nup_quality" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="nup0001\t.*"/>
                </assert_contents>
            </output>
        </test>
        <!-- The likeliest mistake in a history of look-alike NPZ files -->
        <test expect_failure="true" expect_exit_code="1">
            <param name="solutions" value="evidence.npz" ftype="npz"/>
            <param name="vcf" value="variants.vcf"/>
            <assert_stderr>
                <has_text text="gam-phase-window"/>
            </assert_stderr>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

It writes a solution into your VCF. Other samples, other fields and the variants that cannot be phased stay as they are.

@HELP_PHASED_VCF@

@HELP_STEPS@
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
