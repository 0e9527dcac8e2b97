"""Construction 2: the set's indicator vector lies in a BCH code of length 2^w, for words of w bits.

Most words are data, packed without indices. The few words with the lowest prefixes are marked: the
prefix is their slot, and the rest is a payload. Two layouts use them:

- The paper's coset code, where delta check words cancel the syndrome. Finding them takes delta! tries.
- For any delta, the syndrome of the data words, stored in the marked words under Construction 1.
"""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import count
from math import gcd

import numpy as np

from dnaarchive import InputError
from dnaarchive.stages import Array, Bits, ParityCode, SetShape, from_bits, to_bits
from dnaarchive_builtin.outer.c1 import IndexedMds
from dnaarchive_builtin.outer.packing import Packing, check_size, largest_size, to_numbers, to_rows
from dnaarchive_builtin.outer.power_sums import members_with, odd_power_sums
from dnaarchive_builtin.outer.wide_field import wide_field

PREFIX_BITS = 16
SALT_BITS = 16
TRIES_PER_KEY = 256
COSET_DELTA = 4
COSET_WORD_BITS = 32
MAX_WORD_BITS = 1024
MAX_DELTA = 256
MAX_SYNDROME_BITS = 80_000  # Finding the roots takes time in proportion to delta^2 w^3.


