"""Finds the reads that may be of descriptor oligos, by their tag."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from dnaarchive.decoding.experience import spaced
from dnaarchive.distances import edit_distances
from dnaarchive.format.descriptor import PAYLOAD_LENGTHS
from dnaarchive.format.fragments import TAG_LENGTH, tag
from dnaarchive.kernels import kernel
from dnaarchive.sequences import Array, Reads

HITS_PER_BATCH = 2000  # More are thinned evenly.
FLANK_ROOM = 100
_BLOCK = 256


class Tagged(NamedTuple):
    """Reads turned so that the tag runs forward, with where it starts and whether they had to be turned."""

    reads: Reads
    starts: Array
    flipped: Array

    @classmethod
    def join(cls, parts: list[Tagged]) -> Tagged:
        starts = np.concatenate([np.empty(0, np.int64), *(part.starts for part in parts)])
        flipped = np.concatenate([np.empty(0, np.bool_), *(part.flipped for part in parts)])
        return cls(Reads.join(part.reads for part in parts), starts, flipped)

    def take(self, indices: Array) -> Tagged:
        return Tagged(self.reads.take(indices), self.starts[indices], self.flipped[indices])

    def stretches(self, skip: int, length: int) -> Reads:
        """Up to `length` bases of each read, from `skip` bases after the start of the tag."""
        starts = np.minimum(self.reads.offsets[:-1] + self.starts + skip, self.reads.offsets[1:])
        return self.reads.cut(starts, np.minimum(self.reads.offsets[1:] - starts, length))


@functools.cache
def _both_tags() -> Array:
    return np.stack([tag(), tag()[::-1] ^ 3]).astype(np.uint8)


def find_tags(reads: Reads) -> Tagged:
    """The surroundings of each exact tag, on either strand."""
    hits = np.empty((len(reads.codes) // PAYLOAD_LENGTHS[0] + 1, 2), np.int64)
    places, flipped = hits[spaced(_scan(reads.codes, _both_tags(), hits), HITS_PER_BATCH)].T
    owners = np.searchsorted(reads.offsets, places, "right") - 1
    inside = places + TAG_LENGTH <= reads.offsets[owners + 1]
    places, flipped, owners = places[inside], flipped[inside] == 1, owners[inside]
    reach = PAYLOAD_LENGTHS[-1] + FLANK_ROOM
    starts = np.maximum(places - np.where(flipped, reach, FLANK_ROOM), reads.offsets[owners])
    stops = np.minimum(places + TAG_LENGTH + np.where(flipped, FLANK_ROOM, reach), reads.offsets[owners + 1])
    tag_starts = np.where(flipped, stops - places - TAG_LENGTH, places - starts)
    return Tagged(reads.cut(starts, stops - starts, flipped), tag_starts, flipped)


def tag_distances(payloads: Reads) -> Array:
    """[2, n]: how far each payload's start is from the tag, as it stands and reversed."""
    lengths, everyone = np.minimum(payloads.lengths, TAG_LENGTH), np.arange(len(payloads))
    first, tags = np.zeros(len(payloads), np.int64), Reads.from_symbols(_both_tags()[:1])
    heads, tails = (
        payloads.cut(payloads.offsets[:-1], lengths),
        payloads.cut(payloads.offsets[1:] - lengths, lengths),
    )
    return np.stack(
        [
            edit_distances(ends, everyone, first, first + turn, tags)
            for turn, ends in enumerate((heads, tails))
        ]
    )


@kernel
def _scan(codes: Array, tags: Array, hits: Array) -> int:
    """Rows of place and strand. A vectorised test of eight bases rules out nearly every block."""
    count = 0
    for start in range(0, len(codes) - TAG_LENGTH + 1, _BLOCK):
        block = codes[start : start + _BLOCK + TAG_LENGTH - 1]
        places, least = len(block) - TAG_LENGTH + 1, np.uint8(3)
        for at in range(places):
            forward, backward = np.uint8(0), np.uint8(0)
            for step in range(8):
                forward = np.uint8(forward | block[at + step] ^ tags[0, step])
                backward = np.uint8(backward | block[at + step] ^ tags[1, step])
            least = min(least, min(np.uint8(forward & 3), np.uint8(backward & 3)))
        for at in range(places if least == 0 else 0):
            for strand in range(2):
                step = 0
                while step < TAG_LENGTH and block[at + step] & 3 == tags[strand, step]:
                    step += 1
                if step == TAG_LENGTH and count < len(hits):
                    hits[count, 0], hits[count, 1] = start + at, strand
                    count += 1
    return count
