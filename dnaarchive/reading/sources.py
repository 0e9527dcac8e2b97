"""From the paths that a user names to sources of reads, which can be read side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from dnaarchive.errors import InputError
from dnaarchive.reading.streams import STANDARD_INPUT, name_of, open_stream
from dnaarchive.reading.text import TextParser
from dnaarchive.sequences import Reads


@dataclass(frozen=True)
class Source:
    name: str
    size: int
    rereadable: bool
    paths: tuple[Path, ...]

    def batches(self, notes: list[str]) -> Iterator[Reads]:
        with open_stream(self.paths[0]) as stream:
            form = {b"@": "fastq", b">": "fasta"}.get(stream.head[:1])
            if not form:
                raise InputError(f"{self.name} holds no reads. Name FASTQ or FASTA files.")
            for batch in TextParser(stream, form):
                yield batch.reads
            if stream.damage:
                notes.append(f"{self.name} {stream.damage}. The reads before that are used.")


def find_sources(paths: Sequence[Path], notes: list[str]) -> list[Source]:
    sources = []
    for path in paths:
        if path == STANDARD_INPUT:
            sources.append(Source(name_of(path), 0, False, (path,)))
        elif not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        else:
            for file in sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]:
                sources.append(Source(name_of(file), file.stat().st_size, file.is_file(), (file.absolute(),)))
    return sources
