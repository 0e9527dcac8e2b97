"""Reads a pool in a foreign format, which says nothing about itself: the pipeline does."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dnaarchive.decoding.discovery import sample_of
from dnaarchive.decoding.experience import Experience
from dnaarchive.decoding.findings import Findings
from dnaarchive.decoding.grouping import Groups, group
from dnaarchive.decoding.shelf import Piece, load_reads
from dnaarchive.decoding.solving import WIDEST_CONSENSUS, WORTH_OFFERING, Effort, Solver
from dnaarchive.errors import Unrecoverable
from dnaarchive.format.descriptor import PAYLOAD_LENGTHS
from dnaarchive.format.strands import StrandCodec
from dnaarchive.pipeline import Pipeline
from dnaarchive.reading.flanks import Flanks, discover_flanks
from dnaarchive.reading.trimming import cut_payloads
from dnaarchive.results import ArchiveState
from dnaarchive.sequences import Array, Reads
from dnaarchive.stages import ForeignFormat, StrandShape

FILE_NAME = "restored.bin"
LONE_READ = -4.0  # The log odds given to a word that a single read shows.
ONE_WAY = Experience(orientations=np.array([1e9, 0]))


def read_foreign(
    pipeline: Pipeline, raw: list[Piece], given: Flanks | None
) -> tuple[ArchiveState, bytes | None]:
    """All the payloads are held in memory: such formats are small, and solved as a whole."""
    outer = pipeline.outer
    assert isinstance(outer, ForeignFormat)
    stages: dict[str, dict[str, object]] = {
        "outer": {"plugin": pipeline.names["outer"], **outer.model_dump(mode="json")}
    }
    state = ArchiveState(pipeline.names["outer"], None, stages, 0)
    for flanks, codec in _layouts(pipeline, outer.word_bits(), sample_of(raw), given):
        payloads = Reads.join(cut_payloads(load_reads(piece), flanks, codec.shape.L)[0] for piece in raw)
        for findings in _attempts(pipeline, codec, payloads):
            words = findings.messages(outer.word_bits())
            distinct = Findings(np.packbits(words, axis=1), findings.confidence).distinct()
            try:
                data, verdict = outer.read(distinct.messages(outer.word_bits()), distinct.confidence)
            except Unrecoverable as failure:
                state.verdict = state.verdict or str(failure)
                continue
            state.payload_length, state.head, state.tail = codec.shape.L, flanks.head, flanks.tail
            state.restored, state.verdict = True, verdict
            return state, data
    state.verdict = state.verdict or (
        f"The reads are too short for words of {outer.word_bits()} bits. Give the outer options "
        "that the pool was written with; "
        f"'dnaarchive plugins {pipeline.names['outer']}' lists them."
    )
    return state, None


def _layouts(
    pipeline: Pipeline, word_bits: int, sample: Reads, given: Flanks | None
) -> Iterator[tuple[Flanks, StrandCodec]]:
    """Guesses at the flanks, each with the commonest length between them."""
    for flanks in [given] if given else [*discover_flanks(sample), Flanks("", "")]:
        length = int(np.bincount(cut_payloads(sample, flanks, None)[0].lengths, minlength=1).argmax())
        codec = StrandCodec(pipeline.inner, pipeline.mapper, StrandShape(length))
        if length in PAYLOAD_LENGTHS and codec.message_bits >= word_bits:
            yield flanks, codec


def _attempts(pipeline: Pipeline, codec: StrandCodec, payloads: Reads) -> Iterator[Findings]:
    """The consensus of each cluster: as read, reversed, and both, since nothing marks the orientation."""
    _, groups = group(pipeline.clusterer, payloads, 0, 1, codec.shape.L)
    everyone, ways = np.arange(len(groups)), []
    for turn in (False, True):
        ways.append(_consensus(codec, groups.select(everyone, turned=np.full(len(groups), turn))))
        yield ways[-1]
    yield Findings.join(ways)


def _consensus(codec: StrandCodec, groups: Groups) -> Findings:
    solver = Solver(codec, groups, ONE_WAY)
    solver.solve(Effort((WIDEST_CONSENSUS,), np.inf, 2**40), every_read=True)
    offered: Array = solver.confidence > 2 * WORTH_OFFERING
    # Strands of such a format may be so alike that they share a cluster, so each read is offered too.
    _, messages = codec.inner.decode(codec.to_symbols(groups.aligned_reads()), codec.shape)
    singles = Findings(np.packbits(messages, axis=1), np.full(len(messages), LONE_READ)).distinct()
    return Findings.join([Findings(solver.packed, solver.confidence).where(offered), singles])
