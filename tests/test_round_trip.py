"""`archive` and `restore`, end to end."""

import os
import random

import numpy as np
import pytest
from noise import oligos_in, sequence, write_reads

import dnaarchive
from dnaarchive import InputError, Unrecoverable
from dnaarchive.primers import NAMED_PRIMERS
from dnaarchive.sequences import reverse_complement

SMALL_BLOCKS = {"chunk.strands": 80}


def tree(folder):
    def content(path):
        return os.readlink(path) if path.is_symlink() else path.read_bytes() if path.is_file() else None

    return {str(path.relative_to(folder)): content(path) for path in folder.rglob("*")}


@pytest.fixture
def data(tmp_path, rng):
    (tmp_path / "data.bin").write_bytes(rng.bytes(3000))
    return tmp_path / "data.bin"


def pool_of(path, **options):
    pool = path.with_name("pool.fasta")
    dnaarchive.archive(path, pool, force=True, **options)
    return oligos_in(pool)


def assert_restores(original, reads, **options):
    out = original.with_name("out")
    run = dnaarchive.restore(reads, out, force=True, **options)
    assert (out / original.name).read_bytes() == original.read_bytes()
    assert not list(original.parent.rglob(".dnaarchive*"))
    return run


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("settings", [{}, SMALL_BLOCKS])
def test_a_folder_comes_back_as_it_was(tmp_path, rng, jobs, settings):
    root = tmp_path / "in" / "Straße"
    (root / "deep" / "empty").mkdir(parents=True)
    words = random.Random(1).choices(["tube", "oligo", "primer", "strand", "pool"], k=30_000)
    files = {
        "text": " ".join(words).encode(),
        "deep/-b": rng.bytes(3000) + bytes(41),
        "=1+1": b"",
        "0": bytes(10**6),
    }
    for name, content in files.items():
        (root / name).write_bytes(content)
    (root / os.fsdecode(b"latin-\xe4")).write_bytes(b"x")
    (root / "deep" / "link").symlink_to("../text")
    (root / "text").chmod(0o755)
    pool = dnaarchive.archive(root, tmp_path / "pool.fastq", settings=settings, jobs=jobs)
    assert (pool.blocks > 1) == bool(settings)
    dnaarchive.restore(pool.path, tmp_path / "out", jobs=jobs)
    assert tree(tmp_path / "out") == tree(tmp_path / "in")
    assert os.access(tmp_path / "out" / "Straße" / "text", os.X_OK)
    assert not os.access(tmp_path / "out" / "Straße" / "0", os.X_OK)


def test_the_pool_does_not_depend_on_threads(data):
    assert pool_of(data, settings=SMALL_BLOCKS, jobs=1) == pool_of(data, settings=SMALL_BLOCKS, jobs=2)


@pytest.mark.parametrize("preset", ["dense", "default", "noisy"])
@pytest.mark.parametrize("length", [80, 115, 350])
def test_presets_serve_any_length(data, rng, preset, length):
    oligos = pool_of(data, pipeline=preset, length=length)
    assert {len(oligo) for oligo in oligos} == {length}
    assert_restores(data, sequence(oligos, data.with_name("reads.fa"), 10, 0.03, rng, reversed_share=0.5))


@pytest.mark.parametrize("primers", ["none", "nextera"])
def test_a_quarter_of_all_bases_wrong(data, rng, primers):
    oligos = pool_of(data, primers=primers)
    assert_restores(data, sequence(oligos, data.with_name("reads.fa"), 30, 0.25, rng, reversed_share=0.5))


def test_single_noisy_reads(data, rng):
    oligos = pool_of(data, pipeline="noisy", primers="none")
    assert_restores(data, sequence(oligos, data.with_name("reads.fa"), 1, 0.015, rng))


def test_reads_of_one_faulty_molecule_are_one_witness(data, rng):
    """Every oligo has a deletion, which all its twenty reads share."""
    oligos = pool_of(data, pipeline="noisy", primers="none")
    molecules = [
        oligo[:cut] + oligo[cut + 1 :] for oligo, cut in zip(oligos, rng.integers(15, 140, len(oligos)))
    ]
    assert_restores(data, sequence(molecules, data.with_name("reads.fa"), 20, 0.001, rng))


def test_reads_that_start_at_the_payload_and_run_into_the_adapter(data, rng):
    head = len(NAMED_PRIMERS["illumina"].head)
    oligos = [oligo[head:] + "GAACTCCAGTCAC" + "G" * 30 for oligo in pool_of(data)]
    run = assert_restores(data, sequence(oligos, data.with_name("reads.fa"), 4, 0.01, rng))
    assert run.archives[0].head == "" and run.archives[0].tail.startswith("AGATCGGAAGAGC")


