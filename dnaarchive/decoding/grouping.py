"""Clusters of reads, as lists of their members."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dnaarchive.distances import edit_distances, stranger_distance
from dnaarchive.sequences import Array, Reads
from dnaarchive.stages import Clusterer

DEVIATIONS = 5.0  # A read is of a strand if it is this much closer to it than a stranger would be.


@dataclass(frozen=True)
class Groups:
    """Cluster i is `members[bounds[i]:bounds[i + 1]]`. Most of its reads are not `flipped`."""

    reads: Reads
    members: Array
    flipped: Array
    bounds: Array

    @classmethod
    def from_labels(cls, reads: Reads, members: Array, labels: Array, flipped: Array, length: int) -> Groups:
        """Within a cluster, the reads nearest to `length` come first, as the likeliest to be whole."""
        oddness = np.minimum(np.abs(reads.lengths[members] - length) * 16 // length, 7)
        order = np.argsort(labels * 8 + oddness, kind="stable")
        bounds = np.append(np.flatnonzero(np.diff(labels[order], prepend=-1)), len(order))
        flipped, sizes = flipped[order], np.diff(bounds)
        mostly = 2 * np.diff(np.append(0, np.cumsum(flipped))[bounds]) > sizes
        return cls(reads, members[order], flipped ^ np.repeat(mostly, sizes), bounds)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def sizes(self) -> Array:
        return np.diff(self.bounds)

    def select(self, chosen: Array, most: int | None = None, turned: Array | None = None) -> Groups:
        """These clusters, with at most so many reads each, and reversed where `turned`."""
        sizes = self.bounds[chosen + 1] - self.bounds[chosen]
        sizes = sizes if most is None else np.minimum(sizes, most)
        bounds = np.append(0, np.cumsum(sizes))
        places = np.arange(bounds[-1]) + np.repeat(self.bounds[chosen] - bounds[:-1], sizes)
        flipped = self.flipped[places] if turned is None else self.flipped[places] ^ np.repeat(turned, sizes)
        return Groups(self.reads, self.members[places], flipped, bounds)

    def aligned_reads(self) -> Reads:
        """The members in order, each cluster's in one orientation."""
        return self.reads.take(self.members, self.flipped)


def are_copies(reads: Reads, indices: Array, flipped: Array, strands: Reads, owners: Array) -> Array:
    limits = stranger_distance(reads.lengths[indices], strands.lengths[owners], DEVIATIONS)
    return np.less_equal(edit_distances(reads, indices, owners, flipped, strands), limits)


def group(
    clusterer: Clusterer, reads: Reads, known: int, sensitivity: int, length: int
) -> tuple[Groups, Groups]:
    """The reads of each of the `known` strands that come first in `reads`, and the clusters of the rest."""
    labels, flipped = clusterer.cluster(reads, sensitivity, known)
    labels = np.asarray(labels, np.int64)
    if len(labels) and not 0 <= labels.min() <= labels.max() < len(labels):
        labels = np.unique(labels, return_inverse=True)[1]
    flipped, owner_of_label = np.array(flipped, np.bool_), np.full(len(labels), -1)
    owner_of_label[labels[:known]] = np.arange(known)
    owners = owner_of_label[labels]
    claimed = known + np.flatnonzero(owners[known:] >= 0)
    flipped[claimed] ^= flipped[owners[claimed]]
    strays = claimed[~are_copies(reads, claimed, flipped[claimed], reads, owners[claimed])]
    owners[strays], labels[strays] = -1, len(labels) + strays
    explained, rest = known + np.flatnonzero(owners[known:] >= 0), known + np.flatnonzero(owners[known:] < 0)
    explained = explained[np.argsort(owners[explained], kind="stable")]
    bounds = np.searchsorted(owners[explained], np.arange(known + 1))
    return (
        Groups(reads, explained, flipped[explained], bounds),
        Groups.from_labels(reads, rest, labels[rest], flipped[rest], length),
    )
