"""The kernels that find where payloads begin and end in a read.

A payload opens after the head, or in a reversed read after the tail's reverse complement. It closes
where the read's reverse complement opens one. So two patterns, the openers, serve all four cases.
Evidence is in bits, against random bases.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dnaarchive.kernels import helper, kernel
from dnaarchive.sequences import Array, reverse_complement, to_bases

SPAN = 31
"""How many bases of a flank are matched: the inner ones. Two flanks and their carries fill a word."""
SEED = 12
"""How many inner bases of a flank give it away when they match exactly."""
MARGIN = 3
"""A payload this near the shortest length that a search tried may really be shorter."""
_LANES = np.uint64(0x7FFFFFFF_7FFFFFFF)
_LOW_BITS = np.uint64(0x00000001_00000001)
_MATCH, _ERROR = 2, 5  # The bits that a flank's base gives, and that an edit takes.
_ABSENT = -4  # A boundary with no sign of a flank, placed by the length alone.
_WEAK, _STRONG = 14, 28
_CLEAR = _STRONG // _MATCH  # The flawless bases that make strong evidence.
_LOOK_AHEAD = 4096  # Keeps the time for a long concatemer in step with its length.


class Model(NamedTuple):
    """What the search expects of a read."""

    length: int
    costs: Array
    """The surprise, in bits, at a payload of each length."""
    end_bonus: Array
    """[2]: the evidence that the read's start, and its end, are boundaries in themselves."""
    openers: Array
    """[2, SPAN] bases, from the payload outwards."""
    spans: Array
    masks: Array
    seeds: Array
    """[4]: the inner SEED bases of the openers and of their reverse complements, as numbers, or -1."""


def model_of(head: str, tail: str, length: int, costs: Array, end_bonus: Array) -> Model:
    patterns = head[-SPAN:], reverse_complement(tail)[-SPAN:]
    inner = [text for pattern in patterns for text in (pattern[-SEED:], reverse_complement(pattern[-SEED:]))]
    seeds = [to_bases(text) @ 4 ** np.arange(SEED)[::-1] if len(text) == SEED else -1 for text in inner]
    return Model(
        int(length),
        costs,
        end_bonus.astype(np.int64),
        np.array([to_bases(pattern[::-1].ljust(SPAN, "A")) for pattern in patterns]),
        np.array([len(pattern) for pattern in patterns], np.int64),
        match_masks(*patterns),
        np.array(seeds, np.int64),
    )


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
def _myers_step(equal: Any, plus: Any, minus: Any, distance: Any) -> tuple[Any, Any, Any]:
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
def distances(codes: Array, reach: int, masks: Array, table: Array) -> None:
    """Put in the halves of `table[strand, i]` each pattern's edit distance to what ends after i bases.

    Strand 1 is the reverse complement, and i goes up to `reach`. The part of a pattern that hangs over
    the start costs nothing.
    """
    zero = np.uint64(0)
    forward = backward = (zero, zero, zero)
    table[0, 0] = table[1, 0] = zero
    for at in range(reach):
        forward = _myers_step(masks[codes[at] & 3], *forward)
        backward = _myers_step(masks[~codes[np.uint64(len(codes) - 1 - at)] & 3], *backward)
        table[0, np.uint64(at + 1)] = forward[2]
        table[1, np.uint64(at + 1)] = backward[2]


@helper
def _weigh(table: Array, reach: int, model: Model, evidence: Array) -> None:
    """Fill `evidence[strand, opener, i]` for a boundary after i bases of that strand."""
    for strand in range(2):
        for opener in range(2):
            span, shift = model.spans[opener], np.uint64(32 * opener)
            for at in range(reach + 1):
                bits = _MATCH * min(at, span) - _ERROR * np.int32(table[strand, at] >> shift)
                evidence[strand, opener, at] = max(bits if span else _ABSENT, _ABSENT)
            evidence[strand, opener, 0] = model.end_bonus[strand]


@helper
def _best_payload(
    evidence: Array, size: int, low: int, high: int, shortest: int, costs: Array
) -> tuple[int, int, int]:
    """The start, end and orientation of the likeliest payload between `low` and `high`."""
    best, best_score = (low, low, 0), -np.inf
    stop = min(high, low + _LOOK_AHEAD)
    for trial in range(6):  # From the best opening, the best closing and the left end, in each orientation.
        flipped, strand = trial & 1, trial >> 1 & 1
        near, far = evidence[strand, flipped ^ strand], evidence[1 - strand, 1 ^ flipped ^ strand]
        first, last, limit = (size - stop, size - low, size - low) if strand else (low, stop, high)
        anchor, top = first, near[first]
        for at in range(first, last - shortest + 1 if trial < 4 else first):
            if near[np.uint64(at)] > top:
                anchor, top = at, near[np.uint64(at)]
        other, other_bits, score = anchor, 0, -np.inf
        for length in range(shortest, min(limit - anchor + 1, len(costs))):
            bits = far[np.uint64(size - anchor - length)]
            if bits - costs[np.uint64(length)] > score:
                other, other_bits, score = anchor + length, bits, bits - costs[np.uint64(length)]
            elif other_bits >= _STRONG and bits <= 0:
                break  # What lies beyond a clear flank belongs to the next payload.
        # An error beside the boundary leaves the anchor in doubt, and the length settles it.
        for at in range(
            max(first, anchor - 2, other - len(costs) + 1), min(other - shortest, anchor + 2) + 1
        ):
            score = near[at] + other_bits - costs[other - at]
            if score > best_score:
                best, best_score = (
                    ((size - other, size - at, flipped) if strand else (at, other, flipped)),
                    score,
                )
    return best


