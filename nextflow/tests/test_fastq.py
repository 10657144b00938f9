"""From FASTQ files of real human sequence to the VCF, the report and the tables."""

import gzip
import os
import re
import shutil
import subprocess
from collections import Counter

import pysam
import pysam.samtools
import pytest
from engine import PIPELINE, TOOLS, gam_phase, table
from masking import HUMAN_SEQUENCE, mapped_percents, write_cross

from helpers import succeed

TUBES = [f"nup{number:04d}" for number in range(1, 13)]
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCC"
INPUTS = ("--reference", "genome.fa", "--vcf", "variants.vcf")


def fastq_reads(path):
    with pysam.FastxFile(str(path)) as fastq:
        return [(read.name, read.sequence, read.quality) for read in fastq]


def write_fastq(path, reads):
    path.parent.mkdir(exist_ok=True)
    text = "".join(f"@{name}\n{bases}\n+\n{quality}\n" for name, bases, quality in reads)
    path.write_bytes(gzip.compress(text.encode(), compresslevel=1))


def alignments(path):
    with pysam.AlignmentFile(str(path)) as bam:
        return list(bam.fetch(until_eof=True))


def placements(path):
    """Which of some equal reads is not the duplicate depends on their order."""
    reads = alignments(path)
    flags = Counter((read.reference_start, read.flag) for read in reads)
    return flags, {(read.query_name, read.reference_start, read.mapping_quality) for read in reads}


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    """Twelve tubes of four NuPs at a mouse's density of variants. The last has failed."""
    folder = tmp_path_factory.mktemp("plate")
    (folder / "genome.fa").write_text(re.sub(">.*", ">chr1", HUMAN_SEQUENCE.read_text()))
    design = "--nups 48 --nups-per-tube 4 --coverage 0.02 --indels-per-kb 1 --fastq --no-bams"
    faults = "--background 2 --failed-tubes 1"
    genome = ("--reference", folder / "genome.fa")
    succeed("gam-simulate", folder, *genome, *design.split(), *faults.split())
    return folder


def with_plate(launch, plate):
    shutil.copytree(plate, launch.folder, dirs_exist_ok=True)
    return launch


@pytest.fixture(scope="module")
def local(shared_launch, plate):
    """Files as Illumina names them, in two lanes, with index reads among them."""
    folder = with_plate(shared_launch, plate).folder
    for tube in TUBES:
        reads = fastq_reads(folder / f"fastq/{tube}.fastq.gz")
        for lane in (1, 2):
            write_fastq(folder / f"run/{tube}_L00{lane}_R1_001.fastq.gz", reads[lane - 1 :: 2])
    write_fastq(folder / "run/nup0001_L001_I1_001.fastq.gz", [("index", "ACGTACGT", "IIIIIIII")])
    options = ("--truth", "truth.vcf", "--segregate", "--align_batch_size", 8)
    printed = shared_launch.succeed("--fastqs", "run/*.gz", *INPUTS, *options)
    assert "left out 1 files of index reads" in printed
    return shared_launch


def check_results(launch, tubes):
    assert float(launch.metrics("sample")["switch_percent"]) < 5
    assert "<html" in (launch.results / "sample.report.html").read_text()
    for homolog in ("all", "hap1", "hap2"):
        windows = table(launch.results / f"segregate/sample.gam/segregation.{homolog}.50000.tsv")
        assert set(windows[0]) == {"chrom", "start", "stop", *tubes}
        assert any(window[tube] == "1" for window in windows for tube in tubes)


def test_fastq_files_become_a_vcf_a_report_and_tables(local):
    check_results(local, TUBES)
    assert local.tasks("COMPLETED")["ALIGN_TUBES"] == 2
    bams = local.results / "alignments/sample"
    assert local.records("sample") == gam_phase(bams, "--vcf", local.folder / "variants.vcf")
    versions = (local.results / "pipeline_info/versions.yml").read_text()
    assert re.search(r"(?s)bowtie2: 2.*cutadapt: \d.*samtools: 1", versions)


