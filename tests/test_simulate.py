"""`simulate`: channel files, streaming, shuffling and the files that it writes."""

from collections import Counter

import dnaio
import numpy as np
import pytest

from dnaarchive import InputError, simulate
from dnaarchive.config import CHANNELS, preset_names
from dnaarchive.experiments import chains, shuffling
from dnaarchive.sequences import reverse_complement
from dnaarchive.stages import Reads

EXACT = {"channel": "independent", "settings": ["sequencing.errors=0"]}
PLUGINS = """
from dnaarchive.stages import Channel, Reads, hookimpl

class Longest(Channel):
    whole_pool = True
    def apply(self, molecules, rng):
        return molecules.with_sequences(Reads.from_text(["A" * len(molecules.sequences)]))

class Broken(Channel):
    def apply(self, molecules, rng):
        return molecules.sequences

@hookimpl
def register_channels(register):
    register("longest", Longest)
    register("broken", Broken)
"""


def records(path):
    with dnaio.open(path) as file:
        return list(file)


def sequences(path):
    return [record.sequence for record in records(path)]


@pytest.fixture
def oligos(rng):
    return Reads.from_symbols(rng.integers(0, 4, (300, 100), np.uint8)).to_text()


@pytest.fixture
def pool(tmp_path, oligos):
    path = tmp_path / "pool.fasta"
    path.write_text("".join(f">oligo{number}\n{oligo}\n" for number, oligo in enumerate(oligos)))
    return path


@pytest.fixture
def tiny_batches(monkeypatch):
    monkeypatch.setattr(chains, "BATCH_BASES", 1)
    monkeypatch.setattr(shuffling, "PILE_BASES", 20_000)


@pytest.mark.parametrize("channel", sorted(set(preset_names(CHANNELS)) - {"sets"}))
def test_every_preset_takes_a_depth(pool, tmp_path, channel):
    made = simulate(pool, tmp_path / "reads.fastq", channel=channel, depth=3)
    assert (made.oligos, made.reads) == (300, 900)
    assert [len(records(path)) for path in made.paths] == [900] * len(made.paths)


@pytest.mark.usefixtures("tiny_batches")
def test_order_and_names_say_nothing_about_the_source(pool, tmp_path, oligos):
    simulate(pool, tmp_path / "reads.fastq", **EXACT)
    reads = records(tmp_path / "reads.fastq")
    assert Counter(read.sequence for read in reads) == dict.fromkeys(oligos, 10)
    assert [read.name for read in reads] == [f"read{number:012}" for number in range(1, 3001)]
    sources = np.array([oligos.index(read.sequence) for read in reads])
    assert abs(np.corrcoef(sources, np.arange(3000))[0, 1]) < 0.06
    assert abs(np.corrcoef(sources[1:], sources[:-1])[0, 1]) < 0.06
    assert sorted(path.name for path in tmp_path.iterdir()) == ["pool.fasta", "reads.fastq"]


def test_the_shuffle_reaches_every_order_equally_often(tmp_path, monkeypatch, rng):
    monkeypatch.setattr(shuffling, "PILE_BASES", 1)
    batches = [(Reads.from_text(texts),) for texts in (["A", "C"], ["G"])]
    orders = Counter(
        "".join(text for (reads,) in shuffling.shuffled(batches, tmp_path, rng) for text in reads.to_text())
        for _ in range(600)
    )
    assert len(orders) == 6 and all(70 < count < 130 for count in orders.values())


@pytest.mark.usefixtures("tiny_batches")
def test_the_seed_alone_decides_the_reads(pool, tmp_path):
    def run(name, **choices):
        return simulate(pool, tmp_path / name, **choices).paths[0].read_bytes()

    assert run("a.fq.gz", jobs=1) == run("b.fq.gz", jobs=2) != run("c.fq.gz", seed=2)


@pytest.mark.usefixtures("tiny_batches")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("run.fastq.gz", "run_S1_L001_R{}_001.fastq.gz"),
        ("a_R1.fq", "a_R{}.fq"),
        ("b", "b_S1_L001_R{}_001.fastq"),
    ],
)
def test_mates_stay_together_in_two_files(pool, tmp_path, name, expected):
    settings = {"sequencing.substitutions": 0, "sequencing.mate_substitutions": 0, "sequencing.cycles": 80}
    settings |= {"synthesis.deletions": 0, "synthesis.insertions": 0}
    made = simulate(pool, tmp_path / name, channel="illumina-paired", settings=settings)
    assert [path.name for path in made.paths] == [expected.format(1), expected.format(2)]
    for first, second in zip(*map(records, made.paths), strict=True):
        assert first.id == second.id
        assert first.sequence[20:] == reverse_complement(second.sequence)[:60]


