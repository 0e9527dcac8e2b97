"""From the paths that a user names to sources of reads, which can be read side by side.

paths -> read files -> pairs of mates, or ranges of big files -> bytes -> records -> merged reads
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

from dnaarchive.files import explaining_os_errors
from dnaarchive.reading.formats import NAMED_FORMS, read_records, recognise
from dnaarchive.reading.mates import from_one_file, from_two_files
from dnaarchive.reading.records import MAX_READ_BASES, mostly_bases
from dnaarchive.reading.streams import open_stream
from dnaarchive.reading.survey import ReadFile, find_files, pair_files
from dnaarchive.sequences import Reads

RANGE_BYTES = 32_000_000
_SEARCHED_LINES = 1000


@dataclass(frozen=True)
class Source:
    """One file, two files of mates, or a range of one file. Another process can be sent it."""

    name: str
    size: int
    """Bytes on disk, or 0 if that is not known."""
    rereadable: bool
    paths: tuple[Path, ...]
    part: tuple[int, int | None] | None = None
    """The bytes from one record up to another, or to the end of the file."""

    def batches(self, notes: list[str]) -> Iterator[Reads]:
        """Its reads, a few million bases at a time, with mates merged. Warnings are added to `notes`."""
        return (batch for batch in self._read(notes) if len(batch))

    def _read(self, notes: list[str]) -> Iterator[Reads]:
        with ExitStack() as stack:
            streams = [stack.enter_context(open_stream(path)) for path in self.paths]
            forms = [recognise(stream) for stream in streams]
            if self.part:
                streams[0].narrow(*self.part)
            files = [read_records(*pair, notes, named=not self.part) for pair in zip(streams, forms)]
            if len(files) == 2 and set(forms) <= set(NAMED_FORMS):
                yield from from_two_files(files, [stream.name for stream in streams], notes)
            else:
                for batches, stream in zip(files, streams):
                    yield from from_one_file(batches, stream.name, notes)


def find_sources(paths: Sequence[Path], notes: list[str]) -> list[Source]:
    """The reads in these files and folders; `-` is standard input. What is skipped is listed in `notes`."""
    return [source for files in pair_files(find_files(paths, notes), notes) for source in _sources(files)]


def _sources(files: tuple[ReadFile, ...]) -> list[Source]:
    name, size = " and ".join(file.name for file in files), sum(file.size for file in files)
    paths = tuple(file.path for file in files)
    cuts = _cuts(files[0]) if len(files) == 1 and files[0].splittable else []
    if not cuts:
        rereadable = all(file.form != "pipe" for file in files)
        return [Source(name, size if rereadable else 0, rereadable, paths)]
    return [
        Source(name, stop - start, True, paths, (start, stop if stop < size else None))
        for start, stop in pairwise([0, *cuts, size])
    ]


def _cuts(file: ReadFile) -> list[int]:
    """Places where records begin, which divide the file about evenly."""
    count = round(file.size / RANGE_BYTES)
    if count < 2:
        return []
    with explaining_os_errors(file.name), file.path.open("rb") as opened:
        places = {_next_record(opened, file.size * step // count, file.form) for step in range(1, count)}
    return sorted(place for place in places if place)


def _next_record(file: BinaryIO, place: int, form: str) -> int | None:
    """Where the next record surely begins. Wrapped FASTQ has no such place."""
    file.seek(place)
    lines: list[bytes] = []
    for number in range(_SEARCHED_LINES):
        line = file.readline(MAX_READ_BASES)
        if not line.endswith(b"\n"):
            break
        if number:  # The first is only the end of a line.
            lines = [*lines[-4:], line]
            if form == "lines" or (form == "fasta" and line.startswith(b">")):
                return file.tell() - len(line)
            if form == "fastq" and len(lines) == 5 and _is_record(*lines):
                return file.tell() - sum(map(len, lines))
    return None


def _is_record(title: bytes, bases: bytes, plus: bytes, scores: bytes, following: bytes) -> bool:
    """A line of qualities can begin with '@' too, but no sequence comes after it."""
    marks = title[:1] + plus[:1] + following[:1]
    return marks == b"@+@" and len(bases) == len(scores) and bases.strip().isalpha() and mostly_bases(bases)
