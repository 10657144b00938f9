"""The files of a simulated experiment."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools.errors import UsageError
from gam_tools.formats.columns import joined_rows
from gam_tools.formats.output import make_folder, open_output, remove_when_done, staged
from gam_tools.formats.tables.observations import write_observation_table
from gam_tools.model.arrays import Ints
from gam_tools.model.variants import Variants
from gam_tools.parallel import ordered_map, progress
from gam_tools.simulation.bam import bam_bytes
from gam_tools.simulation.design import Design
from gam_tools.simulation.experiment import Experiment, observe
from gam_tools.simulation.genome import LETTERS, Genome
from gam_tools.simulation.library import Laboratory, Reads

_FILES = ("variants.vcf", "truth.vcf", "observations.tsv", "reference.fa", "reference.fa.fai")
_BAM_NAME = re.compile(r"nup[0-9]{4,}\.bam(\.bai)?")
_VCF_START = b"##fileformat=VCFv4.2\n##source=gam-simulate\n"
_FASTA_WIDTH = 80


def write_experiment(folder: Path, design: Design, bams: bool = True, threads: int = 1) -> Experiment:
    """Simulate into a folder, replacing an earlier simulation there but never other data."""
    for path in _earlier_simulation(folder):
        remove_when_done(path)
    make_folder(folder)
    genome = Genome.draw(design)
    tubes = range(design.tubes)
    reads = _written(folder, genome, threads) if bams else ordered_map(Laboratory(genome).reads, tubes, threads)
    experiment = observe(genome, progress(reads, tubes, "tube"))
    _write_vcf(folder / "variants.vcf", experiment.truth, phased=False)
    _write_vcf(folder / "truth.vcf", experiment.truth, phased=True)
    write_observation_table(folder / "observations.tsv", experiment.observations, threads)
    return experiment


def _earlier_simulation(folder: Path) -> list[Path]:
    """Its files must all go: BAMs left over from a larger one would be taken for NuPs of the new genome."""
    if folder == Path("-") or (folder.exists() and not folder.is_dir()):
        raise UsageError(f"{folder}: is not a folder")
    bams = sorted(path for path in folder.glob("bams/*") if _BAM_NAME.fullmatch(path.name))
    found = [folder / name for name in _FILES if (folder / name).exists()] + bams
    if found and not _is_simulated(folder / "truth.vcf"):
        raise UsageError(f"{found[0]}: exists and is not part of an earlier simulation; choose another folder")
    return found


def _is_simulated(vcf: Path) -> bool:
    if not vcf.is_file():
        return False
    with vcf.open("rb") as file:
        return file.read(len(_VCF_START)) == _VCF_START


def _written(folder: Path, genome: Genome, threads: int) -> Iterator[Reads]:
    """The reads of each tube, after writing their BAM."""
    import pysam.samtools

    laboratory, reference = Laboratory(genome), genome.sequence()
    _write_reference(folder / "reference.fa", genome, reference)
    make_folder(folder / "bams")

    def make(tube: int) -> tuple[Reads, bytes]:
        reads = laboratory.reads(tube)
        return reads, bam_bytes(genome, reference, tube, reads)

    for tube, (reads, content) in enumerate(ordered_map(make, range(genome.design.tubes), threads, ahead=threads)):
        path = folder / "bams" / f"{genome.design.tube_name(tube)}.bam"
        with staged(path) as bam, staged(path.with_suffix(".bam.bai")) as index:
            bam.write_bytes(content)
            try:
                pysam.samtools.index(str(bam), str(index))
            except pysam.SamtoolsError as error:
                raise OSError("indexing failed; is the disk full?") from error
        yield reads


def _write_reference(path: Path, genome: Genome, reference: Ints) -> None:
    length = genome.design.length
    index = []
    with open_output(path) as fasta:
        for contig, bases in zip(genome.contigs, reference.reshape(-1, length), strict=True):
            fasta.write(f">{contig}\n".encode())
            index.append(f"{contig}\t{length}\t{fasta.tell()}\t{_FASTA_WIDTH}\t{_FASTA_WIDTH + 1}\n")
            text = LETTERS[bases].tobytes()
            fasta.writelines(text[at : at + _FASTA_WIDTH] + b"\n" for at in range(0, length, _FASTA_WIDTH))
    with open_output(path.with_suffix(".fa.fai")) as fai:
        fai.write("".join(index).encode())


def _write_vcf(path: Path, truth: Variants, phased: bool) -> None:
    header = [
        *(f"##contig=<ID={contig},length={length}>" for contig, length in truth.lengths.items()),
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{truth.sample}\n",
    ]
    genotypes = np.array([b"0/1", b"0|1", b"1|0"])
    with open_output(path) as file:
        file.write(_VCF_START + "\n".join(header).encode())
        for contig, variants in truth.contigs.items():
            sites, genotype = variants.sites, genotypes[variants.phasing.haplotype * phased]
            file.write(
                joined_rows([contig.encode(), sites.pos, b".", sites.ref, sites.alt, b".\tPASS\t.\tGT", genotype])
            )
