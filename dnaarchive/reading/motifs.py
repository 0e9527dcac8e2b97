"""Finds known stretches in noisy reads, and what the reads agree comes next."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dnaarchive.reading.edges import SPAN, distances, match_masks
from dnaarchive.sequences import Array, Reads, Symbols, to_text

_NO_BASE = 4  # In a context: past the read's end, or an N.
_LEAD_IN = 10  # Known bases that a context starts with, so that errors at the boundary are aligned too.
_SLACK = 8
_MAX_CONTEXTS = 150
_BEAM = 6
_DIVERGE = 0.03  # The chance, at each base, that a read goes on with something else.
_MIN_GAIN = 10.0  # Bits by which a continuation must explain the reads better than chance.


def edit_distances(codes: Array, pattern: Symbols) -> Array:
    """For each i, the edit distance from the pattern's last SPAN bases to the best stretch that ends at i."""
    table = np.empty((2, len(codes) + 1), np.uint64)
    distances(np.ascontiguousarray(codes), len(codes), match_masks(to_text(pattern), ""), table)
    return np.array(table[0], np.int32)


def find_ends(strands: Reads, known: Sequence[Symbols], tolerance: float) -> tuple[Array, Array, Array]:
    """The places in `strands.codes` where one of `known` ends, which one, and with what share of errors."""
    least, rows = np.ones(len(strands.codes) + 1), np.zeros(len(strands.codes) + 1, np.int64)
    for row, bases in enumerate(known):
        span = min(len(bases), SPAN)
        edits = edit_distances(strands.codes, bases)
        ends = np.flatnonzero(edits[1:] <= tolerance * span) + 1
        depths = ends - strands.offsets[np.searchsorted(strands.offsets, ends) - 1]
        ends = ends[(depths >= (1 - tolerance) * span) & (edits[ends] / span < least[ends])]
        least[ends], rows[ends] = edits[ends] / span, row
    ends = np.flatnonzero(least < 1)
    # One occurrence matches at several neighbouring places; keep the best of each run.
    run = np.cumsum(np.diff(ends, prepend=-_SLACK) >= _SLACK)
    ends = ends[np.lexsort((least[ends], run))[np.diff(run, prepend=0) > 0]]
    return ends, rows[ends], least[ends]


def continuation(
    strands: Reads, known: Sequence[Symbols], agreement: float, tolerance: float = 0.26
) -> Symbols:
    """Up to SPAN bases that follow the `known` stretches in that share of the reads that go on at all."""
    ends, rows, errors = find_ends(strands, known, tolerance)
    if len(ends) < 2:
        return np.empty(0, np.uint8)
    chosen = np.linspace(0, len(ends) - 1, min(len(ends), _MAX_CONTEXTS)).astype(np.int64)
    lead_ins = np.array([known[row][-_LEAD_IN:] for row in rows[chosen]])
    read = np.searchsorted(strands.offsets, ends[chosen]) - 1
    places = ends[chosen, None] + np.arange(-lead_ins.shape[1] - _SLACK // 2, SPAN + _SLACK)
    inside = (places >= strands.offsets[read, None]) & (places < strands.offsets[read + 1, None])
    codes = strands.codes[np.where(inside, places, 0)]
    contexts = np.where(inside & (codes > 3), codes & 3, _NO_BASE)
    error_rate = max(errors.mean(), 0.03) if tolerance else 0.15  # Exact finds say nothing about it.
    return _consensus(lead_ins, contexts, error_rate, agreement)


def _consensus(lead_ins: Array, contexts: Array, error_rate: float, agreement: float) -> Symbols:
    """A beam search for the bases that follow the lead-ins.

    A candidate holds, for each context and each place in it, the odds against random
    bases that the context has followed the candidate up to there.
    """
    count, width = contexts.shape
    error = error_rate / 3
    matches = contexts == np.arange(4)[:, None, None]
    emission = np.where(contexts == _NO_BASE, 1, np.where(matches, 4 - 4 * error, 4 * error / 3))
    odds = np.zeros((count, width + 1))
    odds[:, : _SLACK + 1] = 1
    for column in lead_ins.T:
        odds = _advance(odds, emission[column, np.arange(count)], error)
    odds = (odds / odds.sum(axis=1, keepdims=True))[None]
    diverged = np.zeros((1, count))
    has_base = np.pad(contexts != _NO_BASE, ((0, 0), (1, 0)))
    candidates = np.empty((1, 0), np.uint8)
    best, best_gain = np.empty(0, np.uint8), _MIN_GAIN
    for length in range(1, SPAN + 1):
        diverged = np.repeat(diverged + _DIVERGE * odds.sum(axis=2), 4, axis=0)
        odds = (1 - _DIVERGE) * _advance(odds[:, None], emission, error).reshape(-1, count, width + 1)
        total = odds.sum(axis=2) + diverged
        gains = np.log2(total).sum(axis=1) - 2 * length
        kept = np.argsort(-gains, kind="stable")[:_BEAM]
        candidates = np.column_stack([candidates[kept // 4], (kept % 4).astype(np.uint8)])
        odds, diverged, total = odds[kept], diverged[kept], total[kept[0]]
        following = ((odds[0] * has_base).sum(axis=1) / total).sum()
        others = (diverged[0] / total).sum()
        agreed = following > max(1.5, 0.15 * count, agreement * (following + others))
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
