"""The kernels that find where payloads begin and end in a read.

A payload opens after the head, or in a reversed read after the tail's reverse complement. It closes
where the read's reverse complement opens one. So two patterns, the openers, serve all four cases.
Evidence is in bits, against random bases.
"""

from __future__ import annotations

import numpy as np

from dnaarchive.kernels import helper, kernel
from dnaarchive.sequences import Array, to_bases

SPAN = 31
"""How many bases of a flank are matched: the inner ones. Two flanks and their carries fill a word."""
_LANES = np.uint64(0x7FFFFFFF_7FFFFFFF)
_LOW_BITS = np.uint64(0x00000001_00000001)
_MATCH, _ERROR = 2, 5  # The bits that a flank's base gives, and that an edit takes.
_ABSENT = -4  # A boundary with no sign of a flank, placed by the length alone.
_WEAK, _STRONG = 14, 28
_LOOK_AHEAD = 4096  # Keeps the time for a long concatemer in step with its length.


def match_masks(first: str, second: str) -> Array:
    """For each base, where it matches the end of two patterns. Places before a pattern match anything."""
    masks = [0, 0, 0, 0]
    for lane, pattern in enumerate((first[-SPAN:], second[-SPAN:])):
        unused = SPAN - len(pattern)
        for base in range(4):
            places = [*range(unused), *(unused + np.flatnonzero(to_bases(pattern) == base)).tolist()]
            masks[base] |= sum(1 << place for place in places) << 32 * lane
    return np.array(masks, np.uint64)


@helper
def _myers_step(equal: int, plus: int, minus: int, distance: int) -> tuple[int, int, int]:
    """One column of Myers' edit distance, for two patterns side by side."""
    one, last = np.uint64(1), np.uint64(SPAN - 1)
    vertical = equal | minus
    horizontal = (((equal & plus) + plus) ^ plus) | equal
    up = (minus | ~(horizontal | plus)) & _LANES
    down = plus & horizontal
    distance = distance + (up >> last & _LOW_BITS) - (down >> last & _LOW_BITS)
    up <<= one
    return (down << one | ~(vertical | up)) & _LANES, up & vertical, distance


@kernel
def distances(codes: Array, masks: Array, table: Array) -> None:
    """The edit distance of both patterns, in the halves of `table[strand, i]`, to what ends after i bases.

    Strand 1 is the reverse complement. The part of a pattern that hangs over the start costs nothing.
    """
    zero = np.uint64(0)
    forward = backward = (zero, zero, zero)
    table[0, 0] = table[1, 0] = zero
    for at in range(len(codes)):
        forward = _myers_step(masks[codes[at] & 3], *forward)
        backward = _myers_step(masks[~codes[np.uint64(len(codes) - 1 - at)] & 3], *backward)
        table[0, np.uint64(at + 1)] = forward[2]
        table[1, np.uint64(at + 1)] = backward[2]


@kernel
def _weigh(table: Array, size: int, spans: Array, end_bonus: Array, evidence: Array) -> None:
    """Fill `evidence[strand, opener, i]` for a boundary after i bases of that strand."""
    for strand in range(2):
        for opener in range(2):
            row, span, shift = evidence[strand, opener], spans[opener], np.uint64(32 * opener)
            for at in range(size + 1):
                bits = _MATCH * min(at, span) - _ERROR * np.int32(table[strand, at] >> shift)
                row[at] = max(bits if span else _ABSENT, _ABSENT)
            row[0] = end_bonus[strand]


@kernel
def _best_partner(row: Array, room: int, first: int, costs: Array) -> tuple[int, float]:
    """The best length, at most `room - first`, for a payload whose far boundary is `row[room - length]`."""
    best, best_score = 0, -1e9
    for length in range(min(room - first + 1, len(costs))):
        bits = row[np.uint64(room - length)]
        if bits - costs[length] > best_score:
            best, best_score = length, bits - costs[length]
        elif bits <= 0 and row[np.uint64(room - best)] >= _STRONG:
            break  # What lies beyond a clear flank belongs to the next payload.
    return best, best_score


