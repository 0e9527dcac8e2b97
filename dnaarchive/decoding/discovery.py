"""Finds the archives in the reads: their descriptors, their flanks, and a first idea of the errors.

Reads with an exact tag are tried first. If they give nothing, the payloads that begin most like the
tag are clustered, which works at any error rate that the data could survive.
"""

from __future__ import annotations

import functools
import itertools
import random
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dnaarchive import progress
from dnaarchive.decoding.experience import Experience, assumed_rates, spaced
from dnaarchive.decoding.grouping import Groups, are_copies, group
from dnaarchive.decoding.shelf import Piece, load_reads
from dnaarchive.decoding.tags import Tagged, tag_distances
from dnaarchive.decoding.workers import Workers
from dnaarchive.distances import edit_distances
from dnaarchive.errors import InputError
from dnaarchive.format.descriptor import CHECK_BYTES, MAX_BYTES, Descriptor
from dnaarchive.format.fragments import FRAMES, KEY, TAG_LENGTH, Fragment, Frame, frame_for
from dnaarchive.format.varint import Malformed
from dnaarchive.primers import NAMED_PRIMERS
from dnaarchive.reading.flanks import Flanks, discover_flanks, flanks_around
from dnaarchive.reading.trimming import cut_payloads
from dnaarchive.sequences import Array, Bits, Reads, Symbols
from dnaarchive.stages import Clusterer, Clusters, TreeCode
from dnaarchive.threads import in_ranges

MOST_TAGGED = 8000
MOST_TAGGED_CLUSTERS, MOST_LIKELY_CLUSTERS = 3000, 200
MOST_ARCHIVES = 256
SUBSET_TRIES = 40
WITNESS_READS = 300
SURE, CERTAIN = 5.0, 8.0  # Log odds.


@dataclass(frozen=True)
class Find:
    """An archive, and what its descriptor oligos' reads showed."""

    descriptor: Descriptor
    oligos: Symbols
    """The payloads of the descriptor oligos that were seen."""
    flanks: Flanks
    experience: Experience


