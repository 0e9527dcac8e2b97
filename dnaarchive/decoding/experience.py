"""What the strands decoded so far teach about the reads: their error rates and their orientation."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from dnaarchive.decoding.alignment import (
    BASES,
    COLUMNS,
    DELETED,
    DELETIONS,
    INSERTED,
    INSERTIONS,
    SUBSTITUTIONS,
    count_errors,
)
from dnaarchive.sequences import NO_QUALITY, Array, Reads, Symbols
from dnaarchive.stages import ErrorRates
from dnaarchive.trellis.witnesses import group_siblings

_EVENTS = slice(SUBSTITUTIONS, DELETIONS + 1)
_QUALITY_BINS = np.digitize(np.arange(64), [1, 4, 7, 10, 13, 17, 22, 28, 35, 45, NO_QUALITY])
FIRST_GUESS = 0.005  # Of each kind of error. It counts for as much as PRIOR_BASES bases of evidence.
PRIOR_BASES = 300
ALIGNED_CELLS = 10_000_000  # Bounds the work of one lesson.


@dataclass(frozen=True)
class Experience:
    lone: Array = field(default_factory=lambda: np.zeros((64, COLUMNS)))
    """Counts of errors in single reads, by quality."""
    shared: Array = field(default_factory=lambda: np.zeros(COLUMNS))
    """Counts of errors that two reads of one molecule both have."""
    orientations: Array = field(default_factory=lambda: np.zeros(2))
    """How many reads ran forward, and how many backward."""

    @classmethod
    def of(cls, reads: Reads, bounds: Array, strands: Symbols, orientations: Array) -> Experience:
        """From clusters of forward reads, and the strand of each."""
        owners = np.repeat(np.arange(len(strands)), np.diff(bounds))
        sample = spaced(len(reads), ALIGNED_CELLS // strands.shape[1] ** 2 + 20)
        lone, _ = count_errors(reads.take(sample), strands[owners[sample]])
        leaders = np.empty(len(reads), np.int64)
        for first, stop in zip(bounds[:-1].tolist(), bounds[1:].tolist()):
            group_siblings(reads.codes, reads.offsets, first, stop, leaders)
        followers = np.flatnonzero(leaders != np.arange(len(reads)))
        followers = followers[np.unique(leaders[followers], return_index=True)[1]]
        followers = followers[spaced(len(followers), len(sample))]
        one, other = reads.take(followers), reads.take(leaders[followers])
        agreed = Reads(one.codes * ((one.codes ^ other.codes) & 3 == 0), one.offsets)  # N where they differ.
        return cls(lone, count_errors(agreed, strands[owners[followers]])[0].sum(axis=0), orientations)

    def __add__(self, other: Experience) -> Experience:
        return Experience(
            self.lone + other.lone, self.shared + other.shared, self.orientations + other.orientations
        )

    @property
    def error_rate(self) -> float:
        """Wrong, inserted and deleted bases per base."""
        counts = self.lone.sum(axis=0)
        return float(counts[[SUBSTITUTIONS, INSERTED, DELETED]].sum() / (counts[BASES] + 1))

    @property
    def reversed_share(self) -> float:
        return float((self.orientations[1] + 0.05) / (self.orientations.sum() + 0.1))

    def rates(self) -> ErrorRates:
        """Each estimate leans on the coarser one above it until it has evidence of its own."""
        counts = self.lone[1:].sum(axis=0)
        mean = _estimate(counts, np.full(3, FIRST_GUESS))
        binned = np.array(
            [self.lone[quality_bin == _QUALITY_BINS].sum(axis=0) for quality_bin in _QUALITY_BINS]
        )
        by_quality = _estimate(binned, mean)
        by_quality[0, 0], by_quality[NO_QUALITY] = 0.75, mean
        runs = (counts[[INSERTED, DELETED]] - counts[[INSERTIONS, DELETIONS]] + 2) / (
            counts[[INSERTED, DELETED]] + 10
        )
        return ErrorRates(
            by_quality, _estimate(self.shared, np.minimum(mean, FIRST_GUESS)), *np.minimum(runs, 0.7)
        )


def _estimate(counts: Array, prior: Array) -> Array:
    rates = (counts[..., _EVENTS] + PRIOR_BASES * prior) / (counts[..., [BASES]] + PRIOR_BASES)
    bounded: Array = np.clip(rates, 5e-5, [0.7, 0.3, 0.3])
    return bounded


def assumed_rates(error: float) -> ErrorRates:
    """For reads that nothing is known about yet."""
    rates = error * np.array([0.45, 0.2, 0.35])
    by_quality = np.tile(rates, (64, 1))
    by_quality[0, 0] = 0.75
    return ErrorRates(by_quality, np.minimum(rates, 0.01), 0.2, 0.25)


def spaced(count: int, most: int) -> Array:
    """Up to `most` indices, spread evenly over `count`."""
    return np.arange(min(count, most)) * count // max(min(count, most), 1)
