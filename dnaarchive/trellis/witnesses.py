"""From the reads of a cluster to independent witnesses.

Reads of one molecule share its synthesis errors, so they must not be counted as so many witnesses.
Synthesis mostly deletes, while PCR and Illumina substitute: reads of one length that differ in a
few places are taken for one molecule, and merged column by column.
"""

import numpy as np

from dnaarchive.kernels import helper, inner_loop, kernel
from dnaarchive.sequences import Array
from dnaarchive.trellis.band import CELLS

# Rows of a witness's table. Rows 0 to 3 hold each symbol's likelihood ratio against a random base.
INSERT, DELETE, KEEP = 4, 5, 6
ROWS = 7
MARGIN = 2 * CELLS  # Columns of padding on either side, so that bands may hang over the ends.
MAX_WITNESSES = 40
SIBLING_MISMATCHES = 0.04
SECOND_MOLECULE = 0.5  # The prior odds that reads which look like one molecule's come from two.


@kernel
def group_siblings(codes: Array, offsets: Array, first: int, stop: int, leaders: Array) -> None:
    """Set `leaders[read]` to the first read of its molecule, for the reads `first` up to `stop`."""
    for read in range(first, stop):
        leaders[read] = read
        length = offsets[read + 1] - offsets[read]
        mine = codes[offsets[read] : offsets[read + 1]]
        for other in range(first, read):
            if leaders[other] == other and offsets[other + 1] - offsets[other] == length:
                theirs, mismatches = codes[offsets[other] : offsets[other + 1]], 0
                for at in range(length):
                    mismatches += ((mine[at] ^ theirs[at]) & 3 != 0) & (mine[at] > 3) & (theirs[at] > 3)
                if mismatches <= SIBLING_MISMATCHES * length:
                    leaders[read] = other
                    break


@inner_loop
def lone_table(read: Array, by_code: Array, table: Array) -> None:
    """Fill a [ROWS, columns] table from one read. `by_code` is [256, ROWS]."""
    for at in range(len(read)):
        for row in range(ROWS):
            table[row, MARGIN + at] = by_code[read[at], row]
    _pad(table, len(read))


@kernel
def merged_table(codes: Array, starts: Array, length: int, slips: Array, shared: Array, table: Array) -> None:
    """Fill a table from the reads of one molecule. `slips[quality]` is the odds of one given wrong base."""
    odds, votes = np.empty(4), np.empty(4)
    for at in range(length):
        for base in range(4):
            odds[base], votes[base] = 1.0, 0.0
        for start in starts:
            code = codes[start + at]
            odds[code & 3] *= slips[code >> 2]
            votes[code & 3] += code > 3
        major = 0
        for base in range(1, 4):
            if odds[base] < odds[major]:
                major = base
        whole = 0.0
        for base in range(4):
            # Relative to "the molecule has the major base, and every other read slipped".
            support = max(odds[major], 1e-300) / max(odds[base], 1e-300)
            if base != major:
                support += shared[0] / 3
                if votes[base] > 0:
                    mixture = SECOND_MOLECULE * _beta(votes[base], votes[major]) / max(odds[base], 1e-300)
                    support += min(shared[0] / 3 * mixture, 1.0)
            table[base, MARGIN + at] = support
            whole += support
        for base in range(4):
            table[base, MARGIN + at] *= 4 / whole
        table[INSERT, MARGIN + at], table[DELETE, MARGIN + at] = shared[1], shared[2]
        table[KEEP, MARGIN + at] = 1 - shared[1] - shared[2]
    _pad(table, length)


@helper
def _beta(minor: float, major: float) -> float:
    """The chance of one given pattern of votes from two molecules of unknown shares."""
    chance = 1 / (minor + major + 1)
    for step in range(1, int(minor) + 1):
        chance *= step / (major + step)
    return chance


@helper
def _pad(table: Array, length: int) -> None:
    for row in range(ROWS):
        for at in range(MARGIN):
            table[row, at] = table[row, MARGIN + length + at] = 0
    table[DELETE, MARGIN + length] = table[DELETE, MARGIN + length - 1]


def code_rows(by_quality: Array) -> Array:
    """[256, ROWS]: a lone read's table column for each base and quality."""
    substitution, insertion, deletion = np.repeat(by_quality, 4, axis=0).T
    rows = np.empty((256, ROWS), np.float32)
    matches = np.arange(256)[:, None] % 4 == np.arange(4)
    rows[:, :4] = 4 * np.where(matches, 1 - substitution[:, None], substitution[:, None] / 3)
    rows[:, INSERT], rows[:, DELETE], rows[:, KEEP] = insertion, deletion, 1 - insertion - deletion
    return rows
