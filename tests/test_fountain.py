import functools
import random
from bisect import bisect
from operator import xor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnaarchive import InputError, Unrecoverable
from dnaarchive_builtin.outer.droplets.checks import check, with_checks
from dnaarchive_builtin.outer.droplets.draws import draw_chunks, robust_soliton
from dnaarchive_builtin.outer.droplets.elimination import Droplet, combine, eliminate
from dnaarchive_builtin.outer.fountain import DnaFountain

CHUNKS = 200
OPTIONS = {"chunks": CHUNKS, "chunk_bytes": 26, "check_bytes": 1, "c": 0.025, "delta": 0.1}
DATA = random.Random(1).randbytes(26 * CHUNKS)


def fountain(**changes):
    return DnaFountain(**OPTIONS | changes)


def screen(words):
    """Passes one word in seven, as real screening might."""
    return np.packbits(words, axis=1).sum(axis=1) % 7 == 0


@functools.cache
def _written(check_bytes, data):
    return fountain(check_bytes=check_bytes).write(data, 500, screen)[0]


def written(count, check_bytes=1, data=DATA):
    return _written(check_bytes, data)[:count].copy()


def read(words, confidence=None, **changes):
    return fountain(**changes).read(words, np.zeros(len(words)) if confidence is None else confidence)


def rechecked(words, check_bytes=1):
    """The words with check bytes that hold, whatever else is wrong with them."""
    return np.unpackbits(with_checks(np.packbits(words, axis=1)[:, :30], check_bytes), axis=1)


@pytest.mark.parametrize("chunks", [1, 2, 21, 22, 85, 86, 749, 1024, 5000])
def test_draws_are_those_of_pythons_random(rng, chunks):
    seeds = [0, 1, 2**31, 2**32 - 1, *rng.integers(0, 2**32, 150).tolist()]
    for shares in (robust_soliton(chunks, 0.025, 0.1), np.arange(1, chunks + 1) ** 0.3 / chunks**0.3):
        picks, bounds = draw_chunks(seeds, shares)
        for row, seed in enumerate(seeds):
            python = random.Random(seed)
            degree = bisect(shares, python.random()) + 1
            assert picks[bounds[row] : bounds[row + 1]].tolist() == python.sample(range(chunks), degree)


def test_the_degree_distribution_has_its_spike():
    shares = np.diff(robust_soliton(749, 0.025, 0.1), prepend=0)
    assert shares.sum() == pytest.approx(1) and shares.argmax() + 1 == 2
    assert shares[50:].argmax() + 51 == 122  # floor(749 / (0.025 ln(7490) sqrt(749)))


def test_check_bytes_are_those_of_reedsolo(rng):
    message = np.frombuffer(b"hello world", np.uint8)[None]
    assert with_checks(message, 10).tobytes() == b"hello world\xed%T\xc4\xfd\xfd\x89\xf3\xa8\xaa"
    assert with_checks(message, 1)[0, -1] == functools.reduce(xor, b"hello world")


@pytest.mark.parametrize("count", [1, 2, 5])
def test_one_wrong_byte_is_seen_and_with_two_check_bytes_mended(rng, count):
    words = with_checks(rng.integers(0, 256, (30 + count, 30), np.uint8), count)
    assert check(words, count)[1].all()
    result, intact, mended = check(words ^ np.diag(rng.integers(1, 256, len(words), np.uint8)), count)
    assert not intact.any() and (mended == (count > 1)).all()
    assert np.array_equal(result[mended], words[mended])


def plain_rank(vectors):
    basis = []
    for vector in vectors:
        vector = functools.reduce(lambda left, other: min(left, left ^ other), basis, vector)
        basis += [vector] if vector else []
    return len(basis)


