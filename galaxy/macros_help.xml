<macros>
    <!-- Help -->

    <token name="@HELP_STEPS@"><![CDATA[
**The five steps**

gam-extract → gam-evidence → gam-phase-window → gam-merge → gam-assign

**gam-phase runs all five as one job, with the same result.** Use the single steps to try several settings without
reading the alignments again, or to look at what happens in between.
    ]]></token>
    <token name="@HELP_ASSAYS@"><![CDATA[
**Kinds of data**

Genome Architecture Mapping (GAM) sequences thin slices of nuclei, called nuclear profiles or NuPs. Two nearby
variants that one slice shows are nearly always from the same copy of the chromosome, and hundreds of slices together
link variants along its whole length. Give a collection with one alignment file per NuP; a NuP takes the name of its
element. If yours are merged in one file, make a collection of that file and name its tag under *Which reads to use*.

Hi-C also reaches across a chromosome. Linked, long and paired reads phase densely but in shorter blocks. To have both
reach and density, insert one *Experiment* for each kind.

Bisulfite, EM-seq and methyl-Hi-C reads need no setting if they come from an aligner such as Bismark or bwa-meth: bases
that conversion could have made are left out. Look at the dataset's details for warnings, such as that hardly any mates
were joined.

Strand-seq phases a whole chromosome, sparsely. Give a collection with one file per cell, and all of the cells. Their
Watson-Crick regions and the inversions are found from the reads, and cells that are not strand-specific are skipped.
    ]]></token>
    <token name="@HELP_METHODS@"><![CDATA[
**Which method**

============ ===============================================================================
Method       Choose it for
============ ===============================================================================
Likelihood   Nearly everything: any kind of data, or any mix
Scaled graph Reproducing published GAM phasing by GAMIBHEAR
Basic graph  Seeing what weighting by distance adds
Neighbour    Short, safe blocks of adjacent sites
Max-cut      A second opinion on reads or Hi-C, under HapCUT2's model
Spectral     A quick second opinion on reads, after SpecHap
Spin         Deep linked or long reads with Hi-C, where some calls are false, after mLinker
============ ===============================================================================

Only Likelihood, Max-cut and Spin give each site a quality (PQ).
    ]]></token>
    <token name="@HELP_PHASED_VCF@"><![CDATA[
**Reading the phased VCF**

It is your VCF with three fields set on each phased variant:

- **GT** is ``0|1`` or ``1|0``: the allele on haplotype 1, then the one on haplotype 2. ``0/1`` means not phased.
- **PS** names the block. Phase holds only between variants with the same PS. If you named a parent, haplotype 1
  is the father's and 2 the mother's wherever PS is 1; otherwise nothing says which is whose.
- **PQ** is the quality: 10 means an estimated chance of 1 in 10 that the site is wrong, and 20 means 1 in 100.
    ]]></token>
    <token name="@HELP_BLOCKS@"><![CDATA[
Haplotype 1 is the one with the first allele of each genotype (GT) in the VCF. The numbers 1 and 2 hold only within one
block (PS): haplotype 1 of one chromosome or block need not come from the same parent as haplotype 1 of another. If
gam-phase was given a parent, haplotype 1 is the father's wherever PS is 1, and the plots say paternal and maternal.
    ]]></token>
    <token name="@HELP_HTML@"><![CDATA[
If the report looks like bare text without plots, this server does not show HTML from this tool. Download the report
and open it in your browser; it needs no network.
    ]]></token>

    <!-- Citations -->

    <xml name="cite_gam">
        <citation type="bibtex">@article{markowski2021,
            author = {Markowski, Julia and Kempfer, Rieke and Kukalev, Alexander and Irastorza-Azcarate, Ibai and Loof, Gesa and Kehr, Birte and Pombo, Ana and Rahmann, Sven and Schwarz, Roland F.},
            title = {{GAMIBHEAR}: whole-genome haplotype reconstruction from {Genome Architecture Mapping} data},
            journal = {Bioinformatics}, year = {2021}, doi = {10.1093/bioinformatics/btab238}}</citation>
    </xml>
    <xml name="cite_hapcut2">
        <citation type="bibtex">@article{edge2017,
            author = {Edge, Peter and Bafna, Vineet and Bansal, Vikas},
            title = {{HapCUT2}: robust and accurate haplotype assembly for diverse sequencing technologies},
            journal = {Genome Research}, year = {2017}, volume = {27}, pages = {801--812}, doi = {10.1101/gr.213462.116}}</citation>
    </xml>
    <xml name="cite_spechap">
        <citation type="bibtex">@article{yu2021,
            author = {Yu, Yonghan and Chen, Lingxi and Miao, Xinyao and Li, Shuai Cheng},
            title = {{SpecHap}: a diploid phasing algorithm based on spectral graph theory},
            journal = {Nucleic Acids Research}, year = {2021}, doi = {10.1093/nar/gkab709}}</citation>
    </xml>
    <xml name="cite_mlinker">
        <citation type="bibtex">@article{tourdot2021,
            author = {Tourdot, Richard W. and Brunette, Gregory J. and Pinto, Ricardo A. and Zhang, Cheng-Zhong},
            title = {Determination of complete chromosomal haplotypes by bulk {DNA} sequencing},
            journal = {Genome Biology}, year = {2021}, volume = {22}, pages = {139}, doi = {10.1186/s13059-021-02330-1}}</citation>
    </xml>
    <xml name="cite_panel">
        <citation type="bibtex">@article{bansal2019,
            author = {Bansal, Vikas},
            title = {Integrating read-based and population-based phasing for dense and accurate haplotyping of individual genomes},
            journal = {Bioinformatics}, year = {2019}, volume = {35}, pages = {i242--i248}, doi = {10.1093/bioinformatics/btz329}}</citation>
    </xml>
    <xml name="cite_methods">
        <expand macro="cite_gam"/>
        <expand macro="cite_hapcut2"/>
        <expand macro="cite_spechap"/>
        <expand macro="cite_mlinker"/>
    </xml>
</macros>
