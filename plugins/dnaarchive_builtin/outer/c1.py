"""Construction 1: every word is an index and one symbol of an MDS code."""

from collections.abc import Iterator

import numpy as np

from dnaarchive import InputError
from dnaarchive.stages import Array, Bits, ParityCode, SetShape
from dnaarchive_builtin.outer.reed_solomon import MAX_LEVELS, ReedSolomon

# How much of the spare strands each retry gives up, the least confident first.
DOUBTED_SHARES = (0.0, 0.4, 0.7, 0.9, 1.0)


class IndexedMds(ParityCode):
    """Construction 1: an index plus Reed-Solomon. Corrects lost and wrong strands."""

    def sizes(self, word_bits: int) -> range:
        served = (m for m in range(MAX_LEVELS + 1) if _serves(SetShape(2**m, word_bits)))
        return range(1, 2 ** max(served, default=0) + 1)

    def message_bits(self, shape: SetShape) -> int:
        if not _serves(shape):
            raise InputError(
                f"c1 serves at most {self.sizes(shape.word_bits)[-1]:,} words of {shape.word_bits} bits, "
                f"not {shape.M:,}."
            )
        return (shape.M - self.checks) * (shape.word_bits - _index_bits(shape))

    def encode(self, message: Bits, shape: SetShape) -> Bits:
        code = self._code(shape)
        indices = np.unpackbits(np.arange(shape.M, dtype=">u2").view(np.uint8)).reshape(shape.M, 16)
        symbols = code.encode(message.reshape(code.k, code.bits))
        return np.hstack([indices[:, 16 - _index_bits(shape) :], symbols])

    def decode(self, words: Bits, confidence: Array, shape: SetShape) -> Iterator[Bits]:
        code, index_bits = self._code(shape), _index_bits(shape)
        padded = np.zeros((len(words), 16), np.uint8)
        padded[:, 16 - index_bits :] = words[:, :index_bits]
        indices = np.packbits(padded).view(">u2").astype(np.uint16)
        rows = np.lexsort((-confidence, indices))
        rows = rows[indices[rows] <= shape.M - 1]
        claimed, first, claims = np.unique(indices[rows], return_index=True, return_counts=True)
        if len(claimed) < code.k:
            return
        best, rival = rows[first], rows[np.minimum(first + 1, len(rows) - 1)]
        # A contested index is only as sure as its lead; a tie is an erasure, as in the paper.
        lead = np.minimum(confidence[best], confidence[best] - confidence[rival])
        trust = np.where(
            claims > 1, np.where(confidence[best] > confidence[rival], lead, -np.inf), confidence[best]
        )
        symbols = np.zeros((shape.M, code.bits), np.uint8)
        symbols[claimed] = words[best, index_bits:]
        for kept in _selections(trust, claims == 1, code.k):
            present = np.zeros(shape.M, np.bool_)
            present[claimed[kept]] = True
            data = code.decode(symbols, present)
            if data is not None:
                yield data.reshape(-1)

    def _code(self, shape: SetShape) -> ReedSolomon:
        return ReedSolomon(shape.M, shape.M - self.checks, shape.word_bits - _index_bits(shape))


def _index_bits(shape: SetShape) -> int:
    return (shape.M - 1).bit_length()


def _serves(shape: SetShape) -> bool:
    symbol_bits = shape.word_bits - _index_bits(shape)
    return symbol_bits > 0 and ReedSolomon.max_length(symbol_bits) >= shape.M


def _selections(trust: Array, uncontested: Array, k: int) -> Iterator[Array]:
    """Which claims to believe: all but ties, then the paper's choice, then ever fewer of the doubtful."""
    ranked = np.argsort(-trust, kind="stable")[: np.count_nonzero(trust > -np.inf)]
    counts = sorted(
        {len(ranked) - round(share * (len(ranked) - k)) for share in DOUBTED_SHARES}, reverse=True
    )
    yield ranked
    if len(ranked) <= k:
        return
    if uncontested.sum() < len(ranked):
        yield np.flatnonzero(uncontested)
    if trust[ranked[0]] > trust[ranked[-1]]:
        yield from (ranked[:count] for count in counts[1:])
