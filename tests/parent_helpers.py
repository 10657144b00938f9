"""A child's reads and a trio's calls, written as short lines of text."""

from helpers import succeed, vcf_records, write_vcf

BOTH = ("--father", "DAD", "--mother", "MUM")
METHODS = ("likelihood", "graph", "graph-basic", "neighbour", "maxcut", "spectral", "spin")
HEADER_LINE = "##gam_tools_phase_by_parent="


def write_reads(path, matrix, contig="chr1"):
    """A line per read and a letter per site, at 100, 200...: R for REF, A for ALT, - for unseen."""
    counts = {"R": "1\t0", "A": "0\t1"}
    rows = [
        f"{contig}\t{100 * site}\tA\tG\tread{read}\t{counts[letter]}\tlong\t30\n"
        for read, line in enumerate(matrix.split())
        for site, letter in enumerate(line, 1)
        if letter != "-"
    ]
    header = "chrom\tpos\tref\talt\tmolecule\tref_count\talt_count\tassay\tquality\n"
    path.write_text(header + "".join(rows))
    return path


def write_trio(path, father, mother, child=None, contig="chr1", keys="GT"):
    """Each argument is a sample's calls, at 100, 200 and so on."""
    father, mother = father.split(), mother.split()
    child = child.split() if child else ["0/1"] * len(father)
    lines = [
        f"{contig} {100 * site} A G PASS {keys} {' '.join(trio)}"
        for site, trio in enumerate(zip(child, father, mother, strict=True), 1)
    ]
    return write_vcf(path, "\n".join(lines), "KID DAD MUM")


def phase_trio(folder, reads, father, mother, *options, **layout):
    vcf = write_trio(folder / "trio.vcf", father, mother, **layout)
    table = write_reads(folder / "reads.tsv", reads, layout.get("contig", "chr1"))
    return succeed("phase", table, "--vcf", vcf, "--sample", "KID", *options)


def calls(text, key="GT"):
    """The first sample's value of a FORMAT key in each record."""
    values = []
    for record in vcf_records(text):
        keys, call = record.split("\t")[8:10]
        values.append(dict(zip(keys.split(":"), call.split(":"), strict=False)).get(key, "."))
    return " ".join(values)
