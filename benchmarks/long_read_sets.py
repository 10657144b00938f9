"""Long reads from pbsim and minimap2, on the megabase of human chr22 in the example of hisat2.

Debian has all three. The person is drawn from the example's list of common variants.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import Unavailable, cached, peer, run

EXAMPLE = Path("/usr/share/doc/hisat2/examples/reference/22_20-21M")
PBSIM_MODEL = Path("/usr/share/pbsim/models/model_qc_clr")
SEED, DEPTH = 1, 30
ALIGNER_PRESETS = {"noisy": "map-pb", "hifi": "map-hifi"}  # for each kind of read
# Of the example's variants. They give a heterozygous site per kb, as a human has.
HETEROZYGOUS_SHARE, HOMOZYGOUS_SHARE = 0.26, 0.14
# The base qualities of public Revio reads of HG002, with their shares, and those reads' lengths.
HIFI_QUALITIES = {3: 0.006, 10: 0.016, 17: 0.022, 22: 0.026, 27: 0.034, 35: 0.096, 40: 0.8}
HIFI_MEAN_LENGTH, HIFI_LENGTH_SD = 16_500, 4_700
HIFI_PROFILES = 600  # pbsim gives each read the qualities of one; enough for 15-fold of 500 kb
CONTIG = "chr22copy000"  # long enough that no read's qualities spell it


class Variant(NamedTuple):
    start: int  # 0-based
    ref: str
    alt: str
    genotype: tuple[int, int]


def long_read_set(kind: str, copies: int = 1) -> Path:
    """A folder with reference.fa, reads.bam, variants.vcf and truth.vcf.

    Only one megabase is simulated and aligned. Copies of it, under other names, give the size.
    """
    name, recipe = f"chr22-{kind}", (SEED, DEPTH)
    megabase = cached(name, lambda folder: _simulate(folder, kind), recipe)
    if copies == 1:
        return megabase
    return cached(f"{name}-x{copies}", lambda folder: _copy(folder, megabase, copies), recipe)


def true_haplotype(read_name: str) -> int:
    """1 or 2, as HP numbers the alleles of truth.vcf. pbsim names a read S, its sequence, _N."""
    sequence = int(read_name.split("_")[-2].removeprefix("S"))
    return 1 if sequence % 2 else 2


def _simulate(folder: Path, kind: str) -> None:
    for program in ("pbsim", "minimap2", "samtools"):
        peer(program)
    for path in (EXAMPLE.with_suffix(".fa"), PBSIM_MODEL):
        if not path.exists():
            raise Unavailable(f"{path} is absent; Debian's hisat2 and pbsim install such files")
    random = np.random.default_rng(SEED)
    sequence = "".join(EXAMPLE.with_suffix(".fa").read_text().splitlines()[1:]).upper()
    variants = _draw_variants(sequence, random)
    (folder / "reference.fa").write_text(f">{CONTIG}\n{sequence}\n")
    _write_vcfs(folder, variants, len(sequence))
    # No read crosses the gap in the assembly. The sequences alternate between the haplotypes.
    haplotypes = [re.split("N+", _haplotype(sequence, variants, number)) for number in (0, 1)]
    stretches = [bases for both in zip(*haplotypes, strict=True) for bases in both]
    (folder / "person.fa").write_text("".join(f">person\n{bases}\n" for bases in stretches))
    if kind == "hifi":
        _write_hifi_profiles(folder / "profiles.fq", random)
        model = "--sample-fastq profiles.fq --length-max 60000 --difference-ratio 20:40:40"
    else:
        lengths = "--length-mean 12000 --length-sd 8000 --length-max 60000"
        model = f"--model_qc {PBSIM_MODEL} {lengths} --accuracy-mean 0.95 --accuracy-sd 0.01"
    script = f"""
        pbsim --depth {DEPTH / 2} {model} --seed {SEED} person.fa
        sed '1~4s/^@/@{CONTIG}_/; 3~4s/.*/+/' sd_*.fastq |
            minimap2 -ax {ALIGNER_PRESETS[kind]} reference.fa - | samtools sort -o reads.bam -
        rm -f sd_* person.fa profiles.fq
    """
    _run(script, folder)
    _index(folder)


def _copy(folder: Path, megabase: Path, copies: int) -> None:
    names = [f"{CONTIG[:-3]}{number:03}" for number in range(copies)]

    def repeated(text: str) -> str:
        return "".join(text.replace(CONTIG, name) for name in names)

    (folder / "reference.fa").write_text(repeated((megabase / "reference.fa").read_text()))
    for vcf in ("variants.vcf", "truth.vcf"):
        header, records = (megabase / vcf).read_text().split("\tperson\n")
        header = re.sub("##contig.*\n", lambda line: repeated(line[0]), header)
        (folder / vcf).write_text(f"{header}\tperson\n{repeated(records)}")
    samtools, bam = peer("samtools"), megabase / "reads.bam"
    length = (megabase / "reference.fa.fai").read_text().split()[1]
    alignments = run(samtools, "view", "--exclude-flags", "UNMAP", bam)
    with (folder / "reads.sam").open("w") as sam:
        sam.write("@HD\tVN:1.6\tSO:coordinate\n" + repeated(f"@SQ\tSN:{CONTIG}\tLN:{length}\n"))
        sam.writelines(alignments.replace(CONTIG, name) for name in names)
    _run("samtools view --threads 2 --output reads.bam reads.sam; rm reads.sam", folder)
    _index(folder)


def _draw_variants(sequence: str, random: np.random.Generator) -> list[Variant]:
    heterozygous, homozygous = HETEROZYGOUS_SHARE / 2, HOMOZYGOUS_SHARE
    genotypes = [(0, 1), (1, 0), (1, 1), (0, 0)]
    shares = [heterozygous, heterozygous, homozygous, 1 - 2 * heterozygous - homozygous]
    variants, free_from = [], 0
    for line in EXAMPLE.with_suffix(".snp").read_text().splitlines():
        _, kind, _, position, change = line.split()
        start = int(position) - (kind != "single")  # an indel begins with the base before it
        ref = sequence[start : start + 1 + (int(change) if kind == "deletion" else 0)]
        alt = {"single": change, "deletion": ref[0], "insertion": ref + change}[kind]
        genotype = genotypes[random.choice(len(genotypes), p=shares)]
        if any(genotype) and start >= free_from and ref != alt and "N" not in ref:
            variants.append(Variant(start, ref, alt, genotype))
            free_from = start + len(ref)
    return variants


def _haplotype(sequence: str, variants: list[Variant], number: int) -> str:
    bases = list(sequence)
    for start, ref, alt, genotype in reversed(variants):
        if genotype[number]:
            bases[start : start + len(ref)] = alt
    return "".join(bases)


def _write_vcfs(folder: Path, variants: list[Variant], length: int) -> None:
    header = (
        "##fileformat=VCFv4.2\n"
        f"##contig=<ID={CONTIG},length={length}>\n"
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
        '##FORMAT=<ID=PS,Number=1,Type=Integer,Description="Phase set">\n'
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tperson\n"
    )
    with (folder / "truth.vcf").open("w") as truth, (folder / "variants.vcf").open("w") as calls:
        truth.write(header)
        calls.write(header)
        for start, ref, alt, genotype in variants:
            record = f"{CONTIG}\t{start + 1}\t.\t{ref}\t{alt}\t50\tPASS\t.\tGT"
            truth.write(f"{record}:PS\t{genotype[0]}|{genotype[1]}:1\n")
            calls.write(f"{record}\t{min(genotype)}/1\n")


def _write_hifi_profiles(path: Path, random: np.random.Generator) -> None:
    letters = np.array(list(HIFI_QUALITIES), np.uint8) + ord("!")
    lengths = random.normal(HIFI_MEAN_LENGTH, HIFI_LENGTH_SD, HIFI_PROFILES).clip(1000).astype(int)
    with path.open("w") as file:
        for length in lengths:
            qualities = random.choice(letters, length, p=list(HIFI_QUALITIES.values()))
            file.write(f"@profile\n{'A' * length}\n+\n{qualities.tobytes().decode()}\n")


def _index(folder: Path) -> None:
    _run("samtools faidx reference.fa; samtools index reads.bam", folder)


def _run(script: str, folder: Path) -> None:
    run("bash", "-e", "-o", "pipefail", "-c", f'cd "$0"; {script}', folder)
