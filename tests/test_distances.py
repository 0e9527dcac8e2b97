import edlib
import numpy as np
import pytest
from noise import noisy_reads

from dnaarchive.sequences import Reads, reverse_complement
from dnaarchive.stages import edit_distances, stranger_distance


@pytest.mark.parametrize("length", [1, 12, 63, 64, 65, 150, 350])
def test_distances_agree_with_edlib(rng, length):
    reads = noisy_reads(rng.integers(0, 4, (30, length), np.uint8), 5, 0.2, rng)
    first = np.arange(len(reads))
    second, flipped = first // 5 * 5, rng.random(len(reads)) < 0.5
    turned = reads.take(first, flipped)
    texts = reads.to_text()
    expected = [edlib.align(texts[a], texts[b])["editDistance"] for a, b in zip(first, second)]
    assert edit_distances(turned, first, second, flipped, reads).tolist() == expected


def test_far_apart_lengths_give_an_upper_bound():
    reads = Reads.from_text(["", "ACGT", "ACGT" * 40, reverse_complement("AACG")])
    pairs = np.array([[0, 1], [1, 0], [1, 2], [3, 1]])
    assert edit_distances(reads, *pairs.T, np.array([0, 0, 0, 1])).tolist() == [4, 4, 160, 2]


@pytest.mark.parametrize(("length", "other"), [(40, 40), (150, 150), (140, 110), (350, 350)])
def test_the_fit_for_strangers(rng, length, other):
    one, two = (Reads.from_symbols(rng.integers(0, 4, (2000, n), np.uint8)) for n in (length, other))
    rows = np.arange(2000)
    distances = edit_distances(one, rows, rows, rows < 0, two)
    typical, below = (stranger_distance(np.array(length), np.array(other), z) for z in (0, 1))
    assert typical == pytest.approx(distances.mean(), abs=0.6)
    assert typical - below == pytest.approx(distances.std(), rel=0.15)
