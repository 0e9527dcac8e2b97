import io
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from read_files import bam, bam_record, fastq, load_text, random_reads, write

from dnaarchive.reading import records, sources
from dnaarchive.reading.merging import merge_mates
from dnaarchive.sequences import NO_QUALITY, Reads, reverse_complement

FORWARD, REVERSE = "ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT"


def mates_of(inserts, length=150):
    """What the machine reads: each strand of the insert, then the adapter, then no signal."""
    return [
        [(strand + reverse_complement(primer)).ljust(length, "G")[:length] for strand in strands]
        for strands, primer in ((inserts, REVERSE), (map(reverse_complement, inserts), FORWARD))
    ]


def rated(texts, quality=30):
    reads = Reads.from_text(texts)
    return Reads(np.where(reads.codes < 4, 0, reads.codes & 3 | quality << 2).astype(np.uint8), reads.offsets)


@pytest.mark.parametrize("length", [20, 63, 64, 65, 128, 149, 150, 151, 214, 259, 290, 293])
def test_inserts_of_any_length_come_out_whole(rng, length):
    inserts = random_reads(rng, 60, length)
    merged, count = merge_mates(*map(rated, mates_of(inserts)))
    assert (merged.to_text(), count) == (inserts, 60)


def test_mates_of_unequal_lengths(rng):
    inserts = random_reads(rng, 200, 160)
    first, second = ([read[: rng.integers(90, 251)] for read in mate] for mate in mates_of(inserts, 250))
    assert merge_mates(rated(first), rated(second))[0].to_text() == inserts


def test_mates_that_do_not_overlap_point_the_same_way(rng):
    inserts = [FORWARD + payload + reverse_complement(REVERSE) for payload in random_reads(rng, 1000, 300)]
    merged, count = merge_mates(*map(rated, mates_of(inserts)))
    assert count == 0
    assert merged.to_text() == [insert[:150] for insert in inserts] + [insert[-150:] for insert in inserts]


@pytest.mark.parametrize("payload", [30, 80, 109, 150])
def test_shared_primers_and_dark_tails_do_not_join_strangers(rng, payload):
    inserts = [FORWARD + bases + reverse_complement(REVERSE) for bases in random_reads(rng, 300, payload)]
    first, second = mates_of(inserts)
    assert merge_mates(rated(first), rated(second))[0].to_text() == inserts
    assert merge_mates(rated(first), rated(second[1:] + second[:1]))[1] == 0


def test_each_mate_mends_the_other(rng):
    inserts = random_reads(rng, 50, 150)
    first, second = mates_of(inserts)
    first = rated([read[:20] + "N" * 70 + read[90:] for read in first])
    second = rated([read[:130] + "G" * 20 for read in second], 38)
    # The last 25 bases of mate 1 are noise, and it says so.
    first.codes.reshape(50, 150)[:, 125:] = rng.integers(0, 4, (50, 25)) | 2 << 2
    merged = merge_mates(first, second)[0].to_text()
    # A real C beside the dark end cannot be told from it, and mate 1 has an N there.
    assert [read[:20] + read[30:] for read in merged] == [read[:20] + read[30:] for read in inserts]


def test_qualities_are_combined(rng):
    (insert,) = random_reads(rng, 1, 60)
    first, second = rated([insert[:50]], 20), rated([reverse_complement(insert[10:])], 30)
    first.codes[20] ^= 1
    first.codes[21] = 0
    first.codes[22] = first.codes[22] & 3 | 50 << 2
    merged, _ = merge_mates(first, second)
    assert merged.to_text() == [insert]
    assert (merged.codes >> 2)[[0, 15, 20, 21, 22, 59]].tolist() == [20, 50, 10, 30, 62, 30]
    bare, _ = merge_mates(Reads.from_text([insert[:50]]), Reads.from_text([reverse_complement(insert[10:])]))
    assert set(bare.codes >> 2) == {NO_QUALITY}


def test_empty_and_very_long_mates_pass_unmerged(rng):
    (long,) = random_reads(rng, 1, 2000)
    merged, count = merge_mates(rated(["", "ACGT", long]), rated(["ACC", "", reverse_complement(long)]))
    assert (merged.to_text(), count) == (["", "ACGT", long, "GGT", "", long], 0)


@pytest.fixture(scope="module")
def inserts():
    return random_reads(np.random.default_rng(2), 300, 220)


@pytest.fixture(params=[records.BATCH_BASES, 4001])
def any_batch(request, monkeypatch):
    monkeypatch.setattr(records, "BATCH_BASES", request.param)
    monkeypatch.setattr(sources, "RANGE_BYTES", request.param)


