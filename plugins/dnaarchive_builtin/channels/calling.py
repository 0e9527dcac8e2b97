"""What the sequencers share: building the strand that is read, and qualities that mean what they say."""

import functools

import numpy as np

from dnaarchive.stages import Array, Reads, kernel
from dnaarchive_builtin.channels.errors import Edits, edited

_STEPS = 256


def spliced(pieces: list[tuple[Reads, Array, Array]], flipped: Array | None = None) -> Reads:
    """New sequences, each made of one stretch from every (reads, starts, lengths) in turn.

    `flipped` is [sequences, pieces], and says which stretches to reverse-complement.
    """
    shifts = np.cumsum([0, *(len(reads.codes) for reads, _, _ in pieces)])
    starts = np.stack([starts + shift for (_, starts, _), shift in zip(pieces, shifts)], axis=1)
    lengths = np.stack([lengths for _, _, lengths in pieces], axis=1)
    store = Reads(np.concatenate([reads.codes for reads, _, _ in pieces]), shifts)
    stretches = store.cut(starts.ravel(), lengths.ravel(), None if flipped is None else flipped.ravel())
    return Reads(stretches.codes, stretches.offsets[:: len(pieces)].copy())


def called(
    reads: Reads, edits: Edits, rate: float, levels: tuple[int, ...], rng: np.random.Generator
) -> Reads:
    """Apply a sequencer's edits, and give each base one of the Phred `levels`.

    Wrong bases get lower ones, so that at the overall error `rate` a quality is about as often
    wrong as it claims. Where the rate lies outside the levels, all bases get the nearest.
    """
    right, wrong = _quality_tables(rate, levels)
    noise = rng.integers(0, 1 << 64, len(reads.codes) // 8 + 1, np.uint64).view(np.uint8)
    _grade(reads.codes, right, noise)
    doubts = wrong[rng.integers(0, _STEPS, len(edits.places))]
    return edited(Reads(noise[: len(reads.codes)], reads.offsets), edits._replace(qualities=doubts))


@functools.lru_cache(64)
def _quality_tables(rate: float, levels: tuple[int, ...]) -> tuple[Array, Array]:
    """Equally likely qualities of a right base, and of a wrong one."""
    scores = np.array(levels, np.uint8)
    risks = 10 ** (scores / -10)
    tilts = np.exp(np.outer(np.linspace(-2, 2, 4001), scores - scores.mean()))
    mixes = tilts / tilts.sum(axis=1, keepdims=True)
    shares = mixes[np.abs(mixes @ risks - rate).argmin()]
    steps = (np.arange(_STEPS) + 0.5) / _STEPS
    right, wrong = (np.cumsum(weights) / weights.sum() for weights in (shares * (1 - risks), shares * risks))
    return scores[np.searchsorted(right, steps)], scores[np.searchsorted(wrong, steps)]


@kernel
def _grade(codes: Array, qualities: Array, noise: Array) -> None:
    """Turn each random byte of `noise` into the base of `codes` with a random one of `qualities`."""
    for at in range(len(codes)):
        noise[at] = codes[at] & 3 | qualities[noise[at]] << 2
