"""Decoded strands on their way to the outer code, filed by block."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dnaarchive.decoding.shelf import Piece, Shelf
from dnaarchive.format.scheme import Scheme
from dnaarchive.kernels import kernel, scramble
from dnaarchive.sequences import Array, Bits

Filed = dict[int, Piece]
"""By block."""
AGREEMENT = 1.5  # The log odds that a message gains, times the log of how often it was found.


class Findings(NamedTuple):
    packed: Array
    """[n, bytes]: the inner code's messages."""
    confidence: Array

    @classmethod
    def load(cls, pieces: list[Piece], message_bits: int) -> Findings:
        """Each distinct message once."""
        data = np.concatenate([np.empty(0, np.uint8), *(piece.load() for piece in pieces)])
        rows = data.reshape(-1, 4 + -(-message_bits // 8))
        return cls(rows[:, 4:], np.ascontiguousarray(rows[:, :4]).view(np.float32).ravel()).distinct()

    @classmethod
    def join(cls, parts: list[Findings]) -> Findings:
        return cls(
            np.vstack([part.packed for part in parts]), np.concatenate([part.confidence for part in parts])
        )

    def distinct(self) -> Findings:
        packed, prints = np.ascontiguousarray(self.packed), np.empty(len(self.packed), np.uint64)
        _fingerprint(packed, prints)
        order = np.argsort(prints)
        firsts = np.flatnonzero(np.append(True, np.diff(prints[order]) != 0)[: len(order)])
        best = np.maximum.reduceat(self.confidence[order], firsts)
        copies = np.diff(firsts, append=len(order))
        return Findings(packed[order[firsts]], best + AGREEMENT * np.log(copies))

    def messages(self, message_bits: int) -> Bits:
        return np.unpackbits(self.packed, axis=1, count=message_bits)

    def where(self, chosen: Array | slice) -> Findings:
        return Findings(self.packed[chosen], self.confidence[chosen])

    def file(self, scheme: Scheme, shelf: Shelf) -> Filed:
        """Put them on the shelf, by block. Those that name no block of this archive are dropped."""
        numbers = np.zeros(len(self.packed), np.int64)
        for start in range(0, len(numbers) if scheme.descriptor.blocks > 1 else 0, 2**14):
            messages = self.where(slice(start, start + 2**14)).messages(scheme.codec.message_bits)
            sealed = scheme.sealed_blocks(messages)
            numbers[start : start + 2**14] = np.where(sealed >= 0, sealed, scheme.from_messages(messages)[0])
        order = np.argsort(numbers, kind="stable")[: np.count_nonzero(numbers < scheme.descriptor.blocks)]
        if not len(order):
            return {}
        rows = np.hstack([self.confidence.astype(np.float32).view(np.uint8).reshape(-1, 4), self.packed])[
            order
        ]
        blocks, firsts = np.unique(numbers[order], return_index=True)
        parts = [(len(part), part.ravel()) for part in np.split(rows, firsts[1:])]
        return dict(zip(blocks.tolist(), shelf.put(parts)))


def pieces_of(block: int, *filings: list[Filed]) -> list[Piece]:
    return [filed[block] for filing in filings for filed in filing if block in filed]


@kernel
def _fingerprint(rows: Array, prints: Array) -> None:
    for row in range(len(rows)):
        digest, word = np.uint64(0), np.uint64(0)
        for at in range(rows.shape[1]):
            word = word << np.uint64(8) | rows[row, at]
            if at & 7 == 7:
                digest = scramble(digest ^ word) + np.uint64(1)
        prints[row] = scramble(digest ^ word)
