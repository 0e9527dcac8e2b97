"""The tree code, after HEDGES (Press et al. 2020)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dnaarchive.kernels import kernel
from dnaarchive.sequences import Array, Bits, Reads, Symbols
from dnaarchive.trellis.beam import search
from dnaarchive.trellis.hashing import advance, offset_of

if TYPE_CHECKING:
    from dnaarchive.stages import Clusters

FOREIGN_ODDS = 0.05  # That a cluster is reversed, or of another archive, or no oligo at all.


@dataclass(frozen=True)
class TreeCode:
    """Position i carries `widths[i]` message bits, 2, 1 or 0, added to two bits of a running hash."""

    widths: Array
    key: int = 0

    @classmethod
    def spread(cls, length: int, bits: int, tail: int = 0, head: int = 0, key: int = 0) -> TreeCode:
        """`bits` spread evenly over the positions between a `head` and a `tail` that carry nothing."""
        body = length - head - tail
        widths = np.zeros(length, np.uint8)
        widths[head : head + body] = np.diff(-(-np.arange(body + 1) * bits // body))
        return cls(widths, key)

    @property
    def message_bits(self) -> int:
        return int(self.widths.sum())

    def encode(self, messages: Bits) -> Symbols:
        symbols = np.empty((len(messages), len(self.widths)), np.uint8)
        _encode(np.ascontiguousarray(messages), self.widths, np.uint64(self.key), symbols)
        return symbols

    def codewords_among(self, words: Reads) -> tuple[Array, Bits]:
        """Which words are codewords as they stand, and their messages."""
        indices = np.flatnonzero(words.lengths == len(self.widths))
        messages = np.empty((len(indices) + 1, self.message_bits), np.uint8)
        count = _keep_codewords(
            words.codes, words.offsets, indices, self.widths, np.uint64(self.key), messages
        )
        return indices[:count], messages[:count]

    def decode_clusters(
        self, clusters: Clusters, width: int, priors: Array | None = None, open_ended: bool = False
    ) -> tuple[Bits, Array]:
        """Each cluster's best message and its log odds. Reads may run past the code if `open_ended`."""
        ones = np.full(self.message_bits, 0.5) if priors is None else priors
        symbols, confidence = search(
            clusters, self._branch_priors(ones), self.key, width, FOREIGN_ODDS, open_ended
        )
        return self.codewords_among(Reads.from_symbols(symbols))[1], confidence

    def _branch_priors(self, ones: Array) -> Array:
        """[L, 4]: the chance of each message value at each position."""
        ends = np.cumsum(self.widths, dtype=np.int64)
        padded = np.concatenate([[0.0, 0.0], ones])
        low = np.where(self.widths >= 1, padded[ends + 1], 0.0)
        high = np.where(self.widths == 2, padded[ends], 0.0)
        return np.stack([(1 - high) * (1 - low), (1 - high) * low, high * (1 - low), high * low], axis=1)


def consensus(clusters: Clusters, length: int, width: int) -> tuple[Symbols, Array]:
    """The likeliest strand of this length behind each cluster, and its log odds."""
    return search(clusters, np.full((length, 4), 0.25), 0, width, 1e-9, False)


@kernel
def _encode(messages: Bits, widths: Array, key: np.uint64, symbols: Symbols) -> None:
    for row in range(len(messages)):
        state, bit = key, np.uint64(0)
        for at in range(len(widths)):
            value = 0
            if widths[at] == 2:
                value = 2 * messages[row, bit] + messages[row, bit + np.uint64(1)]
            elif widths[at] == 1:
                value = messages[row, bit]
            bit += widths[at]
            symbols[row, at] = (offset_of(state) + value) & 3
            state = advance(state, value)


@kernel
def _keep_codewords(
    codes: Array, offsets: Array, indices: Array, widths: Array, key: np.uint64, out: Bits
) -> int:
    """Move the codewords' indices to the front, write their messages, and return their number."""
    count = 0
    for index in indices:
        state, bit, start = key, np.uint64(0), np.uint64(offsets[index])
        for at in range(len(widths)):
            value = (codes[start + np.uint64(at)] - offset_of(state)) & 3
            if widths[at] == 2:
                out[count, bit], out[count, bit + np.uint64(1)] = value >> 1, value & 1
            elif value >> widths[at]:
                break
            elif widths[at]:
                out[count, bit] = value
            bit += widths[at]
            state = advance(state, value)
        else:
            indices[count] = index
            count += 1
    return count
