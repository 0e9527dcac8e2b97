"""Two mates become one read, where they overlap.

The insert is what lies between the two sequencing primers. Mate 1 reads it from the start, mate 2 from
the end, and both run on into their adapters if it is short. Each length that it could have lays the
mates against each other in one way. The whole of that overlap is weighed, so that a few bases which
two primers share count for nothing against the rest.
"""

from __future__ import annotations

import numpy as np

from dnaarchive.kernels import helper, kernel, popcount
from dnaarchive.sequences import NO_QUALITY, Array, Reads

MAX_MATE_BASES = 1024
"""Longer mates are not merged."""
_SHORTEST_OVERLAP = 6
_SURE_BITS = 17
"""Evidence that suffices alone: nine bases that agree."""
_LIKELY_BITS = 9
"""Evidence that suffices for an insert as long as all the others. Rarer lengths need more."""
_DARK_RUN = 12
"""So many G at the end of a read mean that a two-colour machine saw no signal."""
_TRUSTED = 5 << 2
_SLACK = 16
"""Lets 26 of 64 bases differ at first sight; of two unrelated stretches, 48 do."""
_UNITS_PER_BIT = 16
_G = 2


def _tables() -> tuple[Array, Array]:
    """For two codes: the evidence that they are reads of one base, and the code of that base."""
    first, second = np.arange(256)[:, None], np.arange(256)[None, :]
    qualities = [np.where(code >> 2 == NO_QUALITY, 20, code >> 2) for code in (first, second)]
    # Machines overrate their best bases, hence the floor.
    wrong, other_wrong = (np.clip(10 ** (-quality / 10), 0.002, 0.75) for quality in qualities)
    same = (1 - wrong) * (1 - other_wrong) + wrong * other_wrong / 3
    agree = (first ^ second) & 3 == 0
    evidence = _UNITS_PER_BIT * np.log2(4 * np.where(agree, same, (1 - same) / 3))
    better = np.where(qualities[0] >= qualities[1], first, second)
    doubted = np.maximum(abs(qualities[0] - qualities[1]), np.minimum(better >> 2, 3))
    confirmed = np.where(better >> 2 == NO_QUALITY, NO_QUALITY, np.minimum(sum(qualities), NO_QUALITY - 1))
    quality = np.where(np.minimum(*qualities) == 0, better >> 2, np.where(agree, confirmed, doubted))
    return evidence.round().astype(np.int16), (quality << 2 | better & 3).astype(np.uint8)


_EVIDENCE, _COMBINED = _tables()


