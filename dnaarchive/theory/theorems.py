"""The paper's five lower bounds on the redundancy of binary codes, in bits, and the counts behind them."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from dnaarchive.theory.counting import log2, log2_binomial, log2_factorial


def _binomials(n: int, count: int) -> Iterator[int]:
    """C(n, 0) to C(n, count - 1)."""
    binomial = 1
    for i in range(count):
        yield binomial
        binomial = binomial * (n - i) // (i + 1)


def substitution_ball(L: int, epsilon: int) -> int:
    """B^H: the other words within epsilon substitutions."""
    return sum(_binomials(L, epsilon + 1)) - 1


def substitution_overlap(L: int, epsilon: int) -> int:
    """N^H: the largest intersection of two such balls, centres included. The paper omits the factor 2."""
    return 2 * sum(_binomials(L - 1, epsilon))


def insertion_sphere(L: int, epsilon: int) -> int:
    """S^I: the words that exactly epsilon insertions give."""
    return sum(_binomials(L + epsilon, epsilon + 1))


def insertion_overlap(L: int, epsilon: int) -> int:
    """N^I: the largest intersection of two such spheres."""
    return 2 * sum(count for i, count in enumerate(_binomials(L + epsilon, epsilon)) if (epsilon - i) % 2)


def theorem_1(M: int, L: int, t: int, epsilon: int) -> tuple[float, int]:
    """Sphere packing for substitutions. Returns the bound, and how many of the t words it spoils."""
    ball, overlap = substitution_ball(L, epsilon), substitution_overlap(L, epsilon)
    most = min(t, (ball - 1) // overlap + 1)
    # received[t] is the number of sets of M - t to M words over that of M words, in bits.
    words = 2**L
    steps = [0.0, *(math.log2(size) - math.log2(words - size + 1) for size in range(M, M - most, -1))]
    received = np.logaddexp2.accumulate(np.cumsum(steps))
    return _strongest(lambda t: float(t * log2(ball - (t - 1) * overlap) - received[t]), most)


def theorem_2(M: int, L: int, t: int, epsilon: int) -> tuple[float, int]:
    """Sphere packing for insertions. Returns the bound, and how many of the t words it spoils."""
    sphere, overlap = insertion_sphere(L, epsilon), insertion_overlap(L, epsilon)

    def bound(t: int) -> float:
        received = log2_binomial(2**L, M - t) + log2_binomial(2 ** (L + epsilon), t)
        ball = log2_binomial(M, t) + t * log2(sphere - (t - 1) * overlap)
        return float(log2_binomial(2**L, M) - received + ball)

    return _strongest(bound, min(t, (sphere - 1) // overlap + 1))


def _strongest(bound: Callable[[int], float], most: int) -> tuple[float, int]:
    """A code for t spoiled words is one for fewer too, and the bounds peak and then fall as t grows."""
    t = 1 + bisect_left(range(1, most), True, key=lambda t: bound(t + 1) < bound(t))
    return bound(t), t


def theorem_3(M: int, L: int, epsilon: int) -> float:
    """Asymptotic, for substitutions in every word, at the limit c = 1."""
    return float(M * log2(substitution_ball(L, epsilon)))


def theorem_4(M: int, L: int, epsilon: int) -> float:
    """Asymptotic, for insertions and deletions in every word, at the limit c = 1."""
    return float(M * (log2(insertion_sphere(L, epsilon)) - epsilon))


def theorem_5(M: int, L: int, s: int, t: int) -> float | None:
    """For s losses and t arbitrary errors, where t = 0 or s + t < M. None if no word is left to err to."""
    if M + t >= 2**L:
        return None
    spoiled = t * log2(M - s - t) if t else Fraction(0)
    return float((s + t) * log2(2**L - M - t) + spoiled - log2_factorial(t) - log2_factorial(s + t))