@pytest.mark.parametrize(
    ("files", "titles"),
    [
        (("s_S1_L001_R1_001.fastq", "s_S1_L001_R2_001.fastq"), ("r{}", "r{}")),
        (("SRR1_1.fq", "SRR1_2.fastq"), ("SRR1.{} length=150", "SRR1.{} length=150")),
        (("a.1.fq", "a.2.fq"), ("SRR1.{}.1", "SRR1.{}.2")),
        (("tubeR1.fq", "tubeR2.fq"), ("r{}/1", "r{}/2")),
        (("there/x.fq", "back/y.fq"), ("m:{} 1:N:0:4", "m:{} 2:N:0:4")),
    ],
)
def test_files_of_mates_are_found(tmp_path, inserts, any_batch, files, titles):
    paths = [write(tmp_path / f, fastq(reads, t)) for f, reads, t in zip(files, mates_of(inserts), titles)]
    assert load_text(tmp_path) == load_text(*reversed(paths)) == (inserts, "")


@pytest.mark.parametrize("titles", [("r{}", "r{}"), ("r{}/1", "r{}/2")])
def test_interleaved_mates(tmp_path, inserts, any_batch, titles):
    pairs = enumerate(zip(*mates_of(inserts)))
    text = "".join(fastq([read], title.format(n)) for n, pair in pairs for read, title in zip(pair, titles))
    assert load_text(write(tmp_path / "r.fq", text)) == (inserts, "")


def test_paired_bam_in_either_order_with_a_lone_mate(tmp_path, inserts, any_batch):
    stored = [bam_record("lone", "AAAC", 141)]
    for number, (first, second) in enumerate(zip(*mates_of(inserts))):
        pair = [bam_record(f"r{number}", first, 77), bam_record(f"r{number}", second, 141)]
        stored += pair[:: 1 if number % 2 else -1]
    found, notes = load_text(write(tmp_path / "r.bam", bam(stored)))
    assert sorted(found) == sorted([*inserts, "GTTT"])
    assert "1 read(s) have no mate" in notes


@pytest.mark.parametrize(("title", "merged"), [("r{}/2", True), ("other{}/2", False)])
def test_mates_through_two_pipes(inserts, title, merged):
    first, second = mates_of(inserts[:10])
    ends = []
    for text in (fastq(second, title), fastq(first, "r{}/1")):
        read_end, write_end = os.pipe()
        os.write(write_end, text.encode())
        os.close(write_end)
        ends.append(read_end)
    found, notes = load_text(*(Path(f"/dev/fd/{end}") for end in ends))
    for end in ends:
        os.close(end)
    assert found == (inserts[:10] if merged else second + first)
    assert ("different samples" in notes) != merged


def test_one_mate_from_a_file_and_one_piped_in(tmp_path, monkeypatch, inserts):
    first, second = mates_of(inserts)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(fastq(second).encode())))
    assert load_text(write(tmp_path / "R1.fq", fastq(first)), Path("-")) == (inserts, "")


@pytest.mark.parametrize(("name", "title"), [("a_R2.fq", "other{}"), ("b_R2.fq", "r{}")])
def test_mates_from_different_samples_are_not_merged(tmp_path, inserts, name, title):
    first, second = mates_of(inserts)
    write(tmp_path / "a_R1.fq", fastq(first))
    write(tmp_path / name, fastq(second, title))
    found, notes = load_text(tmp_path)
    assert found == first + second
    assert "different samples" in notes


def test_strangers_with_the_same_names_are_noted(tmp_path, inserts):
    first, second = mates_of(inserts)
    write(tmp_path / "R1.fq", fastq(first))
    write(tmp_path / "R2.fq", fastq(second[::-1]))
    assert "300 of 300 pairs do not overlap" in load_text(tmp_path)[1]


def test_mates_out_of_step_are_matched_by_name(tmp_path, inserts, any_batch):
    first, second = mates_of(inserts)
    lacking = {1: {100, 101}, 2: {40, *range(280, 300)}}
    for mate, reads in ((1, first), (2, second)):
        kept = (fastq([read], f"r{n}") for n, read in enumerate(reads) if n not in lacking[mate])
        write(tmp_path / f"R{mate}.fq", "".join(kept))
    found, notes = load_text(tmp_path)
    expected = [
        insert[-150:] if n in lacking[1] else insert[:150] if n in lacking[2] else insert
        for n, insert in enumerate(inserts)
    ]
    assert sorted(found) == sorted(expected)
    assert "out of step from read 41 on" in notes
    assert "23 read(s) without one" in notes


def test_mates_one_file_after_the_other_are_noted(tmp_path, inserts):
    first, second = mates_of(inserts)
    found, notes = load_text(write(tmp_path / "all.fq", fastq(first, "r{}/1") + fastq(second, "r{}/2")))
    assert found == first + second
    assert "not next to each other" in notes


@pytest.mark.parametrize("title", ["same", "read/{}", "SRR1.{}"])
def test_single_reads_are_not_taken_for_mates(tmp_path, inserts, title):
    assert load_text(write(tmp_path / "r.fq", fastq(inserts, title))) == (inserts, "")


def test_numbered_files_are_not_taken_for_mates(tmp_path, inserts):
    for part in (1, 2, 3):
        write(tmp_path / f"part_{part}.fq", fastq(inserts[100 * part - 100 : 100 * part], f"p{part}r{{}}"))
    assert load_text(tmp_path) == (inserts, "")
