"""The reader and its kernels, held against pysam."""

import gzip
import os
import random
from collections import Counter
from contextlib import suppress

import numpy as np
import pysam
import pytest
from alignment_helpers import HEADER, read, snv_vcf, write_bam, write_fasta, write_sam

from gam_tools.assays.calling import AlleleCaller
from gam_tools.errors import DataError
from gam_tools.formats.alignments import blocks, cram, sam
from gam_tools.formats.alignments.file import AlignmentFile
from gam_tools.formats.fasta import Reference
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.kernels import alleles, bam, bgzf, pileup
from gam_tools.model.regions import Regions
from gam_tools.streams.bgzf import END_OF_FILE, bgzf_block
from gam_tools.streams.source import Source

TAGS = ["XA:A:q", "XB:B:s,1,-2", "XF:f:0.5", "XH:H:1AE3", "XZ:Z:some-text", "XE:Z:"]
NUMBERS = [-(2**31), -40_000, -200, -1, 0, 200, 40_000, 2**32 - 1]


def random_reads(count, seed=1, span=300):
    rng = random.Random(seed)
    for number in range(count):
        middle = [(rng.randint(1, 9), rng.choice("MMMIDN=XP")) for _ in range(rng.randint(0, 8))]
        operations = [
            *[(2, "H"), (3, "S")][rng.randint(0, 2) :],
            (1, "M"),
            *middle,
            (2, "M"),
            (4, "S"),
        ]
        size = sum(length for length, kind in operations if kind in "MIS=X")
        yield read(
            f"r{number}" * rng.randint(1, 3),
            rng.randint(1, span),
            "".join(rng.choices("AAGGCN=", k=size)),
            "".join(f"{length}{kind}" for length, kind in operations),
            flag=rng.choice([0, 16, 256, 2048]),
            mapq=rng.randint(0, 255),
            quality="".join(rng.choices("#-./5I", k=size)),
            contig=rng.choice(["chr1", "chr1", "chr2"]),
            tags=" ".join(rng.sample([*TAGS, f"XI:i:{rng.choice(NUMBERS)}"], rng.randint(0, 7))),
        )


def records(path, threads=1, regions=None):
    found = []
    for batch in AlignmentFile(Source(path)).batches(threads, regions):
        columns = (batch.names(), batch.contig, batch.start, batch.end, batch.flag, batch.mapq)
        found += zip(
            *(one.tolist() for one in (*columns, *map(batch.tag, ("XZ", "XI", "XA")))), strict=True
        )
    return found


def by_pysam(path):
    with pysam.AlignmentFile(str(path)) as file:
        return list(file)


def expected(record):
    place = (record.reference_id, record.reference_start, record.reference_end)
    tags = (
        str(record.get_tag(tag) if record.has_tag(tag) else "").encode()
        for tag in ("XZ", "XI", "XA")
    )
    return (record.query_name.encode(), *place, record.flag, record.mapping_quality, *tags)


@pytest.fixture(scope="module")
def random_bam(tmp_path_factory):
    return write_bam(tmp_path_factory.mktemp("reader") / "random.bam", random_reads(1500))


def test_records_are_those_of_pysam(random_bam):
    assert records(random_bam) == list(map(expected, by_pysam(random_bam)))


@pytest.mark.parametrize("threads", [1, 3])
def test_records_and_header_may_straddle_blocks_and_chunks(random_bam, tmp_path, threads):
    content = gzip.decompress(random_bam.read_bytes())
    packed = [bgzf_block(content[at : at + 61]) for at in range(0, len(content), 61)]
    (tmp_path / "tiny.bam").write_bytes(
        b"".join(packed[:70]) + END_OF_FILE + b"".join(packed[70:]) + END_OF_FILE
    )
    assert records(tmp_path / "tiny.bam", threads) == records(random_bam)


def test_the_kernel_inflates_and_refuses_what_the_deflate_package_does(random_bam):
    assert bgzf.CAN_INFLATE
    clean, rng = random_bam.read_bytes(), random.Random(3)
    bounds = np.array(bgzf.block_bounds(clean, 99, len(clean)))
    assert bgzf.inflated(clean, bounds, 5) == bytes(5) + gzip.decompress(clean)
    checksums = (bounds[1:] - 8).tolist()
    for place in [*checksums, *rng.sample(range(18, bounds[2] - 4), 30)]:
        damaged = clean[:place] + bytes([clean[place] ^ 1]) + clean[place + 1 :]
        content = bgzf.inflated(damaged, bounds, 5)
        assert content == blocks.inflated_by_block(damaged, bounds, 5)
        assert content is None or place not in checksums


@pytest.mark.parametrize("has_kernel", [True, False])
def test_a_block_that_claims_to_be_empty_is_refused(random_bam, tmp_path, monkeypatch, has_kernel):
    clean = random_bam.read_bytes()
    end = bgzf.block_bounds(clean, 3, len(clean))[-1]
    (tmp_path / "damaged.bam").write_bytes(clean[: end - 4] + bytes(4) + clean[end:])
    monkeypatch.setattr(bgzf, "CAN_INFLATE", has_kernel)
    with pytest.raises(DataError, match="is damaged"):
        records(tmp_path / "damaged.bam")


