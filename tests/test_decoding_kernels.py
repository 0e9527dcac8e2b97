"""The tree code, its search, the clusterer and the small kernels, against plain versions."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from noise import noisy_reads

from dnaarchive.decoding.experience import Experience, assumed_rates
from dnaarchive.decoding.shelf import Shelf, load_reads
from dnaarchive.decoding.tags import find_tags
from dnaarchive.format.fragments import tag
from dnaarchive.format.mix import mix
from dnaarchive.sequences import Reads, reverse_complement, to_text
from dnaarchive.stages import Clusters, TreeCode
from dnaarchive_builtin.clusterers.kmer import Kmer


def plain_encode(widths, state, bits):
    bits, symbols = iter(bits), []
    for width in widths:
        value = sum(int(next(bits)) << place for place in reversed(range(width)))
        symbols.append(((state >> 62) + value) % 4)
        state = ((state ^ state >> 32) + value + 1) * 0x9E3779B97F4A7C15 % 2**64
    return symbols


def plain_likelihood(strand, read, substitution, insertion, deletion):
    """The forward algorithm, with no band."""
    table = np.zeros((len(strand) + 1, len(read) + 1))
    table[0, 0] = 1
    for i, j in itertools.product(range(len(strand) + 1), range(len(read) + 1)):
        if i and j:
            emitted = 1 - substitution if strand[i - 1] == read[j - 1] else substitution / 3
            table[i, j] += table[i - 1, j - 1] * (1 - insertion - deletion) * emitted
        table[i, j] += (table[i - 1, j] * deletion if i else 0) + (
            table[i, j - 1] * insertion / 4 if j else 0
        )
    return table[-1, -1]


def clusters_of(reads, depth, error):
    return Clusters(reads, np.arange(0, len(reads) + 1, depth), assumed_rates(error))


@given(st.integers(10, 60), st.floats(0, 2), st.integers(0, 2**24))
def test_encoding_and_the_codeword_check(length, rate, key):
    rng = np.random.default_rng(key)
    code = TreeCode.spread(length, int(rate * (length - 3)), tail=3, key=key)
    messages = rng.integers(0, 2, (4, code.message_bits), np.uint8)
    words = code.encode(messages)
    assert words.tolist() == [plain_encode(code.widths.tolist(), key, message) for message in messages]
    words[1, -1] ^= 1
    indices, decoded = code.codewords_among(Reads.from_symbols([*words[:3], words[3, 1:]]))
    assert indices.tolist() == [0, 2] and np.array_equal(decoded, messages[[0, 2]])


def test_a_full_beam_finds_the_likeliest_codeword(rng):
    code = TreeCode.spread(10, 6, tail=2)
    messages = np.array(list(itertools.product((0, 1), repeat=6)), np.uint8)
    words = code.encode(messages)
    reads = noisy_reads(words[rng.integers(0, 64, 25)], 1, 0.15, rng)
    found, _ = code.decode_clusters(clusters_of(reads, 1, 0.15), 64)
    for index, message in enumerate(found):
        likelihoods = np.array([plain_likelihood(word, reads[index], 0.0675, 0.03, 0.0525) for word in words])
        # The search also models runs of gaps, so near ties may fall the other way.
        assert likelihoods[(messages == message).all(axis=1)][0] > likelihoods.max() / 5


def test_confidence_is_calibrated(rng):
    code = TreeCode.spread(100, 180, tail=4)
    messages = rng.integers(0, 2, (600, 180), np.uint8)
    reads = noisy_reads(code.encode(messages), 2, 0.06, rng)
    found, confidence = code.decode_clusters(clusters_of(reads, 2, 0.06), 64)
    right = (found == messages).all(axis=1)
    assert right[confidence > 4].mean() > 0.98 and right[confidence < -3].mean() < 0.1
    assert right.mean() == pytest.approx((1 / (1 + np.exp(-confidence))).mean(), abs=0.08)


def test_a_stray_read_and_a_long_gap_do_no_harm(rng):
    code = TreeCode.spread(150, 276, tail=4)
    messages = rng.integers(0, 2, (20, 276), np.uint8)
    words = code.encode(messages)
    good = noisy_reads(words, 3, 0.03, rng)
    rows = [
        row
        for at, word in enumerate(words)
        for row in (np.delete(word, np.s_[40:70]), words[at - 1], *(good[3 * at + n] for n in range(3)))
    ]
    found, _ = code.decode_clusters(clusters_of(Reads.from_symbols(rows), 5, 0.03), 256)
    assert (found == messages).all(axis=1).sum() >= 18


def test_error_rates_are_learned_by_quality_and_used(rng):
    code = TreeCode.spread(120, 216, tail=4)
    messages = rng.integers(0, 2, (200, 216), np.uint8)
    words = code.encode(messages)
    poor = rng.random(words.shape) < 0.05
    called = (words + poor * rng.integers(0, 4, words.shape)) & 3 | np.where(poor, 3, 35) << 2
    reads, bounds = Reads.from_lengths(called.astype(np.uint8).ravel(), [120] * 200), np.arange(201)
    rates = Experience.of(reads, bounds, words, np.zeros(2)).rates()
    assert rates.by_quality[3, 0] > 0.5 and rates.by_quality[35, 0] < 0.002
    informed, blind = (
        code.decode_clusters(Clusters(reads, bounds, r), 256)[0] for r in (rates, assumed_rates(0.04))
    )
    assert (informed == messages).all(axis=1).mean() > 0.3 + (blind == messages).all(axis=1).mean()


@pytest.mark.parametrize(("sensitivity", "error"), [(0, 0.03), (1, 0.08), (2, 0.25)])
def test_clusters_are_pure_complete_and_oriented(rng, sensitivity, error):
    strands, depth = rng.integers(0, 4, (60, 150), np.uint8), 25
    order, flipped = rng.permutation(60 * depth), rng.random(60 * depth) < 0.5
    reads = noisy_reads(strands, depth, error, rng).take(order, flipped)
    labels, turns = Kmer().cluster(Reads.join([Reads.from_symbols(strands[:5]), reads]), sensitivity, 5)
    truth, flipped = np.append(np.arange(5), order // depth), np.append([False] * 5, flipped)
    answers = 2 * labels + (turns ^ flipped)
    usual = np.array([np.bincount(answers[truth == strand]).argmax() for strand in range(60)])
    assert len(set(usual // 2)) == 60 and (answers == usual[truth]).mean() > 0.95
    assert np.array_equal(answers[:5], usual[:5])


@given(st.integers(33, 300), st.integers(0, 2**24 - 1))
def test_the_mix_is_invertible_and_spreads_a_change(width, archive_id):
    rng = np.random.default_rng(width)
    bits, seeds = rng.integers(0, 2, (50, width), np.uint8), rng.integers(0, 16, 50)
    mixed = mix(bits, archive_id, seeds)
    assert np.array_equal(mix(mixed, archive_id, seeds, undo=True), bits)
    mixed[:, -1] ^= 1
    assert (mix(mixed, archive_id, seeds, undo=True) != bits).mean() > 0.4


@given(st.lists(st.text("ACGTN", max_size=30), max_size=6), st.booleans())
def test_reads_come_off_the_shelf_unchanged(tmp_path_factory, texts, on_disk):
    reads = Reads.from_text(texts)
    pieces = Shelf(tmp_path_factory.mktemp("shelf"), 0 if on_disk else 10**6).put_reads([reads, reads])
    assert [load_reads(piece).to_text() for piece in pieces] == [texts, texts]


def test_tags_are_found_anywhere_on_either_strand(rng):
    marked = to_text(tag())
    texts = ["C" * int(before) + marked + "G" * int(after) for before, after in rng.integers(0, 90, (60, 2))]
    flipped = rng.random(60) < 0.5
    reads = [reverse_complement(text) if flip else text for text, flip in zip(texts, flipped)]
    found = find_tags(Reads.from_text([marked[:6], marked[6:], *reads]))
    assert found.reads.to_text() == texts and np.array_equal(found.flipped, flipped)
    assert found.starts.tolist() == [text.index(marked) for text in texts]
