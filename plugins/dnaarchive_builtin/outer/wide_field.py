"""GF(2^w) for any w. Elements are whole numbers at the edges, and rows of 64-bit limbs in between."""

import functools
from collections.abc import Iterable
from itertools import count

import numpy as np

from dnaarchive.stages import Array, helper, kernel


def remainder(value: int, modulus: int) -> int:
    """Of polynomials over GF(2), written as whole numbers."""
    length = modulus.bit_length()
    while (excess := value.bit_length() - length) >= 0:
        value ^= modulus << excess
    return value


def carryless_product(value: int, short: int) -> int:
    product = 0
    for bit in range(short.bit_length()):
        if short >> bit & 1:
            product ^= value << bit
    return product


def _square(value: int, modulus: int) -> int:
    width = modulus.bit_length() - 1
    square = int(f"{value:b}", 4)
    while high := square >> width:
        square ^= carryless_product(high, modulus ^ 1 << width) ^ high << width
    return square


def _is_irreducible(modulus: int) -> bool:
    """Ben-Or's test: no factor in common with x^(2^i) + x, for i up to half the degree."""
    power = 2
    for _ in range((modulus.bit_length() - 1) // 2):
        power = _square(power, modulus)
        common, other = modulus, power ^ 2
        while other:
            common, other = other, remainder(common, other)
        if common != 1:
            return False
    return True


class WideField:
    """The field modulo the irreducible polynomial of degree `width` that is the smallest odd number."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.modulus = next(filter(_is_irreducible, count(2**width + 1, 2)))
        self.limbs = (width + 3 + 63) // 64  # Room for a product with four bits.
        tail = self.modulus ^ 2**width
        self._taps = np.array([bit for bit in range(tail.bit_length()) if tail >> bit & 1], np.uint64)

    def zeros(self, *shape: int) -> Array:
        return np.zeros((*shape, self.limbs), np.uint64)

    def elements(self, numbers: Iterable[int]) -> Array:
        data = b"".join(number.to_bytes(8 * self.limbs, "little") for number in numbers)
        return np.frombuffer(data, "<u8").reshape(-1, self.limbs).astype(np.uint64)

    def number(self, element: Array) -> int:
        return int.from_bytes(element.astype("<u8").tobytes(), "little")

    def times(self, left: Array, right: Array) -> Array:
        """[n] elements times [n] elements, pair by pair."""
        return self._products(left, right[:, None])[:, 0]

    def scale(self, factor: Array, vector: Array) -> Array:
        """One element times [m] elements."""
        scaled: Array = self._products(factor[None], vector[None])[0]
        return scaled

    def combine(self, factors: Array, rows: Array) -> Array:
        """[n] elements and [n, m] elements to the [m] elements of the weighted sum of the rows."""
        total: Array = np.bitwise_xor.reduce(self._products(factors, rows))
        return total

    def inverse(self, element: Array) -> Array:
        """By the extended Euclidean algorithm. The element is not zero."""
        value, other, factor, other_factor = self.number(element), self.modulus, 1, 0
        while value > 1:
            if value < other:
                value, other, factor, other_factor = other, value, other_factor, factor
            shift = value.bit_length() - other.bit_length()
            value ^= other << shift
            factor ^= other_factor << shift
        inverse: Array = self.elements([factor])[0]
        return inverse

    def conjugates(self, number: int) -> Array:
        """[width] elements: the number, its square, the square of that, and so on."""
        numbers = [number]
        while len(numbers) < self.width:
            numbers.append(_square(numbers[-1], self.modulus))
        return self.elements(numbers)

    def _products(self, factors: Array, rows: Array) -> Array:
        out = np.empty(rows.shape, np.uint64)
        scratch = self.zeros(16), np.empty(2 * self.limbs + 1, np.uint64)
        operands = np.ascontiguousarray(factors), np.ascontiguousarray(rows)
        _multiply(*operands, self.width, self._taps, *scratch, out)
        return out


wide_field = functools.lru_cache(maxsize=64)(WideField)


@kernel
def _multiply(
    factors: Array, rows: Array, width: int, taps: Array, table: Array, product: Array, out: Array
) -> None:
    """out[i, j] is factors[i] times rows[i, j], by the comb method with four bits at a time."""
    limbs = factors.shape[1]
    for i in range(len(factors)):
        _tabulate(factors[i], table)
        for j in range(rows.shape[1]):
            for at in range(len(product)):
                product[at] = 0
            for shift in range(60, -1, -4):
                carry = np.uint64(0)
                for at in range(2 * limbs):
                    product[at], carry = product[at] << np.uint64(4) | carry, product[at] >> np.uint64(60)
                for limb in range(limbs):
                    nibble = rows[i, j, limb] >> np.uint64(shift) & np.uint64(15)
                    for at in range(limbs):
                        product[np.uint64(limb + at)] ^= table[nibble, at]
            _reduce(product, width, taps, out[i, j])


@helper
def _tabulate(factor: Array, table: Array) -> None:
    """table[n] becomes the factor times the polynomial n. Row 0 stays zero."""
    for nibble in range(1, 16):
        carry = np.uint64(0)
        for at in range(len(factor)):
            half = table[nibble >> 1, at]
            table[nibble, at] = (half << np.uint64(1) | carry) ^ factor[at] * np.uint64(nibble & 1)
            carry = half >> np.uint64(63)


@helper
def _reduce(product: Array, width: int, taps: Array, out: Array) -> None:
    """Fold the bits from `width` up back down, as x^width is the sum of x^tap."""
    top, offset, one, last = width >> 6, np.uint64(width & 63), np.uint64(1), np.uint64(63)
    while True:
        overflow = np.uint64(0)
        for at in range(len(out)):
            out[at] = product[top + at] >> offset | product[top + at + 1] << one << last - offset
            overflow |= out[at]
        if not overflow:
            break
        product[top] &= (one << offset) - one
        for at in range(top + 1, len(product)):
            product[at] = 0
        for tap in taps:
            for at in range(len(out)):
                product[at] ^= out[at] << tap
                product[at + 1] ^= out[at] >> one >> last - tap
    for at in range(len(out)):
        out[at] = product[at]
