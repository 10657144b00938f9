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
from gam_tools.simulation.reference import write_reference
from gam_tools.simulation.windows import TrueWindows
from gam_tools.streams.output import make_folder, remove_when_done, staged

_FILES = (
    "variants.vcf",
    "truth.vcf",
    "observations.tsv",
    "reference.fa",
    "reference.fa.fai",
    "parents.vcf",
)
_SUBFOLDERS = {
    "bams": re.compile(r"nup[0-9]{4,}\.bam(\.bai)?"),
    "fastq": re.compile(r"nup[0-9]{4,}\.fastq\.gz"),
    "windows": re.compile(r"(sliced|sequenced)\.(all|hap1|hap2)\.[0-9]+\.tsv"),
}


@dataclass(frozen=True)
class Extras:
    """
    Attributes:
        fastq: Write each tube's reads to fastq/, as a sequencer would.
        true_windows: Write the windows that each tube truly holds to windows/, at these sizes in
            bases. Separate several with commas.
        parents: Write parents.vcf, with the samples FATHER and MOTHER; the truth is father|mother.
            People are outbred, and the strains of a cross are inbred.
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
            cause = "is part of the simulation that this one replaces"
            raise UsageError(f"{path}: {cause}; choose another folder")
        remove_when_done(path)
    make_folder(folder)
    if (bams or extras.fastq) and not design.reference:
        write_reference(folder / "reference.fa", genome.layout, genome.sequence)
    windows = TrueWindows(genome, extras.true_windows or ())
    reads = _write_tubes(folder, genome, bams, extras.fastq, windows, threads)
    experiment = observe(genome, progress(reads, range(design.tubes), "tube"))
    windows.write(folder / "windows")
    vcf.write_sample(folder / "variants.vcf", experiment.variants, phased=False)
    vcf.write_sample(folder / "truth.vcf", experiment.truth, phased=True)
    if extras.parents:
        rng = Stream.PARENTS.rng(design)
        vcf.write_parents(folder / "parents.vcf", experiment.variants, extras.parents, rng)
    write_observation_table(folder / "observations.tsv", experiment.observations, threads)
    return experiment


def _earlier_simulation(folder: Path) -> list[Path]:
    """Its files. All must go, or BAMs left over from a larger one would be taken for new NuPs."""
    if folder == Path("-") or (folder.exists() and not folder.is_dir()):
        raise UsageError(f"{folder}: is not a folder")
    existing = [folder / name for name in _FILES if (folder / name).exists()]
    for subfolder, pattern in _SUBFOLDERS.items():
        paths = sorted(folder.glob(f"{subfolder}/*"))
        existing += [path for path in paths if pattern.fullmatch(path.name)]
    if existing and not vcf.is_simulated(folder / "truth.vcf"):
        cause = "exists and is not part of an earlier simulation"
        raise UsageError(f"{existing[0]}: {cause}; choose another folder")
    return existing


def _write_tubes(
    folder: Path, genome: Genome, bams: bool, fastq: bool, windows: TrueWindows, threads: int
) -> Iterator[Reads]:
    """Write the files of each tube, and yield its reads."""
    laboratory, names = Laboratory(genome), genome.design.tube_names

    def make_tube(number: int) -> tuple[Tube, dict[Path, bytes]]:
        tube, name = laboratory.tube(number), names[number]
        files = {}
        if bams or fastq:
            sequences = Sequences.of(genome, number, tube.reads)
        if bams:
            bam = bam_bytes(genome.layout, name, tube.reads.aligned, sequences)
            files[folder / "bams" / f"{name}.bam"] = bam
        if fastq:
            files[folder / "fastq" / f"{name}.fastq.gz"] = fastq_bytes(sequences)
        return tube, files

    for tube, files in ordered_map(make_tube, range(len(names)), threads, ahead=threads):
        for path, content in files.items():
            make_folder(path.parent)
            with staged(path) as file:
                file.write_bytes(content)
                if path.suffix == ".bam":
                    _write_index(file, path.with_suffix(".bam.bai"))
        windows.add(tube)
        yield tube.reads


def _write_index(bam: Path, path: Path) -> None:
    import pysam.samtools

    with staged(path) as index:
        try:
            pysam.samtools.index(str(bam), str(index))
        except pysam.SamtoolsError as error:
            raise OSError("indexing failed; is the disk full?") from error