@pytest.mark.parametrize(
    "settings", [{"map.order": "GATC"}, {"inner.plugin": "c5"}, {"inner.plugin": "none"}]
)
def test_other_stages_get_a_consensus_too(data, rng, settings):
    oligos = pool_of(data, settings=settings)
    assert_restores(data, sequence(oligos, data.with_name("reads.fa"), 10, 0.04, rng, reversed_share=0.5))


@pytest.mark.parametrize("budget", [130, 131, 400, 2000])
def test_spare_oligos_become_parity_and_the_stated_loss_is_survived(data, rng, budget):
    pool = dnaarchive.archive(data, data.with_name("pool.fasta"), oligos=budget)
    oligos = oligos_in(pool.path)
    assert budget - 2 <= len(set(oligos)) == pool.oligos <= budget
    descriptors, strands = oligos[: pool.descriptor_oligos], oligos[pool.descriptor_oligos :]
    kept = list(rng.permutation(strands))[round(pool.loss_tolerance * len(strands)) :]
    assert len(kept) < 100
    assert_restores(data, write_reads(data.with_name("reads.fa"), descriptors[-3:] + kept))
    with pytest.raises(Unrecoverable):
        dnaarchive.restore(
            write_reads(data.with_name("reads.fa"), descriptors + kept[1:]), data.with_name("no")
        )


def test_too_few_reads_get_advice_that_holds(data, rng, command):
    oligos = pool_of(data, primers="none")

    def sample(count):
        return write_reads(data.with_name("reads.fa"), oligos[:3] + list(rng.choice(oligos, count)))

    status, printed = command("restore", sample(len(oligos)), "-o", data.with_name("out"))
    assert status == 1 and "are needed" in printed and "times deeper" in printed
    assert not data.with_name("out").exists()
    with pytest.raises(Unrecoverable) as failure:
        dnaarchive.restore(data.with_name("reads.fa"), data.with_name("out"))
    deeper = failure.value.run.archives[0].deeper
    assert 1.3 < deeper < 3
    assert_restores(data, sample(round(1.15 * deeper * len(oligos))))


