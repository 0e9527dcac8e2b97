"""The order in which the format's writer tries seeds, and how knowing it mends a damaged one.

A reader must take any seed. But where a pool's seeds come from the writer's shift register, they are a
tiny share of all 2^32, so half of a seed all but names it.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from dnaarchive.stages import Array, Bits
from dnaarchive_builtin.outer.droplets.checks import check

SEED_BYTES = 4
_SEED_BITS, _HALF = 32, 16
_LONGEST_RUN = 2**20
_MAX_LOST_BASES = 6


def register() -> Iterator[int]:
    """The seeds in the writer's order, from a linear-feedback shift register."""
    state = 0b1010101
    while True:
        state = state << 1 ^ (0x1000000C5 if state >> 31 else 0)
        yield state


@cache
def _first_seeds() -> Array:
    return np.fromiter(register(), np.uint32, _LONGEST_RUN)


def run_of(seeds: Array) -> Array:
    """The register's seeds as far as the writer seems to have gone; none if these do not come from it."""
    run = _first_seeds()
    steps = np.flatnonzero(np.isin(run, seeds))
    if 2 * len(steps) <= len(np.unique(seeds)):
        return run[:0]
    return run[: int(1.15 * np.quantile(steps, 0.98)) + 64]


def seeds_of(rows: Array) -> Array:
    return np.ascontiguousarray(rows[:, :SEED_BYTES]).view(">u4").ravel().astype(np.uint32)


def reseeded(words: Bits, run: Array, check_bytes: int) -> tuple[Array, Array]:
    """Droplets, as rows of bytes, that the words may be with bases of their seeds wrong or lost.

    One half of the seed must match one in `run`, and the check bytes must hold. Also returns their words.
    """
    rows, sources = [], []
    for shift in (_HALF, 0):
        halves = run >> shift & 0xFFFF
        order = np.argsort(halves, kind="stable")
        for lost in range(0, 2 * _MAX_LOST_BASES + 1, 2):
            moved = np.packbits(np.pad(words, ((0, 0), (lost, 0)))[:, : words.shape[1]], axis=1)
            seen = seeds_of(np.packbits(words[:, :_SEED_BITS], axis=1) if shift else moved) >> shift & 0xFFFF
            first, last = (np.searchsorted(halves[order], seen, side) for side in ("left", "right"))
            counts = last - first
            source = np.repeat(np.arange(len(words)), counts)
            matches = order[np.arange(len(source)) + np.repeat(last - np.cumsum(counts), counts)]
            trials = moved[source]
            trials[:, :SEED_BYTES] = run[matches].astype(">u4").view(np.uint8).reshape(-1, SEED_BYTES)
            intact = check(trials, check_bytes)[1]
            rows.append(trials[intact])
            sources.append(source[intact])
    return np.concatenate(rows), np.concatenate(sources)
