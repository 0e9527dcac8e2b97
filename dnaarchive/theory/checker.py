"""The paper's Definition 1 by brute force: a code corrects what leaves its error balls disjoint."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, product
from math import comb

from dnaarchive.errors import InputError, printable, suggest
from dnaarchive.theory.set_codes import SetCode, whole_number

METRICS = {
    "hamming": ("substitution",),
    "levenshtein": ("insertion", "deletion"),
    "insertions": ("insertion",),
    "deletions": ("deletion",),
}
MAX_OUTCOMES = 5_000_000
MAX_WORD_BALL = 100_000
MAX_MESSAGE_BITS = 16
MAX_M = 256
MAX_L = 256

Received = tuple[str, ...]
"""A set of words, in sorted order."""


def is_correcting(
    code: SetCode | Iterable[Iterable[str]],
    s: int,
    t: int,
    epsilon: int | None = None,
    metric: str = "hamming",
    q: int | None = None,
) -> bool:
    """Whether a small code corrects s lost words, and `epsilon` errors in each of t others.

    `code` is a result of `set_code`, or sets of strings over "0123"[:q]. Without `q`, that is 4 if a
    word has a 2 or a 3, and 2 if not. Without `epsilon`, it is the length of the words. `metric` is
    "hamming", "levenshtein", "insertions" or "deletions".
    """
    if metric not in METRICS:
        raise InputError(f"There is no metric '{printable(str(metric))}'. {suggest(str(metric), METRICS)}")
    s, t = whole_number("s", s, 0, MAX_M), whole_number("t", t, 0, MAX_M)
    codewords = _codewords(code)
    words = {word for codeword in codewords for word in codeword}
    symbols = set().union(*words)
    if q is None:
        q = code.q if isinstance(code, SetCode) else 2 if symbols <= set("01") else 4
    alphabet = "0123"[: whole_number("q", q, 2, 4)]
    if not symbols <= set(alphabet):
        raise InputError(f"The words must be strings of the symbols {', '.join(alphabet)}.")
    L = whole_number("The length of a word", max(map(len, words), default=0), 0, MAX_L)
    radius = whole_number("epsilon", L if epsilon is None else epsilon, 0, 2 * MAX_L) if t else 0

    M = whole_number("The number of words in a set", max(map(len, codewords), default=0), 0, MAX_M)
    balls: dict[str, set[str]] = {}
    largest = -1
    for word in words:
        balls[word] = word_ball(word, radius, metric, alphabet)
        if len(balls[word]) > largest:
            largest = len(balls[word])
            _refuse_past_limit(len(codewords) * _outcomes(M, s, t, largest))
    owners: dict[Received, Received] = {}
    return all(
        owners.setdefault(received, codeword) is codeword
        for codeword in codewords
        for received in error_ball(codeword, s, t, balls)
    )


def word_ball(word: str, epsilon: int, metric: str, alphabet: str = "01") -> set[str]:
    """Definition 5: the other words that at most `epsilon` errors make of this one."""
    ball, rim = {word}, {word}
    for _ in range(epsilon):
        inside, rim = rim, set()
        for near in inside:
            rim.update(edited for edited in _edits(near, METRICS[metric], alphabet) if edited not in ball)
            if len(ball) + len(rim) > MAX_WORD_BALL:
                raise InputError(
                    f"A word has over {MAX_WORD_BALL:,} outcomes, the limit. Lower epsilon or L."
                )
        ball |= rim
    return ball - {word}


def error_ball(codeword: Received, s: int, t: int, balls: dict[str, set[str]]) -> Iterator[Received]:
    """Definition 4, with losses: all that may be received, some of it twice. `balls` has each word's ball."""
    for lost in _subsets(codeword, s):
        kept = [word for word in codeword if word not in lost]
        for spoiled in _subsets(kept, t):
            intact = set(kept).difference(spoiled)
            for outcomes in product(*(balls[word] for word in spoiled)):
                yield tuple(sorted(intact.union(outcomes)))


def _subsets(words: Received | list[str], most: int) -> Iterator[Received]:
    for size in range(most + 1):
        yield from combinations(words, size)


def _edits(word: str, kinds: tuple[str, ...], alphabet: str) -> Iterator[str]:
    for at in range(len(word) + 1):
        if "insertion" in kinds:
            yield from (word[:at] + symbol + word[at:] for symbol in alphabet)
        if "deletion" in kinds and at < len(word):
            yield word[:at] + word[at + 1 :]
        if "substitution" in kinds and at < len(word):
            yield from (word[:at] + symbol + word[at + 1 :] for symbol in alphabet)


def _codewords(code: SetCode | Iterable[Iterable[str]]) -> set[Received]:
    if isinstance(code, SetCode):
        if code.message_bits > MAX_MESSAGE_BITS:
            raise InputError(
                f"This code has 2^{code.message_bits} codewords, and the limit is 2^{MAX_MESSAGE_BITS}. "
                "Lower M or L, or pass a list of some of its codewords."
            )
        code = map(code.encode, range(2**code.message_bits))
    codewords = set()
    for count, codeword in enumerate(code):
        _refuse_past_limit(count)
        words = list(codeword) if isinstance(codeword, Iterable) and not isinstance(codeword, str) else [None]
        if not all(isinstance(word, str) for word in words):
            raise InputError("A code is a collection of sets of strings, as in [{'00', '01'}, {'10', '11'}].")
        codewords.add(tuple(sorted(set(map(str, words)))))
    return codewords


def _outcomes(M: int, s: int, t: int, ball: int) -> int:
    losses = range(min(s, M) + 1)
    return sum(comb(M, i) * comb(M - i, j) * int(ball**j) for i in losses for j in range(min(t, M - i) + 1))


def _refuse_past_limit(outcomes: int) -> None:
    if outcomes > MAX_OUTCOMES:
        raise InputError(
            f"The error balls may hold over {MAX_OUTCOMES:,} sets, the limit for brute force. "
            "Lower M, L, t or epsilon, or pass fewer codewords."
        )
