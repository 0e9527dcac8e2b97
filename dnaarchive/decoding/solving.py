"""Decodes the clusters of one partition, spending effort only on those that stay open."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnaarchive import progress
from dnaarchive.decoding.experience import Experience, spaced
from dnaarchive.decoding.grouping import Groups, are_copies
from dnaarchive.format.strands import StrandCodec
from dnaarchive.sequences import Array, Bits, Reads
from dnaarchive.stages import ClusterCode, Clusters, ErrorRates
from dnaarchive.threads import parallel_map
from dnaarchive.trellis.tree import consensus

SETTLED = 4.0
"""Log odds from which a strand is taken as decoded, and its reads are set aside."""
WORTH_OFFERING = -3.0
"""A wrong strand costs the outer code far less than a right one gains, so long shots are offered too."""
MOST_READS = 100
WIDEST_CONSENSUS = 128  # Without checks to guide it, a wider beam finds nothing better.
PILOT_CLUSTERS = 200
RARE_ORIENTATION = 0.01
TASK_UNITS = 16_384


class Effort(NamedTuple):
    widths: tuple[int, ...]
    """The beam widths to try in turn."""
    most_clusters: float
    """How many clusters to look at, the largest first."""
    units: float
    """The most that one width may spend, as clusters times width."""
    wanted: float = 0
    """With fewer clusters than this, success is out of reach, and wide beams are not worth their time."""


@dataclass
class Solver:
    """Holds the best message found so far for each cluster."""

    codec: StrandCodec
    groups: Groups
    experience: Experience

    def __post_init__(self) -> None:
        self.packed = np.zeros((len(self.groups), -(-self.codec.message_bits // 8)), np.uint8)
        self.confidence = np.full(len(self.groups), -np.inf)
        self._turned = np.zeros(len(self.groups), np.bool_)
        self.lessons = Experience()

    def solve(self, effort: Effort, every_read: bool = False) -> None:
        sizes = self.groups.sizes
        chosen = np.argsort(-sizes, kind="stable")[: int(min(effort.most_clusters, len(sizes)))]
        joint = isinstance(self.codec.inner, ClusterCode)
        hopeful = joint and len(sizes) >= effort.wanted
        for step, width in enumerate(w for w in effort.widths if hopeful or w <= WIDEST_CONSENSUS):
            chosen = chosen[self.confidence[chosen] < SETTLED]
            if step:  # More reads, or a near miss, make a cluster likelier to yield.
                promise = np.log(sizes[chosen]) + np.maximum(self.confidence[chosen], -40) / 20
                chosen = chosen[np.argsort(-promise, kind="stable")]
            batch = chosen[: int(min(effort.units / width, len(chosen)))]
            if not step:
                pilot = batch[spaced(len(batch), PILOT_CLUSTERS)]
                self._attempt(pilot, width, quick=False, both_ways=True)
                self._learn(pilot)
                batch = np.setdiff1d(batch, pilot)
            self._attempt(batch, width, quick=not (step or every_read), both_ways=False)
            self._learn(batch)

    def settled(self) -> Array:
        return np.flatnonzero(self.confidence >= SETTLED)

    def messages(self, clusters: Array) -> Bits:
        return np.unpackbits(self.packed[clusters], axis=1, count=self.codec.message_bits)

    def unexplained(self) -> Array:
        """The reads of open clusters, and those in settled clusters that are not of their strand."""

        def strays(clusters: Array) -> Array:
            mine = self.groups.select(clusters, turned=self._turned[clusters])
            strands = Reads.from_symbols(self.codec.payloads(self.messages(clusters)))
            owners = np.repeat(np.arange(len(clusters)), mine.sizes)
            return mine.members[
                ~are_copies(mine.aligned_reads(), np.arange(len(owners)), owners < 0, strands, owners)
            ]

        settled = self.settled()
        unsettled = self.groups.select(np.flatnonzero(self.confidence < SETTLED)).members
        return np.sort(np.concatenate([unsettled, *parallel_map(strays, _portions(settled, 4096))]))

    def _attempt(self, clusters: Array, width: int, quick: bool, both_ways: bool) -> None:
        """Try the likelier orientation, and then the other where that leaves a cluster open."""
        known = self.experience + self.lessons
        rates, backward = known.rates(), known.reversed_share
        # Past a few reads, more only cost time, unless the reads are very noisy.
        most = (
            min(4 + int(30 * known.error_rate + 450 * known.error_rate**2), MOST_READS)
            if quick
            else MOST_READS
        )
        for turn, share in sorted(((False, 1 - backward), (True, backward)), key=lambda way: -way[1]):
            if share < RARE_ORIENTATION and not both_ways:
                break
            odds = np.log(share / (1 - share))

            def decode(part: Array, turn: bool = turn, odds: float = odds) -> int:
                mine = self.groups.select(part, most, np.full(len(part), turn))
                messages, confidence = self._decode(mine, rates, width, odds)
                # A wider search has the better view of a guess that it makes again.
                better = (confidence > self.confidence[part]) | (self._turned[part] == turn)
                part = part[better]
                self.packed[part] = np.packbits(messages[better], axis=1)
                self.confidence[part], self._turned[part] = confidence[better], turn
                return len(better)

            clusters = clusters[self.confidence[clusters] < SETTLED]
            with progress.task(
                f"Decoding {len(clusters):,} clusters, {width} paths wide", len(clusters)
            ) as advance:
                for count in parallel_map(decode, _portions(clusters, max(TASK_UNITS // width, 2))):
                    advance(count)

    def _decode(
        self, groups: Groups, rates: ErrorRates, width: int, orientation_odds: float
    ) -> tuple[Bits, Array]:
        codec = self.codec
        clusters = Clusters(codec.to_symbols(groups.aligned_reads()), groups.bounds, rates)
        if isinstance(codec.inner, ClusterCode):
            return codec.inner.decode_clusters(clusters, codec.shape, width, codec.priors)
        messages, confidence = _decode_words(codec, clusters, width)
        # Such a code may accept a reversed strand too.
        right_way = orientation_odds + codec.check_evidence + codec.seed_evidence(messages)
        return messages, -np.logaddexp(-confidence, -right_way)

    def _learn(self, clusters: Array) -> None:
        clusters = clusters[self.confidence[clusters] >= SETTLED]
        if not len(clusters):
            return
        # One lesson weighs no more than the share of the clusters that it speaks for.
        clusters = clusters[
            spaced(len(clusters), max(PILOT_CLUSTERS * len(clusters) // len(self.groups), 30))
        ]
        mine = self.groups.select(clusters, 12, self._turned[clusters])
        orientations = np.bincount(mine.flipped, minlength=2)
        strands = self.codec.payloads(self.messages(clusters))
        self.lessons += Experience.of(mine.aligned_reads(), mine.bounds, strands, orientations)


def _decode_words(codec: StrandCodec, clusters: Clusters, width: int) -> tuple[Bits, Array]:
    """For a code on single words: decode the consensus, or else a read that the code can mend."""
    strands, certainty = consensus(clusters, codec.shape.L, width)
    messages = np.zeros((len(clusters), codec.message_bits), np.uint8)
    confidence = np.full(len(clusters), -np.inf)
    decoded, found = codec.inner.decode(Reads.from_symbols(strands), codec.shape)
    messages[decoded], confidence[decoded] = found, certainty[decoded]
    if any(codec.inner.promise()):
        confidence[decoded] = np.maximum(confidence[decoded], 0)
        doubtful = np.flatnonzero(confidence <= 0)
        decoded, found = codec.inner.decode(clusters.reads.take(clusters.bounds[doubtful]), codec.shape)
        messages[doubtful[decoded]], confidence[doubtful[decoded]] = found, 0
    return messages, confidence


def _portions(items: Array, size: int) -> list[Array]:
    """At least two where possible, so that a small job uses a second core."""
    return np.array_split(items, max(-(-len(items) // size), min(len(items), 2))) if len(items) else []
