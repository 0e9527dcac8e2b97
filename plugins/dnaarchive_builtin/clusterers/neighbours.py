"""Clustering for very noisy reads.

Each read ranks the others by the short k-mers that they share at about the same place, and the best
are confirmed by edit distance. Some of those links are false, so the clusters are not connected
components: each read takes the label that most of its links vote for.

k grows with the number of reads, which keeps the work per read bounded and costs sensitivity.
"""

import math

import numpy as np

from dnaarchive.stages import Array, Reads, edit_distances, helper, in_ranges, kernel, stranger_distance

ZONES = 16  # A k-mer's place is its zone along the read.
CANDIDATES = 96
LINKS = 40
DEVIATIONS = 4.6
READS_AT_SIX = 50_000  # The most reads for which k is 6.
SWEEPS = 12


def cluster_by_neighbours(reads: Reads, known: int) -> tuple[Array, Array]:
    count, lengths = len(reads), reads.lengths
    k = 6 + max(math.ceil(math.log(max(count, 1) / READS_AT_SIX, 4)), 0)
    both = reads.take(np.arange(2 * count) // 2, np.arange(2 * count) % 2)
    words = np.empty(len(both.codes), np.int32)
    _place_words(both.codes, both.offsets, k, words)
    starts, owners = np.zeros(4**k * ZONES + 2, np.int64), np.empty(len(words), np.uint32)
    _index(words, both.offsets, starts, owners)

    def link(start: int, stop: int) -> Array:
        found = np.full((stop - start, CANDIDATES), -1)
        _rank(words, both.offsets, starts, owners, start, found, np.zeros(2 * count, np.uint8))
        rows, columns = np.nonzero(found >= 0)
        first, (second, flipped) = rows + start, np.divmod(found[rows, columns], 2)
        margins = stranger_distance(lengths[first], lengths[second], DEVIATIONS)
        margins -= edit_distances(reads, first, second, flipped)
        close = np.flatnonzero(margins > 0)
        close = close[np.lexsort((-margins[close], first[close]))]
        close = close[np.arange(len(close)) - np.searchsorted(first[close], first[close]) < LINKS]
        return np.stack([first, second, flipped, margins + 1])[:, close].astype(np.int32)

    links = np.hstack(in_ranges(link, count, 1000))
    links = np.hstack([links, links[[1, 0, 2, 3]]])
    links = np.ascontiguousarray(links[:, np.argsort(links[0], kind="stable")])
    labels = 2 * np.arange(count)  # The lowest bit says whether the read is reversed.
    _propagate(
        np.searchsorted(links[0], np.arange(count + 1)), links, known, labels, np.zeros(2 * count, np.int64)
    )
    return labels // 2, labels % 2 == 1


@kernel
def _place_words(codes: Array, offsets: Array, k: int, words: Array) -> None:
    """For the k-mer that ends at each base: its value times 2 * ZONES, plus its half zone; or -1."""
    for read in range(len(offsets) - 1):
        start, length, word = offsets[read], offsets[read + 1] - offsets[read], 0
        for at in range(length):
            word = (word << 2 | codes[start + at] & 3) & (4**k - 1)
            half_zone = (at - k + 1) * 2 * ZONES // max(length - k + 1, 1)
            words[start + at] = word * 2 * ZONES + half_zone if at >= k - 1 else -1


@kernel
def _index(words: Array, offsets: Array, starts: Array, owners: Array) -> None:
    """A counting sort: `owners[starts[w]:starts[w + 1]]` are the strands with word and zone w."""
    for word in words:
        if word >= 0:
            starts[word // 2 + 2] += 1
    for at in range(1, len(starts)):
        starts[at] += starts[at - 1]
    for strand in range(len(offsets) - 1):
        for word in words[offsets[strand] : offsets[strand + 1]]:
            if word >= 0:
                owners[starts[word // 2 + 1]] = strand
                starts[word // 2 + 1] += 1


@kernel
def _rank(
    words: Array, offsets: Array, starts: Array, owners: Array, first: int, found: Array, votes: Array
) -> None:
    """Fill each row of `found` with the strands that share the most words with that read."""
    touched, tally = np.empty(len(votes) + 1, np.uint32), np.empty(256, np.int64)
    crowded = 50 + 20 * len(owners) // len(starts)  # A word this common is a primer or a repeat.
    for row in range(len(found)):
        read, count = first + row, 0
        for word in words[offsets[2 * read] : offsets[2 * read + 1]]:
            if word >= 0:
                low, high = _nearby(word, starts)
                for owner in owners[low : high if high - low < 4 * crowded else low]:
                    votes[owner] = min(votes[owner] + 1, 255)
                    touched[min(count, len(votes))] = owner
                    count += votes[owner] == 2
        for score in range(256):
            tally[score] = 0
        votes[2 * read] = votes[2 * read + 1] = 0
        for owner in touched[:count]:
            tally[votes[owner]] += 1
        least, room = 255, found.shape[1]
        while least > 2 and tally[least] < room:
            room -= tally[least]
            least -= 1
        taken = 0
        for owner in touched[:count]:
            if votes[owner] > least or (votes[owner] == least and room > 0):
                room -= votes[owner] == least
                found[row, taken] = owner
                taken += 1
        for owner in range(len(votes)):
            votes[owner] = 0


@helper
def _nearby(word: int, starts: Array) -> tuple[int, int]:
    """The stretch of the index for this word in its own zone and in the nearer of the next two."""
    base, half_zone = word // (2 * ZONES) * ZONES, word % (2 * ZONES)
    return starts[base + max((half_zone - 1) // 2, 0)], starts[base + min((half_zone + 1) // 2 + 1, ZONES)]


@kernel
def _propagate(bounds: Array, links: Array, known: int, labels: Array, votes: Array) -> None:
    """Label propagation. The rows of `links` are read, neighbour, whether reversed, and weight."""
    for _ in range(SWEEPS):
        changed = 0
        for read in range(known, len(labels)):
            best = labels[read]
            for link in range(bounds[read], bounds[read + 1]):
                label = labels[links[1, link]] ^ links[2, link]
                votes[label] += links[3, link] * (4 if links[1, link] < known else 1)
                if votes[label] > votes[best]:
                    best = label
            for link in range(bounds[read], bounds[read + 1]):
                votes[labels[links[1, link]] ^ links[2, link]] = 0
            changed += best != labels[read]
            labels[read] = best
        if not changed:
            break
