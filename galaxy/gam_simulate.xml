<tool id="gam_simulate" name="gam-simulate" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>a GAM experiment with a known answer</description>
    <macros>
        <import>macros.xml</import>
        <import>macros_help.xml</import>
    </macros>
    <expand macro="requirements" executable="gam-simulate"/>
    <command detect_errors="exit_code"><![CDATA[
#import shlex
gam-simulate
simulation
--nups $nups
--nups-per-tube $nups_per_tube
--snvs-per-kb $snvs_per_kb
#if $design.fasta
    --reference '$design.fasta'
#else
    --contigs $design.contigs
    --length $design.length
#end if
--alt-share $design.alt_share
--coverage $design.coverage
--whole-nuclei $design.whole_nuclei
--seed $design.seed
--background $faults.background
--leakage $faults.leakage
--failed-tubes $faults.failed_tubes
--indels-per-kb $faults.indels_per_kb
--collapsed $faults.collapsed
#if $faults.loh
    --loh=${shlex.quote(str($faults.loh))}
#end if
#if $faults.trisomy
    --trisomy=${shlex.quote(str($faults.trisomy))}
#end if
$extras.fastq
#if $extras.true_windows
    --true-windows '${", ".join(str($extras.true_windows).split())}'
#end if
#if $extras.parents
    --parents $extras.parents
#end if
$bams
@THREADS@
    ]]></command>
    <inputs>
        <param argument="--nups" type="integer" value="800" min="1" label="Nuclear profiles (NuPs)" help="Each is a slice of a different nucleus."/>
        <param argument="--nups-per-tube" type="integer" value="1" min="1" label="NuPs per tube" help="Multiplex-GAM sequences several together, so that they share a BAM."/>
        <param argument="--snvs-per-kb" type="float" value="7" min="0" label="Heterozygous SNVs per kilobase" help="About 7 in an F1 mouse, and 0.6 in a human."/>
        <param argument="--bams" type="boolean" truevalue="--bams" falsevalue="--no-bams" checked="true" label="Write aligned reads and a reference genome" help="A collection with a BAM per tube. For a large experiment, turn this off and give gam-phase the observations instead."/>
        <section name="design" title="Genome and laboratory">
            <param name="fasta" argument="--reference" type="data" format="fasta" optional="true" label="Draw the reads from this genome" help="Otherwise the genome is random, with the chromosomes given next."/>
            <param argument="--contigs" type="integer" value="3" min="1" label="Chromosomes"/>
            <param argument="--length" type="integer" value="2000000" min="1000" label="Bases per chromosome"/>
            <param argument="--alt-share" type="float" value="0.5" min="0" max="1" label="Share of the ALT alleles on the first homolog" help="0.5 unless the sample is a cross with the reference strain."/>
            <param argument="--coverage" type="float" value="0.002" min="0" label="Share of the genome that the reads of one NuP cover"/>
            <param argument="--whole-nuclei" type="integer" value="0" min="0" label="Tubes spoilt by a whole nucleus"/>
            <param argument="--seed" type="integer" value="1" min="0" label="Random seed" help="The same seed and settings give the same experiment."/>
        </section>
        <section name="faults" title="What real plates and genomes have">
            <param argument="--background" type="float" value="0" min="0" label="Background reads per megabase" help="Real tubes have about 2."/>
            <param argument="--leakage" type="float" value="0" min="0" max="1" label="Share of a tube's reads that also turn up in the next tube"/>
            <param argument="--failed-tubes" type="integer" value="0" min="0" label="Failed tubes" help="Few of their reads map. They are the last tubes that are not spoilt."/>
            <param argument="--indels-per-kb" type="float" value="0" min="0" max="3" label="Heterozygous indels per kilobase"/>
            <param argument="--collapsed" type="float" value="0" min="0" max="1" label="Share of the genome in collapsed duplications" help="The reference lacks their second copy, which makes false heterozygous sites."/>
            <expand macro="quoted_text" argument="--loh" label="Chromosomes or ranges that have lost heterozygosity" help="Separated by spaces, as in: chr1 chr2:1-500,000. Both copies are the first homolog."/>
            <expand macro="quoted_text" argument="--trisomy" label="Chromosomes or ranges with three copies" help="Separated by spaces. Two of the copies are the first homolog."/>
        </section>
        <section name="extras" title="What else to write">
            <param argument="--fastq" type="boolean" truevalue="--fastq" falsevalue="" label="Unaligned reads" help="A collection with a FASTQ per tube."/>
            <param argument="--true-windows" type="text" optional="true" label="The windows that each tube truly holds, at this size in bases" help="For several sizes, separate them with spaces: 50000 200000.">
                <validator type="regex" message="Give whole numbers, separated by spaces."> *([1-9][0-9]*( +[1-9][0-9]*)* *)?\Z</validator>
            </param>
            <param argument="--parents" type="select" optional="true" label="Genotypes of the parents" help="The known phase has the father's allele first.">
                <option value="outbred">Outbred, as people are</option>
                <option value="inbred">Inbred, as the strains of a cross are</option>
            </param>
        </section>
    </inputs>
    <outputs>
        <data name="truth" format="vcf" from_work_dir="simulation/truth.vcf" label="${tool.name}: known phase"/>
        <data name="variants" format="vcf" from_work_dir="simulation/variants.vcf" label="${tool.name}: variants to phase"/>
        <data name="observations" format="tabular" from_work_dir="simulation/observations.tsv" label="${tool.name}: observations"/>
        <data name="reference" format="fasta" from_work_dir="simulation/reference.fa" label="${tool.name}: reference genome">
            <filter>(bams or extras["fastq"]) and not design["fasta"]</filter>
        </data>
        <data name="parents_vcf" format="vcf" from_work_dir="simulation/parents.vcf" label="${tool.name}: parents">
            <filter>extras["parents"]</filter>
        </data>
        <collection name="alignments" type="list" label="${tool.name}: aligned reads">
            <discover_datasets directory="simulation/bams" pattern="(?P&lt;designation&gt;.+)\.bam$" format="bam"/>
            <filter>bams</filter>
        </collection>
        <collection name="reads" type="list" label="${tool.name}: unaligned reads">
            <discover_datasets directory="simulation/fastq" pattern="(?P&lt;designation&gt;.+)\.fastq\.gz$" format="fastqsanger.gz"/>
            <filter>extras["fastq"]</filter>
        </collection>
        <collection name="windows" type="list" label="${tool.name}: true windows">
            <discover_datasets directory="simulation/windows" pattern="(?P&lt;designation&gt;.+)\.tsv$" format="tabular"/>
            <filter>extras["true_windows"]</filter>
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
        <test expect_num_outputs="6">
            <param name="nups" value="4"/>
            <param name="bams" value="false"/>
            <section name="design">
                <param name="fasta" value="reference.fa"/>
                <param name="coverage" value="0.3"/>
            </section>
            <section name="faults">
                <param name="background" value="500"/>
                <param name="leakage" value="0.01"/>
                <param name="failed_tubes" value="1"/>
                <param name="indels_per_kb" value="2"/>
                <param name="collapsed" value="0.5"/>
                <param name="loh" value="chr1:1-500"/>
                <param name="trisomy" value="chr1"/>
            </section>
            <section name="extras">
                <param name="fastq" value="true"/>
                <param name="true_windows" value="500 1000"/>
                <param name="parents" value="inbred"/>
            </section>
            <output name="truth" ftype="vcf">
                <assert_contents>
                    <has_text_matching expression="\t[ACGT]{2,}\t"/>
                </assert_contents>
            </output>
            <output name="parents_vcf" ftype="vcf">
                <assert_contents>
                    <has_text_matching expression="FATHER\tMOTHER"/>
                    <has_text_matching expression="1/1\t0/0"/>
                </assert_contents>
            </output>
            <output_collection name="reads" type="list" count="4"/>
            <output_collection name="windows" type="list" count="12">
                <element name="sliced.all.500" ftype="tabular">
                    <assert_contents>
                        <has_n_columns n="7"/>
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

The true windows are tables in the layout of gam-segregate's. A window is *sliced* if a tube's NuPs hold any of it, and
*sequenced* if that DNA also gave a read.
    ]]></help>
    <citations>
        <expand macro="cite_gam"/>
    </citations>
</tool>