@given(
    st.lists(st.sets(st.integers(0, 7), min_size=1), max_size=16), st.lists(st.integers(0, 15), max_size=3)
)
def test_elimination_equals_the_plain_one(equations, wrong):
    values = [17 * chunk + 3 for chunk in range(8)]
    droplets = [
        Droplet(row, list(chunks), combine(values, chunks) ^ (row + 1) * (row in wrong))
        for row, chunks in enumerate(equations)
    ]
    vectors = [sum(1 << chunk for chunk in chunks) for chunks in equations]
    result = eliminate(droplets, 8, 8)
    assert result.rank == plain_rank(vectors)
    assert plain_rank(result.columns) == len(result.syndromes) == len(droplets) - result.rank
    with_payloads = [vector << 8 | droplet.payload for vector, droplet in zip(vectors, droplets)]
    assert result.holding.bit_count() == len(droplets) - plain_rank(with_payloads)
    for number, syndrome in enumerate(result.syndromes):
        members = [row for row, column in enumerate(result.columns) if column >> number & 1]
        assert combine(with_payloads, members) == syndrome
    if result.rank == 8 and not wrong:
        assert result.values == values


@pytest.mark.parametrize("size", [0, 1, 33, 700, 20_000])
def test_writing_works_out_the_chunks_and_says_so(rng, size):
    data, chunks = rng.bytes(size), max(-(-size // 32), 1)
    words, told = DnaFountain().write(data, None, screen)
    assert f"--set outer.chunks={chunks} " in told and screen(words).all()
    assert DnaFountain(chunks=chunks).read(words, np.zeros(len(words)))[0] == data.ljust(32 * chunks, b"\0")


def test_the_statement_counts_the_spare_and_the_wrong(rng):
    words = written(250)
    words[:7, 32:] = rng.integers(0, 2, words[:7, 32:].shape)
    data, told = read(rechecked(words))
    assert data == DATA and "43 droplets to spare" in told and "and 7 that pass" in told


def test_a_wrong_droplet_costs_no_more_than_a_lost_one(rng):
    junk = rechecked(rng.integers(0, 2, (190, 248), np.uint8))
    assert read(np.concatenate([junk, written(240)]))[0] == DATA


def test_confidence_keeps_out_any_amount_of_junk(rng):
    words = np.concatenate([rechecked(rng.integers(0, 2, (3000, 248), np.uint8)), written(240)])
    assert read(words, np.repeat([0.0, 5.0], [3000, 240]))[0] == DATA


def test_droplets_with_the_same_error_are_found():
    words = written(270)
    words[[3, 40], 100] ^= 1
    assert read(rechecked(words))[0] == DATA


def test_the_right_variant_may_be_the_less_likely_one(rng):
    wrong = written(60)
    wrong[:, 40:] = rng.integers(0, 2, wrong[:, 40:].shape)
    words = np.concatenate([rechecked(wrong), written(240)])
    assert read(words, -np.arange(len(words)))[0] == DATA


def test_two_check_bytes_mend_every_word(rng):
    words = written(240, 2)
    words[np.arange(240), rng.integers(0, 256, 240)] ^= 1
    assert read(words, check_bytes=2)[0] == DATA


def test_one_check_byte_saves_the_sound_part_of_a_word(rng):
    words = written(260)
    words[np.arange(80), rng.integers(32, 240, 80)] ^= 1
    data, told = read(words)
    assert data == DATA and "180 droplets agree" in told


def test_seeds_that_lost_bases_are_mended(rng):
    words = written(240)
    for row in range(0, 240, 3):
        start, lost = 2 * rng.integers(0, 4), 2 * rng.integers(1, 4)
        words[row] = np.pad(np.delete(words[row], slice(start, start + lost)), (0, lost))
    assert read(words)[0] == DATA


def test_any_seeds_are_read(rng):
    seeds = rng.integers(0, 2**32, 260)
    picks, bounds = draw_chunks(seeds, robust_soliton(CHUNKS, 0.025, 0.1))
    payloads = np.bitwise_xor.reduceat(np.frombuffer(DATA, np.uint8).reshape(CHUNKS, -1)[picks], bounds[:-1])
    messages = np.hstack([seeds.astype(">u4").view(np.uint8).reshape(-1, 4), payloads])
    assert read(np.unpackbits(with_checks(messages, 1), axis=1))[0] == DATA


def test_a_solution_that_nothing_confirms_is_refused():
    words = written(500)
    droplets = fountain()._checked(np.packbits(words, axis=1), np.zeros(500), CHUNKS)
    holders = [row for row, droplet in enumerate(droplets) if 7 in droplet.chunks]
    assert (
        eliminate([d for row, d in enumerate(droplets) if row not in holders[1:]], CHUNKS, 208).rank == CHUNKS
    )
    with pytest.raises(Unrecoverable, match="confirm 200 chunks"):
        read(np.delete(words, holders[1:], axis=0))
    assert read(np.delete(words, holders[2:], axis=0))[0] == DATA


def test_two_droplets_cannot_vouch_for_each_other_where_small_errors_are_common():
    words = written(330)
    droplets = fountain()._droplets(np.packbits(words, axis=1), CHUNKS)
    holders = [row for row, droplet in enumerate(droplets) if 7 in droplet.chunks]
    words[holders[:2], 239] ^= 1
    words[np.setdiff1d(np.arange(330), holders)[:40], np.arange(40, 200, 4)] ^= 1
    with pytest.raises(Unrecoverable):
        read(rechecked(np.delete(words, holders[2:], axis=0), 0), check_bytes=0)


@pytest.mark.parametrize("check_bytes", [0, 1])
def test_at_the_edge_the_file_is_right_or_refused(rng, check_bytes):
    outcomes = set()
    for count in range(200, 250, 4):
        words = written(count)
        words[rng.integers(0, count, 10), rng.integers(0, 240, 10)] ^= 1
        try:
            outcomes.add(read(rechecked(words, check_bytes), check_bytes=check_bytes)[0])
        except Unrecoverable:
            outcomes.add(None)
    assert outcomes == {DATA, None}


@pytest.mark.parametrize("data", [DATA, DATA[:-700]], ids=["random", "padded"])
@pytest.mark.parametrize("chunks", [150, 198, 199, 201, 202])
def test_a_wrong_chunk_count_is_refused(data, chunks):
    with pytest.raises(Unrecoverable, match="chunks"):
        read(written(400, data=data), chunks=chunks)


def test_no_words_are_too_few():
    with pytest.raises(Unrecoverable, match="0 droplets"):
        read(written(0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: read(written(9), chunks=None), "outer.chunks=N"),
        (lambda: fountain().write(DATA + b"x", None, screen), "needs 201 chunks"),
        (lambda: DnaFountain().write(bytes(4_000_000), None, screen), "Split it"),
        (lambda: fountain().write(DATA, 150, screen), "Raise --oligos"),
        (lambda: fountain().write(DATA, 201, screen), "would not confirm"),
        (lambda: fountain().write(DATA, None, lambda words: words.all(axis=1)), "pass the screening"),
    ],
)
def test_refusals_say_what_to_do(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_preset_archives_and_restores_one_file(tmp_path, command):
    original, pool, reads = tmp_path / "data.bin", tmp_path / "pool.fasta", tmp_path / "reads.fastq"
    original.write_bytes(DATA)
    preset = ("--pipeline", "dna-fountain", "--set", "outer.chunks=163")
    status, printed = command("archive", original, "-o", pool, *preset)
    assert status == 0 and "outer.chunks=163" in printed
    assert command("simulate", pool, "-o", reads, "--channel", "independent")[0] == 0
    status, printed = command("restore", reads, "-o", tmp_path / "out", *preset)
    assert status == 0 and "no checksum" in printed
    assert [file.read_bytes() for file in (tmp_path / "out").iterdir()] == [DATA.ljust(163 * 32, b"\0")]

    reads.write_text("".join(reads.read_text().splitlines(True)[:600]))
    assert command("restore", reads, "-o", tmp_path / "none", *preset)[0] == 1
    assert not list(tmp_path.glob("none/*"))
