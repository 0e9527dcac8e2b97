"""Stores a number in the choice of a subset, so that no word needs an index.

Small subsets are ranked exactly. Large ones treat the number as a stack of digits, as ANS coding
does: pop a member, then push its rank among the members so far, which a set gives back for free.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from functools import cached_property
from math import comb, factorial, log2

import numpy as np

from dnaarchive import InputError
from dnaarchive.stages import Bits, SetShape

EXACT_SIZE = 16
EXACT_UNIVERSE = 512
GUARD_BITS = 64
MOST_WORDS = 65_536
_TWO_PI = Decimal("6.283185307179586476925286766559005768394")


def largest_size(universe: int) -> int:
    """The largest subset that is served. A stream needs most of the universe to stay free."""
    return universe if universe <= EXACT_UNIVERSE else min(universe // 32, MOST_WORDS)


def check_size(name: str, shape: SetShape, sizes: range) -> None:
    if sizes.stop <= shape.M:
        most = sizes[-1] if sizes else 0
        raise InputError(f"{name} serves at most {most:,} words of {shape.word_bits} bits, not {shape.M:,}.")


@dataclass(frozen=True)
class Packing:
    """A one-to-one map from the numbers of `bits` bits to subsets of `size` numbers below `universe`."""

    universe: int
    size: int

    @property
    def _exact(self) -> bool:
        return self.size <= EXACT_SIZE or self.universe <= EXACT_UNIVERSE

    @property
    def _reserved(self) -> int:
        """A stream ends on the only member below this."""
        return max(self.universe // self.size, 4 * self.size)

    @cached_property
    def bits(self) -> int:
        if self._exact:
            return comb(self.universe, self.size).bit_length() - 1
        # Decimal's logarithm is correctly rounded, so every machine agrees.
        with localcontext(Context(prec=40)):
            m = Decimal(self.size - 1)
            ln_factorial = m * m.ln() - m + (_TWO_PI * m).ln() / 2 + 1 / (12 * m)
            ln_choices = m * Decimal(self.universe - self._reserved - self.size).ln() - ln_factorial
            ln_endings = Decimal(self._reserved - 2 * self.size).ln()  # The rest absorbs the rounding.
            return int((ln_choices + ln_endings) / Decimal(2).ln() - Decimal("0.01"))

    def pack(self, number: int) -> list[int]:
        """The members, in rising order."""
        if self._exact:
            return _unrank(number, self.size)
        stream = number.to_bytes(self.bits // 8 + 1)
        state, at, reserved = stream[0], 1, self._reserved
        *refills, last = self._refills
        taken: list[int] = []
        for count, refill in enumerate(refills):
            state = state << 8 * refill | int.from_bytes(stream[at : at + refill])
            at += refill
            state, digit = divmod(state, self.universe - reserved - count)
            # The member is the free value number `digit`; `taken[i] - i` free values lie below taken[i].
            rank = bisect_right(range(count), digit, key=lambda i: taken[i] - i)
            taken.insert(rank, digit + rank)
            state = state * (count + 1) + rank
        return [state << 8 * last | int.from_bytes(stream[at:]), *(reserved + value for value in taken)]

    def unpack(self, members: Iterable[int]) -> int | None:
        """The number behind distinct members in any order, or None if `pack` never gives them."""
        ordered = sorted(members)
        if len(ordered) != self.size or (ordered and not 0 <= ordered[0] <= ordered[-1] < self.universe):
            return None
        if self._exact:
            number = sum(comb(member, place) for place, member in enumerate(ordered, 1))
        elif bisect_left(ordered, self._reserved) == 1:
            number = self._unstream(ordered)
        else:
            return None
        return None if number >> self.bits else number

    def _unstream(self, ordered: list[int]) -> int:
        state, reserved, pieces = ordered[0], self._reserved, []
        taken = [member - reserved for member in ordered[1:]]
        for refill in reversed(self._refills):
            state, piece = divmod(state, 1 << 8 * refill)
            pieces.append(piece.to_bytes(refill))
            if taken:
                state, rank = divmod(state, len(taken))
                digit = taken.pop(rank) - rank
                state = state * (self.universe - reserved - len(taken)) + digit
        return state << 8 * (self.bits // 8) | int.from_bytes(b"".join(reversed(pieces)))

    @cached_property
    def _refills(self) -> list[int]:
        """The bytes to shift in before each member. They follow a bound on the state, not the message."""
        bound, left, refills = 1 << self.bits % 8, self.bits // 8, []
        free, full = self.universe - self._reserved, self.universe.bit_length() + GUARD_BITS
        for count in range(self.size - 1):
            refill = min(left, max(0, (full - bound.bit_length()) // 8))
            bound = -(-(bound << 8 * refill) // (free - count)) * (count + 1)
            left -= refill
            refills.append(refill)
        return [*refills, left]


def _unrank(rank: int, size: int) -> list[int]:
    """The combinatorial number system: rank is the sum of C(member, place)."""
    members = []
    for place in range(size, 0, -1):
        # place! C(c, place) is at most (c - (place - 1) / 2)^place, so this never starts too high.
        member = max(_root(rank * factorial(place), place) + (place - 1) // 2, place - 1)
        while comb(member + 1, place) <= rank:
            member += 1
        rank -= comb(member, place)
        members.append(member)
    return members[::-1]


def _root(value: int, degree: int) -> int:
    """The integer part of a root, by Newton's method from just above it."""
    if degree == 1 or value == 0:
        return value
    exponent = log2(value) / degree
    shift = max(0, int(exponent) - 48)
    root = int(2 ** (exponent - shift + 1e-9)) + 1 << shift
    while (lower := ((degree - 1) * root + value // root ** (degree - 1)) // degree) < root:
        root = lower
    return root


def to_numbers(rows: Bits) -> list[int]:
    """[n, width] bits, of any width above zero, to whole numbers."""
    octets, spare = np.packbits(rows, axis=1), -rows.shape[1] % 8
    data, step = octets.tobytes(), octets.shape[1]
    return [int.from_bytes(data[at : at + step]) >> spare for at in range(0, len(data), step)]


def to_rows(numbers: Iterable[int], width: int) -> Bits:
    """Whole numbers to [n, width] bits."""
    step = -(-width // 8)
    octets = np.frombuffer(b"".join(number.to_bytes(step) for number in numbers), np.uint8)
    return np.ascontiguousarray(np.unpackbits(octets.reshape(-1, step), axis=1)[:, -width:])
