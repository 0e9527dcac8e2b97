"""Edit distances between reads, 64 cells at a time (Myers 1999, in Hyyrö's diagonal band)."""

import numpy as np

from dnaarchive.kernels import helper, kernel
from dnaarchive.sequences import Array, Reads
from dnaarchive.threads import in_ranges

BAND = 64
_PAIRS_PER_TASK = 20_000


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
    for pair in range(len(first)):
        text = codes[offsets[first[pair]] : offsets[first[pair] + 1]]
        pattern = other_codes[other_offsets[second[pair]] : other_offsets[second[pair] + 1]]
        distances[pair] = _banded(text, pattern, flipped[pair])


@helper
def _banded(text: Array, pattern: Array, flipped: bool) -> int:
    """Bit b of column j stands for row j + b - above. The score follows the last cell's diagonal."""
    one, top, gap = np.uint64(1), np.uint64(BAND - 1), len(pattern) - len(text)
    if abs(gap) > BAND - 4:
        return max(len(pattern), len(text))
    above = BAND // 2 - gap // 2
    high, low = np.uint64(0), np.uint64(0)  # The pattern's two bit planes, sliding with the band.
    for at in range(min(BAND - 1 - above, len(pattern))):
        high |= np.uint64(pattern[at] >> 1 & 1) << np.uint64(at + above + 1)
        low |= np.uint64(pattern[at] & 1) << np.uint64(at + above + 1)
    plus = ~np.uint64(0) << np.uint64(above)
    minus, matches, diagonal = ~plus, np.uint64(0), np.uint64(above + gap)
    at, step, turn = (len(text) - 1, -1, 3) if flipped else (0, 1, 0)
    last = np.uint64(max(len(pattern) - 1, 0))
    for column in range(len(text) if len(pattern) else 0):
        entering = np.uint64(pattern[min(np.uint64(column + BAND - 1 - above), last)])
        high, low = high >> one | entering >> one << top, low >> one | entering << top
        base = np.uint64(text[np.uint64(at)] ^ turn)
        at += step
        equal = (high ^ ((base >> one & one) - one)) & (low ^ ((base & one) - one))
        same = (((equal & plus) + plus) ^ plus) | equal | minus
        rises, falls = minus | ~(same | plus), same & plus
        minus, plus = same >> one & rises, falls | ~(same >> one | rises)
        matches += same >> diagonal & one
    return abs(gap) + len(text) - np.int64(matches)
