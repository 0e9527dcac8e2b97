"""Which reads are mates. Two reads are merged only if they have the same name."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from dnaarchive.reading import records
from dnaarchive.reading.merging import merge_mates
from dnaarchive.reading.records import NO_RECORDS, Names, Records
from dnaarchive.sequences import Array, Reads

_USUAL_UNMERGED_SHARE = 0.25


def share_names(first: Names, second: Names) -> bool:
    """Whether these look like the starts of two files of mates, and not like two copies of one."""
    same_mate = first.mate and first.mate == second.mate
    return bool(np.isin(first.hashes, second.hashes).any()) and not same_mate


def not_mates(first: str, second: str) -> str:
    return (
        f"{first} and {second} are not each other's mates: their file names or read names differ. "
        "Are they from different samples? Their reads are used singly."
    )


def is_interleaved(start: Names) -> bool:
    """Whether mates follow each other. Names alone count only if most of them come in twos."""
    rows = _neighbours(start)
    return bool((len(rows) and start.mates.all()) or 4 * len(rows) > len(start))


def _neighbours(batch: Names) -> Array:
    """The rows that have the same name as the next row, and as no other beside them."""
    same = np.concatenate([[False], batch.hashes[1:] == batch.hashes[:-1], [False]])
    rows = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    mates = batch.mates
    return np.extract((mates[rows] != mates[rows + 1]) | (mates[rows] == 0), rows)


@dataclass
class _Merger:
    pairs: int = 0
    merged: int = 0
    alone: int = 0

    def merge(self, first: Reads, second: Reads, *alone: Reads) -> Reads:
        reads, merged = merge_mates(first, second)
        self.pairs += len(first)
        self.merged += merged
        self.alone += sum(map(len, alone))
        return Reads.join([reads, *alone])

    def report(self, name: str, notes: list[str]) -> None:
        apart = self.pairs - self.merged
        if apart > _USUAL_UNMERGED_SHARE * self.pairs:
            notes.append(
                f"{name}: {apart:,} of {self.pairs:,} pairs do not overlap, so their mates are used singly. "
                "Are the mates from one sample, and together longer than an oligo?"
            )


def from_one_file(batches: Iterator[Records], name: str, notes: list[str]) -> Iterator[Reads]:
    """The reads of a file, with mates merged if they are interleaved."""
    start = next(batches, NO_RECORDS)
    batches = chain([start], batches)
    if is_interleaved(start):
        yield from _interleaved(batches, name, notes)
        return
    marks = np.zeros(4, np.int64)
    for batch in batches:
        marks += np.bincount(batch.mates, minlength=4)
        yield batch.reads
    # Reads that are merely numbered have one /1 and one /2 among many unmarked.
    if min(marks[1:3]) > marks[0]:
        notes.append(
            f"{name} holds both mates, but not next to each other, so they are used singly. "
            "Name R1 and R2 as two files, or sort the reads by name."
        )


def _interleaved(batches: Iterator[Records], name: str, notes: list[str]) -> Iterator[Reads]:
    merger, held = _Merger(), NO_RECORDS
    for batch in batches:
        batch = held + batch
        rows = _neighbours(batch)
        alone = np.ones(len(batch), np.bool_)
        alone[rows] = alone[rows + 1] = False
        # The mate of the last read may open the next batch.
        held = batch.span(len(batch) - int(alone[-1]), len(batch))
        alone[-1] = False
        swapped, others = batch.mates[rows] == 2, np.flatnonzero(alone)
        first, second = batch.reads.take(rows + swapped), batch.reads.take(rows + ~swapped)
        yield merger.merge(first, second, batch.reads.take(others, batch.mates[others] == 2))
    yield held.reads.take(np.arange(len(held)), held.mates == 2)
    if alone_count := merger.alone + len(held):
        notes.append(f"{name}: {alone_count:,} read(s) have no mate next to them, and are used singly.")
    merger.report(name, notes)


class _Queue:
    """The records of one file that still wait for their mates."""

    def __init__(self, batches: Iterator[Records]) -> None:
        self._batches, self._waiting = batches, NO_RECORDS

    def front(self) -> Records:
        """Enough to make about one batch with their mates, or all that are left."""
        wanted = 2 * records.BATCH_BASES // 3
        while len(self._waiting.reads.codes) + len(self._waiting) < wanted:
            if (batch := next(self._batches, None)) is None:
                break
            self._waiting += batch
        count = int(np.searchsorted(self._waiting.reads.offsets, wanted))
        return self._waiting.span(0, min(count, len(self._waiting)))

    def drop(self, count: int) -> None:
        self._waiting = self._waiting.span(count, len(self._waiting))

    def drain(self) -> Iterator[Records]:
        return chain([self._waiting], self._batches)


def from_two_files(files: list[Iterator[Records]], names: list[str], notes: list[str]) -> Iterator[Reads]:
    """The merged reads of two files of mates. Where one file lacks reads, the rest still pair up."""
    queues = [_Queue(batches) for batches in files]
    first, second = (queue.front() for queue in queues)
    if not share_names(first, second):
        if {first.mate, second.mate} == {1, 2}:
            notes.append(not_mates(*names))
        for queue, name in zip(queues, names):
            yield from from_one_file(queue.drain(), name, notes)
        return
    if first.mate == 2:
        queues.reverse()
    merger, name, in_step = _Merger(), " and ".join(names), None
    while True:
        first, second = (queue.front() for queue in queues)
        if not len(first) + len(second):
            break
        count = min(len(first), len(second))
        differ = np.flatnonzero(first.hashes[:count] != second.hashes[:count])
        if count and not len(differ):
            first, second = first.span(0, count), second.span(0, count)
            yield merger.merge(first.reads, second.reads)
        else:
            in_step = merger.pairs + int(differ.min(initial=count)) if in_step is None else in_step
            _, rows, other_rows = np.intersect1d(first.hashes, second.hashes, return_indices=True)
            if len(rows):  # What follows the last pair may yet find its mate.
                first, second = first.span(0, rows.max() + 1), second.span(0, other_rows.max() + 1)
            pairs = first.reads.take(rows), second.reads.take(other_rows)
            yield merger.merge(*pairs, _all_but(first, rows, False), _all_but(second, other_rows, True))
        queues[0].drop(len(first))
        queues[1].drop(len(second))
    if in_step is not None:
        notes.append(
            f"{name} are out of step from read {in_step + 1:,} on. Mates were matched by name; "
            f"{merger.alone:,} read(s) without one are used singly. Was a file filtered, sorted or cut short?"
        )
    merger.report(name, notes)


def _all_but(batch: Records, rows: Array, flipped: bool) -> Reads:
    others = np.delete(np.arange(len(batch)), rows)
    return batch.reads.take(others, np.full(len(others), flipped))
