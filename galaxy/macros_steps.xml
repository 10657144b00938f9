<macros>
    <!-- The options of each step, shared with gam-phase -->

    <xml name="extracting">
        <expand macro="parents"/>
        <expand macro="reference" help="Needed only for CRAM files and for indels; it also makes long reads more accurate."/>
        <expand macro="selection">
            <expand macro="include_filtered"/>
            <param argument="--indels" type="boolean" truevalue="--indels" falsevalue="" label="Phase short indels too" help="This needs the reference genome."/>
            <param argument="--use-phase" type="boolean" truevalue="--use-phase" falsevalue="" label="Build on the phase that the VCF already has" help="Its blocks, from long reads for instance, are joined and extended. Otherwise the old phase is discarded."/>
            <yield/>
        </expand>
        <expand macro="reading">
            <expand macro="nup_tag"/>
            <expand macro="molecule_gap"/>
            <param argument="--max-insert" type="integer" optional="true" min="1" label="Hi-C and paired reads: longest insert, in bases" help="If empty, 40,000,000 for Hi-C and 1,000 for paired reads."/>
        </expand>
        <section name="strandseq" title="Strand-seq">
            <param argument="--wc-regions" type="boolean" truevalue="--wc-regions wc_regions.bed" falsevalue="" label="Also write the Watson-Crick regions that were used"/>
            <param argument="--inversions" type="boolean" truevalue="--inversions inversions.bed" falsevalue="" label="Also write the inversions that the cells show"/>
        </section>
    </xml>
    <xml name="strandseq_outputs">
        <data name="watson_crick_bed" format="bed" from_work_dir="wc_regions.bed" label="${tool.name} on ${on_string}: Watson-Crick regions">
            <filter>strandseq["wc_regions"]</filter>
        </data>
        <data name="inversion_bed" format="bed" from_work_dir="inversions.bed" label="${tool.name} on ${on_string}: inversions">
            <filter>strandseq["inversions"]</filter>
        </data>
    </xml>
    <token name="@EXTRACTING@"><![CDATA[
sheet.csv
--vcf variants.vcf
@SAMPLE@
@PARENTS@
@REFERENCE@
@REGION@
$selection.include_filtered
$selection.indels
$selection.use_phase
@READING@
@NUP_TAG@
--molecule-gap $reading.molecule_gap
#if $reading.max_insert
    --max-insert $reading.max_insert
#end if
$strandseq.wc_regions
$strandseq.inversions
    ]]></token>

    <xml name="parents">
        <section name="family" title="Parents, to tell the father's homolog from the mother's" help="Name either parent or both. The result then has the father's allele first on every chromosome.">
            <expand macro="quoted_text" argument="--father" label="Father" help="His sample name, or that of the paternal strain, such as CAST_EiJ."/>
            <expand macro="quoted_text" argument="--mother" label="Mother" help="Her sample name, or that of the maternal strain."/>
            <param argument="--ped" type="data" format="tabular,tsv,csv,txt" optional="true" label="Pedigree, instead of the two names" help="A PED or FAM file: family, individual, father, mother, sex."/>
            <param argument="--parents" type="data" format="@VCF_FORMATS@" optional="true" label="Variants of the parents" help="Only if they are not samples of the individual's VCF."/>
            <param argument="--parents-absent-as-ref" type="boolean" truevalue="--parents-absent-as-ref" falsevalue="" label="Assume the reference genotype (0/0) at sites missing from the parents' VCF" help="Right for a whole-genome VCF of all their variant sites. Otherwise such a site says nothing."/>
        </section>
    </xml>
    <token name="@PARENTS@"><![CDATA[
#import shlex
#if $family.father
    --father=${shlex.quote(str($family.father))}
#end if
#if $family.mother
    --mother=${shlex.quote(str($family.mother))}
#end if
#if $family.ped
    --ped '$family.ped'
#end if
#if $family.parents
    --parents '$family.parents'
#end if
$family.parents_absent_as_ref
    ]]></token>

    <xml name="pooling">
        <section name="pooling" title="Which NuPs to use, and window size">
            <expand macro="quoted_text" argument="--exclude" label="Leave out these NuPs" help="Their names as in the table of NuP quality, separated by commas."/>
            <param argument="--min-reads" type="integer" value="1" min="1" label="Reads that a NuP needs at a site" help="With fewer, that NuP is ignored at that site."/>
            <param argument="--window-size" type="integer" value="20000" min="2" label="Sites per window" help="Chromosomes are phased in windows that overlap by half, and then joined."/>
        </section>
    </xml>
    <token name="@POOLING@"><![CDATA[
#import shlex
#if $pooling.exclude
    --exclude=${shlex.quote(str($pooling.exclude))}
#end if
--min-reads $pooling.min_reads
--window-size $pooling.window_size
    ]]></token>

    <xml name="phasing">
        <conditional name="phasing">
            <param argument="--method" type="select" label="Method" help="Keep the default unless you are reproducing a published method or want a second opinion.">
                <option value="likelihood" selected="true">Likelihood: any kind of data (recommended)</option>
                <option value="graph">Scaled graph: GAM, as in GAMIBHEAR</option>
                <option value="graph-basic">Basic graph: GAM, as in GAMIBHEAR</option>
                <option value="neighbour">Neighbour: GAM, as in GAMIBHEAR</option>
                <option value="maxcut">Max-cut: reads, as in HapCUT2</option>
                <option value="spectral">Spectral: reads, as in SpecHap</option>
                <option value="spin">Spin: linked or long reads with Hi-C, as in mLinker</option>
            </param>
            <when value="likelihood">
                <section name="settings" title="Settings of the method">
                    <param argument="--alt-prior" type="boolean" truevalue="--alt-prior" falsevalue="--no-alt-prior" checked="true" label="Learn whether most ALT alleles lie on one homolog" help="They do in a cross with the reference strain. In other samples this changes nothing."/>
                </section>
            </when>
            <when value="graph">
                <section name="settings" title="Settings of the method" help="A pair of sites has the weight C * exp(-lambda * distance).">
                    <param argument="--decay-scale" type="float" value="1" min="0" label="C"/>
                    <param argument="--decay-rate" type="float" value="3.173e-7" min="0" label="Lambda, per base"/>
                    <param argument="--min-distance" type="integer" value="1" min="0" label="Distance below which the weight is 1, in bases"/>
                    <param argument="--max-distance" type="integer" value="10000000" min="1" label="Distance above which the weight is 0, in bases"/>
                </section>
            </when>
            <when value="graph-basic"/>
            <when value="neighbour"/>
            <when value="maxcut">
                <section name="settings" title="Settings of the method">
                    <param argument="--min-posterior" type="float" value="0.8" min="0" max="0.999999" label="Lowest posterior probability of a phased site"/>
                    <param argument="--split-blocks" type="boolean" truevalue="--split-blocks" falsevalue="" label="Split blocks where a switch is likely" help="That is, where the posterior of no switch is below the same limit."/>
                </section>
            </when>
            <when value="spectral"/>
            <when value="spin">
                <section name="settings" title="Settings of the method">
                    <param argument="--switch-cutoff" type="float" optional="true" min="0" label="Switch penalty below which a confident block ends" help="In natural log units. If empty, it is chosen from the data."/>
                </section>
            </when>
        </conditional>
    </xml>
    <token name="@PHASING@"><![CDATA[
--method $phasing.method
#if $phasing.method == "likelihood"
    $phasing.settings.alt_prior
#elif $phasing.method == "graph"
    --decay-scale $phasing.settings.decay_scale
    --decay-rate $phasing.settings.decay_rate
    --min-distance $phasing.settings.min_distance
    --max-distance $phasing.settings.max_distance
#elif $phasing.method == "maxcut"
    --min-posterior $phasing.settings.min_posterior
    $phasing.settings.split_blocks
#elif $phasing.method == "spin" and str($phasing.settings.switch_cutoff)
    --switch-cutoff $phasing.settings.switch_cutoff
#end if
    ]]></token>

    <xml name="population">
        <param argument="--panel" type="data" format="@VCF_FORMATS@" multiple="true" label="Population panel" help="Phased genotypes of other individuals on the same genome build, such as those of the 1000 Genomes Project. One file, or one per chromosome. If Galaxy has filled in your own VCF here, remove it."/>
        <param argument="--genetic-map" type="data" format="tabular,tsv,csv,txt" optional="true" multiple="true" label="Genetic map" help="In the layout of SHAPEIT, PLINK or HapMap. One file, or one per chromosome. Without a map, 1 cM per Mb is assumed."/>
        <section name="copying" title="How to use the panel">
            <param argument="--absent-as-ref" type="boolean" truevalue="--absent-as-ref" falsevalue="" label="Assume the reference genotype (0/0) at sites missing from your VCF" help="Right for a whole-genome VCF of all variant sites. Wrong for an exome, or for a VCF of heterozygous sites only."/>
            <expand macro="quoted_text" argument="--panel-exclude" label="Leave out these samples of the panel" help="The individual and close relatives, separated by commas."/>
            <param argument="--panel-haplotypes" type="integer" value="128" min="2" label="Nearest haplotypes to use in each region"/>
        </section>
    </xml>
    <!-- These two read the parameters above from $population. -->
    <token name="@LINK_PANEL@"><![CDATA[
#import re
mkdir panel maps &&
#for $number, $file in enumerate($population.panel, 1)
    #set $panel_link = "panel/%d_%s.vcf" % ($number, re.sub(r"[^A-Za-z0-9_-]", "_", str($file.element_identifier))[:100])
    ln -s '$file' '$panel_link' &&
    #if $file.ext == "vcf_bgzip" and $file.metadata.element_is_set("tabix_index")
        ln -s '$file.metadata.tabix_index' '${panel_link}.tbi' &&
    #elif $file.ext == "bcf" and $file.metadata.element_is_set("bcf_index")
        ln -s '$file.metadata.bcf_index' '${panel_link}.csi' &&
    #end if
#end for
#if $population.genetic_map
    #for $number, $file in enumerate($population.genetic_map, 1)
        #set $map_link = "maps/%d_%s.map" % ($number, re.sub(r"[^A-Za-z0-9_-]", "_", str($file.element_identifier))[:100])
        ln -s '$file' '$map_link' &&
    #end for
#end if
    ]]></token>
    <token name="@PANEL@"><![CDATA[
#import shlex
--panel panel
#if $population.genetic_map
    --genetic-map maps
#end if
$population.copying.absent_as_ref
#if $population.copying.panel_exclude
    --panel-exclude=${shlex.quote(str($population.copying.panel_exclude))}
#end if
--panel-haplotypes $population.copying.panel_haplotypes
    ]]></token>

    <xml name="assigning">
        <section name="results" title="What to write">
            <param argument="--min-quality" type="integer" value="0" min="0" max="99" label="Lowest phase quality (PQ)" help="Sites below it stay unphased. 20 means an estimated chance of 1 in 100 that the site is wrong. Only the methods Likelihood, Max-cut and Spin give a PQ."/>
            <param argument="--main-block-only" type="boolean" truevalue="--main-block-only" falsevalue="" label="Keep only the largest block of each chromosome" help="For later programs that ignore phase sets (PS)."/>
            <param name="compress" type="boolean" label="Compress the VCF"/>
            <param argument="--nup-table" type="boolean" truevalue="--nup-table nups.tsv" falsevalue="" checked="true" label="Also write a table of each NuP's quality" help="It stays empty without GAM data."/>
            <param argument="--blocks" type="boolean" truevalue="--blocks blocks.txt" falsevalue="" label="Also write the haplotypes in HapCUT2's block format"/>
            <yield/>
        </section>
    </xml>
    <token name="@ASSIGNING@"><![CDATA[
--min-quality $results.min_quality
$results.main_block_only
$results.nup_table
$results.blocks
#if $results.compress
    --output phased.vcf.gz && mv phased.vcf.gz phased.vcf
#else
    --output phased.vcf
#end if
    ]]></token>
    <xml name="stretches">
        <param argument="--stretches" type="boolean" truevalue="--stretches stretches.bed" falsevalue="" label="Also write the unusual stretches as BED" help="Where only one haplotype is left, where one homolog is commoner as in a trisomy, and where false variant calls were masked. It is empty if there are none."/>
    </xml>
    <xml name="stretches_output">
        <data name="stretch_list" format="bed" from_work_dir="stretches.bed" label="${tool.name} on ${on_string}: unusual stretches">
            <yield/>
        </data>
    </xml>
    <xml name="assignment_outputs">
        <data name="phased" format="vcf" from_work_dir="phased.vcf" label="${tool.name} on ${on_string}: phased VCF">
            <change_format>
                <when input="results.compress" value="true" format="vcf_bgzip"/>
            </change_format>
        </data>
        <data name="nup_quality" format="tabular" from_work_dir="nups.tsv" label="${tool.name} on ${on_string}: NuP quality">
            <filter>results["nup_table"]</filter>
        </data>
        <data name="hapcut_blocks" format="txt" from_work_dir="blocks.txt" label="${tool.name} on ${on_string}: HapCUT2 blocks">
            <filter>results["blocks"]</filter>
        </data>
    </xml>
</macros>
