"""Counts the errors in reads by aligning them with the strands that they decoded to."""

import numpy as np

from dnaarchive.kernels import helper, kernel
from dnaarchive.sequences import Array, Reads, Symbols

# The columns of a count.
BASES, SUBSTITUTIONS, INSERTIONS, DELETIONS, INSERTED, DELETED = range(6)
COLUMNS = 6
# A gap costs less to continue than to open, so that a run counts as one event.
_MISMATCH, _OPEN, _EXTEND, _FAR = 4, 5, 3, 10_000_000
_MATCH, _INSERT, _DELETE = range(3)


def count_errors(reads: Reads, strands: Symbols) -> tuple[Array, Array]:
    """Counts for read i against strand i: [64, COLUMNS] by quality, and [L, COLUMNS] by position.

    INSERTIONS and DELETIONS count runs; INSERTED and DELETED count their bases. An N is no error.
    """
    by_quality, by_position = np.zeros((64, COLUMNS)), np.zeros((strands.shape[1], COLUMNS))
    costs = np.empty((int(reads.lengths.max(initial=0)) + 1, strands.shape[1] + 1, 3), np.int32)
    _count(reads.codes, reads.offsets, np.ascontiguousarray(strands), costs, by_quality, by_position)
    return by_quality, by_position


@kernel
def _count(
    codes: Array, offsets: Array, strands: Symbols, costs: Array, by_quality: Array, by_position: Array
) -> None:
    for row in range(len(strands)):
        read, strand = codes[offsets[row] : offsets[row + 1]], strands[row]
        _fill_costs(read, strand, costs)
        at, position = len(read), len(strand)
        state = _cheapest(costs[at, position], _MATCH)
        while len(read) and (at or position):
            code, place = read[max(at - 1, 0)], max(position - 1, 0)
            wrong = state == _MATCH and code > 3 and code & 3 != strand[place]
            at, position = at - (state != _DELETE), position - (state != _INSERT)
            before = _cheapest(costs[at, position], state)
            for counts in (by_quality[code >> 2], by_position[place]):
                counts[BASES] += state != _INSERT
                counts[SUBSTITUTIONS] += wrong
                if state != _MATCH:
                    counts[INSERTIONS + state - _INSERT] += before != state
                    counts[INSERTED + state - _INSERT] += 1
            state = before


@helper
def _cheapest(cell: Array, following: int) -> int:
    """The best state of a cell from which to go on in the state `following`."""
    best, least = 0, 2 * _FAR
    for state in range(3):
        cost = cell[state] - (_OPEN - _EXTEND if state == following != _MATCH else 0)
        if cost < least:
            best, least = state, cost
    return best


@helper
def _fill_costs(read: Array, strand: Symbols, costs: Array) -> None:
    """Gotoh's recurrence: the least cost of each pair of prefixes, by how their alignment ends."""
    for at in range(len(read) + 1):
        here, above = costs[at], costs[max(at - 1, 0)]
        for position in range(len(strand) + 1):
            match, insert, delete = _FAR if at or position else 0, _FAR, _FAR
            left = np.uint64(max(position - 1, 0))
            if at and position:
                differs = read[at - 1] > 3 and read[at - 1] & 3 != strand[left]
                match = min(above[left, 0], above[left, 1], above[left, 2]) + _MISMATCH * differs
            if at:
                insert = min(
                    min(above[position, 0], above[position, 2]) + _OPEN, above[position, 1] + _EXTEND
                )
            if position:
                delete = min(min(here[left, 0], here[left, 1]) + _OPEN, here[left, 2] + _EXTEND)
            here[position, _MATCH], here[position, _INSERT], here[position, _DELETE] = match, insert, delete
