"""Simulated Strand-seq cells and long reads of a genome with inversions, as SAM with a truth.

python tests/synthetic_strandseq.py FOLDER --cells 40 --exchanges 1 --homozygous 3
"""

from dataclasses import dataclass
from pathlib import Path

import fire
import numpy as np

READ = 100


@dataclass
class Experiment:
    length: int = 20_000_000
    site_spacing: int = 1500
    cells: int = 40
    fragments: int = 5000  # of a typical cell
    exchanges: float = 0.5  # per cell
    background: float = 0.02  # of a typical cell
    unspecific: int = 0  # the first cells have no strand
    only_watson_crick: bool = False
    homozygous: int = 0  # inversions
    heterozygous: int = 0
    inversion_lengths: tuple[int, int] = (5000, 1_500_000)
    long_depth: float = 0
    long_length: int = 15_000
    seed: int = 1

    def write(self, folder):
        """Sets `inversions` to (start, end, homologs), and `is_watson_crick` to a test per cell."""
        folder, self.random = Path(folder), np.random.default_rng(self.seed)
        (folder / "cells").mkdir(parents=True)
        self.sites = np.unique(self._positions(self.length // self.site_spacing))
        self.alt_homolog = self.random.integers(0, 2, len(self.sites))
        self.inversions = list(self._inversions())
        self._write_vcfs(folder)
        self.is_watson_crick = [
            self._write_cell(folder / "cells" / f"cell{n}.sam", n) for n in range(self.cells)
        ]
        sheet = "path,assay\ncells,strandseq\n"
        if self.long_depth:
            self._write_sam(folder / "long.sam", np.array(list(self._long_reads())))
            sheet += "long.sam,long\n"
        (folder / "sheet.csv").write_text(sheet)
        return self

    def _positions(self, count):
        return np.sort(self.random.integers(0, self.length, count))

    def _inversions(self):
        kinds = self.random.permutation([2] * self.homozygous + [1] * self.heterozygous)
        for number, kind in enumerate(kinds):
            size = int(np.exp(self.random.uniform(*np.log(self.inversion_lengths))))
            start = int((number + 0.5) * self.length / len(kinds) - size / 2)
            yield start, start + size, (0, 1) if kind == 2 else (int(self.random.integers(2)),)

    def _write_vcfs(self, folder):
        header = f"##fileformat=VCFv4.2\n##contig=<ID=chr1,length={self.length}>\n"
        header += '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
        header += "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tS\n"
        for name, calls in (("variants.vcf", ["0/1", "0/1"]), ("truth.vcf", ["1|0", "0|1"])):
            rows = zip(self.sites + 1, np.array(calls)[self.alt_homolog], strict=True)
            lines = [f"chr1\t{pos}\t.\tA\tG\t.\t.\t.\tGT\t{call}\n" for pos, call in rows]
            (folder / name).write_text(header + "".join(lines))

    def _write_cell(self, path, number):
        random = self.random
        first = random.permutation(2) if self.only_watson_crick else random.integers(0, 2, 2)
        exchanges = [self._positions(random.poisson(self.exchanges / 2)) for _ in range(2)]

        def template(pos):
            return np.array([first[h] + exchanges[h].searchsorted(pos) for h in (0, 1)]) % 2

        count = int(self.fragments * random.lognormal(0, 0.5))
        start = np.sort(random.integers(0, self.length - READ, count))
        middle, homolog = start + READ // 2, random.integers(0, 2, count)
        strand = template(start)[homolog, np.arange(count)]
        for low, high, homologs in self.inversions:
            strand ^= (middle >= low) & (middle < high) & np.isin(homolog, homologs)
        is_specific = number >= self.unspecific
        background = self.background * random.lognormal(0, 0.7) if is_specific else 0.5
        strand ^= random.random(count) < background
        reads = np.column_stack([np.arange(count), 16 * strand, start, start + READ, homolog])
        self._write_sam(path, reads)
        return lambda pos: np.not_equal(*template(pos)) & is_specific

    def _long_reads(self):
        """A read that crosses an inversion's end goes on at its other end, on the other strand."""
        for name in range(int(self.long_depth * self.length / self.long_length)):
            homolog = int(self.random.integers(2))
            start = int(self.random.integers(self.length - self.long_length))
            end, pieces = start + self.long_length, []
            for low, high, homologs in self.inversions:
                if homolog in homologs and low < end and start < high:
                    mirrored = low + high - min(end, high), low + high - max(start, low)
                    pieces += [(0, start, low), (16, *mirrored)]
                    start = high
            pieces = [piece for piece in [*pieces, (0, start, end)] if piece[1] < piece[2]]
            for number, (flag, low, high) in enumerate(pieces):
                yield name, flag + 2048 * (number > 0), low, high, homolog

    def _write_sam(self, path, reads):
        site_ranges = self.sites.searchsorted(reads[:, 2:4]).tolist()
        with path.open("w") as file:
            file.write(f"@HD\tVN:1.6\n@SQ\tSN:chr1\tLN:{self.length}\n")
            for read, sites in zip(reads.tolist(), site_ranges, strict=True):
                name, flag, start, end, homolog = read
                bases = bytearray(b"A" * (end - start))
                for site in range(*sites):
                    if (self.alt_homolog[site] == homolog) ^ (self.random.random() < 0.005):
                        bases[self.sites[site] - start] = ord("G")
                alignment = f"r{name}\t{flag}\tchr1\t{start + 1}\t60\t{end - start}M"
                file.write(f"{alignment}\t*\t0\t0\t{bases.decode()}\t*\n")


if __name__ == "__main__":
    fire.Fire(lambda folder, **design: Experiment(**design).write(folder) and None)
