"""Learns from the reads what stands on either side of the payloads: primers, adapters, or nothing."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from dnaarchive.reading.edges import SPAN
from dnaarchive.reading.motifs import continuation, edit_distances, find_ends
from dnaarchive.sequences import Reads, Symbols, reverse_complement, to_text

_SAMPLE_BASES = 400_000
_WORD = 10  # Short enough to survive 25% errors in one read of twenty.
_MAX_WORDS = 500
_OVERLAP = 6
_MAX_STRETCHES = 6
_MAX_STRETCH = 6 * SPAN
_MIN_FLANK = 12
_MIN_PAYLOAD = 40
_MIN_SHARE = 0.03  # Of the reads, for a candidate.
_MAX_CANDIDATES = 4


@dataclass(frozen=True)
class Flanks:
    """The bases right before and right after the payload, on the forward strand; "" where there are none."""

    head: str = ""
    tail: str = ""


def flanks_around(reads: Reads, payloads: Symbols) -> Flanks:
    """What most reads agree on next to these [n, L] known payloads. Unrelated reads do no harm."""
    strands = _both_strands(reads)
    after = continuation(strands, list(payloads), agreement=0.6)
    before = continuation(strands, list(_turned(payloads)), agreement=0.6)
    return Flanks(to_text(_turned(before)), to_text(after))


def discover_flanks(sample: Reads) -> list[Flanks]:
    """Guess the flanks when no payload is known: a few candidates, the most frequent first.

    Which strand counts as forward is arbitrary. Bare reads give none.
    """
    step = len(sample.codes) // _SAMPLE_BASES + 1
    strands = _both_strands(sample.take(np.arange(0, len(sample), step)))
    openers: list[Symbols] = []
    for stretch in _constant_stretches(strands):
        # Either end may face the payload. What follows it in the reads will tell.
        for end in (stretch[-SPAN:], _turned(stretch)[-SPAN:]):
            if all(edit_distances(earlier, end[-2 * _WORD :])[-1] > 2 for earlier in openers):
                openers.append(end)
    texts = [*map(to_text, openers), ""]
    chosen: dict[tuple[int, int], int] = {}
    for pair, count in _facing_pairs(strands, openers).most_common():
        own = set(pair) - {-1}
        rivals = {earlier: votes for earlier, votes in chosen.items() if own & set(earlier)}
        if count < max(3, _MIN_SHARE * len(strands) / 2, max(rivals.values(), default=0) / 4):
            continue
        if not any(own <= set(earlier) for earlier in rivals):
            # A flank that was missed in many reads first shows as its partner alone.
            chosen = {earlier: votes for earlier, votes in chosen.items() if not set(earlier) - {-1} < own}
            chosen[pair] = count
    return [
        Flanks(texts[head], reverse_complement(texts[tail])) for head, tail in list(chosen)[:_MAX_CANDIDATES]
    ]


def _turned(bases: Symbols) -> Symbols:
    return bases[..., ::-1] ^ np.uint8(3)


def _both_strands(reads: Reads) -> Reads:
    """Each read, followed by its reverse complement."""
    indices = np.arange(2 * len(reads))
    return reads.take(indices // 2, indices % 2 == 1)


def _constant_stretches(strands: Reads) -> list[Symbols]:
    """Grow the most frequent words, in both directions, for as long as the reads agree."""
    stretches: list[Symbols] = []
    covered = ""
    for word in _frequent_words(strands):
        text = to_text(word)
        # A word that overlaps an earlier stretch holds an error, or a few bases of the payloads.
        if any(text[at : at + _OVERLAP] in covered for at in range(_WORD - _OVERLAP + 1)):
            continue
        stretch = _grown(strands, _turned(_grown(strands, word)))
        stretches.append(stretch)
        covered += f" {to_text(stretch)} {to_text(_turned(stretch))}"
        if len(stretches) == _MAX_STRETCHES:
            break
    return [stretch for stretch in stretches if len(stretch) >= _MIN_FLANK]


def _frequent_words(strands: Reads) -> Symbols:
    """[n, _WORD] words that are far more frequent than chance, and are no mere repeat."""
    words = np.zeros(max(len(strands.codes) - _WORD + 1, 0), np.int64)
    for at in range(_WORD):
        words = words << 2 | strands.codes[at : at + len(words)] & 3
    # A word across two reads is no word: the ends of bare reads may well be alike.
    read = np.repeat(np.arange(len(strands)), strands.lengths)
    counts = np.bincount(words[read[: len(words)] == read[_WORD - 1 :]], minlength=4**_WORD)
    frequent = np.flatnonzero(counts >= max(0.004 * len(strands), 5 + 8 * counts.mean()))
    frequent = frequent[np.argsort(-counts[frequent], kind="stable")]
    bases = (frequent[:, None] >> 2 * np.arange(_WORD)[::-1] & 3).astype(np.uint8)
    return bases.compress((bases[:, 2:] != bases[:, :-2]).sum(axis=1) > 2, axis=0)[:_MAX_WORDS]


def _grown(strands: Reads, stretch: Symbols) -> Symbols:
    """Where two primers part ways, the commoner is followed."""
    limit = len(stretch) + _MAX_STRETCH
    while len(stretch) < limit:
        tolerance = 0.2 if len(stretch) >= 2 * _WORD else 0.0
        more = continuation(
            strands, [stretch[-2 * _WORD :] if tolerance else stretch[-_WORD:]], 0.3, tolerance
        )
        stretch = np.concatenate([stretch, more])
        if len(more) < SPAN - 4:
            break
    return stretch


def _facing_pairs(strands: Reads, openers: list[Symbols]) -> Counter[tuple[int, int]]:
    """How many reads have room for a payload between two openers, or between one and their end (-1)."""
    ends, rows, _ = find_ends(strands, openers, 0.24)
    owners, first = np.unique(np.searchsorted(strands.offsets, ends) - 1, return_index=True)
    sizes = strands.lengths[::2]
    opener, depth = np.full((len(sizes), 2), -1), np.zeros((len(sizes), 2), np.int64)
    opener.flat[owners], depth.flat[owners] = rows[first], ends[first] - strands.offsets[owners]
    # Two that face away from each other are the ends of one adapter. The payload is on the longer side.
    apart = np.flatnonzero(sizes - depth.sum(axis=1) < _MIN_PAYLOAD)
    deeper = depth[apart].argmax(axis=1)
    opener[apart, deeper], depth[apart, deeper] = -1, 0
    roomy = (sizes - depth.sum(axis=1) >= _MIN_PAYLOAD) & (opener.max(axis=1) >= 0)
    return Counter((head, tail) for head, tail in np.sort(opener[roomy], axis=1).tolist())
