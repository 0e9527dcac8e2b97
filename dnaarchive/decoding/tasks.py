"""The units of work in recovering one archive. Each takes pieces from the shelf and puts pieces back.

They are plain functions of their arguments, so any thread or Dask worker may run one, or run it again.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnaarchive.decoding.discovery import are_descriptors
from dnaarchive.decoding.experience import Experience
from dnaarchive.decoding.findings import Filed, Findings
from dnaarchive.decoding.grouping import group
from dnaarchive.decoding.shelf import Piece, Shelf, load_reads
from dnaarchive.decoding.solving import RARE_ORIENTATION, SETTLED, WORTH_OFFERING, Effort, Solver
from dnaarchive.format.scheme import Scheme
from dnaarchive.reading.flanks import Flanks
from dnaarchive.reading.trimming import cut_payloads
from dnaarchive.sequences import Array, Reads
from dnaarchive.stages import ClusterCode, Clusterer

MOST_DAMAGED = 16


class Codewords(NamedTuple):
    filed: Filed
    damaged: Reads
    """A few payloads one base too long or too short, which a sealed code may mend."""


class Solved(NamedTuple):
    settled: Filed
    tentative: Filed
    leftover: Piece
    lessons: Experience
    explained: int
    open_clusters: int


class Split(NamedTuple):
    """How reads are dealt to partitions: by a few bases near their ends, `turn` steps in."""

    parts: int
    turn: int

    def of(self, reads: Reads) -> Array:
        """The partition of each read, which is the same in either orientation."""
        size = math.ceil(math.log(16 * self.parts, 4))
        places = np.minimum(self.turn % 4 * size + np.arange(size), reads.lengths[:, None] - 1)
        head = reads.codes[reads.offsets[:-1, None] + places] & 3
        tail = ~reads.codes[reads.offsets[1:, None] - 1 - places] & 3
        words = np.stack([head, tail]) @ 4 ** np.arange(size)
        partitions: Array = (words * 0x9E3779B1 & 0xFFFFFFFF).min(axis=0) * 0x2545F491 >> 24
        return partitions % self.parts

    def deal(self, reads: Reads) -> list[Reads]:
        if self.parts == 1:
            return [reads]
        partitions = self.of(reads)
        order = np.argsort(partitions, kind="stable")
        dealt, bounds = reads.take(order), np.searchsorted(partitions[order], np.arange(self.parts + 1))
        return [dealt.span(start, stop) for start, stop in itertools.pairwise(bounds)]


@dataclass(frozen=True)
class Tasks:
    scheme: Scheme
    flanks: Flanks
    clusterer: Clusterer
    shelf: Shelf

    @property
    def joint(self) -> bool:
        return isinstance(self.scheme.codec.inner, ClusterCode)

    def payloads(self, raw: Piece) -> Reads:
        return cut_payloads(load_reads(raw), self.flanks, self.scheme.codec.shape.L)[0]

    def find_codewords(self, reversed_share: float, raw: Piece) -> Codewords:
        """Decode each read by itself. For the paper's codes, this is the received set of their promise."""
        payloads = self.payloads(raw)
        everyone = np.arange(len(payloads))
        turns = [
            turn
            for turn, share in enumerate((1 - reversed_share, reversed_share))
            if share > RARE_ORIENTATION
        ]
        turns = turns if self.joint else [reversed_share > 0.5]
        ways = [payloads.take(everyone, everyone >= 0) if turn else payloads for turn in turns]
        odd = np.flatnonzero(np.abs(payloads.lengths - self.scheme.codec.shape.L) == 1)
        damaged = ways[0].take(odd[: MOST_DAMAGED * bool(self.scheme.sealer)])
        return Codewords(file_codewords(self.scheme, self.shelf, ways), damaged)

    def deal_reads(self, split: Split, raw: bool, pieces: list[Piece]) -> list[Piece]:
        reads = Reads.join(self.payloads(piece) if raw else load_reads(piece) for piece in pieces)
        return self.shelf.put_reads(split.deal(reads))

    def deal_strands(self, split: Split, least: float, pieces: list[Piece]) -> list[Piece]:
        """Deal out one block's decoded strands, so that they can claim their reads."""
        codec = self.scheme.codec
        findings = Findings.load(pieces, codec.message_bits)
        messages = findings.where(findings.confidence >= least).messages(codec.message_bits)
        return self.shelf.put_reads(split.deal(Reads.from_symbols(codec.payloads(messages))))

    def solve(
        self, sensitivity: int, experience: Experience, partition: tuple[list[Piece], list[Piece], Effort]
    ) -> Solved:
        codec, (strands, payloads, effort) = self.scheme.codec, partition
        reads = Reads.join(map(load_reads, [*strands, *payloads]))
        known = sum(piece.count for piece in strands)
        _, groups = group(self.clusterer, reads, known, sensitivity, codec.shape.L)
        solver = Solver(codec, groups, experience)
        solver.solve(effort)
        findings, unexplained = Findings(solver.packed, solver.confidence), solver.unexplained()
        offered = np.flatnonzero(solver.confidence > WORTH_OFFERING)
        if not self.joint:
            decoded = Reads.from_symbols(codec.payloads(solver.messages(offered)))
            offered = offered[~are_descriptors(decoded, self.scheme.descriptor, 2)]
        sure = solver.confidence[offered] >= SETTLED
        return Solved(
            findings.where(offered[sure]).file(self.scheme, self.shelf),
            findings.where(offered[~sure]).file(self.scheme, self.shelf),
            self.shelf.put_reads([reads.take(unexplained)])[0],
            solver.lessons,
            len(reads) - known - len(unexplained),
            len(groups) - len(solver.settled()),
        )


def file_codewords(scheme: Scheme, shelf: Shelf, batches: list[Reads]) -> Filed:
    """Decode each forward payload by itself."""
    codec, joint = scheme.codec, isinstance(scheme.codec.inner, ClusterCode)
    packed, confidence = [], []
    for payloads in batches:
        decoded, messages = codec.inner.decode(codec.to_symbols(payloads), codec.shape)
        if joint:  # The last bases have few checks after them, however many the code has in all.
            confidence.append(codec.seed_evidence(messages) + min(codec.check_evidence - 4, 1))
        else:
            promise = codec.inner.promise()
            edits = max(promise.substitutions, 2 * promise.indels)  # An indel also shifts the tag's end.
            messages = messages[~are_descriptors(payloads.take(decoded), scheme.descriptor, edits)]
            confidence.append(np.zeros(len(messages)))
        packed.append(np.packbits(messages, axis=1))
    return Findings(np.vstack(packed), np.concatenate(confidence)).file(scheme, shelf)