class Discovery:
    def __init__(self, clusterer: Clusterer, flanks: Flanks | None) -> None:
        self._clusterer, self._given = clusterer, flanks
        self.problems: list[str] = []
        """Descriptors that were whole but could not be understood."""
        self.fragments_seen = 0
        self._groups_seen: set[tuple[Frame, int]] = set()
        self._groups_assembled: set[tuple[Frame, int]] = set()
        self._well_known: dict[str, Find] = {}

    @property
    def has_strays(self) -> bool:
        """Whether fragments were read of an archive whose descriptor is not whole."""
        return bool(self._groups_seen - self._groups_assembled)

    def by_tags(self, parts: list[Tagged]) -> list[Find]:
        everything = Tagged.join(parts)
        waiting = spaced(len(everything.reads), MOST_TAGGED)
        finds: list[Find] = []
        for frame in FRAMES:
            long_enough = waiting[
                (everything.reads.lengths - everything.starts)[waiting] > 0.7 * frame.length
            ]
            if not len(long_enough):
                continue
            tagged = everything.take(long_enough)
            rest = frame.length - TAG_LENGTH
            _, groups = group(self._clusterer, tagged.stretches(TAG_LENGTH, rest), 0, 1, rest)
            groups = groups.select(np.argsort(-groups.sizes, kind="stable")[:MOST_TAGGED_CLUSTERS])
            frames = Groups(
                tagged.stretches(0, frame.length + 12), groups.members, groups.members < 0, groups.bounds
            )
            messages, confidence = _decode(frame, frames, 0.04, 64)
            finds += self._assemble(frame, messages, confidence, frames, tagged)
            explained = groups.select(np.flatnonzero(confidence > SURE)).members
            waiting = np.setdiff1d(waiting, long_enough[explained])
        return finds[:MOST_ARCHIVES]

    def by_likeness(self, pieces: list[Piece], workers: Workers) -> list[Find]:
        with progress.task("Looking for descriptors in noisy reads"):
            for flanks in self._guess_flanks(pieces):
                share = min(MOST_TAGGED / sum(piece.count for piece in pieces), 1)
                tagged = Tagged.join(list(workers.map(functools.partial(_likest, flanks, share), pieces)))
                if finds := self._among_likest(tagged, flanks):
                    return finds
        return []

    def _guess_flanks(self, pieces: list[Piece]) -> Iterator[Flanks]:
        if self._given:
            yield self._given
        guesses = [*discover_flanks(sample_of(pieces)), Flanks("", "")]
        yield from (flanks for flanks in guesses if flanks != self._given)

    def _among_likest(self, raw: Tagged, flanks: Flanks) -> list[Find]:
        payloads, sources = cut_payloads(raw.reads, flanks, None)
        if not len(payloads):
            return []
        length = int(np.median(payloads.lengths))
        _, groups = group(self._clusterer, payloads, 0, 2, length)
        # A cluster's likeness to the tag, over chance, in each of its two orientations.
        likeness = 6.5 - tag_distances(groups.aligned_reads())
        scores = np.add.reduceat(likeness, groups.bounds[:-1], axis=1) / np.sqrt(groups.sizes)
        best = np.argsort(-scores.max(axis=0), kind="stable")[:MOST_LIKELY_CLUSTERS]
        groups = groups.select(best, 40, scores.argmax(axis=0)[best] == 1)
        likely = dict.fromkeys(
            frame_for(max(round(length * f), FRAMES[-1].length)) for f in (1, 1.2, 0.85, 0.65)
        )
        for error, frame in itertools.product((0.08, 0.25), likely):
            messages, confidence = _decode(frame, groups, error, 256)
            if finds := self._assemble(frame, messages, confidence, groups, raw.take(sources), flanks):
                return finds
        return []

    def _assemble(
        self,
        frame: Frame,
        messages: Bits,
        confidence: Array,
        groups: Groups,
        raw: Tagged,
        guess: Flanks | None = None,
    ) -> list[Find]:
        """`raw` has the untrimmed read behind each read in `groups`."""
        self.fragments_seen = max(self.fragments_seen, len(set(frame.fragments(messages[confidence > SURE]))))
        ranked = np.argsort(-confidence, kind="stable")[: np.count_nonzero(confidence > 0)]
        fragments, numbers = frame.fragments(messages[ranked]), frame.numbers(messages[ranked])
        finds = []
        self._groups_seen |= {(frame, each.group) for each in frame.fragments(messages[confidence > CERTAIN])}
        for body, agreeing in _bodies(frame, fragments):
            self._groups_assembled.add((frame, fragments[agreeing[0]].group))
            try:
                descriptor = Descriptor.from_bytes(body)
            except (Malformed, InputError) as error:
                prefix = "" if isinstance(error, InputError) else "A descriptor makes no sense: "
                self.problems.append(f"{prefix}{error}")
                continue
            if descriptor.label in self._well_known:
                finds.append(self._well_known[descriptor.label])
                continue
            oligos = frame.payloads(body, numbers[agreeing], max(descriptor.payload_length, frame.length))
            witnesses = groups.select(ranked[agreeing], max(WITNESS_READS // len(agreeing), 4))
            finds.append(self._study(descriptor, oligos, witnesses, raw.take(witnesses.members), guess))
            if len(witnesses.members) >= WITNESS_READS // 4:
                self._well_known[descriptor.label] = finds[-1]
        return finds

    def _study(
        self, descriptor: Descriptor, oligos: Symbols, groups: Groups, raw: Tagged, guess: Flanks | None
    ) -> Find:
        """Choose the flanks that cut the reads closest to their oligos, and learn from those cuts."""
        reads = raw.reads.take(np.arange(len(raw.reads)), raw.flipped)  # As they were read.
        owners, strands = np.repeat(np.arange(len(groups)), groups.sizes), Reads.from_symbols(oligos)
        length = oligos.shape[1]

        def fit(flanks: Flanks) -> tuple[int, Flanks, Experience]:
            cut, sources = cut_payloads(reads, flanks, length)
            indices, mine = np.arange(len(cut)), owners[sources]
            both = np.stack(
                [edit_distances(cut, indices, mine, indices * 0 + turn, strands) for turn in (0, 1)]
            )
            flipped = both.argmin(axis=0) == 1
            near = np.flatnonzero(are_copies(cut, indices, flipped, strands, mine))
            bounds = np.searchsorted(mine[near], np.arange(len(oligos) + 1))
            orientations = np.bincount(flipped[near], minlength=2)
            lesson = Experience.of(cut.take(near, flipped[near]), bounds, oligos, orientations)
            return int((length // 2 - both.min(axis=0)[near]).sum()), flanks, lesson

        # Reads that start at the tag and are no longer than a payload have no room for flanks.
        bare = (
            raw.starts.mean() < 1
            and (reads.lengths > length).mean() < 0.5
            and reads.lengths.max() < 1.1 * length
        )
        candidates = [self._given, Flanks("", "") if bare else flanks_around(reads, oligos), guess]
        if any(flanks and (flanks.head or flanks.tail) for flanks in candidates):
            candidates += [Flanks(pair.head, pair.tail) for pair in NAMED_PRIMERS.values()]
        _, flanks, lesson = max(
            map(fit, filter(None, dict.fromkeys(candidates))), key=lambda fitted: fitted[0]
        )
        return Find(descriptor, np.unique(oligos, axis=0), flanks, lesson)


def sample_of(pieces: list[Piece], size: int = 4000) -> Reads:
    chosen = [load_reads(pieces[index]) for index in spaced(len(pieces), 8)]
    return Reads.join(reads.take(spaced(len(reads), size // len(chosen))) for reads in chosen)


def exact_descriptors(payloads: Reads, payload_length: int) -> list[Descriptor]:
    """The descriptors among forward payloads that have no errors."""
    frame = frame_for(payload_length)
    _, messages = frame.code(payload_length).codewords_among(payloads)
    return [Descriptor.from_bytes(body) for body, _ in _bodies(frame, frame.fragments(messages))]


def are_descriptors(payloads: Reads, descriptor: Descriptor, edits: int) -> Array:
    """Which forward payloads are descriptor oligos with about so many edits. Weak codes accept them."""
    length, verdicts = descriptor.payload_length, np.zeros(len(payloads), np.bool_)
    suspects, frame = np.flatnonzero(tag_distances(payloads)[0] <= edits + 1), frame_for(length)
    if len(suspects):
        # The first bases give the oligo's number, and the number gives the whole oligo to compare with.
        singles = Clusters(payloads.take(suspects), np.arange(len(suspects) + 1), assumed_rates(0.04))
        start = TreeCode(frame.code().widths[: FRAMES[-1].length], KEY)
        numbers = frame.numbers(start.decode_clusters(singles, 32, open_ended=True)[0])
        oligos = Reads.from_symbols(frame.payloads(descriptor.to_bytes(), numbers, length))
        distances = edit_distances(payloads, suspects, np.arange(len(suspects)), suspects < 0, oligos)
        verdicts[suspects] = distances <= max(length // 5, edits)
    return verdicts


def _decode(frame: Frame, groups: Groups, error: float, width: int) -> tuple[Bits, Array]:
    def decode(start: int, stop: int) -> tuple[Bits, Array]:
        mine = groups.select(np.arange(start, stop), 60)
        clusters = Clusters(mine.aligned_reads(), mine.bounds, assumed_rates(error))
        return frame.code().decode_clusters(clusters, width, open_ended=True)

    messages, confidence = zip(*in_ranges(decode, len(groups), 50))
    return np.vstack(messages), np.concatenate(confidence)


def _likest(flanks: Flanks, share: float, piece: Piece) -> Tagged:
    reads = load_reads(piece)
    payloads, sources = cut_payloads(reads, flanks, None)
    ranked = np.argsort(tag_distances(payloads).min(axis=0), kind="stable")
    chosen = np.unique(sources[ranked[: int(np.ceil(share * len(reads)))]])
    return Tagged(reads.take(chosen), chosen * 0, chosen < 0)


def _bodies(frame: Frame, fragments: list[Fragment]) -> Iterator[tuple[bytes, Array]]:
    """Each descriptor that the fragments, the surest first, add up to, and which of them agree with it."""
    for label in dict.fromkeys(fragment.group for fragment in fragments):
        left = list(dict.fromkeys(fragment for fragment in fragments if fragment.group == label))
        while body := _first_body(frame, left, label):
            points = np.array([fragment.point for fragment in left])
            code = frame.code()
            _, written = code.codewords_among(Reads.from_symbols(frame.payloads(body, points, frame.length)))
            right = set(frame.fragments(written)) & set(left)
            left = [fragment for fragment in left if fragment not in right]
            yield body, np.flatnonzero([fragment in right for fragment in fragments])


def _first_body(frame: Frame, fragments: list[Fragment], label: int) -> bytes | None:
    """How many fragments it takes is unknown, and some may be wrong: try the surest, and then others."""
    most = min(len(fragments), -(-(MAX_BYTES + CHECK_BYTES) // frame.share_bytes))
    rng = random.Random(0)
    for attempt, count in itertools.product(range(SUBSET_TRIES), range(2, most + 1)):
        if attempt and count * frame.share_bytes > 66:
            continue
        shares: dict[int, bytes] = {}
        for fragment in rng.sample(fragments[: count + attempt], min(len(fragments), count + attempt)):
            if len(shares) < count:
                shares.setdefault(fragment.point, fragment.share)
        if body := frame.assemble(shares, label):
            return body
    return None
