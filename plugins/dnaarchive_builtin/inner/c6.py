"""Construction 6: every strand is a word of a shortened BCH code, one for each bit plane.

One code over all the bits would not do for q = 4, as a substituted base can flip two of them.
"""

import functools

import numpy as np
from pydantic import Field

from dnaarchive import InputError
from dnaarchive.stages import Array, Bits, InnerCode, Promise, Reads, StrandShape, Symbols, helper, kernel
from dnaarchive_builtin.inner.uncoded import bits_to_symbols, symbols_to_bits
from dnaarchive_builtin.outer.additive_fft import field

MAX_LENGTH = 4095


class Bch(InnerCode):
    """Construction 6: a BCH code. Corrects epsilon substitutions in every strand."""

    epsilon: int = Field(2, ge=1, le=64, description="Substitutions corrected in every strand.")

    def message_bits(self, shape: StrandShape) -> int:
        return self._code(shape).k * (shape.q // 2)

    def promise(self) -> Promise:
        return Promise(substitutions=self.epsilon)

    def encode(self, messages: Bits, shape: StrandShape) -> Symbols:
        code = self._code(shape)
        words = np.zeros((len(messages), shape.L), np.uint8)
        words[:, : code.k] = bits_to_symbols(messages, shape.q)
        _add_checks(words, code.generator, np.empty(shape.L, np.uint8))
        return words

    def decode(self, words: Reads, shape: StrandShape) -> tuple[Array, Bits]:
        code = self._code(shape)
        indices, received = words.of_length(shape.L)
        corrected, found = received.copy(), np.ones(len(indices), np.bool_)
        for plane in range(shape.q // 2):
            scratch = np.zeros((4, 2 * self.epsilon + 1), np.int64)
            _correct(corrected, plane, code.log, code.exp, scratch, found)
        # The planes together could reach further, but would then accept far more foreign reads.
        found &= (corrected != received).sum(axis=1) <= self.epsilon
        return indices[found], symbols_to_bits(corrected[found, : code.k], shape.q)

    def _code(self, shape: StrandShape) -> "_BinaryBch":
        if not 3 <= shape.L <= MAX_LENGTH:
            raise InputError(f"c6 serves strands of 3 to {MAX_LENGTH:,} symbols, not {shape.L:,}.")
        code = _BinaryBch(shape.L, self.epsilon)
        if code.k < 1:
            limit = max((e for e in range(1, self.epsilon) if _BinaryBch(shape.L, e).k > 0), default=0)
            raise InputError(
                f"c6 serves an epsilon of at most {limit} in strands of {shape.L}, not {self.epsilon}."
            )
        return code


@functools.lru_cache(maxsize=128)
class _BinaryBch:
    """The [L, k] code with the zeros a^1 to a^(2 epsilon). A word starts with its highest coefficient."""

    def __init__(self, L: int, epsilon: int) -> None:
        log, exp, order = field(L.bit_length())
        self.log, self.exp = log.astype(np.int64), exp.astype(np.int64)
        zeros = {(power << step) % order for power in range(1, 2 * epsilon) for step in range(L.bit_length())}
        generator = np.ones(1, np.int64)
        for zero in zeros:
            generator = np.append(generator, 0) ^ np.append(0, self.exp[self.log[generator] + zero])
        self.generator = generator.astype(np.uint8)
        self.k = L - len(zeros)


@kernel
def _add_checks(words: Symbols, generator: Bits, rest: Symbols) -> None:
    """Fill the zeros that end each word with its remainder by the generator, in both planes at once."""
    L = words.shape[1]
    k = L - len(generator) + 1
    for row in range(len(words)):
        for at in range(L):
            rest[at] = words[row, at]
        for at in range(k):
            lead = rest[at]
            for j in range(len(generator)):
                rest[at + j] ^= lead * generator[j]
        for at in range(k, L):
            words[row, at] = rest[at]


@kernel
def _correct(words: Symbols, plane: int, log: Array, exp: Array, scratch: Array, found: Array) -> None:
    """Correct one bit plane of the [n, L] words in place, and clear `found` where that fails."""
    L, order = words.shape[1], len(log) - 1
    sums, locator, epsilon = scratch[0], scratch[1], scratch.shape[1] // 2
    for row in range(len(words)):
        word = words[row]
        for power in range(1, 2 * epsilon + 1):
            total = 0 if power & 1 else exp[2 * log[sums[power >> 1]]]
            exponent = 0
            for at in range(L if power & 1 else 0):
                total ^= exp[exponent] * (word[L - 1 - at] >> plane & 1)
                exponent += power - order if exponent + power >= order else power
            sums[power] = total
        errors = _berlekamp_massey(sums, log, exp, locator, scratch[2], scratch[3])
        fixed = 0
        for at in range(L if 0 < errors <= epsilon else 0):
            value = 0
            for j in range(errors + 1):
                value = exp[log[value] + at] ^ locator[j]
            if value == 0:
                word[L - 1 - at] ^= 1 << plane
                fixed += 1
        found[row] &= fixed == errors


@helper
def _berlekamp_massey(
    sums: Array, log: Array, exp: Array, locator: Array, earlier: Array, kept: Array
) -> int:
    """Fill `locator` with the shortest recurrence of sums[1:], and return its length."""
    order, length, gap, divisor = len(log) - 1, 0, 1, 0
    for j in range(len(sums)):
        locator[j] = earlier[j] = j == 0
    for at in range(1, len(sums), 2):
        discrepancy = 0
        for j in range(length + 1):
            discrepancy ^= exp[log[locator[j]] + log[sums[at - j]]]
        if discrepancy:
            factor = (log[discrepancy] + order - divisor) % order
            for j in range(len(sums)):
                kept[j] = locator[j]
                if j >= gap:
                    locator[j] ^= exp[log[earlier[j - gap]] + factor]
            if 2 * length < at:
                earlier, kept = kept, earlier
                length, gap, divisor = at - length, 0, log[discrepancy]
        gap += 2
    return length