def test_the_reads_of_one_molecule_share_its_errors(pool, tmp_path, oligos):
    (tmp_path / "one.yaml").write_text(
        "made: {plugin: synthesis, copies: 0.2, spread: 0, substitutions: 0.1}\n"
        "read: {plugin: independent, errors: 0, sampled: true}\n"
    )
    simulate(pool, tmp_path / "reads.fasta", channel=tmp_path / "one.yaml")
    distinct = set(sequences(tmp_path / "reads.fasta"))
    assert len(distinct) == 60 and not distinct & set(oligos)


def test_order_sheets_and_several_pools_are_read(pool, tmp_path, oligos):
    sheet = tmp_path / "order.csv"
    sheet.write_text("name,sequence\n" + "".join(f"o{n},{oligo[::-1]}\n" for n, oligo in enumerate(oligos)))
    simulate([pool, sheet], tmp_path / "reads.fa", depth=1, **EXACT)
    assert (tmp_path / "reads.fa").read_text().startswith(">")
    assert set(sequences(tmp_path / "reads.fa")) == {*oligos, *(oligo[::-1] for oligo in oligos)}


@pytest.mark.usefixtures("tiny_batches")
def test_a_strangers_plugin_may_see_the_whole_pool_or_fail(pool, tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(PLUGINS)
    monkeypatch.setenv("DNAARCHIVE_PLUGINS", str(tmp_path / "mine.py"))
    channel = tmp_path / "channel.yaml"
    channel.write_text("step: {plugin: longest}")
    assert sequences(simulate(pool, tmp_path / "a.fq", channel=channel).paths[0]) == ["A" * 300]
    with pytest.raises(InputError, match=r"stage 'step': its plugin failed .* must return Molecules"):
        simulate(pool, tmp_path / "b.fq", channel=channel, settings=["step.plugin=broken"])
    assert not list(tmp_path.glob("*b.fq"))


@pytest.mark.parametrize("channel", ["aged", "independent"])
def test_a_channel_that_leaves_nothing_says_so(command, pool, tmp_path, channel):
    setting = {"aged": "ageing.half_lives=90", "independent": "sequencing.loss=1"}[channel]
    status, text = command("simulate", pool, "-o", tmp_path / "r.fq", "--channel", channel, "--set", setting)
    assert status == 0 and "No molecule was left" in text and not (tmp_path / "r.fq").read_bytes()


@pytest.mark.parametrize(
    ("yaml", "arguments", "message"),
    [
        ("description: nothing", [], "has 0 stages"),
        ("extends: illumina\nold: {plugin: ageing}", [], "must be the last stage, but 'old' follows"),
        ("a: {plugin: dilution}\nb: {plugin: illumina}", [], "line 1: stage 'a': cannot keep 10 molecules"),
        ("a: {plugin: synthesis}", ["--depth", "3"], "no depth to set"),
        ("a: {plugin: nanopor}", [], "Did you mean 'nanopore'"),
        ("extends: illumina", ["--set", "sequencer.depth=2"], "Did you mean 'sequencing'"),
        ("extends: illumina", ["--set", "pcr.cycle=2"], "Did you mean 'cycles'"),
        ("extends: illumina", ["--depth", "0"], "--depth: sequencing.depth: Input should be greater than 0"),
        ("extends: illumina", ["--depth", "nan"], "--depth"),
        ("extends: independent", ["--set", "sequencing.split=[0,0,0]"], "not all zero"),
    ],
)
def test_chains_that_cannot_work_are_refused(command, pool, tmp_path, yaml, arguments, message):
    (tmp_path / "c.yaml").write_text(yaml)
    status, text = command(
        "simulate", pool, "-o", tmp_path / "r.fq", "--channel", tmp_path / "c.yaml", *arguments
    )
    assert status == 2 and message in text
    assert not list(tmp_path.glob("*r.fq"))


def test_nothing_is_overwritten_unasked(command, pool, tmp_path):
    reads = tmp_path / "reads.fastq"
    assert command("simulate", pool, "-o", reads) == (
        0,
        f"Wrote 3,000 simulated reads of 300 oligos (10.0 per oligo) to {reads}.\n",
    )
    assert "already exists" in command("simulate", pool, "-o", reads)[1]
    assert "both input and output" in command("simulate", pool, "-o", pool, "--force")[1]
    assert "FASTQ or FASTA" in command("simulate", pool, "-o", tmp_path / "reads.bam")[1]
    assert command("simulate", pool, "-o", reads, "--force")[0] == 0
