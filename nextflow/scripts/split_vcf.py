import itertools
import sys
from collections.abc import Iterator
from pathlib import Path

from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.formats.vcf.writer import missing_declarations
from gam_tools.limits import MAX_POSITION
from gam_tools.model.regions import Regions
from gam_tools.model.variants import Variants
from gam_tools.streams.bgzf import bgzf_writer
from gam_tools.streams.source import Source
from gam_tools.streams.text import decoded
from gam_tools.tools.cli import Command

_MOST_REGION_BYTES = 100_000  # Linux takes 128 KiB in one argument


def split_vcf(
    vcf: Path,
    *,
    sample: str | None = None,
    region: Regions | None = None,
    include_filtered: bool = False,
    group_length: int = 10_000_000,
    outdir: Path = Path(),
) -> None:
    """Cut a VCF into parts to phase apart: NUMBER.vcf.gz, and its contigs in NUMBER.region.

    Args:
        vcf: The individual's genotypes, as VCF or BCF.
        sample: The sample to phase, if the VCF has several.
        region: Keep only these contigs, and name only these ranges.
        include_filtered: Records that fail FILTER will be phased too.
        group_length: A contig of this many bases is a part. Shorter neighbours share one until it
            is this long.
        outdir: The folder to write to.
    """
    file = VcfFile(Source(vcf))
    variants = read_variants(file, sample, region, include_filtered)
    meta_lines = [*file.meta_lines, *missing_declarations(file, variants)]
    header = b"\n".join([*meta_lines, file.column_line, b""])
    parts = _Parts(variants, group_length)
    runs = ((contig, text) for contig, text in _runs(file) if region is None or region.on(contig))
    for number, group in itertools.groupby(runs, key=lambda run: parts.number_of(run[0])):
        with (outdir / f"{number:05d}.vcf.gz").open("wb") as part, bgzf_writer(part) as stream:
            stream.write(header)
            stream.writelines(text for _, text in group)
    for number, regions in enumerate(parts.regions, 1):
        (outdir / f"{number:05d}.region").write_text(" ".join(regions))


def _runs(vcf: VcfFile) -> Iterator[tuple[str, bytes]]:
    for batch in vcf.batches():
        for contig, lines in itertools.groupby(batch.lines.tolist(), key=_contig_of):
            yield decoded(contig.strip()), b"\n".join([*lines, b""])


def _contig_of(line: bytes) -> bytes:
    return line.partition(b"\t")[0]


class _Parts:
    """Numbers the parts in the order of the file, so that joining them restores it."""

    def __init__(self, variants: Variants, group_length: int) -> None:
        self.variants, self.group_length = variants, group_length
        self.regions: list[list[str]] = []
        self._contig, self._length, self._bytes = "", 0, 0

    def number_of(self, contig: str) -> int:
        if contig != self._contig:
            length, region = self._length_of(contig), self._region_of(contig)
            is_long = max(self._length, length) >= self.group_length
            if is_long or self._bytes > _MOST_REGION_BYTES or not self.regions:
                self.regions.append([])
                self._length = self._bytes = 0
            self.regions[-1].append(region)
            self._contig = contig
            self._length += length
            self._bytes += len(region.encode()) + 1
        return len(self.regions)

    def _length_of(self, contig: str) -> int:
        """Up to its last site: what lies beyond costs nothing, and a header may state none."""
        variants = self.variants.contigs.get(contig)
        return int(variants.sites.pos[-1]) if variants else 0

    def _region_of(self, contig: str) -> str:
        ranges = self.variants.regions.on(contig) if self.variants.regions else []
        if not ranges or (0, MAX_POSITION) in ranges:
            return contig
        return " ".join(f"{contig}:{first}-{last}" for first, last in ranges)


main = Command(split_vcf, "split_vcf.py")

if __name__ == "__main__":
    sys.exit(main())
