"""Cuts the payloads out of raw reads, and drops what cannot be one."""

from __future__ import annotations

import numpy as np

from dnaarchive.kernels import kernel
from dnaarchive.reading.edges import MARGIN, SPAN, Model, find_clean, find_payloads, model_of
from dnaarchive.reading.flanks import Flanks
from dnaarchive.sequences import Array, Reads

SHORTEST = 16
"""The shortest payload that is kept when the length is not known."""
LONGEST = 1000
"""The longest."""
_MAX_JOINED = 64  # Oligos in a concatemer that has no flanks to split it by.
_USUAL_LENGTH = 100
_CALIBRATION_READS = 300
_RARE_LENGTH = 10  # In bits: lengths that are less likely than this wait for the thorough search.
_PERIOD = 12  # Repeats of 1, 2, 3, 4 or 6 bases all show at this distance.


def cut_payloads(reads: Reads, flanks: Flanks, length: int | None) -> tuple[Reads, Array]:
    """Return the payloads in the reads, and the index of the read that each came from, in order.

    A payload is turned forward where its flanks tell how, and is otherwise left as it was read.
    `length` is that of a payload without errors. If nothing changes, `reads` itself is returned.
    """
    sizes = reads.lengths
    shortest, longest = (length * 9 // 20 + 1, _longest(length)) if length else (SHORTEST, LONGEST)
    if flanks.head or flanks.tail:
        cuts = _flanked_cuts(reads, flanks, length)
        bare = np.flatnonzero(np.bincount(cuts[:, 0], minlength=len(reads)) == 0)
        cuts = np.concatenate([cuts, _even_cuts(bare, sizes[bare], length)])
        cuts = cuts[np.argsort(reads.offsets[cuts[:, 0]] + cuts[:, 1], kind="stable")]
    elif len(reads) and shortest <= sizes.min() and sizes.max() <= longest:
        sources = np.flatnonzero(_varied(reads.codes, reads.offsets[:-1], sizes))
        return (reads if len(sources) == len(reads) else reads.take(sources)), sources
    else:
        cuts = _even_cuts(np.arange(len(reads)), sizes, length)
    sources, starts, ends, flipped = cuts.T
    starts, lengths = reads.offsets[sources] + starts, ends - starts
    kept = (shortest <= lengths) & (lengths <= longest) & _varied(reads.codes, starts, lengths)
    return reads.cut(starts[kept], lengths[kept], flipped[kept]), sources[kept]


def _longest(length: int) -> int:
    return length + length // 4 + 4


def _even_cuts(sources: Array, sizes: Array, length: int | None) -> Array:
    """Rows of read, start, end and orientation: whole reads, or equal parts near a multiple of the length."""
    parts = np.ones(len(sizes), np.int64)
    if length:
        nearest = (sizes + length // 2) // length
        joined = (nearest > 1) & (nearest <= _MAX_JOINED) & (abs(sizes - nearest * length) <= length // 6)
        parts[joined] = nearest[joined]
    part = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    sources, sizes, parts = (np.repeat(column, parts) for column in (sources, sizes, parts))
    return np.column_stack([sources, sizes * part // parts, sizes * (part + 1) // parts, np.zeros_like(part)])


def _flanked_cuts(reads: Reads, flanks: Flanks, length: int | None) -> Array:
    """Three searches, each slower and surer than the last, and each on the reads that are left."""
    everything = np.arange(len(reads))
    if not length:  # Only clear flanks count, as no length can tell a weak one from chance.
        model = model_of(flanks.head, flanks.tail, _USUAL_LENGTH, np.zeros(LONGEST + 1), np.array([18, 18]))
        return _search(reads, everything, 0, model)
    model = _calibrated(reads, flanks, length)
    clean = np.full((len(reads), 4), -1)
    clean[:, 0] = everything
    find_clean(reads.codes, reads.offsets, model, clean)
    left = clean[:, 3] < 0
    clean = clean[~left]
    shortest = max(int(np.argmax(model.costs < _RARE_LENGTH)) - MARGIN, 1)
    plain = _search(reads, everything[left], shortest, model)
    left[plain[:, 0]] = False
    return np.concatenate([clean, plain, _search(reads, everything[left], 0, model)])


def _calibrated(reads: Reads, flanks: Flanks, length: int) -> Model:
    """Learn from a sample how the payloads' lengths spread, and whether reads end where payloads do."""
    drift = abs(np.arange(_longest(length) + 1) - length)
    chances = (drift == 0) + 0.08 * 0.5**drift + 0.004 * 0.88**drift + 1e-5
    model = model_of(flanks.head, flanks.tail, length, -np.log2(chances), np.array([3, 3]))
    sample = np.arange(0, len(reads), len(reads) // _CALIBRATION_READS + 1)
    sources, starts, ends, _ = _search(reads, sample, 0, model).T
    seen = np.bincount(ends - starts, minlength=len(chances))
    seen[: length * 3 // 4] = 0  # Dimers and fragments say nothing about whole payloads.
    smooth = np.convolve(seen * (drift > 0), np.array([1, 2, 4, 2, 1]) / 10)[2:-2]
    chances = 20 * chances + np.where(drift > 0, (smooth - 0.4).clip(0), seen)
    at_end = np.array([np.sum(starts == 0), np.sum(ends == reads.lengths[sources])])
    bonus = 4 + 2 * np.log2((at_end + 5) / (len(sources) - at_end + 5))
    return model._replace(
        costs=-np.log2(chances / chances.max()), end_bonus=bonus.clip(1, 12).astype(np.int64)
    )


def _search(reads: Reads, indices: Array, shortest: int, model: Model) -> Array:
    sizes = reads.offsets[indices + 1] - reads.offsets[indices]
    room = int(sizes.max(initial=0)) + 1
    table, evidence = np.empty((2, room), np.uint64), np.empty((2, 2, room), np.int32)
    pending = np.empty((room // SPAN + 2, 2), np.int64)
    found = np.empty((len(indices) + sizes.sum() // SPAN, 4), np.int64)
    return found[
        : find_payloads(reads.codes, reads.offsets, indices, shortest, model, table, evidence, pending, found)
    ]


def _varied(codes: Array, starts: Array, lengths: Array) -> Array:
    """Whether each stretch is more than a short repeat, such as poly-G or a run of N."""
    repeats = np.empty(len(starts), np.int64)
    _count_repeats(codes, starts, lengths, repeats)
    return np.asarray(repeats <= 0.65 * (lengths - _PERIOD).clip(40))


@kernel
def _count_repeats(codes: Array, starts: Array, lengths: Array, repeats: Array) -> None:
    for row in range(len(starts)):
        stretch = codes[starts[row] : starts[row] + lengths[row]]
        later = stretch[_PERIOD:]
        count = np.int32(0)
        for at in range(len(later)):
            count = np.int32(count + ((stretch[at] ^ later[at]) & 3 == 0))
        repeats[row] = count
