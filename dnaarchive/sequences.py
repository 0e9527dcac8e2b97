"""Sequences in batches. A, C, G and T are 0 to 3, so the complement of a base is `base ^ 3`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnaarchive.kernels import kernel

Bits = NDArray[np.uint8]
"""One bit per element, most significant first."""
Symbols = NDArray[np.uint8]
"""One symbol or base, 0 to q - 1, per element."""
Array = NDArray[Any]

NO_QUALITY = 63
"""The quality of a base whose file gave none. Phred scores stop at 62, and an N has quality 0."""
_COMPLEMENT = str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB")
LETTERS = np.frombuffer(b"ACGT", np.uint8)
CODE_OF_LETTER = np.zeros(256, np.uint8)
CODE_OF_LETTER[list(b"ACGTUacgtu")] = np.array([0, 1, 2, 3, 3] * 2) | NO_QUALITY << 2


def to_bases(text: str) -> Symbols:
    return CODE_OF_LETTER[np.frombuffer(text.encode("ascii"), np.uint8)] & np.uint8(3)


def to_text(bases: Symbols) -> str:
    return bytes(LETTERS[bases & 3]).decode()


def reverse_complement(text: str) -> str:
    """Of upper-case IUPAC letters."""
    return text.translate(_COMPLEMENT)[::-1]


def to_bits(value: int, width: int) -> Bits:
    """The lowest `width` bits of a whole number that fits them."""
    bits = np.unpackbits(np.frombuffer(value.to_bytes(-(-width // 8)), np.uint8))
    return bits[len(bits) - width :]


def from_bits(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits).tobytes()) >> (-len(bits) % 8)


def numbers_to_bits(numbers: Array, width: int) -> Bits:
    """[n] whole numbers below 2^63 to [n, width] bits."""
    octets = np.ascontiguousarray(numbers, ">u8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1)[:, 64 - width :]


def bits_to_numbers(bits: Bits) -> Array:
    """[n, width] bits to [n] int64."""
    numbers = np.zeros(len(bits), np.int64)
    for column in np.ascontiguousarray(bits).T:
        numbers <<= 1
        numbers |= column
    return numbers


@dataclass(frozen=True)
class Reads:
    """Sequences of any lengths, end to end in one array.

    Sequence i is `codes[offsets[i]:offsets[i + 1]]`. A code is `base | quality << 2`.
    """

    codes: NDArray[np.uint8]
    offsets: NDArray[np.int64]

    @classmethod
    def from_lengths(cls, codes: NDArray[np.uint8], lengths: Array | Sequence[int]) -> Reads:
        offsets = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=offsets[1:])
        return cls(codes, offsets)

    @classmethod
    def from_symbols(cls, rows: Symbols | Sequence[Symbols]) -> Reads:
        """From a matrix or a list of arrays of bare symbols."""
        if isinstance(rows, np.ndarray):
            flat, lengths = rows.ravel(), np.full(len(rows), rows.shape[1])
        else:
            flat, lengths = np.concatenate([np.empty(0, np.uint8), *rows]), np.array([*map(len, rows)])
        return cls.from_lengths(flat.astype(np.uint8, copy=False) | np.uint8(NO_QUALITY << 2), lengths)

    @classmethod
    def from_text(cls, lines: Iterable[str]) -> Reads:
        texts = list(lines)
        letters = np.frombuffer("".join(texts).encode("ascii"), np.uint8)
        return cls.from_lengths(CODE_OF_LETTER[letters], [len(text) for text in texts])

    @classmethod
    def join(cls, batches: Iterable[Reads]) -> Reads:
        parts = [batch for batch in batches if len(batch)]
        if len(parts) < 2:
            return parts[0] if parts else cls.from_text([])
        codes = np.concatenate([part.codes for part in parts])
        return cls.from_lengths(codes, np.concatenate([part.lengths for part in parts]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> Symbols:
        """The bare symbols of one sequence."""
        return self.codes[self.offsets[index] : self.offsets[index + 1]] & np.uint8(3)

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    def span(self, start: int, stop: int) -> Reads:
        """Sequences `start` up to `stop`, without a copy."""
        offsets = self.offsets[start : stop + 1]
        return Reads(self.codes[offsets[0] : offsets[-1]], offsets - offsets[0])

    def take(self, indices: Array, flipped: Array | None = None) -> Reads:
        """The sequences at `indices`, reverse-complemented where `flipped`."""
        starts = self.offsets[:-1][indices]
        return self.cut(starts, self.offsets[1:][indices] - starts, flipped)

    def cut(self, starts: Array, lengths: Array, flipped: Array | None = None) -> Reads:
        """Stretches of `codes` as new sequences, reverse-complemented where `flipped`."""
        cuts = Reads.from_lengths(np.empty(int(lengths.sum()), np.uint8), lengths)
        flips = np.zeros(len(starts), np.bool_) if flipped is None else np.array(flipped, np.bool_)
        _copy_stretches(self.codes, np.array(starts, np.int64), flips, cuts.codes, cuts.offsets)
        return cuts

    def of_length(self, length: int) -> tuple[Array, Symbols]:
        """Which sequences have exactly this length, and their bare symbols as a matrix."""
        indices = np.flatnonzero(self.lengths == length)
        symbols = self.take(indices).codes
        symbols &= 3
        return indices, symbols.reshape(len(indices), length)

    def to_text(self) -> list[str]:
        letters = LETTERS[self.codes & 3]
        letters[self.codes < 4] = ord("N")
        text, ends = letters.tobytes().decode(), self.offsets.tolist()
        return [text[ends[index] : ends[index + 1]] for index in range(len(self))]


@kernel
def _copy_stretches(codes: Array, starts: Array, flipped: Array, out: Array, offsets: Array) -> None:
    for row in range(len(starts)):
        target = out[offsets[row] : offsets[row + 1]]
        length = len(target)
        source = codes[starts[row] : starts[row] + length]
        if flipped[row]:
            for at in range(length):
                target[at] = source[np.uint64(length - 1 - at)] ^ 3
        else:
            for at in range(length):
                target[at] = source[at]