@pytest.mark.parametrize("margin", [0, 40])
def test_a_record_may_outgrow_the_margin_of_a_chunk(random_bam, tmp_path, monkeypatch, margin):
    content, whole = gzip.decompress(random_bam.read_bytes()), records(random_bam)
    packed = [bgzf_block(content[at : at + 61]) for at in range(0, len(content), 61)]
    (tmp_path / "tiny.bam").write_bytes(b"".join(packed) + END_OF_FILE)
    monkeypatch.setattr(blocks, "_MARGIN_BYTES", margin)
    monkeypatch.setattr(bgzf, "CAN_INFLATE", bool(margin))
    assert records(tmp_path / "tiny.bam") == whole


@pytest.mark.parametrize("threads", [1, 2])
def test_a_cram_gives_the_bytes_that_pysam_writes_for_it(tmp_path, monkeypatch, threads):
    header = "@SQ\tSN:chr1\tLN:40000\n@SQ\tSN:chr2\tLN:40000\n"
    fasta = write_fasta(tmp_path / "g.fa", chr1="ACGT" * 10_000, chr2="AG" * 20_000)
    lines = [
        *random_reads(300),
        read("long", 1, "AC" * 33_000 + "G", "1M1I" * 33_000 + "1M", tags="XZ:Z:a"),
        "pair\t99\tchr1\t5\t60\t2M\tchr2\t9\t-7\tAC\tII",
        "unmapped\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tII",
    ]
    path = write_bam(tmp_path / "r.cram", lines, header, "wc", reference_filename=str(fasta))
    with (
        pysam.AlignmentFile(str(path), reference_filename=str(fasta)) as file,
        pysam.AlignmentFile(str(tmp_path / "r.bam"), "wb", template=file) as bam_file,
    ):
        for record in file:
            bam_file.write(record)
    monkeypatch.setattr(cram, "CHUNK_BYTES", 5000)
    chunks = list(cram.cram_chunks(Source(path), Reference(fasta), None, threads, True))
    assert len(chunks) > 5
    content = b"".join(chunk.content for chunk in chunks)
    assert content == gzip.decompress((tmp_path / "r.bam").read_bytes())


def test_texts_of_any_length_are_passed_over_and_tags_are_combined(tmp_path):
    tags = [f"XZ:Z:{'z' * size} XI:i:{size % 3} XA:Z:{'a' * (size % 2)}" for size in range(40)]
    path = write_bam(tmp_path / "r.bam", [read("r", 1, "A", tags=text) for text in tags])
    (batch,) = AlignmentFile(Source(path)).batches()
    assert batch.tag("XZ").tolist() == [b"z" * size for size in range(40)]
    (number, absent, text), row = batch.distinct_tags("XI", "XY", "XA")
    assert absent.tolist() == [b""] * 6
    assert number[row].tolist() == [b"%d" % (size % 3) for size in range(40)]
    assert text[row].tolist() == [b"a" * (size % 2) for size in range(40)]


def test_the_rows_of_a_pileup_add_up_to_its_calls():
    rng = np.random.default_rng(4)
    site = rng.choice([1, 2, 62, 4097], 5000).astype(np.int32)  # these share slots
    contig, nup, is_alt = rng.integers(0, 2, (3, 5000))
    is_separate = rng.random(5000) < 0.1
    flags = is_alt.astype(np.uint8), is_separate.view(np.uint8)
    first, ref, alt = pileup.allele_counts(contig.astype(np.int32), site, nup, *flags)
    keys = list(zip(contig, site, nup, strict=True))
    totals = Counter()
    for call, ref_count, alt_count in zip(first, ref.tolist(), alt.tolist(), strict=True):
        totals.update({(keys[call], 0): ref_count, (keys[call], 1): alt_count})
    assert totals == Counter(zip(keys, is_alt, strict=True))
    assert (ref + alt)[is_separate[first]].tolist() == [1] * is_separate.sum()
    assert len(first) < 4500


def test_a_full_row_of_a_pileup_is_followed_by_another():
    zeros = [np.zeros(70_000, kind) for kind in (np.int32, np.int32, np.int64, np.uint8, np.uint8)]
    assert pileup.allele_counts(*zeros)[1].tolist() == [65_535, 4_465]


def test_sam_passes_through_htslib_in_pieces(random_bam, tmp_path, monkeypatch):
    monkeypatch.setattr(sam, "_BASES_PER_CHUNK", 5000)
    assert records(write_sam(tmp_path / "random.sam", random_reads(1500))) == records(random_bam)