def test_lost_oligos_are_told_from_thin_sequencing(data, rng):
    oligos = pool_of(data, primers="none")
    reads = sequence(oligos[: len(oligos) // 2], data.with_name("reads.fa"), 20, 0.01, rng)
    with pytest.raises(Unrecoverable, match="missing from the sample"):
        dnaarchive.restore(reads, data.with_name("out"))


class TestLostBlocks:
    @pytest.fixture
    def reads(self, tmp_path, rng):
        """Twelve files in about seven blocks, of which the first and the fourth are lost."""
        for number in range(12):
            path = tmp_path / "in" / "ab"[number // 9] / f"{number:02}"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(rng.bytes(1100))
        pool = dnaarchive.archive(tmp_path / "in", tmp_path / "pool.fasta", settings=SMALL_BLOCKS)
        oligos = oligos_in(pool.path)
        self.blocks = np.array_split(np.array(oligos[pool.descriptor_oligos :]), pool.blocks)
        self.descriptors = oligos[: pool.descriptor_oligos]
        kept = [oligo for number, block in enumerate(self.blocks) if number not in (0, 3) for oligo in block]
        return write_reads(tmp_path / "reads.fa", self.descriptors + kept)

    def test_partial_writes_the_whole_files_and_lists_the_rest(self, tmp_path, reads, command):
        assert command("restore", reads, "-o", tmp_path / "out")[0] == 1
        assert not (tmp_path / "out").exists()
        status, printed = command("restore", reads, "-o", tmp_path / "out", "--partial")
        originals = {name: content for name, content in tree(tmp_path / "in").items() if content}
        written = {name: content for name, content in tree(tmp_path / "out" / "in").items() if content}
        lost = {line.removeprefix("Lost: in/") for line in printed.splitlines() if line.startswith("Lost:")}
        assert status == 1 and len(written) >= 6 and written.items() < originals.items()
        assert lost == originals.keys() - written.keys()

    def test_only_needs_just_its_own_blocks(self, tmp_path, reads):
        dnaarchive.restore(reads, tmp_path / "out", only="in/b")
        assert tree(tmp_path / "out" / "in" / "b") == tree(tmp_path / "in" / "b")
        assert [path.name for path in (tmp_path / "out" / "in").iterdir()] == ["b"]
        second = write_reads(tmp_path / "second.fa", [*self.descriptors, *self.blocks[1]])
        dnaarchive.restore(second, tmp_path / "one", only="./in/a/02")
        assert (tmp_path / "one/in/a/02").read_bytes() == (tmp_path / "in/a/02").read_bytes()
        for source, path in ((reads, "in/a"), (reads, "in/a/00"), (second, "in/a"), (second, "in/b/11")):
            with pytest.raises(Unrecoverable):
                dnaarchive.restore(source, tmp_path / "none", only=path)
        with pytest.raises(InputError, match="no such path"):
            dnaarchive.restore(reads, tmp_path / "none", only="in/c")
        assert not (tmp_path / "none").exists()


def test_several_archives_in_one_tube(tmp_path, rng, command):
    pools, oligos = [], []
    for name, options in (("a", {}), ("b", {}), ("c", {"primers": "nextera", "length": 140})):
        (tmp_path / name).mkdir()
        (tmp_path / name / "same").write_bytes(rng.bytes(1500))
        pools.append(dnaarchive.archive(tmp_path / name / "same", tmp_path / f"{name}.fasta", **options))
        sequence(oligos_in(pools[-1].path), tmp_path / "part.fa", 6, 0.02, rng)
        oligos += oligos_in(tmp_path / "part.fa")
    reads = write_reads(tmp_path / "tube.fa", map(reverse_complement, rng.permutation(oligos)))
    status, printed = command("inspect", reads)
    assert status == 0 and all(pool.archive_id in printed for pool in pools) and "same" in printed
    dnaarchive.restore(reads, tmp_path / "all")
    for name, pool in zip("abc", pools):
        assert tree(tmp_path / "all" / pool.archive_id) == tree(tmp_path / name)
    dnaarchive.restore(reads, tmp_path / "one", archive=pools[1].archive_id.upper())
    assert tree(tmp_path / "one") == tree(tmp_path / "b")
    with pytest.raises(InputError, match=pools[0].archive_id):
        dnaarchive.restore(reads, tmp_path / "none", archive="nope")


def test_a_second_archive_is_never_dropped_in_silence(tmp_path, rng):
    pools = []
    for name in "ab":
        (tmp_path / name).write_bytes(rng.bytes(1000))
        pools.append(pool_of(tmp_path / name))
    dnaarchive.restore(write_reads(tmp_path / "r.fa", pools[0] * 300 + pools[1] * 3), tmp_path / "both")
    assert set(tree(tmp_path / "both")) == {"a", "b"}
    run = dnaarchive.restore(write_reads(tmp_path / "r.fa", pools[0] + pools[1][:1]), tmp_path / "one")
    assert "another archive" in run.notes[0]


def test_the_report_never_takes_a_restored_file_s_place(tmp_path):
    (tmp_path / "run.json").write_text("mine")
    pool = dnaarchive.archive(tmp_path / "run.json", tmp_path / "pool.fasta")
    (tmp_path / "out").mkdir()
    with pytest.raises(InputError, match="or the report"):
        dnaarchive.restore(pool.path, tmp_path / "out", report=tmp_path / "out" / "run.json")


def test_losing_only_the_list_of_names_loses_nothing(tmp_path, rng):
    (tmp_path / "in").mkdir()
    for _ in range(150):
        (tmp_path / "in" / rng.bytes(12).hex()).write_bytes(b"x")
    oligos = pool_of(tmp_path / "in", settings={"chunk.strands": 40, "compress.plugin": "none"})
    run = dnaarchive.restore(write_reads(tmp_path / "r.fa", oligos[:-40]), tmp_path / "out", only=".")
    assert not run.archives[0].blocks[-1].restored and tree(tmp_path / "out" / "in") == tree(tmp_path / "in")


def test_strands_with_over_a_thousand_check_bits(data, rng):
    oligos = pool_of(data, primers="none", length=1000, settings={"inner.spread": 120})
    assert_restores(data, sequence(oligos, data.with_name("reads.fa"), 3, 0.02, rng))


def test_a_majority_of_foreign_reads(data, rng):
    ours = oligos_in(sequence(pool_of(data, primers="none"), data.with_name("ours.fa"), 4, 0.04, rng))
    foreign = ["".join(rng.choice(list("ACGT"), 150)) for _ in range(300)] * 10
    assert_restores(data, write_reads(data.with_name("reads.fa"), rng.permutation(ours + foreign)))


def test_the_report_measures_the_reads(data, rng):
    oligos = pool_of(data, primers="none")
    reads = sequence(oligos[:-5], data.with_name("reads.fa"), 10, 0.05, rng)
    (state,) = assert_restores(data, reads, report=data.with_name("run.json")).archives
    assert state.blocks[0].found - state.blocks[0].wrong == state.blocks[0].oligos - 5
    assert state.coverage[0] == 5 and np.argmax(state.coverage) == 10
    assert sum(state.read_fates.values()) == 10 * (len(oligos) - 5)
    measured = [
        np.mean(rates)
        for rates in (state.errors.substitutions, state.errors.deletions, state.errors.insertions)
    ]
    assert measured == pytest.approx([0.02, 0.0175, 0.0125], rel=0.2)
