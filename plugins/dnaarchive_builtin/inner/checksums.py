"""Varshamov-Tenengolts codes: the words with one checksum survive an insertion or a deletion.

The checksum is the sum of i y_i over the positions i from 1 to L. For q = 2, y is the word and the
modulus is L + 1. For q = 4, y_i = x_i - x_(i+1) mod 4 with y_L = x_L, and the modulus is 4 L: the
differential code of Nguyen, Cai and Siegel.
"""

import numpy as np

from dnaarchive.stages import Array, Bits, Reads, StrandShape, Symbols, helper, kernel
from dnaarchive_builtin.inner.uncoded import bits_to_symbols, symbols_to_bits


class Checksums:
    """The checksum of strands of one shape, a systematic encoder for any value of it, and the decoder."""

    def __init__(self, shape: StrandShape) -> None:
        L, q = shape.L, shape.q
        self.L, self.q = L, q
        self.modulus = L + 1 if q == 2 else q * L
        powers = [q**power for power in range(L.bit_length()) if q**power < L + (q == 2)]
        self._checks = powers[::-1] if q == 2 else [L, *powers[::-1]]  # Positions from 1, heaviest first.
        self._free = np.delete(np.arange(L), np.array(self._checks) - 1)
        self.free_bits = len(self._free) * (q // 2)

    def of(self, words: Symbols) -> Array:
        """[n, L] to [n]."""
        return self._weigh(self._differences(words))

    def encode(self, bits: Bits, checksum: int) -> Symbols:
        """[n, free_bits] to [n, L] words with this checksum."""
        y = np.zeros((len(bits), self.L), np.uint8)
        y[:, self._free] = bits_to_symbols(bits, self.q)
        missing = (checksum - self._weigh(y)) % self.modulus
        for position in self._checks:
            y[:, position - 1], missing = np.divmod(missing, position)
        return y if self.q == 2 else np.cumsum(y[:, ::-1], axis=1, dtype=np.uint8)[:, ::-1] & np.uint8(3)

    def extract(self, words: Symbols) -> Bits:
        """[n, L] to their [n, free_bits]."""
        return symbols_to_bits(self._differences(words)[:, self._free], self.q)

    def correct(self, received: Reads, checksum: int) -> tuple[Array, Symbols]:
        """Which words are at most one insertion or deletion from a word with this checksum, and those."""
        words, found = np.zeros((len(received), self.L), np.uint8), np.zeros(len(received), np.bool_)
        symbols, offsets = received.codes & np.uint8(3), np.array(received.offsets)
        _correct(symbols, offsets, self.q, self.modulus, checksum, words, found)
        return np.flatnonzero(found), words[found]

    def _differences(self, words: Symbols) -> Symbols:
        if self.q == 2:
            return words
        y = words.copy()
        y[:, :-1] -= words[:, 1:]
        return y & np.uint8(3)

    def _weigh(self, y: Array) -> Array:
        sums: Array = np.einsum("ij,j->i", y, np.arange(1, self.L + 1))
        return sums % self.modulus


@kernel
def _correct(
    symbols: Symbols, offsets: Array, q: int, modulus: int, checksum: int, words: Symbols, found: Array
) -> None:
    """Slide the edit along each word, one symbol a step, until the checksum is right."""
    L = words.shape[1]
    for row in range(len(words)):
        received, word = symbols[offsets[row] : offsets[row + 1]], words[row]
        extra, total = len(received) - L, -checksum
        if abs(extra) > 1:
            continue
        for inserted in range(q if extra < 0 else 1):
            for at in range(L):
                total += _put(word, at, received[at + extra] if at + extra >= 0 else inserted, q)
            for at in range(min(len(received), L) if extra else 0):
                if total % modulus == 0:
                    break
                total += _put(word, at, received[at], q)
                if extra < 0:
                    total += _put(word, at + 1, inserted, q)
            found[row] = total % modulus == 0
            if found[row]:
                break


@helper
def _put(word: Symbols, at: int, symbol: int, q: int) -> int:
    """Set one symbol, and return by how much that changes the checksum."""
    old, new = np.int64(word[at]), np.int64(symbol)
    word[at] = new
    if q == 2:
        return int((at + 1) * (new - old))
    before, after = word[max(at - 1, 0)], word[at + 1] if at + 1 < len(word) else 0
    return int(
        at * ((before - new & 3) - (before - old & 3)) + (at + 1) * ((new - after & 3) - (old - after & 3))
    )
