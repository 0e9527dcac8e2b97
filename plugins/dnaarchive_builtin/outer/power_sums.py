"""The BCH syndrome of a set of field elements, and the small set behind a syndrome.

The syndrome of a set's indicator vector is its odd power sums, so the vector is never built. The
syndromes of two sets add up to that of their symmetric difference. Zero leaves no trace in them.
A polynomial is an array of elements, the constant term first.
"""

from collections.abc import Iterable

import numpy as np

from dnaarchive.stages import Array
from dnaarchive_builtin.outer.wide_field import WideField, remainder


def odd_power_sums(gf: WideField, members: Iterable[int], count: int) -> Array:
    """[count] elements: the sums of x, x^3, x^5 and so on."""
    powers, sums = gf.elements(members), gf.zeros(count)
    squares = gf.times(powers, powers)
    for at in range(count):
        powers = gf.times(squares, powers) if at else powers
        sums[at] = np.bitwise_xor.reduce(powers)
    return sums


def members_with(gf: WideField, sums: Array) -> set[int] | None:
    """The only set of at most len(sums) non-zero elements with these odd power sums, if there is one."""
    locator = _locator(gf, sums)
    if len(locator) - 1 > len(sums) or not locator[0].any():
        return None
    return _roots(gf, locator)


def _locator(gf: WideField, odd_sums: Array) -> Array:
    """Berlekamp-Massey, without the steps that are idle for a binary code. The members are its roots."""
    count = 2 * len(odd_sums)
    sums = gf.zeros(count)  # sums[i] is the sum of x^(i + 1).
    sums[::2] = odd_sums
    for at in range(1, count, 2):
        sums[at] = gf.scale(sums[at // 2], sums[at // 2, None])[0]
    current = gf.elements([1] + [0] * count)
    earlier, length, gap = current[:1].copy(), 0, 1
    for at in range(0, count, 2):
        discrepancy = gf.combine(current[: length + 1], sums[at - length : at + 1, None][::-1])[0]
        if discrepancy.any():
            before = current[: length + 1].copy()
            current[gap : gap + len(earlier)] ^= gf.scale(discrepancy, earlier)
            if 2 * length <= at:
                earlier, length, gap = gf.scale(gf.inverse(discrepancy), before), at + 1 - length, 0
        gap += 2
    return current[: length + 1][::-1]


def _roots(gf: WideField, monic: Array) -> set[int] | None:
    """Berlekamp's trace algorithm. None unless the polynomial is a product of distinct linear factors."""
    degree = len(monic) - 1
    if degree < 2:
        return {gf.number(root) for root in monic[:degree]}
    powers = _repeated_squares(gf, monic)
    if not np.array_equal(powers[0], powers[-1]):
        return None
    factors = [monic]
    # Over a basis of scales, the trace of scale * x tells any two roots apart. A dense basis does it early.
    scale = 3**gf.width % 2**gf.width
    while len(factors) < degree:
        trace = gf.combine(gf.conjugates(scale), powers[:-1])
        factors = [part for factor in factors for part in _split(gf, factor, trace)]
        scale = remainder(scale << 1, gf.modulus)
    return {gf.number(factor[0]) for factor in factors}


def _repeated_squares(gf: WideField, monic: Array) -> Array:
    """x^(2^i) modulo the polynomial, for i from 0 to the field's width."""
    degree = len(monic) - 1
    monomials = gf.zeros(2 * degree - 1, degree)
    monomials[range(degree), range(degree), 0] = 1
    for at in range(degree, len(monomials)):
        monomials[at] = gf.scale(monomials[at - 1, -1], monic[:-1])
        monomials[at, 1:] ^= monomials[at - 1, :-1]
    half = (degree + 1) // 2
    wrapped = monomials[2 * half :: 2].copy()
    powers = gf.zeros(gf.width + 1, degree)
    powers[0] = monomials[1]
    for at in range(gf.width):
        squares = gf.times(powers[at], powers[at])
        powers[at + 1] = gf.combine(squares[half:], wrapped)
        powers[at + 1, ::2] ^= squares[:half]
    return powers


def _split(gf: WideField, factor: Array, trace: Array) -> list[Array]:
    """The parts of a monic factor at whose roots the trace is 0 and 1, without an empty one."""
    if len(factor) == 2:
        return [factor]
    common, rest = factor, _divide(gf, trace, factor)[1]
    while len(rest):
        monic = gf.scale(gf.inverse(rest[-1]), rest)
        common, rest = monic, _divide(gf, common, monic)[1]
    return [part for part in (common, _divide(gf, factor, common)[0]) if len(part) > 1]


def _divide(gf: WideField, dividend: Array, monic: Array) -> tuple[Array, Array]:
    """The quotient, and the remainder without leading zeros."""
    work, degree = dividend.copy(), len(monic) - 1
    for top in range(len(work) - 1, degree - 1, -1):
        work[top - degree : top] ^= gf.scale(work[top], monic[:-1])
    used = np.flatnonzero(work[:degree].any(axis=1))
    return work[degree:], work[: used[-1] + 1 if len(used) else 0]
