import gzip
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from gam_tools.formats.intermediates import SOLUTION
from gam_tools.model.dataset import Dataset, Provenance
from gam_tools.report import write_report
from gam_tools.report.checks import Level
from gam_tools.simulation.design import Design
from gam_tools.simulation.experiment import simulate_experiment
from gam_tools.steps.assign import Assignment, assign_phase
from gam_tools.steps.nup_quality import NupQuality
from helpers import refusal, shell, solve, succeed, write_vcf

HOSTILE = "<script>alert(`1`)</script>\"'&amp;"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.pieces = set(), set(), []
        self.feed(html)
        self.text = " ".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.pieces.append(data.strip())

    def after(self, label):
        return self.pieces[self.pieces.index(label) + 1]


def page_in(path):
    return Page(path.read_text())


def page_of(*words):
    return Page(succeed("gam-report", *words).text)


def multiqc_row(path):
    columns, cells = (line for line in path.read_text().splitlines() if not line.startswith("#"))
    return dict(zip(columns.split("\t"), cells.split("\t"), strict=True))


def vcf_of(folder, calls, contig="chr1", sample="S"):
    records = [f"{contig} {100 * at} A G . GT:PS:PQ {call}" for at, call in enumerate(calls, 1)]
    return write_vcf(folder / "phased.vcf", "\n".join(records), sample)


def dataset(contig, solution):
    return Dataset.in_memory(contig, Provenance(), {contig: solution})


