"""The inner code that adds nothing."""

import numpy as np

from dnaarchive.stages import Array, Bits, InnerCode, Reads, StrandShape, Symbols


def bits_to_symbols(bits: Bits, q: int) -> Symbols:
    """Along the last axis, high bit first."""
    return bits if q == 2 else (bits[..., 0::2] << 1 | bits[..., 1::2]).astype(np.uint8)


def symbols_to_bits(symbols: Symbols, q: int) -> Bits:
    if q == 2:
        return symbols
    pairs = np.stack([symbols >> 1, symbols & 1], axis=-1)
    return pairs.reshape(*symbols.shape[:-1], 2 * symbols.shape[-1]).astype(np.uint8, copy=False)


class Uncoded(InnerCode):
    """No inner code: two bits per base. A word of the wrong length counts as lost."""

    def message_bits(self, shape: StrandShape) -> int:
        return shape.L * (shape.q // 2)

    def encode(self, messages: Bits, shape: StrandShape) -> Symbols:
        return bits_to_symbols(messages, shape.q)

    def decode(self, words: Reads, shape: StrandShape) -> tuple[Array, Bits]:
        indices, symbols = words.of_length(shape.L)
        return indices, symbols_to_bits(symbols, shape.q)
