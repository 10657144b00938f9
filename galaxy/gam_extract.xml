<tool id="gam_extract" name="gam-extract" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>allele counts from alignments (step 1 of 5)</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
        <import>macros_steps.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-extract"/>
    <command detect_errors="exit_code"><![CDATA[
@GROUP_LIBRARIES@
@LINK_FILES@
@LINK_VCF@
gam-extract
@EXTRACTING@
$selection.allow_empty
@THREADS@
--format $output_format
--output result
    ]]></command>
    <expand macro="sheet" groups="@GROUP_LIBRARIES@"/>
    <inputs>
        <expand macro="libraries"/>
        <expand macro="vcf"/>
        <expand macro="extracting">
            <expand macro="allow_empty"/>
        </expand>
        <expand macro="step_format" help="gam-evidence reads NPZ and the table; NPZ is smaller and faster.">
            <option value="fragments">HapCUT2 fragments, new format</option>
            <option value="fragments-old">HapCUT2 fragments, old format</option>
        </expand>
    </inputs>
    <outputs>
        <expand macro="step_output" name="observations">
            <when input="output_format" value="fragments" format="txt"/>
            <when input="output_format" value="fragments-old" format="txt"/>
        </expand>
        <expand macro="strandseq_outputs"/>
    </outputs>
    <tests>
        <!-- Two kinds of data, one with given regions; a built-in genome; a range read through the indexes -->
        <test expect_num_outputs="1">
            <repeat name="libraries">
                <conditional name="library">
                    <param name="kind" value="gam"/>
                    <param name="files">
                        <collection type="list">
                            <element name="nup0001" value="nup0001.cram" ftype="cram"/>
                        </collection>
                    </param>
                </conditional>
            </repeat>
            <repeat name="libraries">
                <conditional name="library">
                    <param name="kind" value="strandseq"/>
                    <param name="files">
                        <collection type="list">
                            <element name="nup0002" value="nup0002.bam" ftype="bam"/>
                        </collection>
                    </param>
                    <param name="strand_regions" value="strands.bed" ftype="bed"/>
                </conditional>
            </repeat>
            <param name="vcf" value="variants.vcf"/>
            <conditional name="reference">
                <param name="source" value="cached"/>
                <param name="fasta" value="simulated"/>
            </conditional>
            <section name="selection">
                <param name="region" value="chr1:1-5,000"/>
            </section>
            <param name="output_format" value="tsv"/>
            <output name="observations" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="chr1\t.*\tnup0001\t.*"/>
                    <has_line_matching expression="chr1\t.*\tnup0002.*\tstrandseq.*"/>
                    <has_line_matching expression="chr2\t.*" negate="true"/>
                </assert_contents>
            </output>
        </test>
        <!-- Strand-seq with no regions given -->
        <test expect_num_outputs="3">
            <repeat name="libraries">
                <conditional name="library">
                    <param name="kind" value="strandseq"/>
                    <param name="files">
                        <collection type="list">
                            <element name="cell" value="watson_crick.bam" ftype="bam"/>
                            <element name="other" value="one_strand.bam" ftype="bam"/>
                        </collection>
                    </param>
                </conditional>
            </repeat>
            <param name="vcf" value="strandseq.vcf"/>
            <section name="strandseq">
                <param name="wc_regions" value="true"/>
                <param name="inversions" value="true"/>
            </section>
            <output name="watson_crick_bed" ftype="bed">
                <assert_contents>
                    <has_line_matching expression="chr1\t\d+\t\d+\tcell"/>
                </assert_contents>
            </output>
            <output name="inversion_bed" ftype="bed">
                <assert_contents>
                    <has_line_matching expression="chr1\t\d+\t\d+\thomozygous"/>
                </assert_contents>
            </output>
        </test>
        <!-- Hi-C as HapCUT2 fragments, with a genome from the history -->
        <test expect_num_outputs="1">
            <repeat name="libraries">
                <conditional name="library">
                    <param name="kind" value="hic"/>
                    <param name="files" value="hic.bam" ftype="bam"/>
                </conditional>
            </repeat>
            <param name="vcf" value="variants.vcf"/>
            <conditional name="reference">
                <param name="source" value="history"/>
                <param name="fasta" value="reference.fa"/>
            </conditional>
            <section name="selection">
                <param name="indels" value="true"/>
            </section>
            <param name="output_format" value="fragments"/>
            <output name="observations" ftype="txt">
                <assert_contents>
                    <has_line_matching expression="\d+ \S+ 1 .*" min="20"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

At each heterozygous site of the VCF, it counts the reads that show the reference (REF) and the other (ALT) allele, for
each NuP, read pair or other molecule. These counts, called observations, are all that the later steps need from the
alignments. Give them to gam-evidence or to gam-phase.

As a table, they have the columns ``chrom pos ref alt molecule ref_count alt_count``.

Unmapped, secondary, duplicate and QC-failed reads are ignored. The dataset's details say how many.

@HELP_ASSAYS@

@HELP_STEPS@
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
        <expand macro="cite_hapcut2"/>
    </citations>
</tool>
