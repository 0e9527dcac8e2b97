"""Compresses the container into records, and deals them out to blocks of one size."""

from __future__ import annotations

import bisect
import hashlib
import itertools
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, NamedTuple

from dnaarchive import progress
from dnaarchive.format.blocks import MAX_RECORD_BYTES, expand, record
from dnaarchive.stages import Compressor
from dnaarchive.threads import parallel_map
from dnaarchive.writing.packing import Member, container_pieces

RECORD_OVERHEAD = 4  # The most that a stored record's header takes.
FITTING_TRIES = 5


class Record(NamedTuple):
    """A record that waits in the spool."""

    place: int
    length: int
    size: int
    """Once decompressed."""

    @property
    def compressed(self) -> bool:
        return self.length < self.size


class Chunker:
    def __init__(
        self, members: Sequence[Member], compressor: Compressor, spool: IO[bytes], block_bytes: int
    ) -> None:
        """`block_bytes` is roughly the most in a block. A record that spans many is compressed many times."""
        self._piece_bytes = min(8 * block_bytes, MAX_RECORD_BYTES)
        self._compressor, self._spool = compressor, spool
        self._records: list[Record] = []
        sizes = (len(member.entry.header()) + member.entry.size for member in members)
        self._headers = list(itertools.accumulate(sizes, initial=0))
        self.content_hash, self.records_hash = hashlib.sha256(), hashlib.sha256()
        with progress.task("Compressing", self._headers[-1]) as advance:
            for added in self._add(container_pieces(members, self._piece_bytes)):
                advance(added.size)

    def append(self, entry: bytes) -> None:
        """Add one more entry to the container."""
        starts = range(0, len(entry), self._piece_bytes)
        list(self._add(entry[start : start + self._piece_bytes] for start in starts))

    @property
    def length(self) -> int:
        return sum(each.length for each in self._records)

    @property
    def compressed_length(self) -> int:
        return sum(each.length for each in self._records if each.compressed)

    def deal(self, blocks: int, capacity: int) -> tuple[list[list[Record]], int]:
        """Fill the blocks in order. Also returns how many bytes found no room."""
        waiting, dealt = deque(self._records), []
        with progress.task("Dividing into blocks", blocks) as advance:
            for _ in range(blocks):
                room, mine = capacity, []
                while waiting and waiting[0].length <= room:
                    room -= waiting[0].length
                    mine.append(waiting.popleft())
                if waiting and room > RECORD_OVERHEAD:
                    fitted, rest = self._split(waiting.popleft(), room)
                    mine += fitted
                    waiting.extendleft(reversed(rest))
                dealt.append(mine)
                advance(1)
        return dealt, sum(each.length for each in waiting)

    def contents(self, dealt: Iterable[list[Record]]) -> Iterator[tuple[int | None, bytes]]:
        """For each block, where its first entry begins, and its records."""
        start = 0
        for records in dealt:
            stop = start + sum(each.size for each in records)
            following = self._headers[min(bisect.bisect_left(self._headers, start), len(self._headers) - 1)]
            yield (
                following - start if start <= following < stop else None,
                b"".join(map(self._fetch, records)),
            )
            start = stop

    def _add(self, pieces: Iterable[bytes]) -> Iterator[Record]:
        for piece, stored in parallel_map(lambda piece: (piece, self._shrink(piece)), pieces):
            self.content_hash.update(piece)
            self.records_hash.update(stored)
            self._records.append(self._keep(stored, len(piece)))
            yield self._records[-1]

    def _shrink(self, data: bytes) -> bytes:
        return record(data, self._compressor.compress(data))

    def _keep(self, stored: bytes, size: int) -> Record:
        place = self._spool.seek(0, 2)
        self._spool.write(stored)
        return Record(place, len(stored), size)

    def _fetch(self, wanted: Record) -> bytes:
        self._spool.seek(wanted.place)
        return self._spool.read(wanted.length)

    def _split(self, whole: Record, room: int) -> tuple[list[Record], list[Record]]:
        """Records that fill `room` with the start of `whole`, and the record of what remains, if any."""
        data = b"".join(expand(self._fetch(whole), self._compressor))
        taken, head = self._longest_fit(data, whole.length, room) if whole.compressed else (0, b"")
        fitted = [self._keep(head, taken)] if taken else []
        if padding := data[taken : taken + max(room - len(head) - RECORD_OVERHEAD, 0)]:
            fitted.append(self._keep(record(padding), len(padding)))
        rest = data[taken + len(padding) :]
        stored = self._shrink(rest) if whole.compressed else record(rest)
        return fitted, [self._keep(stored, len(rest))] if rest else []

    def _longest_fit(self, data: bytes, length: int, room: int) -> tuple[int, bytes]:
        """About the longest start of `data` whose record fits, by interpolating between tries."""
        low, best, high = 0, b"", len(data)
        for attempt in range(FITTING_TRIES):
            if len(best) > 0.995 * room or high - low < 2:
                break
            # Aim lower each time until something fits: the start of a text compresses worst.
            aim = room * (0.998 if best else 0.998 - 0.03 * attempt**2)
            guess = low + max(1, int((high - low) * (aim - len(best)) / (length - len(best))))
            if len(stored := self._shrink(data[:guess])) <= room:
                low, best = guess, stored
            else:
                high, length = guess, len(stored)
        return low, best
