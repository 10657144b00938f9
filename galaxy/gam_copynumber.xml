<tool id="gam_copynumber" name="gam-copynumber" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>copy number of each haplotype, from bulk sequencing</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-copynumber"/>
    <command detect_errors="exit_code"><![CDATA[
@GROUP_ALIGNMENTS@
@LINK_FILES@
@LINK_VCF@
gam-copynumber
@APPLYING@
--assay $assay
--resolution $resolution
--output copies.tsv
--plot copies.png
@THREADS@
    ]]></command>
    <expand macro="sheet"/>
    <inputs>
        <expand macro="alignments" help="Whole-genome sequencing of one sample, such as a tumour or a cell line. Several files add up."/>
        <param argument="--assay" type="select" label="Kind of reads">
            <option value="paired" selected="true">Short reads</option>
            <option value="linked">Linked reads</option>
            <option value="long">Long reads (PacBio, Nanopore)</option>
        </param>
        <expand macro="phased_vcf"/>
        <param argument="--resolution" type="integer" value="250000" min="1" label="Bin size, in bases" help="Larger bins are less noisy; smaller ones show shorter changes."/>
        <expand macro="applying" reference_help="Needed only for CRAM files; it also makes long reads more accurate."/>
    </inputs>
    <outputs>
        <data name="copies" format="tabular" from_work_dir="copies.tsv" label="${tool.name} on ${on_string}: table"/>
        <data name="plot" format="png" from_work_dir="copies.png" label="${tool.name} on ${on_string}: plot"/>
    </outputs>
    <tests>
        <!-- The end of chr1 has a second copy of haplotype 2. -->
        <test expect_num_outputs="2">
            <param name="files" value="bulk.bam" ftype="bam"/>
            <param name="vcf" value="truth.vcf"/>
            <param name="resolution" value="2500"/>
            <output name="copies" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="chr1\t7500\t10000\t.*\t(0\.[6-9]\d*|1|1\.[0-4]\d*)\t(1\.[5-9]\d*|2|2\.\d+)"/>
                </assert_contents>
            </output>
            <output name="plot" ftype="png">
                <assert_contents>
                    <has_image_width min="200"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Read depth shows that a region was gained or lost; the phased variants show on which of the two homologs. For each bin
along the genome, the table gives the copies of haplotype 1 and 2 (``copies1``, ``copies2``), and the plot draws both.

The typical homolog of the sample counts as one copy. So a normal region reads 1 and 1, a gain 2 and 1, and a loss 1 and
0. A change in only some of the cells gives a value in between.

Depth leaves out deletions and skips, and counts overlapping mates once.

@HELP_BLOCKS@
    ]]></help>
    <citations>
        <expand macro="cite_mlinker"/>
    </citations>
</tool>
