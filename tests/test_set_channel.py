import edlib
import numpy as np
import pytest

from dnaarchive import InputError
from dnaarchive.stages import Molecules, Reads
from dnaarchive.theory.checker import word_ball
from dnaarchive_builtin.channels.sets import SetChannel


def pool(rng, count=40, length=60):
    return sorted(set(Reads.from_symbols(rng.integers(4, size=(count, length), dtype=np.uint8)).to_text()))


def send(words, seed=0, **options):
    """Pairs of the word sent and the word received."""
    received = SetChannel(**options).apply(Molecules.of(Reads.from_text(words)), np.random.default_rng(seed))
    assert (received.copies == 1).all()
    return [(words[origin], word) for origin, word in zip(received.origins, received.sequences.to_text())]


@pytest.mark.parametrize("placement", ["random", "steal", "collapse"])
@pytest.mark.parametrize("metric", ["hamming", "levenshtein"])
def test_the_output_is_a_set_within_the_error_ball(metric, placement, rng):
    words = pool(rng, length=6)
    options = {"s": 3, "t": 20, "epsilon": 2, "metric": metric, "placement": placement}
    pairs = send(words, **options)
    changed = [(sent, word) for sent, word in pairs if sent != word]
    assert len({word for _, word in pairs}) == len(pairs) <= len(words) - 3
    assert len(pairs) - len(changed) >= len(words) - 23 and changed
    assert all(word in word_ball(sent, 2, metric, "ACGT") for sent, word in changed)
    assert pairs == send(words, **options) != send(words, seed=1, **options)


def test_every_strand_can_get_exactly_epsilon_errors(rng):
    pairs = send(pool(rng), s=4, t="all", epsilon=3)
    assert [sum(a != b for a, b in zip(*pair)) for pair in pairs] == [3] * 36
    pairs = send(pool(rng), t="all", epsilon=1, metric="levenshtein")
    assert {len(word) for _, word in pairs} == {59, 61}


def test_unlimited_errors_leave_nothing_of_a_strand(rng):
    distances = sorted(edlib.align(*pair)["editDistance"] for pair in send(pool(rng), t=5))
    assert distances[34] == 0 and distances[35] > 20


def test_a_thief_starts_like_another_strand(rng):
    words = pool(rng)
    thieves = [(sent, word) for sent, word in send(words, t=9, placement="steal") if sent != word]
    assert len(thieves) == 9
    assert all(word[:30] in {other[:30] for other in words if other != sent} for sent, word in thieves)


def test_strands_collapse_when_they_are_close_enough(rng):
    assert len(send(pool(rng), s=2, t=9, placement="collapse")) == 29
    for metric, words, distance in (
        ("hamming", ["ACGTACGT", "ACCTACGA"], 2),
        ("levenshtein", ["ACGTACGT", "CGTTACGA"], 4),
    ):
        for seed in range(4):
            options = {"t": 1, "metric": metric, "placement": "collapse"}
            assert len(send(words, seed, epsilon=distance, **options)) == 1
            assert len(send(words, seed, epsilon=distance - 1, **options)) == 2


def test_more_damage_than_strands_is_refused(rng):
    with pytest.raises(InputError, match="only 40 strands"):
        send(pool(rng), s=30, t=11)
