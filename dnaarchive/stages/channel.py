"""Channel models: what happens to the molecules between the order form and the read files.

A channel file chains them. The first gets one perfect copy of each oligo. A `Sequencer` may end the
chain; without one, every copy that is left is written as one read, as it stands.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from dnaarchive.sequences import Array, Reads
from dnaarchive.stages.base import Plugin


@dataclass(frozen=True)
class Molecules:
    """DNA in a tube: `copies[i]` molecules have the sequence `sequences[i]`, errors and all."""

    sequences: Reads
    copies: Array
    origins: Array
    """Which oligo each sequence descends from, 0 to `oligos` - 1. It never reaches the read files."""
    oligos: int
    """How many oligos were ordered, lost ones included. Amounts "per oligo" refer to this."""

    @classmethod
    def of(cls, oligos: Reads) -> Molecules:
        """One perfect copy of each oligo."""
        return cls(oligos, np.ones(len(oligos), np.int64), np.arange(len(oligos)), len(oligos))

    def singles(self) -> Molecules:
        """The same molecules with a sequence each, so that each can take errors of its own."""
        rows = np.repeat(np.arange(len(self.copies)), self.copies)
        return self.with_sequences(self.sequences.take(rows), parents=rows)

    def with_copies(self, copies: Array) -> Molecules:
        """The same sequences in other amounts. Those with no copy left are dropped."""
        rows = np.flatnonzero(copies)
        sequences = self.sequences if len(rows) == len(copies) else self.sequences.take(rows)
        return self.with_sequences(sequences, copies[rows], rows)

    def with_sequences(
        self, sequences: Reads, copies: Array | None = None, parents: Array | None = None
    ) -> Molecules:
        """Other molecules in their place; sequence i descends from the present sequence `parents[i]`.

        With as many sequences as before and no `parents`, each replaces its namesake in all its copies.
        Otherwise each has one copy, unless `copies` says more.
        """
        count = len(sequences)
        if parents is None and count == len(self.copies):
            amounts, origins = self.copies, self.origins
        else:
            amounts = np.ones(count, np.int64)
            origins = np.arange(count) % max(self.oligos, 1) if parents is None else self.origins[parents]
        amounts = amounts if copies is None else np.asarray(copies, np.int64)
        return Molecules(sequences, amounts, origins, self.oligos)


class Channel(Plugin):
    """One step between the order form and the read files."""

    whole_pool: ClassVar[bool] = False
    """Whether `apply` must see the whole pool at once. If not, it gets a batch of oligos at a time."""

    @abstractmethod
    def apply(self, molecules: Molecules, rng: np.random.Generator) -> Molecules:
        """The molecules after this step. Leave the argument as it is, and take all chance from `rng`."""


class Sequencer(Channel):
    """The last step: `apply` draws the molecules that get read, and `read` reads them."""

    depth: float = Field(10, gt=0, le=10_000, description="Reads, or read pairs, per oligo ordered.")

    @property
    def mates(self) -> int:
        """How many reads a molecule gives: 1, or 2 for paired ends."""
        return 1

    def apply(self, molecules: Molecules, rng: np.random.Generator) -> Molecules:
        """Draw with replacement, since a library is amplified before it is read."""
        total = molecules.copies.sum()
        if not total:
            return molecules
        reads = int(self.depth * molecules.oligos + rng.random())
        return molecules.with_copies(rng.multinomial(reads, molecules.copies / total))

    @abstractmethod
    def read(self, templates: Reads, rng: np.random.Generator) -> tuple[Reads, ...]:
        """For each of the `mates`, one read of every template, in the templates' order."""