class ConstantWeight(ParityCode):
    """Construction 2: a constant-weight BCH code. Its cost does not grow with the number of strands."""

    def sizes(self, word_bits: int) -> range:
        layout = self._layout(SetShape(1, word_bits))
        return range(1, largest_size(layout.data_universe) + 1)

    def max_delta(self, shape: SetShape) -> int:
        deltas = range(min(shape.M - 1, MAX_DELTA), 0, -1)
        return next((delta for delta in deltas if _serves(shape.word_bits, delta)), 0)

    def message_bits(self, shape: SetShape) -> int:
        check_size("c2", shape, self.sizes(shape.word_bits))
        return self._layout(shape).message_bits()

    def encode(self, message: Bits, shape: SetShape) -> Bits:
        return to_rows(self._layout(shape).encode(from_bits(message)), shape.word_bits)

    def decode(self, words: Bits, confidence: Array, shape: SetShape) -> Iterator[Bits]:
        layout = self._layout(shape)
        ranked = to_numbers(words[np.argsort(-confidence, kind="stable")])
        # All words first, as promised; then without the doubtful. A word too many or too few costs one check.
        counts = [len(words)]
        if len(words) and confidence.min() < confidence.max():
            counts += [min(len(words), shape.M - dropped) for dropped in (0, self.checks // 2, self.checks)]
        for kept in dict.fromkeys(counts):
            if abs(kept - shape.M) <= self.checks:
                number = layout.decode(set(ranked[:kept]))
                if number is not None:
                    yield to_bits(number, layout.message_bits())

    def _layout(self, shape: SetShape) -> "_Layout":
        if not 2 <= shape.word_bits <= MAX_WORD_BITS:
            raise InputError(f"c2 serves words of 2 to {MAX_WORD_BITS:,} bits, not {shape.word_bits:,}.")
        if not _serves(shape.word_bits, self.checks):
            limit = self.max_delta(SetShape(MAX_DELTA + 1, shape.word_bits))
            raise InputError(
                f"c2 serves a delta of at most {limit} with words of {shape.word_bits} bits, not "
                f"{self.checks:,}. Lower it, or use c1 or c3."
            )
        coset = 0 < self.checks <= COSET_DELTA and shape.word_bits >= COSET_WORD_BITS
        return (_Coset if coset else _StoredSyndrome)(shape, self.checks)


def _serves(word_bits: int, delta: int) -> bool:
    if delta > MAX_DELTA or delta * word_bits > MAX_SYNDROME_BITS:
        return False
    return _StoredSyndrome(SetShape(1, word_bits), delta).data_universe > 0


class _Layout(ABC):
    def __init__(self, shape: SetShape, delta: int) -> None:
        self.M, self.width, self.delta = shape.M, shape.word_bits, delta
        self.payload_bits = self.width - min(PREFIX_BITS, self.width // 2)

    @property
    @abstractmethod
    def slots(self) -> int:
        """How many words are marked."""

    @abstractmethod
    def message_bits(self) -> int: ...

    @abstractmethod
    def encode(self, message: int) -> list[int]: ...

    @abstractmethod
    def decode(self, words: set[int]) -> int | None: ...

    @property
    def first_data(self) -> int:
        return self.slots << self.payload_bits

    @property
    def data_universe(self) -> int:
        return (1 << self.width) - self.first_data

    def _syndrome(self, words: Iterable[int]) -> Array:
        return odd_power_sums(wide_field(self.width), words, self.delta)


def _join(numbers: Iterable[int], width: int) -> int:
    return from_bits(to_rows(numbers, width).reshape(-1))


def _cut(number: int, pieces: int, width: int) -> list[int]:
    return to_numbers(to_bits(number, pieces * width).reshape(pieces, width))


class _StoredSyndrome(_Layout):
    @property
    def slots(self) -> int:
        return -(-self.delta * self.width // self.payload_bits) + self.delta

    @property
    def _packing(self) -> Packing:
        return Packing(self.data_universe, self.M - self.slots)

    @property
    def _marked_shape(self) -> SetShape:
        """The marked words as a set of Construction 1, less their leading zeros."""
        return SetShape(self.slots, (self.slots - 1).bit_length() + self.payload_bits)

    def message_bits(self) -> int:
        return self._packing.bits if self.slots < self.M else 0

    def encode(self, message: int) -> list[int]:
        data = [self.first_data + member for member in self._packing.pack(message)]
        if not self.delta:
            return data
        syndrome = _join(map(wide_field(self.width).number, self._syndrome(data)), self.width)
        stored = to_bits(syndrome, (self.slots - self.delta) * self.payload_bits)
        return to_numbers(IndexedMds(delta=self.delta).encode(stored, self._marked_shape)) + data

    def decode(self, words: set[int]) -> int | None:
        data = {word for word in words if word >= self.first_data}
        difference = self._difference(data, words - data) if self.delta else set()
        if difference is None:
            return None
        return self._packing.unpack(word - self.first_data for word in data ^ difference)

    def _difference(self, data: set[int], marked: set[int]) -> set[int] | None:
        gf, shape = wide_field(self.width), self._marked_shape
        received = to_rows(marked, shape.word_bits)
        stored = next(IndexedMds(delta=self.delta).decode(received, np.ones(len(marked)), shape), None)
        if stored is None:
            return None
        syndrome = to_numbers(stored[-self.delta * self.width :].reshape(self.delta, self.width))
        return members_with(gf, gf.elements(syndrome) ^ self._syndrome(data))


class _Coset(_Layout):
    """The marked words hold a header: spare message bits, a sketch of the data words, and a salt.

    The sketch is the syndrome of the words' lowest bits, and so tells the check words from the data.
    The salt counts the tries, and keeps the zero word, which no syndrome sees, out of the set.
    """

    @property
    def _hash_bits(self) -> int:
        return self.M.bit_length() + 4

    @property
    def slots(self) -> int:
        return -(-(self.delta * self._hash_bits + SALT_BITS) // self.payload_bits)

    @property
    def _spare_bits(self) -> int:
        return self.slots * self.payload_bits - self.delta * self._hash_bits - SALT_BITS

    @property
    def _packing(self) -> Packing:
        return Packing(self.data_universe, self.M - self.slots - self.delta)

    def message_bits(self) -> int:
        # The code has no word of weight 2 delta or less.
        return self._packing.bits + self._spare_bits if self._packing.size >= self.delta else 0

    def encode(self, message: int) -> list[int]:
        number, spare = divmod(message, 1 << self._spare_bits)
        members = self._packing.pack(number)
        for first_salt in range(0, 2**SALT_BITS, TRIES_PER_KEY):
            key = self._key(first_salt)
            data = [self.first_data + member * key % self.data_universe for member in members]
            sketch = map(wide_field(self._hash_bits).number, self._sketch(data))
            header = spare << self.delta * self._hash_bits | _join(sketch, self._hash_bits)
            syndrome, hashes = self._syndrome(data), {0, *map(self._hash, data)}
            for salt in range(first_salt + 1, first_salt + TRIES_PER_KEY):
                payloads = _cut(header << SALT_BITS | salt, self.slots, self.payload_bits)[::-1]
                marked = [slot << self.payload_bits | payload for slot, payload in enumerate(payloads)]
                checks = members_with(wide_field(self.width), syndrome ^ self._syndrome(marked)) or set()
                if (
                    len(set(map(self._hash, checks)) - hashes) == self.delta
                    and min(checks) >= self.first_data
                ):
                    return sorted([*marked, *data, *checks])
        raise InputError("c2 found no check words for this message. Change delta or the number of strands.")

    def decode(self, words: set[int]) -> int | None:
        difference = members_with(wide_field(self.width), self._syndrome(words))
        if difference is None:
            return None
        ordered = sorted((words ^ difference) - {0})
        marked, rest = ordered[: self.slots], ordered[self.slots :]
        if len(ordered) != self.M or [word >> self.payload_bits for word in marked] != [*range(self.slots)]:
            return None
        payloads = (word % 2**self.payload_bits for word in reversed(marked))
        header, salt = divmod(_join(payloads, self.payload_bits), 1 << SALT_BITS)
        spare, sketch = divmod(header, 1 << self.delta * self._hash_bits)
        gf = wide_field(self._hash_bits)
        checks = members_with(gf, gf.elements(_cut(sketch, self.delta, self._hash_bits)) ^ self._sketch(rest))
        if checks is None:
            return None
        undo = pow(self._key(salt), -1, self.data_universe)
        data = (word - self.first_data for word in rest if self._hash(word) not in checks)
        number = self._packing.unpack(value * undo % self.data_universe for value in data)
        return None if number is None else number << self._spare_bits | spare

    def _hash(self, word: int) -> int:
        return word & (1 << self._hash_bits) - 1

    def _sketch(self, words: list[int]) -> Array:
        return odd_power_sums(wide_field(self._hash_bits), map(self._hash, words), self.delta)

    def _key(self, salt: int) -> int:
        """Permutes the data words, since some sets have no check words whatever the header holds."""
        digest = hashlib.shake_128(bytes([salt // TRIES_PER_KEY])).digest(MAX_WORD_BITS // 8)
        start = int.from_bytes(digest) % self.data_universe
        return next(key for key in count(start) if gcd(key, self.data_universe) == 1)
