"""Takes the reads in: parses them once, packs them onto the shelf, and notes those with a descriptor tag."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dnaarchive import progress
from dnaarchive.decoding.shelf import Piece, Shelf
from dnaarchive.decoding.tags import Tagged, find_tags
from dnaarchive.decoding.workers import Workers
from dnaarchive.errors import InputError
from dnaarchive.reading.sources import RANGE_BYTES, Source
from dnaarchive.sequences import Reads


@dataclass
class _Portion:
    pieces: list[Piece] = field(default_factory=list)
    tagged: list[Tagged] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    bases: int = 0
    source_bytes: int = 0
    name: str = ""


class Intake:
    """Reads a little of every file before more of any, so that stopping early overlooks no file."""

    def __init__(self, sources: list[Source], workers: Workers, notes: list[str]) -> None:
        if workers.client and not all(source.rereadable for source in sources):
            raise InputError("Workers cannot read standard input or a pipe. Save the reads to a file first.")
        self.pieces: list[Piece] = []
        self.tagged: list[Tagged] = []
        self.reads = self.bases = 0
        self.finished = False
        self._notes, self._unread = notes, {source.name for source in sources}
        streamed = any(_is_streamed(source, workers) for source in sources)
        self._bytes = self._bytes_left = 0 if streamed else sum(source.size for source in sources)
        self._portions = workers.map(
            functools.partial(_take, workers.shelf), _in_turns(sources, workers, notes)
        )

    def read(self, until: float = np.inf) -> None:
        """Go on to the end, or until so many reads are in."""
        with progress.task("Reading", self._bytes_left or None) as advance:
            while not self.finished and (self.reads < until or self._unread):
                if (portion := next(self._portions, None)) is None:
                    self.finished = True
                    break
                self.pieces += portion.pieces
                self.tagged += portion.tagged
                self._notes += [note for note in portion.notes if note not in self._notes]
                self.reads += sum(piece.count for piece in portion.pieces)
                self.bases += portion.bases
                self._unread.discard(portion.name)
                self._bytes_left = max(self._bytes_left - portion.source_bytes, 0)
                advance(portion.source_bytes)

    @property
    def worth_stopping(self) -> bool:
        """Whether much of the input may still be unread."""
        return not self.finished and (not self._bytes or self._bytes_left > self._bytes / 2)

    def close(self) -> None:
        self._portions.close()


def _is_streamed(source: Source, workers: Workers) -> bool:
    """Whether to parse it here, batch by batch: a long stream cannot be divided, but its batches can."""
    long = not source.rereadable or (source.part is None and source.size > RANGE_BYTES / 2)
    return long and not workers.client


def _in_turns(
    sources: list[Source], workers: Workers, notes: list[str]
) -> Iterator[Source | tuple[str, Reads]]:
    def parts(ranges: list[Source]) -> Iterator[Source | tuple[str, Reads]]:
        for source in ranges:
            if _is_streamed(source, workers):
                yield from ((source.name, batch) for batch in source.batches(notes))
            else:
                yield source

    files = [parts(list(ranges)) for _, ranges in itertools.groupby(sources, lambda source: source.name)]
    for start in range(0, len(files), 64):  # Not too many open at once.
        for turn in itertools.zip_longest(*files[start : start + 64]):
            yield from filter(None, turn)


def _take(shelf: Shelf, item: Source | tuple[str, Reads]) -> _Portion:
    portion = _Portion()
    if isinstance(item, Source):
        portion.name, portion.source_bytes, batches = item.name, item.size, item.batches(portion.notes)
    else:
        portion.name, batches = item[0], iter([item[1]])
    for batch in batches:
        portion.pieces += shelf.put_reads([batch])
        portion.tagged.append(find_tags(batch))
        portion.bases += len(batch.codes)
    return portion
