"""The paper's formulas and claims against brute force, and the `bounds` command."""

import json
from itertools import combinations, product
from math import comb, factorial, log2

import pytest

from dnaarchive import InputError, bounds, is_correcting, set_code
from dnaarchive.theory import theorems
from dnaarchive.theory.bounding import approximate_c3, exact_c3
from dnaarchive.theory.checker import error_ball, word_ball
from dnaarchive.theory.counting import log2_binomial


def all_words(L):
    return ["".join(word) for word in product("01", repeat=L)]


def largest_intersection(balls):
    return max(len(first & second) for first, second in combinations(balls, 2))


@pytest.mark.parametrize(("L", "epsilon", "overlap"), [(6, 1, 2), (6, 2, 12), (7, 3, 44)])
def test_substitution_balls_overlap_twice_as_much_as_the_paper_says(L, epsilon, overlap):
    balls = [word_ball(word, epsilon, "hamming") | {word} for word in all_words(L)]
    assert {len(ball) - 1 for ball in balls} == {theorems.substitution_ball(L, epsilon)}
    assert largest_intersection(balls) == theorems.substitution_overlap(L, epsilon) == overlap
    assert overlap == 2 * sum(comb(L - 1, i) for i in range(epsilon))


@pytest.mark.parametrize(("L", "epsilon"), [(5, 1), (5, 2), (4, 3)])
def test_insertion_spheres_are_as_the_paper_says(L, epsilon):
    balls = [word_ball(word, epsilon, "insertions") for word in all_words(L)]
    spheres = [{word for word in ball if len(word) == L + epsilon} for ball in balls]
    assert {*map(len, spheres)} == {theorems.insertion_sphere(L, epsilon)}
    assert largest_intersection(spheres) == theorems.insertion_overlap(L, epsilon)


def test_the_papers_counterexample_for_mixed_indels_holds():
    code = [{"0000", "1111", "1000"}, {"0000", "1111", "0111"}]
    assert is_correcting(code, 0, 1, 2, "insertions") and is_correcting(code, 0, 1, 2, "deletions")
    assert not is_correcting(code, 0, 1, 2, "levenshtein")


def test_correcting_insertions_does_not_imply_correcting_deletions():
    code = [{"0000", "0001", "0010"}, {"0100", "0110", "1010"}]
    assert is_correcting(code, 0, 3, 1, "insertions")
    assert not is_correcting(code, 0, 3, 1, "deletions")


def test_the_checker_counts_losses_collapses_and_the_alphabet():
    assert is_correcting([{"00", "01"}, {"10", "11"}], 1, 0)
    assert not is_correcting([{"00", "01"}, {"00", "11"}], 1, 0)
    assert not is_correcting([{"0000", "0001"}, {"0000", "0010"}], 0, 1, 1)
    assert is_correcting([{"000"}, {"123"}], 0, 1, 1) and not is_correcting([{"000"}, {"123"}], 0, 1)
    assert is_correcting(set_code("c5", 2, 6), 0, 2, 1, "levenshtein")


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (([{"01"}], 0, 1, 1, "haming"), "Did you mean 'hamming'"),
        (([{"ACGT"}], 0, 1), "symbols"),
        ((["01", "10"], 0, 1), "sets of strings"),
        (([{"01"}], -1, 0), "whole number"),
        (([{"0" * 60}], 0, 1), "the limit"),
        (([all_words(6)], 0, 9, 1), "the limit"),
    ],
)
def test_the_checker_refuses_what_it_cannot_check(arguments, told):
    with pytest.raises(InputError, match=told):
        is_correcting(*arguments)


def test_the_checker_refuses_a_large_code():
    with pytest.raises(InputError, match="codewords"):
        is_correcting(set_code("c5", 100, 100), 0, 1, 1)


def error_balls(M, L, s, t, epsilon, metric):
    """For every set: itself, and all that it may be received as."""
    balls = {word: word_ball(word, epsilon, metric) for word in all_words(L)}
    return {words: set(error_ball(words, s, t, balls)) for words in combinations(balls, M)}


@pytest.mark.parametrize(
    "channel",
    [
        (3, 4, 0, 1, 1, "hamming"),
        (3, 4, 0, 2, 1, "hamming"),
        (2, 5, 0, 2, 2, "hamming"),
        (3, 4, 0, 2, 1, "levenshtein"),
        (3, 4, 1, 1, 4, "hamming"),
        (3, 4, 2, 0, 4, "hamming"),
    ],
)
def test_no_small_code_beats_the_lower_bound(channel):
    balls, taken, size = error_balls(*channel), set(), 0
    for ball in sorted(balls.values(), key=len):
        if not ball & taken:
            taken |= ball
            size += 1
    assert 0 < bounds(*channel).lower_bound <= log2(len(balls) / size)


@pytest.mark.parametrize(("M", "t"), [(2, 1), (3, 2), (3, 3)])
def test_a_ball_is_as_large_as_the_lemma_on_correcting_subsets_says(M, t):
    for words, ball in error_balls(M, 4, 0, t, 1, "hamming").items():
        subsets = (subset for size in range(M + 1) for subset in combinations(words, size))
        Y = max(len(subset) for subset in subsets if is_correcting([{word} for word in subset], 0, 1, 1))
        assert len(ball) >= comb(Y, min(Y, t)) * 4 ** min(Y, t)


