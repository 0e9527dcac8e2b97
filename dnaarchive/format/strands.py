"""From an inner code's messages to bases, and back."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dnaarchive.errors import InputError
from dnaarchive.sequences import Array, Bits, Reads, Symbols, to_bases
from dnaarchive.stages import InnerCode, Mapper, StrandShape


@dataclass(frozen=True)
class StrandCodec:
    """The inner code and the mapper, for one payload length. A message ends with its screening seed."""

    inner: InnerCode
    mapper: Mapper
    shape: StrandShape
    seed_bits: int = 0
    retry_chance: float = 0.5
    """Roughly how often screening rejects a seed."""

    @cached_property
    def message_bits(self) -> int:
        return self.inner.message_bits(self.shape)

    @cached_property
    def priors(self) -> Array:
        """The chance that each message bit is 1. Seeds are tried in order, so their bits act as checks."""
        odds = self.retry_chance ** (2.0 ** np.arange(self.seed_bits))[::-1]
        seed = np.maximum(odds / (1 + odds), 1e-4)
        return np.concatenate([np.full(self.message_bits - self.seed_bits, 0.5), seed])

    @property
    def check_evidence(self) -> float:
        """The log odds against a random strand being a codeword."""
        return float(np.log(2)) * (2 * self.shape.L - self.message_bits)

    def seed_evidence(self, messages: Bits) -> Array:
        """The log odds that each message's seed came from screening rather than from chance."""
        start = self.message_bits - self.seed_bits
        ones, zeros = np.log(2 * self.priors[start:]), np.log(2 - 2 * self.priors[start:])
        evidence: Array = messages[:, start:] @ (ones - zeros) + zeros.sum()
        return evidence

    @cached_property
    def _bases(self) -> Symbols | None:
        """The base of each symbol; None if they are the same, which saves a pass."""
        alphabet = self.mapper.alphabet()
        if sorted(alphabet) != list("ACGT"):
            raise InputError(
                f"The mapper's alphabet is {alphabet!r}. It must hold each of A, C, G and T once."
            )
        return None if alphabet == "ACGT" else to_bases(alphabet)

    def to_bases(self, symbols: Symbols) -> Symbols:
        return symbols if self._bases is None else self._bases[symbols]

    def to_symbols(self, reads: Reads) -> Reads:
        if self._bases is None:
            return reads
        table = (np.arange(256) & 252 | np.argsort(self._bases)[np.arange(256) & 3]).astype(np.uint8)
        return Reads(table[reads.codes], reads.offsets)

    def payloads(self, messages: Bits) -> Symbols:
        if not len(messages):
            return np.empty((0, self.shape.L), np.uint8)
        return self.to_bases(self.inner.encode(messages, self.shape))
