"""Random errors, for every channel model. NumPy draws the edits, and one kernel applies them.

The work grows with the number of errors, so that copying the bases is most of the cost.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from dnaarchive import InputError
from dnaarchive.stages import Array, Molecules, Reads, kernel

Rate = Annotated[float, Field(ge=0, le=0.3)]
"""Errors of one kind, per base."""
Run = Annotated[float, Field(ge=1, le=20)]
Share = Annotated[float, Field(ge=0, le=1)]

SUBSTITUTE, INSERT, DELETE = range(3)
MAX_BASES = 1 << 30
_KEEP_QUALITY = 0


class Edits(NamedTuple):
    """Changes to a batch, in the order of their places. One that falls on a changed base is dropped."""

    places: Array
    """Indices into the batch's codes."""
    kinds: Array
    values: Array
    """What to XOR the base with, which base to put before it, or how many bases to delete."""
    qualities: Array
    """For the new base, or for the one before a deletion; 0 takes the quality at the place."""


@dataclass(frozen=True)
class Errors:
    """Chances per base, and how the errors are shaped."""

    substitutions: float = 0.0
    insertions: float = 0.0
    deletions: float = 0.0
    deletion_run: float = 1.0
    """The mean length of a deletion, which is geometric."""
    transitions: float = 1 / 3
    """The share of substitutions that swap A with G, or C with T."""
    rise: float = 1.0
    """How many times likelier an error is at the last base than at the first."""

    @property
    def _starts(self) -> Array:
        return np.array([self.substitutions, self.insertions, self.deletions / self.deletion_run])

    def expected(self, lengths: Array) -> Array:
        """The mean number of edits to draw for each length, given that edits on one base count once."""
        return np.asarray(-np.log1p(-min(self._starts.sum(), 0.999)) * lengths)

    def draw(self, reads: Reads, counts: Array, rng: np.random.Generator) -> Edits:
        """`counts[i]` edits at random places in sequence i."""
        rows = np.repeat(np.arange(len(reads)), counts)
        along = rng.random(len(rows))
        if self.rise != 1:
            along = (np.sqrt(1 + (self.rise**2 - 1) * along) - 1) / (self.rise - 1)
        places = np.sort(reads.offsets[rows] + (along * reads.lengths[rows]).astype(np.int64))
        ends = np.cumsum(self._starts)
        chance = rng.random(len(rows)) * ends[-1]
        kinds = (chance >= ends[0]).astype(np.int64) + (chance >= ends[1])
        values = rng.integers(0, 4, len(rows))
        swaps, cuts = kinds == SUBSTITUTE, kinds == DELETE
        values[swaps] = np.where(rng.random(swaps.sum()) < self.transitions, 2, values[swaps] | 1)
        values[cuts] = rng.geometric(1 / self.deletion_run, cuts.sum())
        return Edits(places, kinds, values, np.full(len(rows), _KEEP_QUALITY, np.uint8))

    def strike(
        self, molecules: Molecules, rng: np.random.Generator, exposed: Array | None = None
    ) -> Molecules:
        """Give each copy, or `exposed[i]` of sequence i's, its own errors. The unharmed stay together."""
        expected = self.expected(molecules.sequences.lengths)
        risk = -np.expm1(-expected)
        hits = rng.binomial(molecules.copies if exposed is None else exposed, risk)
        if hits @ molecules.sequences.lengths > MAX_BASES:
            raise InputError("Too many distinct molecules to hold in memory. Lower the channel's 'copies'.")
        spared, struck = np.flatnonzero(molecules.copies - hits), np.repeat(np.arange(len(hits)), hits)
        # A Poisson count that is at least one: the first event, and those in the time left after it.
        time_left = expected[struck] + np.log1p(-risk[struck] * rng.random(len(struck)))
        counts = np.concatenate([np.zeros_like(spared), 1 + rng.poisson(time_left.clip(0))])
        parents = np.concatenate([spared, struck])
        sequences = molecules.sequences.take(parents)
        copies = np.concatenate([(molecules.copies - hits)[spared], np.ones_like(struck)])
        return molecules.with_sequences(edited(sequences, self.draw(sequences, counts, rng)), copies, parents)


def edited(reads: Reads, edits: Edits) -> Reads:
    codes = np.empty(len(reads.codes) + len(edits.places), np.uint8)
    offsets = np.zeros(len(reads) + 1, np.int64)
    _edit(reads.codes, reads.offsets, *edits, codes, offsets)
    return Reads(codes[: offsets[-1]], offsets)


@kernel
def _edit(
    codes: Array,
    offsets: Array,
    places: Array,
    kinds: Array,
    values: Array,
    qualities: Array,
    out: Array,
    out_offsets: Array,
) -> None:
    edit = written = 0
    for row in range(len(offsets) - 1):
        at, end = offsets[row], offsets[row + 1]
        while at < end:
            while edit < len(places) and places[edit] < at:
                edit += 1
            stop = min(places[edit], end) if edit < len(places) else end
            source, target = codes[at:stop], out[written:]
            for step in range(len(source)):
                target[step] = source[step]
            written += stop - at
            if stop == end:
                break
            kind, value = kinds[edit], values[edit]
            quality = (
                np.int64(qualities[edit]) * 4
                if qualities[edit] != _KEEP_QUALITY
                else np.int64(codes[stop]) & 0xFC
            )
            at = stop + 1
            if kind == SUBSTITUTE:
                out[written] = (codes[stop] ^ value) & 3 | quality
                written += 1
            elif kind == INSERT:
                out[written] = value | quality
                out[written + 1] = codes[stop]
                written += 2
            else:
                at = stop + value
                if written > out_offsets[row]:
                    out[written - 1] = out[written - 1] & 3 | quality
        out_offsets[row + 1] = written