def merge_mates(first: Reads, second: Reads) -> tuple[Reads, int]:
    """The inserts of the pairs that overlap, then the other mates, all in the direction of `first`.

    Also returns how many pairs were merged.
    """
    everyone = np.arange(len(first))
    ahead, back = first.take(everyone), second.take(everyone, np.ones(len(second), np.bool_))
    inserts, evidence = np.zeros((2, len(first)), np.int64)
    planes = np.zeros((2, 3, MAX_MATE_BASES // 64 + 2), np.uint64)
    mates, scratch = (ahead.codes, ahead.offsets, back.codes, back.offsets), np.empty(64, np.int64)
    _find_inserts(*mates, _EVIDENCE, planes, scratch, inserts, evidence)
    inserts[~_convincing(inserts, evidence / _UNITS_PER_BIT)] = 0
    rows, apart = np.flatnonzero(inserts), np.flatnonzero(inserts == 0)
    merged = Reads.from_lengths(np.empty(inserts.sum(), np.uint8), inserts[rows])
    _combine(*mates, _COMBINED, rows, merged.codes, merged.offsets)
    return Reads.join([merged, first.take(apart), second.take(apart, np.ones(len(apart)))]), len(rows)


def _convincing(inserts: Array, bits: Array) -> Array:
    """Oligos are all of one length, so a weak overlap is believed if many others give the same length."""
    share = np.bincount(inserts[bits >= _LIKELY_BITS], minlength=2 * MAX_MATE_BASES) / max(len(inserts), 20)
    likely: Array = share[inserts] * 2 ** np.minimum(bits - _LIKELY_BITS, 4) >= 0.5
    return (bits >= _SURE_BITS) | (likely & (bits >= _LIKELY_BITS))


@helper
def _dim_dark_end(read: Array, end: int, step: int, dark: int) -> None:
    """Turn a long run of the base `dark`, from position `end` in the direction `step`, into N."""
    run = 0
    while run < len(read) and (read[end + run * step] & 3 == dark or read[end + run * step] < 4):
        run += 1
    if run >= _DARK_RUN:
        for back in range(run):
            read[end + back * step] = 0


@helper
def _pack(read: Array, planes: Array) -> None:
    """planes[0] and [1] get the two bits of each base, and planes[2] says which bases are trusted."""
    for word in range(len(read) // 64 + 2):
        low = high = trusted = np.uint64(0)
        part = read[64 * word : 64 * word + 64]
        for at in range(len(part)):
            code, place = np.uint64(part[at]), np.uint64(at)
            low |= (code & np.uint64(1)) << place
            high |= (code >> np.uint64(1) & np.uint64(1)) << place
            trusted |= np.uint64(code >= _TRUSTED) << place
        planes[0, word], planes[1, word], planes[2, word] = low, high, trusted


@helper
def _compare(moved: Array, word: int, shift: int, fixed: Array, fixed_word: int) -> tuple[int, int]:
    """How many of 64 bases, from `64 * word + shift` in `moved`, are trusted in both; and how many differ."""
    down, up, one = np.uint64(shift), np.uint64(63 - shift), np.uint64(1)
    low = moved[0, word] >> down | moved[0, word + 1] << one << up
    high = moved[1, word] >> down | moved[1, word + 1] << one << up
    both = (moved[2, word] >> down | moved[2, word + 1] << one << up) & fixed[2, fixed_word]
    return popcount(both), popcount(both & (low ^ fixed[0, fixed_word] | high ^ fixed[1, fixed_word]))


@kernel
def _best_start(
    read: Array, other: Array, moved: Array, fixed: Array, table: Array, hopeful: Array
) -> tuple[int, int]:
    """The most evidence that `other` begins at some place in `read`, and that place."""
    best = best_start = 0
    for word in range(((len(read) - _SHORTEST_OVERLAP) >> 6) + 1):
        # A look at the first 64 bases turns nearly all wrong places away. It has no branch, so it vectorises.
        for shift in range(64):
            compared, differing = _compare(moved, word, shift, fixed, 0)
            hopeful[shift] = 3 * differing - compared
        for shift in range(64):
            if hopeful[shift] > _SLACK:
                continue
            start = 64 * word + shift
            overlap = min(len(read) - start, len(other))
            compared = differing = total = 0
            for step in range((overlap + 63) >> 6):
                counts = _compare(moved, word + step, shift, fixed, step)
                compared, differing = compared + counts[0], differing + counts[1]
            if compared >= _SHORTEST_OVERLAP and 3 * differing <= compared:
                for at in range(overlap):
                    total += table[read[np.uint64(start + at)], other[np.uint64(at)]]
                if total > best:
                    best, best_start = total, start
    return best, best_start


@kernel
def _find_inserts(
    codes: Array,
    offsets: Array,
    back_codes: Array,
    back_offsets: Array,
    table: Array,
    planes: Array,
    hopeful: Array,
    inserts: Array,
    evidence: Array,
) -> None:
    """The best length for each pair. `back` is mate 2, reverse-complemented. Dark ends become N in both."""
    ahead_planes, back_planes = planes[0], planes[1]
    for row in range(len(inserts)):
        ahead = codes[offsets[row] : offsets[row + 1]]
        back = back_codes[back_offsets[row] : back_offsets[row + 1]]
        if max(len(ahead), len(back)) > MAX_MATE_BASES:
            continue
        _dim_dark_end(ahead, len(ahead) - 1, -1, _G)
        _dim_dark_end(back, 0, 1, _G ^ 3)
        _pack(ahead, ahead_planes)
        _pack(back, back_planes)
        for_long, extra = _best_start(ahead, back, ahead_planes, back_planes, table, hopeful)
        for_short, adapter = _best_start(back, ahead, back_planes, ahead_planes, table, hopeful)
        evidence[row] = max(for_long, for_short)
        inserts[row] = len(back) + (extra if for_long >= for_short else -adapter)


@kernel
def _combine(
    codes: Array,
    offsets: Array,
    back_codes: Array,
    back_offsets: Array,
    table: Array,
    rows: Array,
    out: Array,
    out_offsets: Array,
) -> None:
    for number, row in enumerate(rows):
        insert = out[out_offsets[number] : out_offsets[number + 1]]
        covered = offsets[row + 1] - offsets[row]
        back_begins = len(insert) - (back_offsets[row + 1] - back_offsets[row])
        start, back_start = offsets[row], back_offsets[row] - back_begins
        for at in range(len(insert)):
            ahead = codes[np.uint64(start + at)] if at < covered else 0
            back = back_codes[np.uint64(back_start + at)] if at >= back_begins else 0
            insert[at] = table[np.uint8(ahead), np.uint8(back)]
