"""The files of a simulated experiment."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gam_tools.errors import UsageError
from gam_tools.formats.tables.observations import write_observation_table
from gam_tools.parallel import ordered_map, progress
from gam_tools.simulation import vcf
from gam_tools.simulation.bam import bam_bytes
from gam_tools.simulation.design import Design
from gam_tools.simulation.experiment import Experiment, observe
from gam_tools.simulation.fastq import fastq_bytes
from gam_tools.simulation.genome import Genome, Stream
from gam_tools.simulation.library import Laboratory, Tube
from gam_tools.simulation.reads import Reads, Sequences
from gam_tools.simulation.reference import LETTERS
from gam_tools.simulation.windows import TrueWindows
from gam_tools.streams.output import make_folder, open_output, remove_when_done, staged

_FILES = ("variants.vcf", "truth.vcf", "observations.tsv", "reference.fa", "reference.fa.fai", "parents.vcf")
_SUBFOLDERS = {
    "bams": re.compile(r"nup[0-9]{4,}\.bam(\.bai)?"),
    "fastq": re.compile(r"nup[0-9]{4,}\.fastq\.gz"),
    "windows": re.compile(r"(sliced|sequenced)\.(all|hap1|hap2)\.[0-9]+\.tsv"),
}
_FASTA_WIDTH = 80


@dataclass(frozen=True)
class Extras:
    """
    Attributes:
        fastq: Write each tube's reads to fastq/, as a sequencer would.
        true_windows: Write the windows that each tube truly holds to windows/, at these sizes in bases. Separate
            several with commas.
        parents: Write parents.vcf, with the samples FATHER and MOTHER; the truth is father|mother. People are outbred,
            and the strains of a cross are inbred.
    """

    fastq: bool = False
    true_windows: tuple[int, ...] | None = None
    parents: vcf.Parents | None = None

    def __post_init__(self) -> None:
        if 0 in (self.true_windows or ()):
            raise UsageError("--true-windows takes numbers of bases, 1 or more")


def write_experiment(
    folder: Path, design: Design, bams: bool = True, threads: int = 1, extras: Extras = Extras()
) -> Experiment:
    """Simulate into a folder, replacing an earlier simulation there but never other data."""
    genome = Genome(design)
    for path in _earlier_simulation(folder):
        if design.reference and path.samefile(design.reference):
            raise UsageError(f"{path}: is part of the simulation that this one replaces; choose another folder")
        remove_when_done(path)
    make_folder(folder)
    if (bams or extras.fastq) and not design.reference:
        _write_reference(folder / "reference.fa", genome)
    windows = TrueWindows(genome, extras.true_windows or ())
    reads = _written(folder, genome, bams, extras.fastq, windows, threads)
    experiment = observe(genome, progress(reads, range(design.tubes), "tube"))
    windows.write(folder / "windows")
    vcf.write_sample(folder / "variants.vcf", experiment.variants, phased=False)
    vcf.write_sample(folder / "truth.vcf", experiment.truth, phased=True)
    if extras.parents:
        vcf.write_parents(folder / "parents.vcf", experiment.variants, extras.parents, Stream.PARENTS.of(design))
    write_observation_table(folder / "observations.tsv", experiment.observations, threads)
    return experiment


def _earlier_simulation(folder: Path) -> list[Path]:
    """Its files must all go: BAMs left over from a larger one would be taken for NuPs of the new genome."""
    if folder == Path("-") or (folder.exists() and not folder.is_dir()):
        raise UsageError(f"{folder}: is not a folder")
    found = [folder / name for name in _FILES if (folder / name).exists()]
    for subfolder, name in _SUBFOLDERS.items():
        found += sorted(path for path in folder.glob(f"{subfolder}/*") if name.fullmatch(path.name))
    if found and not vcf.is_simulated(folder / "truth.vcf"):
        raise UsageError(f"{found[0]}: exists and is not part of an earlier simulation; choose another folder")
    return found


def _written(
    folder: Path, genome: Genome, bams: bool, fastq: bool, windows: TrueWindows, threads: int
) -> Iterator[Reads]:
    """The reads of each tube, after writing their files."""
    laboratory, names = Laboratory(genome), genome.design.tube_names

    def make(number: int) -> tuple[Tube, dict[Path, bytes]]:
        tube, name, files = laboratory.tube(number), names[number], {}
        if bams or fastq:
            sequences = Sequences.of(genome, number, tube.reads)
        if bams:
            files[folder / "bams" / f"{name}.bam"] = bam_bytes(genome.layout, name, tube.reads.aligned, sequences)
        if fastq:
            files[folder / "fastq" / f"{name}.fastq.gz"] = fastq_bytes(sequences)
        return tube, files

    for tube, files in ordered_map(make, range(len(names)), threads, ahead=threads):
        for path, content in files.items():
            make_folder(path.parent)
            with staged(path) as file:
                file.write_bytes(content)
                if path.suffix == ".bam":
                    _index(file, path.with_suffix(".bam.bai"))
        windows.add(tube)
        yield tube.reads


def _index(bam: Path, path: Path) -> None:
    import pysam.samtools

    with staged(path) as index:
        try:
            pysam.samtools.index(str(bam), str(index))
        except pysam.SamtoolsError as error:
            raise OSError("indexing failed; is the disk full?") from error


def _write_reference(path: Path, genome: Genome) -> None:
    index = []
    with open_output(path) as fasta:
        for (contig, length), first in zip(genome.layout.lengths.items(), genome.layout.first, strict=False):
            fasta.write(f">{contig}\n".encode())
            index.append(f"{contig}\t{length}\t{fasta.tell()}\t{_FASTA_WIDTH}\t{_FASTA_WIDTH + 1}\n")
            text = LETTERS[genome.sequence[first : first + length]].tobytes()
            fasta.writelines(text[at : at + _FASTA_WIDTH] + b"\n" for at in range(0, length, _FASTA_WIDTH))
    with open_output(path.with_suffix(".fa.fai")) as fai:
        fai.write("".join(index).encode())