def test_alleles_are_the_bases_that_pysam_aligns_to_the_sites(random_bam, tmp_path):
    positions = range(1, 350, 3)
    variants = read_variants(VcfFile(Source(snv_vcf(tmp_path, *positions))))
    slow = [
        (number, pos + 1, record.query_sequence[at] == "G", record.query_qualities[at])
        for number, record in enumerate(by_pysam(random_bam))
        if record.reference_name == "chr1"
        for at, pos in aligned_pairs(record)
        if pos + 1 in positions
        and record.query_sequence[at] in "AG="
        and record.query_qualities[at] >= 13
    ]
    file, caller = AlignmentFile(Source(random_bam)), AlleleCaller(variants, min_base_quality=13)
    (batch,) = file.batches()
    calls = caller.call(batch, caller.contig_numbers(file.header, "random")[batch.contig])
    columns = (
        calls.read,
        variants.contigs["chr1"].sites.pos[calls.site],
        calls.is_alt,
        calls.quality,
    )
    assert len(slow) > 1000
    assert list(zip(*(column.tolist() for column in columns), strict=True)) == slow


def test_overlaps_are_those_that_a_search_of_every_site_finds():
    rng = np.random.default_rng(5)
    first_site = np.array([0, 90, 90, 200])
    pos = np.concatenate([np.sort(rng.integers(0, 900, size)) for size in np.diff(first_site)])
    contig, start = rng.integers(-1, 3, 300, np.int32), rng.integers(-1, 1200, 300)
    end = start + rng.integers(0, 40, 300)
    slow = [
        (row, site)
        for row in np.flatnonzero(contig >= 0)
        for site in range(first_site[contig[row]], first_site[contig[row] + 1])
        if start[row] <= pos[site] < end[row]
    ]
    fast = list(zip(*alleles.SiteIndex(first_site, pos).overlaps(contig, start, end), strict=True))
    assert [(row, site) for row, first, stop in fast for site in range(first, stop)] == slow
    assert all(first < stop for _, first, stop in fast)


def aligned_pairs(record):
    record.cigartuples = [
        one for one in record.cigartuples if one[0] != pysam.CPAD
    ]  # pysam lets padding use up bases
    return record.get_aligned_pairs(matches_only=True)


def test_a_cigar_of_over_65535_operations_is_found_in_its_tag(tmp_path):
    path = write_bam(
        tmp_path / "long.bam", [read("r", 1, "AC" * 33_000 + "G", "1M1I" * 33_000 + "1M")]
    )
    assert b"CGBI" in gzip.decompress(path.read_bytes())
    file = AlignmentFile(Source(path))
    (batch,) = file.batches()
    caller = AlleleCaller(read_variants(VcfFile(Source(snv_vcf(tmp_path, 5, 33_001)))), 13)
    assert caller.call(batch, np.zeros(1, np.int32)).is_alt.tolist() == [False, True]


def test_damaged_records_are_refused_or_stay_within_their_bytes(tmp_path):
    clean = gzip.decompress(write_bam(tmp_path / "clean.bam", random_reads(8)).read_bytes())
    caller = AlleleCaller(read_variants(VcfFile(Source(snv_vcf(tmp_path, *range(1, 350))))), 0)
    rng, survivors = random.Random(2), 0
    for _ in range(400):
        damaged = bytearray(clean)
        for _ in range(3):
            damaged[rng.randrange(4, len(clean))] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
        (tmp_path / "damaged.bam").write_bytes(damaged)
        with suppress(DataError):
            for batch in AlignmentFile(Source(tmp_path / "damaged.bam")).batches():
                assert batch.offset.max() + 36 <= len(damaged)
                assert all(value in damaged for value in [*batch.names(), *batch.tag("XZ")])
                caller.call(batch, np.zeros(len(batch), np.int32), noisy=True)
            survivors += 1
    assert 50 < survivors < 350


@pytest.mark.parametrize("kind", ["--bai", "--csi"])
def test_an_index_gives_every_record_of_a_region_and_spares_most_others(tmp_path, kind):
    lines = sorted(
        random_reads(1200, span=3_000_000), key=lambda line: (line.split()[2], int(line.split()[3]))
    )
    path = write_bam(tmp_path / "sorted.bam", lines)
    everything = records(path)
    pysam.index(kind, str(path))
    for text, contig, first, last in [
        ("chr2", 1, 1, 3_000_100),
        ("1:1,048,570-1,300,000", 0, 1_048_570, 1_300_000),
    ]:
        found = records(path, regions=Regions.parse(text))
        inside = [
            one for one in everything if one[1] == contig and one[2] < last and one[3] >= first
        ]
        assert inside
        assert [one for one in found if one in inside] == inside
        assert len(found) < 0.7 * len(everything)
    os.utime(f"{path}.{kind[2:]}", (0, 0))
    assert records(path, regions=Regions.parse("chr2")) == everything


def test_the_header_is_as_written(random_bam):
    header = AlignmentFile(Source(random_bam)).header
    assert header.text.decode() == HEADER
    assert [name for name, _ in header.contigs] == ["chr1", "chr2"]
    assert gzip.decompress(random_bam.read_bytes()).startswith(header.packed())


def test_hashes_depend_on_the_text_and_not_on_the_width():
    narrow, wide = (
        bam.hashes(np.array([b"ab", b"ba", b""])),
        bam.hashes(np.array([b"ab", b"ba", b"", b"abab"])),
    )
    assert narrow.tolist() == wide[:3].tolist()
    assert len(set(wide.tolist())) == 4
