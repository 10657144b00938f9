"""Command lines, and what the machine can do to a run."""

import gzip
import os
import pty
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from gam_tools import limits
from gam_tools.model.regions import Regions
from gam_tools.streams.output import STDOUT
from gam_tools.tools.cli import Command, Output
from helpers import executable, refusal, run, shell, succeed, vcf_records

FROZEN = Path(__file__).with_name("frozen") / "1"
OBSERVATIONS = FROZEN / "observations.npz"
SOLUTION = FROZEN / "solution.npz"
VCF = FROZEN / "variants.vcf"


@pytest.fixture
def call():
    """Run a tool that only records its arguments."""

    def outcome(*words):
        seen = {}

        def probe(
            *inputs: Path,
            sample: str | None = None,
            region: Regions | None = None,
            switch: bool = False,
            threads: int = 1,
            output: Output = STDOUT,
            table: Output | None = None,
        ) -> None:
            """Do nothing.

            Args:
                inputs: Files.
                sample: A name.
                region: A place.
                switch: A switch.
                threads: Cores.
                output: A file.
                table: Another.
            """
            seen.update(inputs=list(map(str, inputs)), output=output)
            seen.update(sample=sample, region=region, switch=switch)

        return Command(probe).run(words), seen

    return outcome


@pytest.mark.parametrize(
    "text", ["007", "1e5", "1.10", "True", "None", "HG002#1", "[a,b]", "-", "a'; rm x", "é\udcff"]
)
def test_values_are_taken_as_typed(text, call):
    for words in (["--sample", text], [f"--sample={text}"]):
        _, seen = call(*words, text, "--switch")
        assert (seen["sample"], seen["switch"], seen["inputs"]) == (text, True, [text])


def test_regions_files_and_dashes_are_taken_as_typed(call):
    regions = "1 chr2:1,000-2,000"
    _, seen = call("--switch", "s#1.bam", "--region", regions, "--output", "-", "--", "--help")
    assert (seen["inputs"], seen["output"]) == (["s#1.bam", "--help"], STDOUT)
    assert seen["region"].on("1") and seen["region"].on("chr2") == [(1000, 2000)]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--smaple x", "did you mean --sample?"),
        ("--sample", "--sample needs a value"),
        ("--sample --switch", "--sample needs a value"),
        ("--sample a --sample b", "given twice"),
        ("--threads 0", "whole number, 1 or more"),
        ("--threads 1.5", "whole number"),
        ("--threads nan", "whole number"),
        ("--switch=maybe", "true or false"),
        ("--region 1:9-5", "ends before it starts"),
        ("- -", "only one input can be standard input"),
        ("--table -", "both go to standard output"),
        ("--output a --table ./a", "also given to --output"),
        ("--output a.bam", "also an input"),
        ("--output .", "is a folder"),
        ("--output results/", "is a folder"),
        ("--switch false", "write --switch=false"),
    ],
)
def test_bad_usage_is_answered_before_any_work(words, cause, call, capsys):
    assert call("a.bam", *words.split()) == (2, {})
    out, err = capsys.readouterr()
    assert not out and cause in err and err.count("\n") == 1


@pytest.mark.parametrize(
    ("flag", "answer"), [("--help", "Usage: gam-probe [INPUTS...]"), ("--version", "gam-probe 1")]
)
def test_help_after_the_arguments_does_no_work(flag, answer, call, capsys):
    assert call("a.bam", "--wrong", flag) == (0, {})
    assert capsys.readouterr().out.startswith(answer)


def test_an_input_is_safe_under_another_name(tmp_path):
    (tmp_path / "input").write_bytes(OBSERVATIONS.read_bytes())
    (tmp_path / "link").symlink_to("input")
    message = refusal("gam-evidence", tmp_path / "input", "--output", tmp_path / "link")
    assert "also an input" in message
    assert (tmp_path / "input").read_bytes() == OBSERVATIONS.read_bytes()


def test_an_input_that_only_a_sheet_names_is_safe(tmp_path):
    (tmp_path / "input").write_bytes(OBSERVATIONS.read_bytes())
    (tmp_path / "sheet").write_text("path\ninput\n")
    words = ["--vcf", VCF, "--method", "neighbour", "--output", tmp_path / "input"]
    assert "also an input" in refusal("gam-phase", tmp_path / "sheet", *words)
    assert (tmp_path / "input").read_bytes() == OBSERVATIONS.read_bytes()


def test_unreadable_inputs_and_missing_folders_are_named(tmp_path):
    (tmp_path / "empty").touch()
    assert "empty: is empty (0 bytes)" in refusal("gam-merge", tmp_path / "empty")
    assert "a\\nb: cannot be read: No such file" in refusal("gam-merge", tmp_path / "a\nb")
    assert "cannot be read: Is a directory" in refusal("gam-merge", tmp_path)
    output = tmp_path / "no" / "e.npz"
    assert "folder is missing" in refusal("gam-evidence", OBSERVATIONS, "--output", output)