def nup(name, sites=1000, disagreement=3.0, weight=1.0):
    return NupQuality(name, 5 * sites, sites, 0.5, sites // 2, disagreement, weight, weight < 0.5)


@pytest.fixture(scope="module")
def solved(simulated, experiment, tmp_path_factory):
    """A folder with a solution per chromosome and the VCF that they give."""
    folder = tmp_path_factory.mktemp("solved")
    for contig, observations in experiment.observations.items():
        SOLUTION.write(folder / contig, dataset(contig, solve(observations)))
    vcf = simulated / "variants.vcf"
    succeed("gam-assign", *folder.glob("chr*"), "--vcf", vcf, "--output", folder / "phased")
    return folder


@pytest.fixture
def report_on(experiment, tmp_path):
    """The verdict and the page for a perfect phasing that came about in this way."""

    def report(nups=(), fit=None, **fates):
        truth = experiment.truth
        fates = {"phased": truth.record_count, **fates}
        assignment = Assignment(truth, fates, list(nups), {"chr1": fit or {}})
        return write_report(tmp_path / "r.html", assignment, truth), page_in(tmp_path / "r.html")

    return report


def test_a_good_experiment_gets_every_section_and_a_table(solved, simulated, tmp_path):
    truth = simulated / "truth.vcf"
    succeed("gam-report", *solved.iterdir(), "--truth", truth, "--output", tmp_path / "r.html")
    page = page_in(tmp_path / "r.html")
    titles = ["This phasing looks sound", "Sites", "Blocks along each chromosome", "Phase quality"]
    titles += ["Decay with distance", "NuPs", "Accuracy against the truth"]
    assert sorted(titles, key=page.pieces.index) == titles
    assert page.after("Phased") == f"{(solved / 'phased').read_text().count('|'):,}"
    row = multiqc_row(tmp_path / "r_mqc.tsv")
    assert (row["Sample"], row["Verdict"], row["Sites"]) == ("SIM", "good", "1500")
    assert float(row["Global agreement (%)"]) > 97


def test_the_page_loads_nothing_and_runs_nothing(solved):
    page = page_of(*solved.iterdir())
    assert not page.tags & {"script", "link", "img", "iframe"}
    assert not page.attributes & {"src", "href"}
    assert "url(" not in page.text


def test_gam_phase_writes_the_same_page(simulated, tmp_path):
    phased, solution, report = tmp_path / "phased.vcf", tmp_path / "s.npz", tmp_path / "r.html"
    truth = ("--truth", simulated / "truth.vcf")
    inputs = (simulated / "observations.tsv", "--vcf", simulated / "variants.vcf")
    outputs = ("--output", phased, "--solution", solution, "--report", report)
    succeed("gam-phase", *inputs, *outputs, *truth)
    assert page_in(report).pieces[:-1] == page_of(phased, solution, *truth).pieces[:-1]


def test_a_poor_experiment_is_called_so_without_a_truth(tmp_path):
    design = Design(nups=100, whole_nuclei=2, contigs=1, length=10_000_000, snvs_per_kb=0.3)
    poor = simulate_experiment(design)
    solution = dataset("chr1", solve(poor.observations["chr1"]))
    verdict = write_report(tmp_path / "r.html", assign_phase([solution], poor.truth))
    text = page_in(tmp_path / "r.html").text
    assert verdict.level == Level.POOR
    assert "Sequence more NuPs" in text
    assert "nup0099" in text
    assert "nup0100" in text


@pytest.mark.parametrize(
    ("calls", "headline", "problem"),
    [
        (["0|1:1:30"] * 4, "This phasing looks sound", "0.10% of them are on the wrong haplotype"),
        (["0|1:1:."] * 4, "Use this phasing with care", "The accuracy is unknown."),
        (
            ["0|1:1:3", "0|1:1:30"],
            "Do not rely on this phasing yet",
            "--min-quality 10 keeps 50.0%",
        ),
        (["0|1:1:30"] * 2 + ["0/1"] * 3, "Use this phasing with care", "Most sites are unphased."),
        (["0|1:1:30", "0|1:2:30"] * 2, "Use this phasing with care", "Chromosomes are in pieces."),
        (["0/1"] * 4, "Nothing is phased", "There is no phased block."),
    ],
)
def test_any_vcf_gets_a_verdict(tmp_path, calls, headline, problem):
    page = page_of(vcf_of(tmp_path, calls))
    assert page.pieces.index(headline) < page.pieces.index("Sites")
    assert problem in page.text
    assert "nan" not in page.text.split()


def test_the_truth_overrules_the_qualities(tmp_path):
    true_calls = ["0|1", "0|1", "1|0", "1|0", "0/1", "0/1"]
    truth = vcf_of(tmp_path, true_calls).rename(tmp_path / "truth.vcf")
    overconfident = vcf_of(tmp_path, ["0|1:1:60"] * 4)
    assert "The truth shows many errors." in page_of(overconfident, "--truth", truth).text
    other_sites = vcf_of(tmp_path, ["0/1"] * 4 + ["0|1"] * 2)
    assert "The truth does not fit." in page_of(other_sites, "--truth", truth).text


def test_outliers_are_named_whatever_their_weight(report_on):
    odd = [
        nup("large", 20_000, 20),
        nup("mixed", disagreement=45),
        nup("distrusted", 900, weight=0.1),
    ]
    fine = [
        nup("rich", 20_000),
        nup("sparse", 30, 50),
        *(nup(f"n{number}") for number in range(80)),
    ]
    verdict, _ = report_on([*fine, *odd])
    assert [finding.detail for finding in verdict.findings] == ["large, mixed, distrusted."]
    assert verdict.level == Level.CAUTION
    assert report_on([*fine, odd[2]])[0].level == Level.GOOD


def test_signs_of_a_wrong_vcf_are_reported(report_on):
    verdict, _ = report_on([nup("a", disagreement=45)], {"allele_error": 0.1}, false_het=200)
    problems = [
        "The NuPs contradict the result.",
        "Many sites do not look heterozygous.",
        "Alleles are noisy.",
    ]
    assert [finding.problem for finding in verdict.findings] == problems


@pytest.mark.parametrize(
    "decay", [7, {"gam": {"distance": [0, "x"], "same_homolog": [1, 1], "links": [99, 99]}}]
)
def test_a_fit_of_another_shape_is_passed_over(report_on, decay):
    _, page = report_on(fit={"decay": decay, "allele_error": "x"})
    assert "Decay with distance" not in page.pieces


def test_names_stay_text(tmp_path, report_on):
    vcf = vcf_of(tmp_path, ["0|1"] * 2, contig=HOSTILE, sample=HOSTILE)
    page = page_of(vcf, "--multiqc", tmp_path / "t.tsv")
    assert multiqc_row(tmp_path / "t.tsv")["Sample"].startswith("&lt;script&gt;")
    assert (page.pieces.count(HOSTILE), "script" in page.tags) == (2, False)
    _, page = report_on([nup(HOSTILE, weight=0)])
    assert (page.text.count(HOSTILE), "script" in page.tags) == (2, False)


def test_many_scaffolds_and_nups_keep_the_page_small(tmp_path, report_on):
    records = "\n".join(f"s{number} {pos} A G . GT 0|1" for number in range(300) for pos in (1, 9))
    html = succeed("gam-report", write_vcf(tmp_path / "many.vcf", records)).text
    assert Page(html).after("260 others") == "520"
    assert len(html) < 30_000
    report_on(nup(f"n{number}", 100 + number, number % 11, number % 2) for number in range(5000))
    assert (tmp_path / "r.html").stat().st_size < 60_000


def test_sites_left_out_by_options_are_accounted_for(solved, simulated, tmp_path):
    solutions, narrow = list(solved.glob("chr*")), tmp_path / "narrow.vcf"
    options = ("--vcf", simulated / "variants.vcf", "--region", "chr1:1-100000")
    succeed("gam-assign", *solutions, *options, "--min-quality", 30, "--output", narrow)
    phased = succeed("gam-assign", *solutions, *options).text.count("|")
    left_out = phased - narrow.read_text().count("|")
    page = page_of(narrow, *solutions)
    assert page.after("Left out by --min-quality or --main-block-only") == str(left_out)


def test_solutions_must_be_those_behind_the_vcf(solved, simulated, experiment, tmp_path):
    report = ("gam-report", solved / "phased")
    assert "does not hold the phase of chr2" in refusal(*report, solved / "chr1")
    other = solve(experiment.observations["chr2"])
    haplotype = other.phasing.haplotype.copy()
    haplotype[::2] *= -1
    other = replace(other, phasing=replace(other.phasing, haplotype=haplotype))
    SOLUTION.write(tmp_path / "other", dataset("chr2", other))
    assert "phase of chr2" in refusal(*report, solved / "chr1", tmp_path / "other")
    assert "a truth follows --truth" in refusal(*report, simulated / "truth.vcf")


def test_the_vcf_may_come_through_a_pipe_and_the_table_go_elsewhere(solved, tmp_path):
    script = f"gam-report '{solved}'/chr* --multiqc t.tsv --output r.html.gz <'{solved}/phased'"
    result = shell(script, tmp_path)
    assert result.status == 0, result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r.html.gz", "t.tsv"]
    assert "NuPs" in Page(gzip.decompress((tmp_path / "r.html.gz").read_bytes()).decode()).pieces
