"""Edit distances between reads, 64 cells at a time (Myers 1999, in Hyyrö's diagonal band)."""

import numpy as np

from dnaarchive.kernels import Int, inner_loop, kernel
from dnaarchive.sequences import Array, Reads
from dnaarchive.threads import in_ranges

BAND = 64
_PAIRS_PER_TASK = 10_000
_LANES, _ROWS = 64, 7
# Rows of the state: the pattern's bit planes, the vertical steps up and down, and the score's bookkeeping.
_HIGH, _LOW, _PLUS, _MINUS, _DIAGONAL, _COLUMNS, _MATCHES = range(0, _ROWS * _LANES, _LANES)


def edit_distances(
    reads: Reads, first: Array, second: Array, flipped: Array, others: Reads | None = None
) -> Array:
    """The distance from each `reads[first]` to `others[second]`, the former reversed where `flipped`.

    `others` is `reads` unless given. Alignments that stray over about 30 bases from the diagonal
    are not seen, so a large distance may be overstated.
    """
    others = reads if others is None else others
    first, second = np.ascontiguousarray(first, np.int64), np.ascontiguousarray(second, np.int64)
    flipped, distances = np.ascontiguousarray(flipped, np.bool_), np.empty(len(first), np.int32)

    def measure(start: int, stop: int) -> None:
        pairs = first[start:stop], second[start:stop], flipped[start:stop]
        _measure(reads.codes, reads.offsets, others.codes, others.offsets, *pairs, distances[start:stop])

    in_ranges(measure, len(first), _PAIRS_PER_TASK)
    return distances


def stranger_distance(lengths: Array, other_lengths: Array, deviations: float) -> Array:
    """A distance so many standard deviations below that of two random sequences. Fitted by simulation."""
    mean, gap = (lengths + other_lengths) / 2, np.abs(lengths - other_lengths)
    typical = 0.518 * mean + 0.85 * np.cbrt(mean) + 0.58 * gap * gap / (mean + 1)
    distance: Array = typical - deviations * 0.6 * np.cbrt(mean)
    return distance


@kernel
def _measure(
    codes: Array,
    offsets: Array,
    other_codes: Array,
    other_offsets: Array,
    first: Array,
    second: Array,
    flipped: Array,
    distances: Array,
) -> None:
    """Pairs go side by side, one to a lane, so that each step of the recurrence vectorises."""
    longest = 0
    for read in first:
        longest = max(longest, offsets[read + 1] - offsets[read])
    steps, state = np.zeros(longest * _LANES, np.uint8), np.zeros(_ROWS * _LANES, np.uint64)
    for start in range(0, len(first), _LANES):
        lanes, columns = min(_LANES, len(first) - start), 0
        for lane in range(lanes):
            pair = start + lane
            text = codes[offsets[first[pair]] : offsets[first[pair] + 1]]
            pattern = other_codes[other_offsets[second[pair]] : other_offsets[second[pair] + 1]]
            distances[pair] = _load_lane(text, pattern, flipped[pair], np.int64(lane), steps, state)
            columns = max(columns, len(text))
        _sweep(steps, columns, state)
        for lane in range(lanes):
            distances[start + lane] -= state[_MATCHES + lane]


@inner_loop
def _load_lane(text: Array, pattern: Array, flipped: bool, lane: Int, steps: Array, state: Array) -> int:
    """Set up one pair, and return its distance if nothing matched.

    Bit b of column j stands for row j + b - above. The score follows the last cell's diagonal.
    A step holds the text's base, and above it the pattern's base that enters the band.
    """
    gap = len(pattern) - len(text)
    state[_MATCHES + lane] = state[_COLUMNS + lane] = 0
    if abs(gap) > BAND - 4 or len(pattern) == 0:
        return max(len(pattern), len(text))
    above = BAND // 2 - gap // 2
    inside = min(BAND - 1 - above, len(pattern))
    high, low = np.uint64(0), np.uint64(0)
    for at in range(inside):
        high |= np.uint64(pattern[at] >> 1 & 1) << np.uint64(at + above + 1)
        low |= np.uint64(pattern[at] & 1) << np.uint64(at + above + 1)
    state[_HIGH + lane], state[_LOW + lane], state[_COLUMNS + lane] = high, low, len(text)
    state[_PLUS + lane] = ~np.uint64(0) << np.uint64(above)
    state[_MINUS + lane], state[_DIAGONAL + lane] = ~state[_PLUS + lane], above + gap
    at, step, turn = (len(text) - 1, -1, 3) if flipped else (0, 1, 0)
    for column in range(len(text)):
        entering = pattern[np.uint64(min(column + inside, len(pattern) - 1))]
        steps[np.uint64(column * _LANES + lane)] = (text[np.uint64(at)] & 3 ^ turn) | entering << 2
        at += step
    return abs(gap) + len(text)


@inner_loop
def _sweep(steps: Array, columns: int, state: Array) -> None:
    one, top = np.uint64(1), np.uint64(BAND - 1)
    for column in range(columns):
        for lane in range(_LANES):
            step = np.uint64(steps[np.uint64(column * _LANES + lane)])
            high = state[_HIGH + lane] >> one | step >> np.uint64(3) << top
            low = state[_LOW + lane] >> one | step >> np.uint64(2) << top
            plus, minus = state[_PLUS + lane], state[_MINUS + lane]
            equal = (high ^ ((step >> one & one) - one)) & (low ^ ((step & one) - one))
            same = (((equal & plus) + plus) ^ plus) | equal | minus
            rises, falls = minus | ~(same | plus), same & plus
            state[_HIGH + lane], state[_LOW + lane] = high, low
            state[_MINUS + lane], state[_PLUS + lane] = same >> one & rises, falls | ~(same >> one | rises)
            running = (np.uint64(column) - state[_COLUMNS + lane]) >> top
            state[_MATCHES + lane] += same >> state[_DIAGONAL + lane] & running
