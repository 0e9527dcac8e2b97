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
_TRUSTED = 10 << 2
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
    planes = np.zeros((2, 3, MAX_MATE_BASES // 64 + 1), np.uint64)
    _find_inserts(ahead.codes, ahead.offsets, back.codes, back.offsets, _EVIDENCE, planes, inserts, evidence)
    inserts[~_convincing(inserts, evidence / _UNITS_PER_BIT)] = 0
    rows, apart = np.flatnonzero(inserts), np.flatnonzero(inserts == 0)
    merged = Reads.from_lengths(np.empty(inserts.sum(), np.uint8), inserts[rows])
    _combine(
        ahead.codes, ahead.offsets, back.codes, back.offsets, _COMBINED, rows, merged.codes, merged.offsets
    )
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
    for word in range(len(read) // 64 + 1):
        low = high = trusted = np.uint64(0)
        part = read[64 * word : 64 * word + 64]
        for at in range(len(part)):
            code, place = np.uint64(part[at]), np.uint64(at)
            low |= (code & np.uint64(1)) << place
            high |= (code >> np.uint64(1) & np.uint64(1)) << place
            trusted |= np.uint64(code >= _TRUSTED) << place
        planes[0, word], planes[1, word], planes[2, word] = low, high, trusted


@helper
def _window(planes: Array, plane: int, start: int) -> np.uint64:
    word, shift = np.uint64(start >> 6), np.uint64(start & 63)
    above = planes[plane, word + np.uint64(1)] << np.uint64(1) << (np.uint64(63) - shift)
    window: np.uint64 = planes[plane, word] >> shift | above
    return window


@helper
def _plausible(moved: Array, start: int, fixed: Array, overlap: int) -> bool:
    """A quick look, 64 bases at a time, that turns away nearly all wrong overlaps."""
    compared = differing = 0
    for word in range((overlap + 63) >> 6):
        at = start + 64 * word
        both = _window(moved, 2, at) & fixed[2, word]
        differ = (_window(moved, 0, at) ^ fixed[0, word]) | (_window(moved, 1, at) ^ fixed[1, word])
        compared += popcount(both)
        differing += popcount(both & differ)
        if 3 * differing > compared + 12:
            return False
    return 3 * differing <= compared


@kernel
def _find_inserts(
    codes: Array,
    offsets: Array,
    back_codes: Array,
    back_offsets: Array,
    table: Array,
    planes: Array,
    inserts: Array,
    evidence: Array,
) -> None:
    """The best length for each pair. `back` is mate 2, reverse-complemented. Dark ends become N in both."""
    ahead_planes, back_planes = planes[0], planes[1]
    for row in range(len(inserts)):
        ahead = codes[offsets[row] : offsets[row + 1]]
        back = back_codes[back_offsets[row] : back_offsets[row + 1]]
        if max(len(ahead), len(back)) > MAX_MATE_BASES or min(len(ahead), len(back)) < _SHORTEST_OVERLAP:
            continue
        _dim_dark_end(ahead, len(ahead) - 1, -1, _G)
        _dim_dark_end(back, 0, 1, _G ^ 3)
        for word in range(planes.shape[2]):
            ahead_planes[2, word] = back_planes[2, word] = 0
        _pack(ahead, ahead_planes)
        _pack(back, back_planes)
        for insert in range(_SHORTEST_OVERLAP, len(ahead) + len(back) - _SHORTEST_OVERLAP + 1):
            start, back_start = max(insert - len(back), 0), max(len(back) - insert, 0)
            overlap = min(insert, len(ahead)) - start
            if start:
                plausible = _plausible(ahead_planes, start, back_planes, overlap)
            else:
                plausible = _plausible(back_planes, back_start, ahead_planes, overlap)
            if plausible:
                total = 0
                for at in range(overlap):
                    total += table[ahead[np.uint64(start + at)], back[np.uint64(back_start + at)]]
                if total > evidence[row]:
                    inserts[row], evidence[row] = insert, total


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
