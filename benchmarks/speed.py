"""Time and memory from the observations of simulated NuPs to a VCF.

python benchmarks/speed.py [hapcut2|threads|memory|genome|scaling]
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import (
    Cost,
    Row,
    cached,
    main,
    measure,
    optional,
    print_table,
    scratch_folder,
    side_by_side,
    simulated,
)
from likelihood import phase_command
from read_sets import fragment_line, rows_by_molecule
from reads import Inputs, run_hapcut2
from scoring import read_calls, score

from gam_tools.formats.tables.observations import read_observation_table
from gam_tools.streams.source import Source

# HapCUT2 takes a fragment to lie on one homolog, which a NuP does over about this distance.
FRAGMENT_BASES, FRAGMENT_QUALITY = 200_000, 17
AUTOSOMES, MEAN_AUTOSOME = 19, "--length 137000000"  # as many bases as a mouse genome has


def hapcut2(repeats: int = 3) -> None:
    """`mouse` on one thread. HapCUT2 runs once, for over a minute."""
    folder = simulated("mouse")
    vcf, truth = folder / "variants.vcf", folder / "truth.vcf"
    with scratch_folder() as work:
        ours = measure(*phase_command(folder, work / "ours.vcf"), repeats=repeats)
        runs = {"`gam-phase`": (ours, work / "ours.vcf")}
        with optional("HapCUT2"):
            (work / "nups.frags").write_text("".join(_nups_as_fragments(folder)))
            runs["HapCUT2"] = run_hapcut2(Inputs({"long": work / "nups.frags"}, vcf, truth), work)
        rows = [
            [name, *_against(cost, ours), score(phased, truth).accuracy]
            for name, (cost, phased) in runs.items()
        ]
    print_table(["Program", "CPU seconds", "Times ours", "MB", "Switch rate / agreement"], rows)


def _against(cost: Cost, baseline: Cost) -> Row:
    ratio = cost.cpu_seconds / baseline.cpu_seconds
    return [f"{cost.cpu_seconds:.1f}", f"{ratio:.1f}", f"{cost.megabytes:.0f}"]


def _nups_as_fragments(folder: Path) -> Iterator[str]:
    """Every record of a simulated VCF is a site, so a site's place is its line among them."""
    observations = read_observation_table(Source(folder / "observations.tsv"))["chr1"]
    listed = read_calls(folder / "variants.vcf").contigs["chr1"].sites
    shows_one_allele = observations.allele() != 0
    site = observations.site[shows_one_allele]
    variant = listed.find(observations.sites)[site] + 1
    allele = (observations.alt_count[shows_one_allele] > 0).astype(np.int8)
    molecule = observations.molecule[shows_one_allele].astype(np.int64)
    piece = molecule << 32 | observations.sites.pos[site] // FRAGMENT_BASES
    for rows in rows_by_molecule(piece):
        yield fragment_line(f"piece{rows.start}", variant[rows], allele[rows], FRAGMENT_QUALITY)


def threads(repeats: int = 3) -> None:
    """One chromosome of 137 Mb. This is wall-clock time, so the machine must be idle."""
    folder = simulated("mouse", MEAN_AUTOSOME)
    with scratch_folder() as work:
        commands = [phase_command(folder, work / "out.vcf.gz", "--threads", n) for n in (1, 2)]
        costs = side_by_side(commands, repeats)
    rows = (
        [count, f"{cost.seconds:.1f}", f"{costs[0].seconds / cost.seconds:.2f}"]
        for count, cost in enumerate(costs, 1)
    )
    print_table(["Threads", "Seconds", "Times faster"], rows)


def memory() -> None:
    """Four copies of that chromosome."""
    folder = _copies(4)
    with scratch_folder() as work:
        command = phase_command(folder, work / "out.vcf.gz")
        peaks = {count: measure(*command, "--threads", count).megabytes for count in (1, 2, 4)}
    rows = (
        [count, f"{peak:.0f}", f"{(peak - peaks[1]) / (count - 1):.0f}" if count > 1 else ""]
        for count, peak in peaks.items()
    )
    print_table(["Threads", "MB", "MB for each added thread"], rows)


def genome() -> None:
    """Nineteen copies of that chromosome, on two threads."""
    with scratch_folder() as work:
        cost = measure(*phase_command(_copies(AUTOSOMES), work / "out.vcf.gz", "--threads", 2))
    row = [f"{value:.0f}" for value in (cost.seconds, cost.cpu_seconds, cost.megabytes)]
    print_table(["Seconds", "CPU seconds", "MB"], [row])


def _copies(count: int) -> Path:
    """The same chromosome under other names, which is much quicker than simulating each."""
    original = simulated("mouse", MEAN_AUTOSOME)
    names = [f"chr{number + 1}".encode() for number in range(count)]

    def make(folder: Path) -> None:
        for file_name in ("variants.vcf", "observations.tsv"):
            text = (original / file_name).read_bytes()
            first_row = text.index(b"\nchr1\t") + 1
            with (folder / file_name).open("wb") as file:
                for line in text[:first_row].splitlines(keepends=True):
                    repeated = names if line.startswith(b"##contig") else names[:1]
                    file.writelines(line.replace(b"chr1", name) for name in repeated)
                file.writelines(text[first_row:].replace(b"chr1", name) for name in names)

    return cached("copies", make, (original.name, count))


def scaling() -> None:
    """Ten times the length, and ten times the NuPs."""
    sizes = [(20, 500), (200, 500), (20, 5000)]  # megabases and NuPs
    folders = [simulated("mouse", f"--length {mb * 10**6} --nups {nups}") for mb, nups in sizes]
    with scratch_folder() as work:
        costs = side_by_side([phase_command(folder, work / "out.vcf") for folder in folders])
    rows = ([*size, *_against(cost, costs[0])] for size, cost in zip(sizes, costs, strict=True))
    print_table(["Mb", "NuPs", "CPU seconds", "Times the first", "MB"], rows)


if __name__ == "__main__":
    main(hapcut2, threads, memory, genome, scaling)