@pytest.mark.parametrize(
    ("n", "k"), [(1, 1), (16, 0), (300, 299), (5000, 2500), (2**40, 999), (2**200, 1024)]
)
def test_logarithms_of_binomials_are_exact(n, k):
    assert float(log2_binomial(n, k)) == pytest.approx(log2(comb(n, k)), abs=1e-8)


def bits_of(result):
    return {theorem.number: theorem.bits for theorem in result.theorems if theorem.bits is not None}


def test_the_theorems_match_their_statements_in_exact_arithmetic():
    M, L, N = 50, 20, 2**20
    first = sum(comb(N, i) for i in range(M - 3, M + 1)) // (210 - 2 * 40) ** 3
    assert bits_of(bounds(M, L, 0, 3, 2)) == {1: pytest.approx(log2(comb(N, M)) - log2(first))}
    second = comb(N, M - 3) * comb(4 * N, 3) // (comb(M, 3) * (254 - 2 * 44) ** 3)
    assert bits_of(bounds(M, L, 0, 3, 2, "levenshtein")) == {
        2: pytest.approx(log2(comb(N, M)) - log2(second))
    }
    assert bits_of(bounds(M, L, 0, M, 2))[3] == pytest.approx(M * log2(210))
    assert bits_of(bounds(M, L, 0, M, 2, "levenshtein"))[4] == pytest.approx(M * (log2(254) - 2))
    fifth = 5 * log2(N - M - 2) + 2 * log2(M - 5) - log2(2 * factorial(5))
    assert bounds(M, L, 3, 2).lower_bound == pytest.approx(fifth)


def test_limited_errors_and_asymptotic_bounds_do_not_raise_the_lower_bound():
    assert bounds(1024, 200, 2, 1, 1).lower_bound == pytest.approx(2 * 200 - 1)
    every_word = bounds(1024, 200, 0, 1024, 1)
    assert every_word.lower_bound == bits_of(every_word)[1] < bits_of(every_word)[3]
    assert every_word.lower_bound == pytest.approx(max(t * log2(202 - 2 * t) for t in range(1, 101)))


def test_the_cost_of_indexing_and_of_c3():
    assert [round(bounds(M, 200).indexing_cost, 2) for M in (1024, 1000)] == [1470.99, 1470.60]
    groups = (1, 2, 4, 8)
    assert [round(exact_c3(4096, 240, 2, g), 1) for g in groups] == [6358.0, 4768.0, 4235.8, 5112.5]
    assert [round(approximate_c3(4096, 240, 2, g), 1) for g in groups] == [6365.3, 4893.5, 4334.0, 5174.9]


@pytest.mark.parametrize(
    ("channel", "special"),
    [
        ((2, 1), []),
        ((0, 1, 1, "levenshtein"), ["c4", "c5"]),
        ((0, 1, 1, "hamming"), ["c6"]),
        ((0, 5, 1, "levenshtein"), ["c5"]),
        ((1, 5, 2, "hamming"), []),
    ],
)
def test_table_1_lists_what_applies_and_no_encoder_beats_the_bound(channel, special):
    result = bounds(1024, 200, *channel)
    assert [*dict.fromkeys(code.name for code in result.constructions)] == ["c1", "c2", "c3", *special]
    for code in result.constructions:
        assert result.lower_bound < code.ours == set_code(code.name, 1024, 200, **code.options).redundancy


@pytest.mark.parametrize("metric", ["hamming", "levenshtein"])
def test_every_tiny_channel_has_an_answer(metric):
    for M, s, t, epsilon in product((1, 3, 4), (0, 1), range(3), (1, 2)):
        if s + t <= M:
            assert 0 <= bounds(M, 2, s, t, epsilon, metric).lower_bound <= log2(comb(4, M)) + 1e-9


def test_the_command_answers_for_a_billion_words(command):
    status, printed = command("bounds", "-M", 10**9, "-L", 200, "-s", 2, "-t", 1, "--json")
    answer = json.loads(printed)
    assert status == 0 and answer["lower_bound"] == pytest.approx(600 + log2(10**9 - 3) - log2(6))
    assert all(code["ours"] is None and "65,536" in code["note"] for code in answer["constructions"])
    status, printed = command("bounds", "-M", 10**9, "-L", 200, "-t", 10**9, "--epsilon", 3)
    assert status == 0 and "Theorem 3 (asymptotic)" in printed and "twice the paper's" in printed


@pytest.mark.parametrize(
    "arguments", ["-M 9 -L 3", "-M 4 -L 9 -s 3 -t 2", "-M 4 -L 9 --epsilon 10", "-M 0 -L 9", "-M 4 -L 99999"]
)
def test_the_command_refuses_impossible_channels(command, arguments):
    status, printed = command("bounds", *arguments.split())
    assert status == 2 and printed.startswith("Error: ")
