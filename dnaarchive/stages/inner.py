"""Inner codes turn one word of the outer code into the symbols of one strand."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnaarchive.sequences import Array, Bits, Reads, Symbols
from dnaarchive.stages.base import Plugin


class StrandShape(NamedTuple):
    """A strand is L symbols from an alphabet of q. Pipelines use q = 4; `set_code` may ask for 2."""

    L: int
    q: int = 4
    key: int = 0
    """The archive's id. A code that depends on it can tell its strands from others in the same tube."""


class Promise(NamedTuple):
    """What an inner code corrects in every strand, in the worst case: either kind, not both at once."""

    substitutions: int = 0
    indels: int = 0


class InnerCode(Plugin):
    """A code on single strands. Its options are stored in the pool.

    Override `decode_word`, or `decode` to work on whole batches. The core supplies the consensus.
    """

    @abstractmethod
    def message_bits(self, shape: StrandShape) -> int: ...

    @abstractmethod
    def encode(self, messages: Bits, shape: StrandShape) -> Symbols:
        """[n, message_bits] to [n, L]."""

    def promise(self) -> Promise:
        return Promise()

    def decode_word(self, word: Symbols, shape: StrandShape) -> Bits | None:
        """The message in one received word of any length, or None."""
        raise NotImplementedError(f"{type(self).__name__} must define decode_word or decode")

    def decode(self, words: Reads, shape: StrandShape) -> tuple[Array, Bits]:
        """The indices of the words that decode, and their messages as [len(indices), message_bits]."""
        results = {index: self.decode_word(words[index], shape) for index in range(len(words))}
        found = {index: message for index, message in results.items() if message is not None}
        messages = np.array(list(found.values()), np.uint8).reshape(len(found), self.message_bits(shape))
        return np.array(list(found), np.int64), messages


@dataclass(frozen=True)
class ErrorRates:
    """The chances of an error at one base, as learned from the reads."""

    by_quality: Array
    """[64, 3]: substitution, insertion and deletion in a lone read, by quality. The last row is the mean."""
    shared: Array
    """[3]: the same for errors that all the reads of one molecule share."""
    insertion_run: float
    """The chance that an insertion goes on for another base, as `deletion_run` is for a deletion."""
    deletion_run: float


@dataclass(frozen=True)
class Clusters:
    """Reads in symbols, all forward. Cluster i is the reads `bounds[i]` up to `bounds[i + 1]`."""

    reads: Reads
    bounds: Array
    rates: ErrorRates

    def __len__(self) -> int:
        return len(self.bounds) - 1


class ClusterCode(InnerCode):
    """An inner code that decodes all the reads of a strand at once.

    Its `decode` sees every read, so it should be cheap, and accept only what is all but certain.
    """

    @abstractmethod
    def decode_clusters(
        self, clusters: Clusters, shape: StrandShape, width: int, priors: Array
    ) -> tuple[Bits, Array]:
        """Return the best message of each cluster, and the log odds that it is right.

        `width` is how many hypotheses the search may keep; it rises for the clusters that stay open.
        `priors` is the chance that each message bit is 1.
        """


class SealedCode(InnerCode):
    """An inner code over a whole block: one further strand, the seal, carries the block's check."""

    @abstractmethod
    def seal_bits(self, shape: StrandShape) -> int:
        """How many bits of the seal the caller chooses."""

    @abstractmethod
    def seal(self, strands: Symbols, free: Bits, shape: StrandShape) -> Symbols:
        """For a block's [n, L] strands, the [m, L] seals that carry each row of [m, seal_bits] bits."""

    @abstractmethod
    def unseal(self, seals: Symbols, shape: StrandShape) -> Bits:
        """The [m, seal_bits] free bits of any [m, L] strands, read as seals."""

    @abstractmethod
    def repair(self, whole: Symbols, damaged: Symbols, shape: StrandShape) -> Symbols | None:
        """The strand behind `damaged`, given the rest of its block as [n, L], the seal counted."""