def test_a_tube_has_the_reads_of_both_lanes_with_duplicates_marked_across_them(local):
    bams = local.results / "alignments/sample"
    reads = [read for tube in TUBES for read in alignments(bams / f"{tube}.bam")]
    assert len(reads) == sum(len(fastq_reads(path)) for path in local.folder.glob("fastq/*"))
    fullest = max(bams.glob("nup000*.bam"), key=lambda path: path.stat().st_size)
    forward = [read for read in alignments(fullest) if read.is_mapped and read.is_forward]
    kept = [read.reference_start for read in forward if not read.is_duplicate]
    assert len(kept) == len(set(kept)) < len(forward)
    assert sum(read.is_mapped for read in alignments(bams / "nup0012.bam")) < 100


def test_in_the_container_from_a_sheet_with_mates_adapters_and_awkward_names(launch, plate):
    folder, odd = with_plate(launch, plate).folder, "a'; b $(c)"
    complement = str.maketrans("ACGT", "TGCA")
    reads = {tube: fastq_reads(folder / f"fastq/{tube}.fastq.gz") for tube in TUBES[:-1]}
    by_size = sorted(reads, key=lambda tube: len(reads[tube]))
    first, second = (reads.pop(tube) for tube in by_size[-2:])
    rows = [f",fastq/{tube}.fastq.gz," for tube in reads]
    short = [(name, bases[:50] + ADAPTER, "I" * 78) for name, bases, _ in first]
    left = [(name, bases[:60], quality[:60]) for name, bases, quality in second]
    right = [
        (name, bases[:14:-1].translate(complement), quality[:14:-1])
        for name, bases, quality in second
    ]
    write_fastq(folder / "it's short.fq.gz", short)
    write_fastq(folder / "pair_1.fq.gz", left)
    write_fastq(folder / "pair_2.fq.gz", right)
    write_fastq(folder / "water.fq.gz", [])
    rows += [f'"{odd}",it\'s short.fq.gz,', ",pair_1.fq.gz,pair_2.fq.gz", ",water.fq.gz,"]
    (folder / "sheet.csv").write_text("\n".join(["Name,FASTQ 1,FASTQ 2", *rows]))
    options = ("--input", "sheet.csv", "--truth", "truth.vcf", "--segregate")
    launch.succeed("-profile", "podman", *INPUTS, *options, tools=None, strict=True)
    check_results(launch, [*reads, odd, "pair", "water"])
    trimmed = alignments(launch.results / "alignments/sample/a___b___c_.bam")
    mates = alignments(launch.results / "alignments/sample/pair.bam")
    assert {read.query_length for read in trimmed} == {50}
    assert sum(abs(read.template_length) == 75 for read in mates) > 0.8 * 2 * len(second) > 100


def test_masking_evens_out_the_homologs(launch):
    write_cross(launch.folder, snvs_per_kb=7, coverage=0.01)
    gap = {}
    for mask in ("false", "true"):
        options = ("--mask", mask, "--report", "false")
        launch.succeed("--input", "sheet.csv", "--reference", HUMAN_SEQUENCE, *options)
        ref, alt = mapped_percents(launch.results)
        gap[mask] = ref - alt
    assert abs(gap["true"]) < 1 and gap["false"] > 2


def test_a_later_run_takes_the_index_and_needs_no_reference(local, launch, plate):
    index = ("--bowtie2_index", local.results / "index/sample", "--report", "false")
    with_plate(launch, plate)
    launch.succeed("--fastqs", "fastq", "--vcf", "variants.vcf", *index, strict=True)
    assert "BOWTIE2_BUILD" not in launch.tasks("COMPLETED")
    for bam in local.results.glob("alignments/sample/*.bam"):
        assert placements(launch.results / "alignments/sample" / bam.name) == placements(bam)


def failure(launch, *words):
    """What the failed task printed, without its script."""
    status, printed = launch.run(*words)
    assert status != 0 and not list(launch.results.glob("*.vcf.gz"))
    return printed.partition("Command error:")[2]


def test_a_truncated_fastq_stops_the_run(launch, plate):
    path = with_plate(launch, plate).folder / "fastq/nup0012.fastq.gz"
    path.write_bytes(path.read_bytes()[:-1000])
    assert f"{path}: is truncated" in failure(launch, "--fastqs", path, *INPUTS)


