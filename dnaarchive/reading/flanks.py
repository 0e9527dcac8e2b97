"""Learns from the reads what stands on either side of the payloads: primers, adapters, or nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dnaarchive.reading.edges import SPAN, distances, match_masks
from dnaarchive.sequences import Array, Reads, Symbols, reverse_complement, to_text

NO_BASE = 4
"""In a matrix of contexts: past the read's end, or an N."""
_LEAD_IN = 10  # Known bases that a context starts with, so that errors at the boundary are aligned too.
_SLACK = 8
_MAX_CONTEXTS = 120
_BEAM = 8
_DIVERGE = 0.01  # The chance, at each base, that a read goes on with something else.
_MIN_GAIN = 10.0  # Bits by which a flank must explain the reads better than chance.


@dataclass(frozen=True)
class Flanks:
    """The bases right before and right after the payload, on the forward strand; "" where there are none."""

    head: str = ""
    tail: str = ""


def flanks_around(reads: Reads, payloads: Symbols) -> Flanks:
    """What the reads agree on next to these [n, L] known payloads. Unrelated reads do no harm."""
    strands = both_strands(reads)
    after = extend(*contexts_after(strands, payloads))
    before = extend(*contexts_after(strands, payloads[:, ::-1] ^ 3))
    return Flanks(reverse_complement(to_text(before)), to_text(after))


def both_strands(reads: Reads) -> Reads:
    indices = np.arange(2 * len(reads))
    return reads.take(indices // 2, indices % 2 == 1)


def contexts_after(strands: Reads, known: Symbols, tolerance: float = 0.26) -> tuple[Array, Array, float]:
    """Find where the reads hold the end of any row of `known`, with at most that share of errors.

    Returns the last known bases of each find, the read from there on, and the finds' error rate.
    """
    span = min(known.shape[1], SPAN)
    lead_in = min(span, _LEAD_IN)
    ends, rows, errors = find_ends(strands, known, int(tolerance * span))
    chosen = np.linspace(0, len(ends) - 1, min(len(ends), _MAX_CONTEXTS)).astype(np.int64)
    ends, rows = ends[chosen], rows[chosen]
    read = np.searchsorted(strands.offsets, ends) - 1
    places = ends[:, None] + np.arange(-lead_in - _SLACK // 2, SPAN + _SLACK)
    inside = (places >= strands.offsets[read, None]) & (places < strands.offsets[read + 1, None])
    codes = strands.codes[np.where(inside, places, 0)]
    contexts = np.where(inside & (codes > 3), codes & 3, NO_BASE)
    return known[rows, -lead_in:], contexts, float(errors.mean() / span) if len(errors) else 0.0


def find_ends(strands: Reads, known: Symbols, limit: int) -> tuple[Array, Array, Array]:
    """The places in `strands.codes` where a row of `known` ends, which row, and with how many errors."""
    least = np.full(len(strands.codes) + 1, SPAN, np.int32)
    rows = np.zeros(len(least), np.int64)
    table = np.empty((2, len(least)), np.uint64)
    for row, bases in enumerate(known):
        distances(strands.codes, match_masks(to_text(bases), ""), table)
        found = (table[0] & np.uint64(0xFFFFFFFF)).astype(np.int32)
        rows[found < least] = row
        np.minimum(least, found, out=least)
    ends = np.flatnonzero(least <= limit)
    read = np.searchsorted(strands.offsets, ends) - 1
    ends = ends[(ends > 0) & (ends - strands.offsets[read] >= min(known.shape[1], SPAN) - limit)]
    # One occurrence matches at several neighbouring places; keep the best of each run.
    run = np.cumsum(np.diff(ends, prepend=-_SLACK) >= _SLACK)
    order = np.lexsort((least[ends], run))
    ends = ends[order[np.diff(run, prepend=0) > 0]]
    return ends, rows[ends], least[ends]


def extend(lead_ins: Array, contexts: Array, error_rate: float) -> Symbols:
    """The bases that follow the lead-ins in most contexts, as far as they agree, up to SPAN.

    A beam search. A candidate holds, for each context and each place in it, the odds against random
    bases that the context has followed the candidate up to there.
    """
    count, width = contexts.shape
    if count < 2:
        return np.empty(0, np.uint8)
    error = max(error_rate, 0.02) / 3
    matches = contexts == np.arange(4)[:, None, None]
    emission = np.where(contexts == NO_BASE, 1, np.where(matches, 4 - 4 * error, 4 * error / 3))
    odds = np.zeros((count, width + 1))
    odds[:, : _SLACK + 1] = 1
    for column in lead_ins.T:
        odds = _advance(odds, emission[column, np.arange(count)], error)
    odds = (odds / odds.sum(axis=1, keepdims=True))[None]
    diverged = np.zeros((1, count))
    has_base = np.pad(contexts != NO_BASE, ((0, 0), (1, 0)))
    candidates = np.empty((1, 0), np.uint8)
    best, best_gain = candidates[0], _MIN_GAIN
    for length in range(1, SPAN + 1):
        diverged = np.repeat(diverged + _DIVERGE * odds.sum(axis=2), 4, axis=0)
        odds = (1 - _DIVERGE) * _advance(odds[:, None], emission, error).reshape(-1, count, width + 1)
        total = odds.sum(axis=2) + diverged
        gains = np.log2(total).sum(axis=1) - 2 * length
        kept = np.argsort(-gains, kind="stable")[:_BEAM]
        candidates = np.column_stack([candidates[kept // 4], (kept % 4).astype(np.uint8)])
        odds, diverged, total = odds[kept], diverged[kept], total[kept[0]]
        following = ((odds[0] * has_base).sum(axis=1) / total).sum()
        agreed = following > max(1.5, 0.15 * count, 1.5 * (diverged[0] / total).sum())
        if agreed and gains[kept[0]] > best_gain:
            best, best_gain = candidates[0], gains[kept[0]]
    return best


def _advance(odds: Array, emission: Array, error: float) -> Array:
    """Take one more base of the candidate: read, or deleted, and then perhaps an inserted one."""
    read = (1 - 2 * error) * odds[..., :-1] * emission
    after = np.broadcast_to(error * odds, (*read.shape[:-1], odds.shape[-1])).copy()
    after[..., 1:] += read
    after[..., 1:] += error * after[..., :-1]
    return after
