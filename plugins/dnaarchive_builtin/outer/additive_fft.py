"""GF(2^w) and the additive FFT of Lin, Chung and Han, on many lanes at once.

The points are the field elements 0, 1, 2, ... Polynomials are held in the basis X_j, the product of
the normalised subspace polynomials s_i over the set bits i of j. X_j has degree j.
"""

import functools
from typing import NamedTuple

import numpy as np

from dnaarchive.stages import Array, kernel

# By width. Stored pools depend on them.
PRIMITIVE_POLYNOMIALS = (
    *(0, 0x3, 0x7, 0xB, 0x13, 0x25, 0x43, 0x83, 0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443),
    *(0x8003, 0x1100B, 0x20009, 0x40081, 0x80027, 0x100009),
)
MAX_WIDTH = len(PRIMITIVE_POLYNOMIALS) - 1


class Field(NamedTuple):
    """`exp[log[a] + log[b]]` is a times b, for zero too: its logarithm points into a run of zeros."""

    log: Array
    exp: Array
    order: int

    def times(self, a: Array, b: Array) -> Array:
        product: Array = self.exp[self.log[a] + self.log[b]]
        return product

    def scaled(self, rows: Array, factor_logs: Array) -> Array:
        """Each row times its own factor."""
        out = np.empty_like(rows)
        _scale(rows, factor_logs, self.log, self.exp, out)
        return out


@functools.cache
def field(width: int) -> Field:
    order = 2**width - 1
    log, exp = np.empty(order + 1, np.uint32), np.zeros(4 * order + 1, np.uint32)
    _fill_tables(PRIMITIVE_POLYNOMIALS[width], log, exp)
    return Field(log, exp, order)


@kernel
def _fill_tables(polynomial: int, log: Array, exp: Array) -> None:
    order, element = len(log) - 1, 1
    log[0] = 2 * order
    for power in range(order):
        exp[power] = exp[power + order] = element
        log[element] = power
        element <<= 1
        if element > order:
            element ^= polynomial


class Transform:
    """Between values at the first 2^levels points and coefficients, in place, on [points, lanes] arrays."""

    def __init__(self, width: int, levels: int) -> None:
        self.field = gf = field(width)
        self.size = 2**levels
        self._twiddles = np.zeros(self.size, np.uint32)  # At start + 2^i: the log of s_i(start).
        self._slopes = np.zeros(self.size, np.uint32)  # At j: the log of the product of s_i' over its bits i.
        subspace, slope = np.arange(self.size, dtype=np.uint32), 0
        for level in range(levels):
            half = 2**level
            norm = int(gf.log[subspace[half]])
            normalised = gf.exp[gf.log[subspace[:: 2 * half]] + (gf.order - norm)]
            self._twiddles[half :: 2 * half] = gf.log[normalised]
            self._slopes[half : 2 * half] = (self._slopes[:half] + (slope - norm) % gf.order) % gf.order
            slope += norm
            subspace = gf.times(subspace, subspace ^ subspace[half])
        logs = gf.log[: self.size].astype(np.int64)
        logs[0] = 0
        self._log_spectrum = _hadamard(logs) * pow(self.size, -1, gf.order) % gf.order

    def evaluate(self, rows: Array) -> None:
        _butterflies(rows.reshape(-1), len(rows), self._twiddles, self.field.log, self.field.exp, False)

    def interpolate(self, rows: Array) -> None:
        _butterflies(rows.reshape(-1), len(rows), self._twiddles, self.field.log, self.field.exp, True)

    def differentiate(self, rows: Array) -> Array:
        """X_j' is the sum of s_i' X_(j - 2^i) over the set bits i of j. Scaled by the s_i', it is all XOR."""
        scaled, derivative = self.field.scaled(rows, self._slopes).reshape(-1), np.zeros_like(rows)
        for level in range(self.size.bit_length() - 1):
            span = rows.shape[1] << level
            derivative.reshape(-1, 2, span)[:, 0] ^= scaled.reshape(-1, 2, span)[:, 1]
        return self.field.scaled(derivative, self.field.order - self._slopes)

    def locator_logs(self, erased: Array) -> Array:
        """The log of the product of (x - e) over the erased e != x, at every point x."""
        spectrum = _hadamard(erased.astype(np.int64)) * self._log_spectrum % self.field.order
        return (_hadamard(spectrum) % self.field.order).astype(np.uint32)


transform = functools.cache(Transform)


def _hadamard(values: Array) -> Array:
    for _ in range(len(values).bit_length() - 1):
        values = np.concatenate([values[0::2] + values[1::2], values[0::2] - values[1::2]])
    return values


@kernel
def _butterflies(flat: Array, points: int, twiddles: Array, log: Array, exp: Array, inverse: bool) -> None:
    lanes = len(flat) // points
    half = 1 if inverse else points // 2
    while 0 < half < points:
        for start in range(0, points, 2 * half):
            twiddle = twiddles[start + half]
            low = flat[start * lanes : (start + half) * lanes]
            high = flat[(start + half) * lanes : (start + 2 * half) * lanes]
            if inverse:
                for at in range(len(low)):
                    high[at] ^= low[at]
                    low[at] ^= exp[log[high[at]] + twiddle]
            else:
                for at in range(len(low)):
                    low[at] ^= exp[log[high[at]] + twiddle]
                    high[at] ^= low[at]
        half = half * 2 if inverse else half // 2


@kernel
def _scale(rows: Array, factor_logs: Array, log: Array, exp: Array, out: Array) -> None:
    for row in range(len(rows)):
        for lane in range(rows.shape[1]):
            out[row, lane] = exp[log[rows[row, lane]] + factor_logs[row]]
