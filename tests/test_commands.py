"""Pipeline files, options and refusals, as the command line meets them."""

import subprocess
import sys

import pytest

from dnaarchive.config import PIPELINES, preset_names
from dnaarchive.pipeline import load_pipeline


@pytest.fixture
def desk(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.bin").write_bytes(rng.bytes(2000))
    return tmp_path


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("extends: default\noutter: {plugin: c1}\n", ["line 2", "outter", "'outer'"]),
        ("extends: default\nouter:\n  plugin: c9\n", ["line 3", "c9", "c1, c2"]),
        ("extends: default\ninner:\n  spred: 3\n", ["line 3", "spred", "'spread'"]),
        ("extends: default\ninner: {spread: 900}\n", ["line 2", "inner.spread", "175"]),
        ("extends: default\ninner: {spread: yes}\n", ["line 2", "must be a number"]),
        ("extends: defualt\n", ["line 1", "'default'"]),
        ("extend: default\n", ["line 1", "'extends'"]),
        ("outer: {plugin: c1}\n", ["extends: default"]),
        ("extends: p.yaml\n", ["circle"]),
        ("extends: default\nouter: {}\nouter: {}\n", ["line 3", "twice"]),
        ("extends: default\nouter:\n\tdelta: 1\n", ["line 3", "tabs"]),
        ("a: &a [1]\nb: [*a, *a]\n", ["aliases"]),
        ("a: " + "[" * 5000, ["nested"]),
        ("a: !!python/object/apply:os.getcwd []\n", ["not valid YAML"]),
        ("#" * 300_000, ["256 KiB"]),
        ("", ["expected lines"]),
        ("extends: default\nouter: {plugin: dna-fountain}\n", ["whole format", "compress.plugin=none"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_wrong_pipeline_is_refused_with_its_place(desk, command, text, words):
    (desk / "p.yaml").write_text(text)
    status, printed = command("archive", "data.bin", "-o", "pool.fastq", "--pipeline", "p.yaml")
    assert status == 2 and all(word in printed for word in words)
    assert not (desk / "pool.fastq").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_pipeline_however_it_was_saved(desk, encoding):
    (desk / "p.yaml").write_bytes("# März\r\nextends: Noisy\r\n\r\nouter: {delta: 7}\r\n".encode(encoding))
    assert load_pipeline("p.yaml") == load_pipeline("noisy", ["outer.delta=7"])


def test_extends_merges_options_and_a_new_plugin_drops_them(desk):
    (desk / "sub").mkdir()
    (desk / "sub" / "base.yaml").write_text("extends: noisy\ninner: {tail: 9}\n")
    (desk / "sub" / "p.yaml").write_text("extends: base.yaml\n")
    assert load_pipeline("sub/p.yaml").inner.model_dump() == {"tail": 9, "spread": 33}
    assert load_pipeline("sub/p.yaml", ["inner.epsilon=3", "inner.plugin=c6"]).inner.model_dump() == {
        "epsilon": 3
    }


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--oligos", 20], "too few"),
        (["--oligos", 0], "at least 1"),
        (["--length", 60], "from 79"),
        (["--set", "outer.delta"], "KEY=VALUE"),
        (["--set", "outer.delta=70000"], "Lower outer.delta"),
        (["--set", "screen.homopolymer=1"], "cannot be met"),
        (["--set", "screen.motifs=[ACTGATAC]"], "descriptor oligos"),
        (["--set", "inner.spread=175", "--length", 100], "too little room"),
        (["missing.bin"], "missing.bin"),
    ],
)
def test_archive_refusals(desk, command, options, words):
    status, printed = command("archive", "data.bin", "-o", "pool.fastq", *options)
    assert status == 2 and words in printed
    assert [path.name for path in desk.iterdir()] == ["data.bin"]


def test_nothing_is_overwritten_without_force(desk, command):
    original = (desk / "data.bin").read_bytes()
    status, printed = command("archive", "data.bin", "-o", "pool.fastq")
    assert status == 0 and all(
        words in printed for words in ("oligos", "bits per nucleotide", "loss of", "Verified")
    )
    assert command("archive", "data.bin", "-o", "pool.fastq")[0] == 2
    assert command("archive", "pool.fastq", "-o", "pool.fastq", "--force")[0] == 2
    (desk / "data.bin").write_bytes(b"newer")
    status, printed = command("restore", "pool.fastq", "-o", ".")
    assert status == 2 and "--force" in printed and (desk / "data.bin").read_bytes() == b"newer"
    assert command("restore", "pool.fastq", "-o", ".", "--force")[0] == 0
    assert (desk / "data.bin").read_bytes() == original


def test_a_pool_that_does_not_decode_is_not_put_in_place(desk, command, monkeypatch):
    monkeypatch.setattr("dnaarchive_builtin.outer.c1.IndexedMds.decode", lambda *_: iter(()))
    status, printed = command("archive", "data.bin", "-o", "pool.fastq")
    assert status == 2 and "do not decode" in printed
    assert [path.name for path in desk.iterdir()] == ["data.bin"]


def test_a_plugin_that_raises_is_named_and_exits_with_2(desk, command, monkeypatch):
    monkeypatch.setattr("dnaarchive_builtin.compressors.Zstd.compress", lambda *_: 1 / 0)
    status, printed = command("archive", "data.bin", "-o", "pool.fastq")
    assert status == 2 and "ZeroDivisionError" in printed and __file__ in printed
    assert "too long" in command("archive", "data.bin", "-o", "x" * 300 + ".fastq")[1]


def test_a_primer_that_folds_onto_the_descriptor_tag_gets_a_warning(desk, command):
    primers = "ATCATCTCACCAAGGGAGTC,AGTTTCTCAGGCTGCTACAG"
    status, printed = command("archive", "data.bin", "-o", "pool.fastq", "--primers", primers)
    assert status == 0 and "Warning: the descriptor oligos" in printed
    assert command("restore", "pool.fastq", "-o", "out", "--report", "out/run.json")[0] == 0
    assert sorted(path.name for path in (desk / "out").iterdir()) == ["data.bin", "run.json"]


def test_strict_constraints_get_more_seed_bits(desk, command):
    assert command("archive", "data.bin", "-o", "pool.fasta", "--set", "screen.homopolymer=3")[0] == 0
    assert not any(base * 4 in (desk / "pool.fasta").read_text() for base in "ACGT")
    assert command("restore", "pool.fasta", "-o", "out")[0] == 0


def test_the_catalogue(command):
    assert all(name in command("plugins")[1] for name in ("zstd", "c3", "tree", "direct", "kmer", "nanopore"))
    assert "Check bits per 100" in command("plugins", "tree")[1]
    assert "'tree'" in command("plugins", "tre")[1]
    assert all(name in command("pipelines")[1] for name in preset_names(PIPELINES))
    assert "spread: 33" in command("pipelines", "noisy")[1]


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from dnaarchive import cli; cli.run(['--help']); print(*sys.modules, file=sys.stderr)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stderr
    assert "click" in modules.split() and not {"numpy", "numba", "pydantic", "rich"} & set(modules.split())
