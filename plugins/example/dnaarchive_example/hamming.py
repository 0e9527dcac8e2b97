"""An inner code: the shortened Hamming code over GF(4)."""

from functools import cache

import numpy as np

from dnaarchive import InputError
from dnaarchive.stages import Array, Bits, InnerCode, Promise, Register, StrandShape, Symbols, hookimpl


class Hamming(InnerCode):
    """A Hamming code over the four bases. Corrects one substitution in every strand."""

    def promise(self) -> Promise:
        return Promise(substitutions=1)

    def message_bits(self, shape: StrandShape) -> int:
        if shape.q != 4:
            raise InputError("The hamming code works on four symbols only.")
        return 2 * (shape.L - _check_count(shape.L))

    def encode(self, messages: Bits, shape: StrandShape) -> Symbols:
        data = 2 * messages[:, 0::2] + messages[:, 1::2]
        checks = _syndrome(data, shape.L)[:, None] >> 2 * np.arange(_check_count(shape.L)) & 3
        return np.hstack([data, checks.astype(np.uint8)])

    def decode_word(self, word: Symbols, shape: StrandShape) -> Bits | None:
        if len(word) != shape.L:
            return None
        if syndrome := _syndrome(word, shape.L):
            errors, places = np.nonzero(_terms(shape.L) == syndrome)
            if not len(places):
                return None
            word = word.copy()
            word[places[0]] ^= errors[0]
        return np.column_stack([word >> 1, word & 1]).ravel()[: self.message_bits(shape)]


def _check_count(length: int) -> int:
    return ((3 * length).bit_length() + 1) // 2  # The least r with (4^r - 1) / 3 >= length.


@cache
def _terms(length: int) -> Array:
    """[symbol, place]: the symbol times that column of the check matrix, as a number in base 4."""
    units = [4**digit for digit in range(_check_count(length))]
    others = [column for unit in units for column in range(unit + 1, 2 * unit)]
    once = np.array(others[: length - len(units)] + units)
    high, low = once >> 1 & sum(units), once & sum(units)
    twice = (high ^ low) << 1 | high
    return np.array([0 * once, once, twice, once ^ twice])


def _syndrome(words: Symbols, length: int) -> Array:
    return np.asarray(np.bitwise_xor.reduce(_terms(length)[words, np.arange(words.shape[-1])], axis=-1))


@hookimpl
def register_inner_codes(register: Register) -> None:
    register("hamming", Hamming)