@helper
def _flawless(read: Array, at: int, step: int, opener: int, model: Model) -> int:
    """How many bases of an opener the read holds from `at` outwards, or -1 if any of them differs."""
    count = min(model.spans[opener], at + 1 if step < 0 else len(read) - at)
    turn = 0 if step < 0 else 3
    for index in range(count):
        if read[np.uint64(at + step * index)] & 3 != model.openers[opener, index] ^ turn:
            return -1
    return count


@helper
def _clean_payload(read: Array, guess: int, model: Model) -> tuple[int, int, int]:
    """The payload of a read whose flanks are flawless and in a usual place, or else the orientation -1."""
    for trial in range(6):
        flipped = trial & 1
        start = (guess, model.spans[flipped], 0)[trial >> 1]
        if start == 0 or (start < len(read) and _flawless(read, start - 1, -1, flipped, model) >= _CLEAR):
            for drift in (0, -1, 1, -2, 2, -3):
                end = start + model.length + drift
                if start < end < len(read) and _flawless(read, end, 1, 1 - flipped, model) >= _CLEAR:
                    return start, end, flipped
    return 0, 0, -1


@kernel
def _shows_flank(read: Array, start: int, end: int, seeds: Array) -> bool:
    """Whether the inner bases of any flank stand without error between `start` and `end`."""
    word = 0
    for at in range(start, end):
        word = (word << 2 | read[np.uint64(at)] & 3) & (4**SEED - 1)
        if (word == seeds[0]) | (word == seeds[1]) | (word == seeds[2]) | (word == seeds[3]):
            return True
    return False


@helper
def _only_payload(read: Array, start: int, end: int, model: Model) -> bool:
    """Whether the rest of the read is too short for another payload, or for a whole one and shows none."""
    flanks = model.spans[0] + model.spans[1]
    rest = max(start, len(read) - end)
    if rest < model.length // 2 + flanks:
        return True
    first, last = (0, start - SEED) if start == rest else (end + SEED, len(read))
    return rest < model.length + flanks // 2 and not _shows_flank(read, first, last, model.seeds)


@kernel
def find_clean(codes: Array, offsets: Array, model: Model, found: Array) -> None:
    """Put start, end and orientation in `found[read, 1:]` for reads of one payload with flawless flanks."""
    guess = 0
    for index in range(len(offsets) - 1):
        read = codes[offsets[index] : offsets[index + 1]]
        start, end, flipped = _clean_payload(read, guess, model)
        if flipped >= 0 and _only_payload(read, start, end, model):
            found[index, 1], found[index, 2], found[index, 3], guess = start, end, flipped, start


@kernel
def find_payloads(
    codes: Array,
    offsets: Array,
    indices: Array,
    shortest: int,
    model: Model,
    table: Array,
    evidence: Array,
    pending: Array,
    found: Array,
) -> int:
    """Fill rows of `found` with read, start, end and orientation, and return how many.

    With `shortest` at 0 the search is thorough, and reports dimers too, as short payloads. Above 0 it
    looks only near the ends, and passes over the reads that are not plainly one payload that long.
    `table`, `evidence` and `pending` are room to work in.
    """
    count = 0
    length, spans = model.length, model.spans
    for index in indices:
        read = codes[offsets[index] : offsets[index + 1]]
        size, before = len(read), count
        if shortest and not shortest <= size < min(3 * length + 2 * SPAN, _LOOK_AHEAD):
            continue
        distances(read, size - shortest, model.masks, table)
        _weigh(table, size - shortest, model, evidence)
        pending[0, 0], pending[0, 1], waiting = 0, size, 1
        while waiting:
            waiting -= 1
            low, high = pending[waiting, 0], pending[waiting, 1]
            start, end, flipped = _best_payload(evidence, size, low, high, shortest, model.costs)
            opening = evidence[0, flipped, start] if start else 0
            closing = evidence[1, 1 - flipped, size - end] if end < size else 0
            if shortest:
                taken = (opening >= _WEAK or start < SEED) and (closing >= _WEAK or size - end < SEED)
                taken = taken and end - start >= shortest + MARGIN and _only_payload(read, start, end, model)
                if taken and min(opening, closing) < _STRONG:
                    taken = not _shows_flank(read, start, end, model.seeds)
            elif count == before and size < 1.6 * length + 2 * (spans[0] + spans[1]):
                taken = opening + closing >= _WEAK or size < len(model.costs)
            else:  # The longer the read, the likelier a hit by chance.
                taken = opening + closing >= _STRONG
            left, right = low, low + _LOOK_AHEAD
            if taken:
                found[count, 0], found[count, 1], found[count, 2], found[count, 3] = (
                    index,
                    start,
                    end,
                    flipped,
                )
                count += 1
                left, right = start - spans[flipped] // 2, end + 1 + spans[1 - flipped] // 2
            for first, last in ((right, high), (low, left)):
                roomy = last - first >= max(length // 2, SPAN) and count - before + waiting < size // SPAN
                if roomy and not shortest:
                    pending[waiting, 0], pending[waiting, 1] = first, last
                    waiting += 1
    return count
