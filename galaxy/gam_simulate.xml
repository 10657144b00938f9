<tool id="gam_simulate" name="gam-simulate" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>a GAM experiment with a known answer</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-simulate"/>
    <command detect_errors="exit_code"><![CDATA[
gam-simulate
simulation
--nups $nups
--nups-per-tube $nups_per_tube
--snvs-per-kb $snvs_per_kb
--contigs $design.contigs
--length $design.length
--alt-share $design.alt_share
--coverage $design.coverage
--whole-nuclei $design.whole_nuclei
--seed $design.seed
$bams
@THREADS@
    ]]></command>
    <inputs>
        <param argument="--nups" type="integer" value="800" min="1" label="Nuclear profiles (NuPs)" help="Each is a slice of a different nucleus."/>
        <param argument="--nups-per-tube" type="integer" value="1" min="1" label="NuPs per tube" help="Multiplex-GAM sequences several together, so that they share a BAM."/>
        <param argument="--snvs-per-kb" type="float" value="7" min="0" label="Heterozygous SNVs per kilobase" help="About 7 in an F1 mouse, and 0.6 in a human."/>
        <param argument="--bams" type="boolean" truevalue="--bams" falsevalue="--no-bams" checked="true" label="Write aligned reads and a reference genome" help="A collection with a BAM per tube. For a large experiment, turn this off and give gam-phase the observations instead."/>
        <section name="design" title="Genome and laboratory">
            <param argument="--contigs" type="integer" value="3" min="1" label="Chromosomes"/>
            <param argument="--length" type="integer" value="2000000" min="1000" label="Bases per chromosome"/>
            <param argument="--alt-share" type="float" value="0.5" min="0" max="1" label="Share of the ALT alleles on the first homolog" help="0.5 unless the sample is a cross with the reference strain."/>
            <param argument="--coverage" type="float" value="0.002" min="0" label="Share of the genome that the reads of one NuP cover"/>
            <param argument="--whole-nuclei" type="integer" value="0" min="0" label="Tubes spoilt by a whole nucleus"/>
            <param argument="--seed" type="integer" value="1" min="0" label="Random seed" help="The same seed and settings give the same experiment."/>
        </section>
    </inputs>
    <outputs>
        <data name="truth" format="vcf" from_work_dir="simulation/truth.vcf" label="${tool.name}: known phase"/>
        <data name="variants" format="vcf" from_work_dir="simulation/variants.vcf" label="${tool.name}: variants to phase"/>
        <data name="observations" format="tabular" from_work_dir="simulation/observations.tsv" label="${tool.name}: observations"/>
        <data name="reference" format="fasta" from_work_dir="simulation/reference.fa" label="${tool.name}: reference genome">
            <filter>bams</filter>
        </data>
        <collection name="alignments" type="list" label="${tool.name}: aligned reads">
            <discover_datasets directory="simulation/bams" pattern="(?P&lt;designation&gt;.+)\.bam$" format="bam"/>
            <filter>bams</filter>
        </collection>
    </outputs>
    <tests>
        <test expect_num_outputs="5">
            <param name="nups" value="4"/>
            <param name="nups_per_tube" value="2"/>
            <section name="design">
                <param name="contigs" value="1"/>
                <param name="length" value="5000"/>
                <param name="coverage" value="0.3"/>
            </section>
            <output name="truth" ftype="vcf">
                <assert_contents>
                    <has_text text="0|1"/>
                </assert_contents>
            </output>
            <output name="variants" ftype="vcf">
                <assert_contents>
                    <has_text text="0/1"/>
                    <not_has_text text="0|1"/>
                </assert_contents>
            </output>
            <output name="observations" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="chr1\t.*\tnup000[12]\t.*"/>
                </assert_contents>
            </output>
            <output name="reference" ftype="fasta">
                <assert_contents>
                    <has_line line="&gt;chr1"/>
                </assert_contents>
            </output>
            <output_collection name="alignments" type="list" count="2">
                <element name="nup0001" ftype="bam">
                    <assert_contents>
                        <has_size min="100"/>
                    </assert_contents>
                </element>
            </output_collection>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

It makes up a small genome and a GAM experiment on it, so that you can try the other tools, or see how many nuclear
profiles (NuPs) your own experiment would need. Real data is usually somewhat harder than simulated data.

**A first try**

1. Run this tool as it is.
2. Open gam-phase. As the reads, choose the collection **aligned reads**; as the variants, **variants to phase**.
3. Under *What to write*, choose the **known phase** to compare with. Run it, and open the report.

In the BAM files, a read's name ends in the haplotype that it came from.
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