def test_mates_of_unequal_length_stop_the_run(launch, plate):
    folder = with_plate(launch, plate).folder
    reads = fastq_reads(folder / "fastq/nup0012.fastq.gz")
    write_fastq(folder / "A1_R1.fq.gz", reads)
    write_fastq(folder / "A1_R2.fq.gz", reads[:-1])
    mates = f"{folder}/A1_R1.fq.gz and {folder}/A1_R2.fq.gz"
    printed = failure(launch, "--fastqs", "A1_*", *INPUTS)
    assert f"{mates}: one is truncated, or they do not hold the same reads" in printed


def test_a_reference_of_another_build_stops_the_run_before_any_alignment(launch, plate):
    genome = with_plate(launch, plate).folder / "genome.fa"
    header, first, *lines = genome.read_text().splitlines()
    genome.write_text("\n".join([header, *lines[:-1], first, lines[-1]]))  # as long, but shifted
    assert "genome.fa: differs from REF at" in failure(launch, "--fastqs", "fastq", *INPUTS)
    assert not launch.tasks("COMPLETED")


def test_an_index_that_is_not_masked_stops_the_run(launch, plate):
    folder = with_plate(launch, plate).folder
    (folder / "index").mkdir()
    subprocess.run(["bowtie2-build", "--quiet", "genome.fa", "index/plain"], cwd=folder, check=True)
    inputs = ("--fastqs", "fastq", "--vcf", "variants.vcf")
    printed = failure(launch, *inputs, "--bowtie2_index", "index")
    assert "plain.bowtie2_index: has no N at" in printed


def run_manual(heading, folder):
    """The commands under a heading of the page for biologists."""
    page = (PIPELINE.parent / "docs/fastq.md").read_text()
    commands = re.search(rf"(?s)## {heading}\n.*?```sh\n(.*?)```", page)[1]
    environment = os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"}
    shell = ["bash", "-eo", "pipefail", "-c", commands]
    done = subprocess.run(shell, cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr


def sites(path):
    with pysam.VariantFile(str(path)) as vcf:
        return {(record.pos, record.alleles) for record in vcf if record.samples[0]["GT"] == (0, 1)}


def test_the_manuals_shell_commands_align_as_the_pipeline_does(local, plate, tmp_path):
    shutil.copytree(plate, tmp_path, dirs_exist_ok=True)
    pysam.tabix_compress(str(tmp_path / "variants.vcf"), str(tmp_path / "variants.vcf.gz"))
    run_manual("In a shell", tmp_path)
    for bam in local.results.glob("alignments/sample/*.bam"):
        assert placements(tmp_path / "bams" / bam.name) == placements(bam)
    assert (tmp_path / "maps/npmi.50000.png").exists()


def test_the_manuals_commands_make_the_vcf_of_a_person_and_of_a_cross(tmp_path):
    design = (
        "--contigs 1 --length 20000 --nups 10 --whole-nuclei 10 --coverage 0.05 --parents inbred"
    )
    succeed("gam-simulate", tmp_path, *design.split())
    expected = sites(tmp_path / "variants.vcf")
    shutil.copy(tmp_path / "reference.fa", tmp_path / "genome.fa")
    pysam.samtools.merge(str(tmp_path / "wgs.bam"), *map(str, tmp_path.glob("bams/*.bam")))
    run_manual("The VCF of a person", tmp_path)
    assert len(sites(tmp_path / "variants.vcf.gz") & expected) > 0.7 * len(expected)

    parents = (tmp_path / "parents.vcf").read_text()
    strains = parents.replace("FATHER\tMOTHER", "CAST_EiJ\t129S1_SvImJ")
    uninformative = ("1/1\t1/1", "0/0\t0/0", "0/1\t0/0", "1/1\t./.")
    strains += "".join(
        f"chr1\t20000\t.\tA\tC\t.\tPASS\t.\tGT\t{calls}\n" for calls in uninformative
    )
    (tmp_path / "strains.vcf.gz").write_bytes(gzip.compress(strains.encode()))
    run_manual("The VCF of a cross", tmp_path)
    assert sites(tmp_path / "variants.vcf.gz") == expected
