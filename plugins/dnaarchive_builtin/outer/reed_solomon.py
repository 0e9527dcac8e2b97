"""An MDS code on symbols of any width, as Reed-Solomon lanes side by side.

Each lane holds the values of a polynomial of degree below k at the points 0 to n - 1. Encoding and
filling erasures take O(n log n); locating t wrong symbols adds O(t^2 + t n).

One error locator is solved across l lanes. That always corrects half as many wrong symbols as there
are spare checks, and up to l / (l + 1) of them when the errors are spread over the lanes.
"""

from typing import NamedTuple

import numpy as np

from dnaarchive.stages import Array, Bits, helper, kernel
from dnaarchive_builtin.outer.additive_fft import MAX_WIDTH, Transform, transform

MAX_LEVELS = 16
NARROWEST_LANE = 8


class _Lanes(NamedTuple):
    """Lanes of one width, which start at bit `start` of the symbol."""

    start: int
    number: int
    width: int


def _tile(bits: int, levels: int) -> list[_Lanes]:
    """As many lanes as fit, of two neighbouring widths, the wider first."""
    number = bits // max(levels, min(NARROWEST_LANE, bits))
    width, wider = divmod(bits, number)
    both = [_Lanes(0, wider, width + 1), _Lanes(wider * (width + 1), number - wider, width)]
    return [lanes for lanes in both if lanes.number]


class ReedSolomon:
    """A systematic [n, k] MDS code whose symbols have `bits` bits."""

    def __init__(self, n: int, k: int, bits: int) -> None:
        if not 0 < k <= n <= self.max_length(bits):
            raise ValueError(f"there is no [{n}, {k}] code on symbols of {bits} bits")
        self.n, self.k, self.bits = n, k, bits
        self._levels = (n - 1).bit_length()
        # The larger group goes first: it locates more errors, which the other then takes as erasures.
        self._groups = sorted(_tile(bits, self._levels), key=lambda lanes: -lanes.number)

    @staticmethod
    def max_length(bits: int) -> int:
        """The largest n for symbols of this width."""
        possible = range(1, min(bits, MAX_LEVELS) + 1)
        return 1 << max((m for m in possible if _tile(bits, m)[0].width <= MAX_WIDTH), default=0)

    def encode(self, data: Bits) -> Bits:
        """[k, bits] to [n, bits]; the data comes first."""
        symbols = np.zeros((self.n, self.bits), np.uint8)
        symbols[: self.k] = data
        self._complete(symbols, np.arange(self.n) < self.k, self.n)
        return symbols

    def decode(self, symbols: Bits, present: Array) -> Bits | None:
        """[n, bits] with a mask of the rows received, to the [k, bits] data or None."""
        symbols = np.array(symbols, np.uint8, order="C")
        return symbols[: self.k] if self._complete(symbols, present, self.k) else None

    def _complete(self, symbols: Bits, present: Array, wanted: int) -> bool:
        """Fill in and correct the first `wanted` rows, in place."""
        known = np.zeros(2**self._levels, np.bool_)
        known[: self.n] = present
        if known.sum() < self.k:
            return False
        for lanes in self._groups:
            fft = transform(lanes.width, self._levels)
            values = np.zeros((fft.size, lanes.number), np.uint32)
            _gather(symbols, lanes.start, lanes.width, values)
            solved = _without_errors(fft, values, known, self.k)
            if solved is None:
                return False
            known = solved.known
            missing = np.flatnonzero(~known[:wanted])
            if len(missing):
                _scatter(solved.values_at(fft, missing), missing, lanes.start, lanes.width, symbols)
        return True


class _Interpolant:
    """The received polynomial times the erasure locator, which is known at every point."""

    def __init__(self, fft: Transform, values: Array, known: Array, k: int) -> None:
        gf = fft.field
        self.known = known
        self.locator = fft.locator_logs(~known)
        self.coefficients = gf.scaled(values, np.where(known, self.locator, gf.log[0]))
        fft.interpolate(self.coefficients)
        self.spare = int(known.sum()) - k
        self.consistent = not self.coefficients[fft.size - self.spare :].any()

    def values_at(self, fft: Transform, erased: Array) -> Array:
        gf, derivative = fft.field, fft.differentiate(self.coefficients)
        fft.evaluate(derivative)
        return gf.scaled(derivative[erased], gf.order - self.locator[erased])