@kernel
def _best_payload(evidence: Array, size: int, low: int, high: int, costs: Array) -> tuple[int, int, int]:
    """The start, end and orientation of the likeliest payload between `low` and `high`."""
    best, best_score = (low, low, 0), -1e9
    reach = min(high, low + _LOOK_AHEAD)
    for trial in range(6):  # From the best opening, the best closing and the left end, in each orientation.
        flipped, strand = trial & 1, trial >> 1 & 1
        near, far = evidence[strand, flipped ^ strand], evidence[1 - strand, 1 - flipped ^ strand]
        first, last = (size - reach, size - low) if strand else (low, reach)
        anchor = first
        if trial < 4:
            window = near[first : last + 1]
            top = _ABSENT
            for at in range(len(window)):
                top = max(top, window[at])
            while near[anchor] < top:
                anchor += 1
        length, score = _best_partner(far, size - anchor, low if strand else size - high, costs)
        other, own = anchor + length, near[anchor] - costs[length]
        score += costs[length]
        for moved in range(max(first, anchor - 2), min(other, anchor + 3)):  # The length settles ties.
            if other - moved < len(costs) and near[moved] - costs[other - moved] > own:
                anchor, own = moved, near[moved] - costs[other - moved]
        if score + own > best_score:
            best_score = score + own
            best = (size - other, size - anchor, flipped) if strand else (anchor, other, flipped)
    return best


@helper
def _stands_at(read: Array, at: int, step: int, opener: Array, span: int) -> int:
    """How many bases of an opener lie without error from `at` outwards, or -1 if any differs."""
    count = min(span, at + 1 if step < 0 else len(read) - at)
    turn = 0 if step < 0 else 3
    for index in range(count):
        if read[np.uint64(at + step * index)] & 3 != opener[index] ^ turn:
            return -1
    return count


@kernel
def _clean_payload(
    read: Array, openers: Array, spans: Array, length: int, guess: int
) -> tuple[int, int, int]:
    """The payload of a read whose flanks are flawless and in a usual place; orientation -1 if it is not so."""
    for trial in range(6):
        flipped = trial & 1
        start = (guess, spans[flipped], 0)[trial >> 1]
        if start > len(read) or (start and not spans[flipped]):
            continue
        before = _stands_at(read, start - 1, -1, openers[flipped], spans[flipped])
        if before < 0 or 0 < before < _STRONG // _MATCH:
            continue
        for drift in (0, -1, 1, -2, 2, -3):
            end = start + length + drift
            if start < end <= len(read):
                after = _stands_at(read, end, 1, openers[1 - flipped], spans[1 - flipped])
                if after >= _STRONG // _MATCH:
                    return start, end, flipped
    return 0, 0, -1


@kernel
def find_payloads(
    codes: Array,
    offsets: Array,
    masks: Array,
    openers: Array,
    spans: Array,
    length: int,
    costs: Array,
    end_bonus: Array,
    table: Array,
    evidence: Array,
    pending: Array,
    found: Array,
) -> int:
    """Fill rows of `found` with read, start, end and orientation, and return how many.

    `openers[2, SPAN]` run from the payload outwards. `costs[n]` is the surprise at a payload of n bases,
    and `end_bonus` the evidence that the read's start, and its end, are boundaries in themselves.
    `table`, `evidence` and `pending` are room to work in. Dimers are reported too, as short payloads.
    """
    count = guess = 0
    flanks = spans[0] + spans[1]
    for index in range(len(offsets) - 1):
        read = codes[offsets[index] : offsets[index + 1]]
        size, before = len(read), count
        start, end, flipped = _clean_payload(read, openers, spans, length, guess)
        if flipped >= 0 and max(start, size - end) < length // 2 + flanks:
            found[count, 0], found[count, 1], found[count, 2], found[count, 3] = index, start, end, flipped
            count, guess = count + 1, start
            continue
        distances(read, masks, table)
        _weigh(table, size, spans, end_bonus, evidence)
        pending[0, 0], pending[0, 1], waiting = 0, size, 1
        while waiting:
            waiting -= 1
            low, high = pending[waiting, 0], pending[waiting, 1]
            start, end, flipped = _best_payload(evidence, size, low, high, costs)
            opening = evidence[0, flipped, start] if start else 0
            closing = evidence[1, 1 - flipped, size - end] if end < size else 0
            # The longer the read, the likelier a chance hit.
            alone = count == before and size < 1.6 * length + 2 * flanks
            if (alone and size < len(costs)) or opening + closing >= (_WEAK if alone else _STRONG):
                found[count, 0], found[count, 1], found[count, 2], found[count, 3] = (
                    index,
                    start,
                    end,
                    flipped,
                )
                count += 1
                left, right = start - spans[flipped] // 2, end + max(spans[1 - flipped] // 2, 1)
            else:
                left, right = low, low + _LOOK_AHEAD
            for low, high in ((right, high), (low, left)):  # noqa: B020
                if high - low >= max(length // 2, SPAN) and count - before + waiting < size // SPAN:
                    pending[waiting, 0], pending[waiting, 1] = low, high
                    waiting += 1
    return count
