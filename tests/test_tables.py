"""Users' tables, in the forms that editors, spreadsheets, R and pandas save."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from gam_tools.errors import DataError
from gam_tools.formats.tables.header import Layout
from gam_tools.formats.tables.observations import is_observation_table, read_observation_table
from gam_tools.formats.tables.reader import Table
from gam_tools.formats.tables.sheet import SheetRow, is_sheet, read_sheet
from gam_tools.model.assay import Assay
from gam_tools.model.sites import Sites
from gam_tools.storage import spool
from gam_tools.streams import text as text_format
from gam_tools.streams.source import Source
from helpers import succeed, vcf_records, write_vcf

HEADER = "chrom\tpos\tref\talt\tmolecule\tref_count\talt_count\n"
ROWS = [
    "chr1\t100000\tA\tG\tZoë\t3\t0\n",
    "chr1\t1250000\tC\tT\tZoë\t0\t1\n",
    "chr2\t7\tG\tGA\tnup 2\t1\t2\n",
]
CLEAN = HEADER + "".join(ROWS)
EXPECTED = [
    ("chr1", 100000, "A", "G", "Zoë", 3, 0),
    ("chr1", 1250000, "C", "T", "Zoë", 0, 1),
    ("chr2", 7, "G", "GA", "nup 2", 1, 2),
]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.dat"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return Source(tmp_path / name)

    return save


def rows_of(source):
    rows = []
    for contig, observations in read_observation_table(source).items():
        sites, names = (
            observations.sites[observations.site],
            observations.molecules.name[observations.molecule],
        )
        texts = (np.strings.decode(column, "utf-8") for column in (sites.ref, sites.alt, names))
        columns = (sites.pos, *texts, observations.ref_count, observations.alt_count)
        rows += [
            (contig, *row) for row in zip(*(column.tolist() for column in columns), strict=True)
        ]
    return rows


def rewritten(change, separator="\t", text=CLEAN):
    """`change` gets the number of each line, from 0, and its cells."""
    return "".join(
        separator.join(change(at, line.split("\t"))) + "\n"
        for at, line in enumerate(text.splitlines())
    )


def as_r_writes(at, cells):
    cells = [cell.replace("100000", "1e+05") if cell.isdigit() else f'"{cell}"' for cell in cells]
    return [f'"{at}"', *cells] if at else cells


BACKWARDS = rewritten(lambda _, cells: cells[::-1], ",", HEADER + ROWS[1] + ROWS[2])
FORMS = {
    "clean": CLEAN,
    "commas": CLEAN.replace("\t", ","),
    "semicolons": CLEAN.replace("\t", ";"),
    "excel's separator line": "sep=;\n" + CLEAN.replace("\t", ";"),
    "quotes": rewritten(lambda _, cells: [f'"{cell}"' for cell in cells], ","),
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "header in other words": "#CHROM\tPosition\tRef\tALT\tNuP\tRef Count\talt.count\n"
    + "".join(ROWS),
    "columns in another order": rewritten(lambda _, cells: cells[::-1]),
    "stray spaces": rewritten(lambda _, cells: [f" {cell}\u00a0 " for cell in cells], ","),
    "extra columns": rewritten(
        lambda at, cells: ["x", *cells, '"a, ""b""\nc"' if at else "note"], ","
    ),
    "sample beside molecule": rewritten(lambda at, cells: ["F123" if at else "sample", *cells]),
    "title and comments": f'Run "7\n\n# made today\n{HEADER}{ROWS[0]}'
    f"#chr1\t5\tA\tC\tx\t1\t1\n{ROWS[1]}{ROWS[2]}",
    "empty rows": (HEADER + "\t" * 6 + "\n\n" + "".join(ROWS) + " \n" + "\t" * 6 + "\n").replace(
        "\t", ","
    ),
    "empty columns": rewritten(lambda _, cells: ["", *cells, "", ""], ";"),
    "separators after the rows only": rewritten(lambda at, cells: cells + [""] * bool(at)),
    "lower-case bases": CLEAN.replace("GA", "ga"),
    "rows in any order": HEADER + "".join(ROWS[::-1]),
    "one site on two rows": CLEAN.replace("3\t0", "1\t0") + "chr1\t100000\tA\tG\tZoë\t2\t0\n",
    "joined with cat": "".join(f"\ufeffPlate 1\n{HEADER}{row}" for row in ROWS),
    "joined with another layout": HEADER + ROWS[0] + BACKWARDS,
    "R's write.table": rewritten(as_r_writes, " "),
    "R's write.table with tabs": rewritten(lambda at, cells: [str(at), *cells] if at else cells),
    "R's write.table joined with cat": "".join(
        rewritten(as_r_writes, " ", HEADER + row) for row in ROWS
    ),
    "R's write.csv": '"",' + rewritten(as_r_writes, ",").replace('"chrom"', '"X.CHROM"'),
    "pandas": rewritten(
        lambda at, cells: [str(at - 1) if at else "", *(c + ".0" * c.isdigit() for c in cells)], ","
    ),
    "numpy": CLEAN.replace("1250000", "1.250000000000000000e+06"),
    "excel's numbers": CLEAN.replace("100000", "1.00E+05")
    .replace("1250000", "1,250,000")
    .replace("\t3\t", "\t3,0\t"),
}


@pytest.mark.parametrize("chunk_bytes", [16, 1 << 21])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_observations(form, chunk_bytes, saved, monkeypatch):
    monkeypatch.setattr(text_format, "_CHUNK_BYTES", chunk_bytes)
    monkeypatch.setattr(spool, "_MEMORY_BYTES", chunk_bytes)
    source = saved(FORMS[form])
    assert is_observation_table(source) and not is_sheet(source)
    assert rows_of(source) == EXPECTED


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("chr1,5,A,G,n,-1,0", "ref_count '-1' is not a whole number"),
        ("chr1,5,A,G,n,1,two", "alt_count 'two' is not a whole number"),
        ("chr1,5,A,G,n,1.5,0", "ref_count '1.5' is not a whole number"),
        ("chr1,5,A,G,n,NA,0", "ref_count 'NA' is not a whole number"),
        ("chr1,,A,G,n,1,0", "pos is empty"),
        ("chr1,1.23E+08,A,G,n,1,0", "is rounded"),
        ("chr1,1.23457e+08,A,G,n,1,0", "is rounded"),
        ("chr1,1e+99,A,G,n,1,0", "is over the limit"),
        ("chr1,52.000,A,G,n,1,0", "may mean thousands or decimals"),
        ("chr1,5,A,G,n,1", "the row is short"),
        ("chr1,5,000,A,G,n,1,0", "has 8 cells where the header has 7"),
        ("chr1,5,A,<DEL>,n,1,0", "alt '<DEL>' is not 1 to 50 bases"),
        ("chr1,5,A,a,n,1,0", "is the same as ref"),
        ("chr1,5,A,G,,1,0", "molecule is empty"),
        (f"chr1,5,A,G,{'n' * 1001},1,0", "over the limit of 1000 bytes"),
        ('chr1,5,A,G,"n,1,0', "a quote is never closed"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_row_is_refused_by_its_line(row, cause, saved):
    source = saved("title\n" + CLEAN.replace("\t", ",") + f"\n{row}\nchr1,9,A,G,n,1,0\n")
    with pytest.raises(DataError, match=f"table.dat, line 7: .*{cause}"):
        rows_of(source)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("alt_count", "alts"), "its header lacks alt_count"),
        (CLEAN.replace("alt_count", "alt_count\tPOS"), "more than one pos column"),
        ("".join(ROWS), "no header line names chrom, pos"),
        (b"\xd0\xcf\x11\xe0\0\0", "save a workbook as CSV"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "truncated"),
    ],
    ids=range(6),
)
def test_a_file_that_is_no_table_is_refused(content, cause, saved):
    with pytest.raises(DataError, match=cause):
        rows_of(saved(content))


GAMIBHEAR = """CHROM POS REF ALT REF_COUNT ALT_COUNT SAMPLE
1 10 A N 2 0 x
1 20 C N 1 0 x
1 30 G A 0 1 x
1 10 A C 0 1 z
1 10 A G 0 4 y
"""


def test_an_unseen_alt_is_the_one_that_most_reads_show(saved):
    assert rows_of(saved(GAMIBHEAR))[:2] == [
        ("1", 10, "A", "G", "x", 2, 0),
        ("1", 20, "C", "N", "x", 1, 0),
    ]


def test_a_site_where_no_nup_saw_the_alt_is_phased_too(saved, tmp_path):
    vcf = write_vcf(tmp_path / "v", "1 10 A G . GT 0/1\n1 20 C T . GT 0/1\n1 30 G A . GT 0/1")
    succeed("gam-evidence", saved(GAMIBHEAR), "-o", tmp_path / "e")
    succeed("gam-phase-window", tmp_path / "e", "--method", "neighbour", "-o", tmp_path / "w")
    succeed("gam-merge", tmp_path / "w", "-o", tmp_path / "s")
    records = vcf_records(succeed("gam-assign", tmp_path / "s", "--vcf", vcf).text)
    assert [record.split("\t")[9][:3] for record in records] == ["0|1", "0|1", "1|0"]


def test_an_unseen_alt_finds_no_site_where_that_is_ambiguous():
    def sites(text):
        pos, ref, alt = zip(*map(str.split, text.split(",")), strict=True)
        return Sites(np.array(pos, np.int64), np.array(ref, "S"), np.array(alt, "S"))

    known = sites("1 A AT, 1 A G, 2 A C, 2 A G, 3 A G, 4 C G")
    assert known.find(sites("1 A N, 2 A N, 3 A G, 3 A N, 4 A N, 5 A N")).tolist() == [
        1,
        -1,
        4,
        -1,
        -1,
        -1,
    ]


def test_optional_columns_may_have_gaps(saved):
    table = HEADER[:-1] + "\tassay\tquality\tpart\tinsert_size\n"
    table += "1\t5\tA\tG\tr\t1\t0\tHi-C\t30\t0\t900\n1\t9\tA\tG\tr\t1\t0\thic\tNA\t1\t\n"
    table += "1\t9\tA\tG\tr\t70000\t0\t\t\t\t\n"
    observations = read_observation_table(saved(table))["1"]
    assert observations.molecules.assay.tolist() == [Assay.GAM, Assay.HIC]
    assert observations.molecules.insert_size.tolist() == [0, 900]
    assert (observations.quality.tolist(), observations.part.tolist()) == ([0, 30, 0], [0, 0, 1])
    assert observations.ref_count[0] == 65535


def test_an_insert_size_stays_on_its_contig(saved):
    table = HEADER[:-1] + "\tinsert_size\n1\t5\tA\tG\tr\t1\t0\t0\n2\t5\tA\tG\tr\t1\t0\t900\n"
    assert [
        observations.molecules.insert_size[0]
        for _, observations in read_observation_table(saved(table)).items()
    ] == [0, 900]


BED = Layout(
    "a BED file", ("chrom", "start", "end"), numeric="start", headerless=("chrom", "start", "end")
)


@pytest.mark.parametrize(
    "content",
    [
        "1\t0\t2.5\n2\t7\t1e-3\n",
        'track name="a b"\n# note\n1 0  2.5 x y\n2\t7 0.001\n',
        "End;Start;Chrom\n2,5;0;1\n0,001;7;2\n",
    ],
)
def test_a_table_may_lack_a_header_if_its_layout_says_so(content, saved):
    (rows,) = Table(saved(content), BED).batches()
    assert rows.strings("chrom") == ["1", "2"]
    assert rows.integers("start").tolist() == [0, 7]
    assert rows.floats("end").tolist() == [2.5, 0.001]


def test_a_bad_first_row_is_not_taken_for_a_title(saved):
    (rows,) = Table(saved("Regions of 2024\n1\t#REF!\t9\n1\t10\t20\n"), BED).batches()
    with pytest.raises(DataError, match="line 2: start '#REF!'"):
        rows.integers("start")


def test_paths_in_a_sheet_are_relative_to_it_and_taken_as_typed(saved, tmp_path):
    names = [
        "plate 1/é.bam",
        "#1.bam",
        "s#2.bam",
        "it's.bam",
        'say "hi".bam',
        "a,b.bam",
        "/data/x.bam",
    ]
    (tmp_path / "#1.bam").touch()
    sheet = saved("# the path of each NuP\npath\n#left-out.bam\n" + "\n".join(names))
    assert [row.path for row in read_sheet(sheet)] == [tmp_path / name for name in names]


@pytest.mark.parametrize(
    "content",
    [
        'path\n"say ""hi"".bam"\nb.bam\n',
        'Path,,\n"say ""hi"".bam",,\nb.bam,,\n,,\n',
        '"path"\n"1" "say \\"hi\\".bam"\n"2" "b.bam"\n',
        '"","path","name"\n"1","say ""hi"".bam",NA\n"2","b.bam",NA\n',
        ',path\n0,"say ""hi"".bam"\n1,b.bam\n',
        '#path,plate\n"say ""hi"".bam",1\nb.bam,2\n',
    ],
)
def test_a_sheet_of_paths_alone(content, saved):
    assert [(row.path.name, row.name) for row in read_sheet(saved(content))] == [
        ('say "hi".bam', None),
        ("b.bam", None),
    ]


def test_a_sheet_names_assays_and_may_leave_cells_out(saved, tmp_path):
    sheet = saved(
        "Plate,Path,Assay,Name,Strand regions\n"
        "1,a.bam\n1,b.bam,GAM,007\n2,/c.bam,Strand-seq,,c.bed\n"
    )
    assert read_sheet(sheet) == [
        SheetRow(tmp_path / "a.bam", None, None, None, 2),
        SheetRow(tmp_path / "b.bam", Assay.GAM, "007", None, 3),
        SheetRow(Path("/c.bam"), Assay.STRANDSEQ, None, tmp_path / "c.bed", 4),
    ]


def test_a_windows_path_is_found(saved, tmp_path):
    (tmp_path / "plate").mkdir()
    (tmp_path / "plate" / "a.bam").touch()
    assert read_sheet(saved("path\nplate\\a.bam\n"))[0].path == tmp_path / "plate" / "a.bam"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("path,assay\na.bam,nanopore\n", "line 2: assay 'nanopore' is not one of gam, hic"),
        ("path,name\n,x\n", "line 2: path is empty"),
        ("path,name\na,b.bam,x\n", "line 2: has 3 cells"),
        ("path\n", "lists no file"),
    ],
)
def test_a_bad_sheet_is_refused(content, cause, saved):
    with pytest.raises(DataError, match=cause):
        read_sheet(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        "@HD\tVN:1.6\n@CO\tpath\n",
        "##source=a,path,b\n#CHROM\tPOS\n",
        "1 path 3 01 II\n",
        b"BAM\1\0\0path\n",
    ],
)
def test_the_word_path_does_not_make_a_sheet(content, saved):
    assert not is_sheet(saved(content))


def test_a_column_with_three_decimals_throughout_is_read(saved):
    assert rows_of(saved(HEADER + "chr1\t52.000\tA\tG\tn\t3.000\t0.000\n")) == [
        ("chr1", 52, "A", "G", "n", 3, 0)
    ]