def _without_errors(fft: Transform, values: Array, known: Array, k: int) -> _Interpolant | None:
    """Find the wrong rows and erase them. Syndromes are doubled until they suffice, as errors are few."""
    received = _Interpolant(fft, values, known, k)
    if received.consistent:
        return received
    gf, lanes, points = fft.field, values.shape[1], 16
    while True:
        points = min(2 * points, fft.size)
        count = min(points, received.spare)
        # The top coefficients, as a polynomial on fewer points, have the same first power sums.
        folded = received.coefficients[fft.size - points :].copy()
        fft.evaluate(folded)
        syndromes = np.zeros((lanes, count), np.uint32)
        _power_sums(gf.log[folded], gf.log, gf.exp, syndromes)
        locator = np.zeros(count + 2, np.uint32)
        scratch = np.zeros((lanes + 1, count + 2), np.uint32), np.zeros((lanes, 3), np.int64)
        errors = _shortest_recurrence(gf.log[syndromes], gf.log, gf.exp, locator, *scratch)
        if 0 < errors <= count * lanes // (lanes + 1):
            remaining = known.copy()
            _strike_roots(locator[: errors + 1], gf.log, gf.exp, remaining)
            if known.sum() - remaining.sum() == errors:
                corrected = _Interpolant(fft, values, remaining, k)
                if corrected.consistent:
                    return corrected
        if count == received.spare:
            return None


@kernel
def _power_sums(value_logs: Array, log: Array, exp: Array, sums: Array) -> None:
    """sums[lane, j] is the sum of value[x, lane] x^j over the points x."""
    order = len(log) - 1
    for lane in range(len(sums)):
        row = sums[lane]
        row[0] = exp[value_logs[0, lane]]
        for point in range(1, len(value_logs)):
            power, step = np.int64(value_logs[point, lane]), np.int64(log[point])
            if power < order:
                for j in range(len(row)):
                    row[j] ^= exp[np.uint32(power)]
                    power += step - order if power + step >= order else step


@kernel
def _shortest_recurrence(
    syndrome_logs: Array, log: Array, exp: Array, locator: Array, earlier: Array, marks: Array
) -> int:
    """Berlekamp-Massey for several sequences (Feng and Tzeng). Fills `locator`; returns its length.

    Per lane, `earlier` holds the locator from before that lane last made it longer, and `marks` its
    length, the position after that step, and the log of the discrepancy. The last row is scratch.
    """
    lanes, count = syndrome_logs.shape
    order, length = len(log) - 1, 0
    locator[0] = 1
    for at in range(count):
        for lane in range(lanes):
            if at < length:
                break
            discrepancy = np.uint32(0)
            for j in range(length + 1):
                discrepancy ^= exp[log[locator[j]] + syndrome_logs[lane, np.uint32(at - j)]]
            if discrepancy == 0:
                continue
            old_length, shift = marks[lane, 0], at + 1 - marks[lane, 1]
            grows = old_length + shift > length
            if grows:
                _copy(locator, earlier[lanes], length + 1)
            factor = np.uint32((np.int64(log[discrepancy]) + order - marks[lane, 2]) % order)
            shifted = locator[shift:]
            for j in range(old_length + 1):
                shifted[j] ^= exp[log[earlier[lane, j]] + factor]
            if grows:
                _copy(earlier[lanes], earlier[lane], length + 1)
                marks[lane, 0], marks[lane, 1], marks[lane, 2] = length, at + 1, log[discrepancy]
                length = old_length + shift
    return length


@helper
def _copy(source: Array, target: Array, count: int) -> None:
    for at in range(count):
        target[at] = source[at]


@kernel
def _strike_roots(locator: Array, log: Array, exp: Array, known: Array) -> None:
    """Clear `known` at the roots of the polynomial with these coefficients, the highest first."""
    values = np.zeros(len(known), np.uint32)
    for coefficient in locator:
        for point in range(len(known)):
            values[point] = exp[log[values[point]] + log[point]] ^ coefficient
    for point in range(len(known)):
        known[point] &= values[point] != 0


@kernel
def _gather(symbols: Bits, start: int, width: int, values: Array) -> None:
    for row in range(len(symbols)):
        for lane in range(values.shape[1]):
            value, first = 0, start + lane * width
            for at in range(first, first + width):
                value = value << 1 | symbols[row, np.uint32(at)]
            values[row, lane] = value


@kernel
def _scatter(values: Array, rows: Array, start: int, width: int, symbols: Bits) -> None:
    for at in range(len(rows)):
        for lane in range(values.shape[1]):
            for bit in range(width):
                symbols[rows[at], start + lane * width + bit] = values[at, lane] >> (width - 1 - bit) & 1