def test_a_failed_run_keeps_none_of_its_outputs(tmp_path):
    (tmp_path / "blocks").write_text("older")
    words = ["--blocks", tmp_path / "blocks", "--nup-table", tmp_path / "nups", "-o", "/dev/full"]
    assert "No space left" in refusal("gam-assign", SOLUTION, "--vcf", VCF, *words)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("blocks", "older")]


def test_a_full_disk_leaves_the_older_output(tmp_path):
    (tmp_path / "e.npz").write_text("older")
    result = shell(f"ulimit -f 2; gam-evidence '{OBSERVATIONS}' --output e.npz", tmp_path)
    assert result.status == 1
    assert result.stderr == "gam-evidence: error: e.npz: cannot be written: File too large\n"
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("e.npz", "older")]


def test_what_a_failed_tool_leaves_in_a_pipe_is_refused(tmp_path):
    failed = run("gam-evidence", OBSERVATIONS, "--region", "chr1:900-999")
    (tmp_path / "left").write_bytes(failed.stdout)
    assert failed.status == 1 and refusal("gam-phase-window", tmp_path / "left")
    result = shell("true | gam-merge", tmp_path)
    message = "gam-merge: error: standard input: is empty; did the command before fail?\n"
    assert result == (1, b"", message)


def test_pipes_of_every_kind(tmp_path):
    script = f"""
        mkfifo pipe; cat pipe > blocks &
        gzip < '{VCF}' |
            gam-assign <(cat '{SOLUTION}') --vcf - --blocks pipe -o /dev/stdout --quiet && wait
    """
    result = shell(script, tmp_path)
    assert (result.status, result.stderr) == (0, "")
    from_files = succeed("gam-assign", SOLUTION, "--vcf", VCF)
    assert vcf_records(result.text) == vcf_records(from_files.text)
    assert (tmp_path / "blocks").read_text().startswith("BLOCK")


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    words = [executable("gam-evidence"), OBSERVATIONS]
    done = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr) == (128 + signal.SIGPIPE, b"")


def test_binary_data_is_kept_from_a_terminal():
    ends = pty.openpty()
    terminal = os.ttyname(ends[1])
    assert "the result is binary" in refusal("gam-evidence", OBSERVATIONS, "--output", terminal)
    for end in ends:
        os.close(end)


STUCK = '''
import signal, sys, time
from pathlib import Path
from gam_tools.streams.output import open_output
from gam_tools.parallel import ordered_map
from gam_tools.tools.cli import Command

def stuck() -> None:
    """Write half a file, then wait for workers that take an hour."""
    with open_output(Path("result")) as stream:
        stream.write(b"half")
        print(flush=True)
        list(ordered_map(time.sleep, [3600, 3600], threads=2))

# A shell's background job starts with SIGINT ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(Command(stuck)())
'''


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_ends_a_run_at_once_and_leaves_the_older_output(name, tmp_path):
    number = signal.Signals[name]
    (tmp_path / "result").write_text("older")
    with subprocess.Popen(
        [sys.executable, "-c", STUCK], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as job:
        try:
            job.stdout.readline()
            job.send_signal(number)
            _, messages = job.communicate(timeout=60)
        finally:
            job.kill()
    assert job.returncode and (tmp_path / "result").read_text() == "older"
    if number != signal.SIGKILL:
        assert (job.returncode, messages) == (128 + number, b"gam-stuck: error: interrupted\n")
        assert os.listdir(tmp_path) == ["result"]  # noqa: PTH208


def endless_line(path):
    header = gzip.compress(b"chrom pos ref alt molecule ref_count alt_count\n")
    path.write_bytes(header + gzip.compress(b"A" * 2**20) * 4000)


def endless_header(path):
    path.write_bytes(gzip.compress(b"##" + b"A" * 2**20 + b"\n") * 4000)


def tightly_packed(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("0/site_pos.npy", bytes(1000))
        archive.getinfo("0/site_pos.npy").file_size = 2 * limits.MAX_UNPACKED_BYTES


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
@pytest.mark.parametrize(
    ("write", "command", "cause"),
    [
        (endless_line, "gam-evidence huge", "line 2: the line is longer than the limit"),
        (
            endless_header,
            f"gam-assign '{SOLUTION}' --vcf huge",
            "the header is longer than the limit",
        ),
        (tightly_packed, "gam-evidence huge", "over the limit"),
    ],
    ids=["line", "header", "npz"],
)
def test_gigabytes_past_a_limit_are_refused_under_a_memory_cap(write, command, cause, tmp_path):
    write(tmp_path / "huge")
    result = shell(f"ulimit -v 800000 -t 30; {command}", tmp_path)
    assert result.status == 1 and cause in result.stderr and result.stderr.count("\n") == 1


def test_help_has_the_main_options_first_and_the_others_under_headings():
    text = run("gam-phase", "--help").text
    order = ["Main options:", "-o, --output FILE", "--assay NAME", "More files to write:"]
    order += ["Parents:", "--father", "Population panel:", "--panel FILE", "General:", "--help"]
    assert sorted(order, key=text.index) == order
