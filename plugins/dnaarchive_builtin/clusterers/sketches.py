"""Clustering in linear time, for errors up to about 12%.

Each read is sketched by its least k-mer hash in each of several bins, on either strand. For each bin
the reads are sorted by that hash, and neighbours that lie close in edit distance are united.
"""

import math

import numpy as np

from dnaarchive.stages import Array, Reads, edit_distances, helper, in_ranges, kernel, stranger_distance

EMPTY = 0xFFFFFFFF
# Links are transitive, so a false one must be out of the question.
DEVIATIONS = 7.5
# Nor may a link be longer than this share of the read: one that is half another's lies at 0.27 from it.
QUICK_SHARE, THOROUGH_SHARE = 0.2, 0.25


def cluster_by_sketches(reads: Reads, known: int, thorough: bool) -> tuple[Array, Array]:
    count, lengths = len(reads), reads.lengths
    # Long enough that strangers seldom share a hash.
    k = min(max(math.ceil(math.log(max(count, 1) * (100 if thorough else 1000), 4)), 9), 16)
    bin_bits, reach, share = (5, 3, THOROUGH_SHARE) if thorough else (4, 1, QUICK_SHARE)
    sketches = np.empty((2**bin_bits, count), np.uint32)
    in_ranges(lambda a, b: _sketch(reads.codes, reads.offsets, a, b, k, bin_bits, sketches), count, 50_000)
    parents, turns = np.arange(count), np.zeros(count, np.bool_)
    pairs = np.empty((3, reach * count), np.int64)
    for keys in _sorted_keys(sketches):
        first, second, flipped = pairs[:, : _candidates(keys, reach, known, parents, turns, pairs)]
        mine, theirs = lengths[first], lengths[second]
        limits = np.minimum(stranger_distance(mine, theirs, DEVIATIONS), share * mine)
        close = edit_distances(reads, first, second, flipped) <= np.maximum(limits, QUICK_SHARE * mine)
        _unite(first[close], second[close], flipped[close], known, parents, turns)
    _flatten(parents, turns)
    return parents, turns


def _sorted_keys(sketches: Array) -> list[Array]:
    """For each bin, hash << 33 | read << 1 | strand, in order."""
    numbers = np.arange(sketches.shape[1], dtype=np.uint64) << np.uint64(1)

    def sort(row: int, _: int) -> Array:
        hashes = sketches[row].astype(np.uint64)
        keys: Array = hashes >> 1 << 33 | numbers | hashes & 1
        keys.sort()
        return keys

    return in_ranges(sort, len(sketches), 1)


@kernel
def _sketch(
    codes: Array, offsets: Array, start: int, stop: int, k: int, bin_bits: int, sketches: Array
) -> None:
    """The lowest bit of a hash tells which strand it came from."""
    mask, highest, two = np.uint64(4**k - 1), np.uint64(2 * k - 2), np.uint64(2)
    least = np.empty(len(sketches), np.uint32)
    for read in range(start, stop):
        for row in range(len(least)):
            least[row] = EMPTY
        bases, forward, backward = codes[offsets[read] : offsets[read + 1]], np.uint64(0), np.uint64(0)
        for at in range(len(bases)):
            base = np.uint64(bases[at] & 3)
            forward = (forward << two | base) & mask
            backward = backward >> two | (base ^ np.uint64(3)) << highest
            if at >= k - 1:
                hashed = (min(forward, backward) + np.uint64(0x632BE5AB)) * np.uint64(0x9E3779B97F4A7C15)
                chosen = hashed >> np.uint64(64 - bin_bits)
                value = np.uint32(hashed >> np.uint64(33 - bin_bits) << np.uint64(1) | (backward < forward))
                least[chosen] = min(least[chosen], value)
        for row in range(len(least)):
            sketches[row, read] = least[row]


@helper
def _root(read: int | np.int64, parents: Array, turns: Array) -> int:
    """Points `read` straight at its root, and leaves in `turns[read]` whether it is reversed against it."""
    root, turned = parents[read], turns[read]
    while parents[root] != root:
        turned ^= turns[root]
        root = parents[root]
    parents[read], turns[read] = root, turned
    return int(root)


@kernel
def _candidates(keys: Array, reach: int, known: int, parents: Array, turns: Array, pairs: Array) -> int:
    """Pair each read with those just before it that have its hash and are not in its cluster yet."""
    count = 0
    for at in range(1, len(keys)):
        hashed = keys[at] >> np.uint64(33)
        for back in range(at - 1, max(at - 1 - reach, -1), -1):
            if keys[back] >> np.uint64(33) != hashed or hashed == EMPTY >> 1:
                break
            read, other = np.int64(keys[at] >> 1 & EMPTY), np.int64(keys[back] >> 1 & EMPTY)
            mine, theirs = _root(read, parents, turns), _root(other, parents, turns)
            if mine == theirs:
                break
            if max(mine, theirs) >= known:
                pairs[0, count], pairs[1, count], pairs[2, count] = read, other, (keys[at] ^ keys[back]) & 1
                count += 1
    return count


@kernel
def _unite(first: Array, second: Array, flipped: Array, known: int, parents: Array, turns: Array) -> None:
    """The lower number becomes the root, so a known strand stays one."""
    for pair in range(len(first)):
        mine, theirs = _root(first[pair], parents, turns), _root(second[pair], parents, turns)
        if mine != theirs and max(mine, theirs) >= known:
            turned = turns[first[pair]] ^ turns[second[pair]] ^ (flipped[pair] != 0)
            parents[max(mine, theirs)], turns[max(mine, theirs)] = min(mine, theirs), turned


@kernel
def _flatten(parents: Array, turns: Array) -> None:
    for read in range(len(parents)):
        _root(np.int64(read), parents, turns)
