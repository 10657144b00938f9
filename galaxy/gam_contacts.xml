<tool id="gam_contacts" name="gam-contacts" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>Hi-C contacts with the haplotype of each end</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-contacts"/>
    <command detect_errors="exit_code"><![CDATA[
@GROUP_ALIGNMENTS@
@LINK_FILES@
@LINK_VCF@
gam-contacts
@APPLYING@
--min-probability $reading.min_probability
--resolution $resolution
--output contacts.pairs.gz
--counts counts.tsv
--plot contacts.png
@THREADS@
    ]]></command>
    <expand macro="sheet"/>
    <inputs>
        <expand macro="alignments" label="Aligned Hi-C reads" help="In any sort order: mates as from bwa mem -5SP; mates aligned apart, in one dataset or in two named like sample_R1 and sample_R2; or Pore-C monomers. Several files add up."/>
        <expand macro="phased_vcf"/>
        <param argument="--resolution" type="integer" value="1000000" min="1" label="Bin size, in bases" help="For the counts and the map. The pairs keep their exact positions."/>
        <expand macro="applying">
            <expand macro="min_probability"/>
        </expand>
    </inputs>
    <outputs>
        <data name="pairs" format="4dn_pairs.gz" from_work_dir="contacts.pairs.gz" label="${tool.name} on ${on_string}: pairs"/>
        <data name="counts" format="tabular" from_work_dir="counts.tsv" label="${tool.name} on ${on_string}: counts"/>
        <data name="plot" format="png" from_work_dir="contacts.png" label="${tool.name} on ${on_string}: map"/>
    </outputs>
    <tests>
        <test expect_num_outputs="3">
            <param name="files" value="hic.bam" ftype="bam"/>
            <param name="vcf" value="truth.vcf"/>
            <param name="resolution" value="2500"/>
            <output name="pairs" ftype="4dn_pairs.gz" decompress="true">
                <assert_contents>
                    <has_text text="## pairs format"/>
                    <has_line_matching expression="\S+\tchr1\t\d+\tchr2\t.*" min="20"/>
                </assert_contents>
            </output>
            <output name="counts" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="chrom1\t.*\tAA\tAB\tBA\tBB"/>
                    <has_line_matching expression="chr1\t2500\t5000\tchr2\t5000\t7500\t.*"/>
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

It finds the haplotype of each end of a Hi-C read pair from the variants that the end covers: A for haplotype 1, and B
for haplotype 2. In Pore-C, every two monomers of a read are a pair.

- **Pairs**: every contact, sorted, in the 4DN pairs format that pairtools and cooler read.
- **Counts**: for each two bins, how many contacts are AA, AB, BA and BB.
- **Map**: the contacts between all homologs. At a translocation, two distant bins have many contacts of only one of
  the four kinds, which tells you the homologs that are joined.

For GAM data, use gam-segregate instead.

@HELP_BLOCKS@
    ]]></help>
    <citations>
        <expand macro="cite_mlinker"/>
    </citations>
</tool>
