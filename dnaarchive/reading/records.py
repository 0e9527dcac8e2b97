"""What every parser gives: reads, with just enough of their names to find mates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dnaarchive.kernels import kernel
from dnaarchive.sequences import NO_QUALITY, Array, Reads

BATCH_BASES = 3_000_000
MAX_READ_BASES = 1_000_000
"""Longer reads are skipped, with a note."""
MAX_RECORD_BYTES = 1 << 25
"""A file with a longer record is refused."""
BASE_LETTERS = b"ACGTURYSWKMBDHVNX.acgturyswkmbdhvnx"
"""What a sequence may hold. All but A, C, G, T and U stand for an unknown base."""


@dataclass(frozen=True)
class Names:
    """`keys[i]` is a hash of read i's name, times 4, plus the mate that it says it is: 1, 2, or 0."""

    keys: Array

    @property
    def hashes(self) -> Array:
        return self.keys >> 2

    @property
    def mates(self) -> Array:
        return self.keys & 3

    @property
    def mate(self) -> int:
        """1 or 2 if all the reads say so, and otherwise 0."""
        marks = np.unique(self.mates)
        return int(marks[0]) if len(marks) == 1 else 0

    def __len__(self) -> int:
        return len(self.keys)


@dataclass(frozen=True)
class Records(Names):
    reads: Reads

    @classmethod
    def unnamed(cls, reads: Reads) -> Records:
        return cls(np.arange(len(reads)) << 2, reads)

    def __add__(self, other: Records) -> Records:
        return Records(np.concatenate([self.keys, other.keys]), Reads.join([self.reads, other.reads]))

    def span(self, start: int, stop: int) -> Records:
        return Records(self.keys[start:stop], self.reads.span(start, stop))

    def take(self, indices: Array) -> Records:
        return Records(self.keys[indices], self.reads.take(indices))


NO_RECORDS = Records.unnamed(Reads.from_text([]))


def mostly_bases(text: bytes, fewest: int = 1) -> bool:
    """Whether this is meant as a sequence, even if it has a flaw."""
    others = len(text.translate(None, b"ACGTUNacgtun. \t"))
    return len(text) >= fewest and others <= 0.2 * len(text)


def encode(letters: Array, scores: Array | None = None, zero: int = 0) -> tuple[Array, bool]:
    """Codes from letters and their scores, in which `zero` is Phred 0; and whether all are ACGTUN."""
    codes = np.empty(len(letters), np.uint8)
    if scores is None:
        unusual = _encode(letters, letters, 0, NO_QUALITY, NO_QUALITY, codes)
    else:
        unusual = _encode(letters, scores, zero, 1, NO_QUALITY - 1, codes)
    return codes, not unusual


@kernel
def _encode(letters: Array, scores: Array, zero: int, lowest: int, highest: int, codes: Array) -> bool:
    # Every value is cut back to a byte, and nothing is looked up, so that 32 bases go at a time.
    byte = np.uint8
    floor, ceiling, unusual = byte(zero + lowest), byte(zero + highest), byte(0)
    for at in range(len(codes)):
        letter = byte(letters[at] | 32)
        known = (letter == 97) | (letter == 99) | (letter == 103) | (byte(letter | 1) == 117)
        base = byte(byte(letter >> 1) ^ byte(letter >> 2)) & 3
        quality = byte(min(max(scores[at], floor), ceiling) - zero)
        codes[at] = byte(quality << 2 | base) if known else byte(0)
        unusual = byte(unusual | byte(not (known | (letter == 110))))
    return bool(unusual != 0)
