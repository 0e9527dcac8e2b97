"""Logarithms of huge counts, in bits. They are fractions, so that a difference of two loses nothing."""

from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from math import factorial

_CONTEXT = Context(prec=90)
_LN_2 = Decimal(2).ln(_CONTEXT)
_STIRLING_FROM = 256


@lru_cache(maxsize=1024)
def log2(count: int) -> Fraction:
    shift = max(0, count.bit_length() - 300)
    return shift + Fraction(_CONTEXT.divide(Decimal(count >> shift).ln(_CONTEXT), _LN_2))


def _stirling(n: int) -> Fraction:
    """log2 n!, less a constant."""
    series = Fraction(1, 12 * n) - Fraction(1, 360 * n**3) - n
    return (n + Fraction(1, 2)) * log2(n) + series / Fraction(_LN_2)


def log2_factorial(n: int) -> Fraction:
    exact = min(n, _STIRLING_FROM)
    return log2(factorial(exact)) + (_stirling(n) - _stirling(exact) if n > exact else 0)


def log2_binomial(n: int, k: int) -> Fraction:
    """log2 C(n, k), for any n and for k up to 2^64."""
    if n > k * k << 64:  # The k factors of n! / (n - k)! are all but equal.
        return k * log2(n) - log2_factorial(k)
    return log2_factorial(n) - log2_factorial(k) - log2_factorial(n - k)
