"""A first look at the files that a user names: which hold reads, and which are each other's mates."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dnaarchive.errors import InputError
from dnaarchive.files import explaining_os_errors
from dnaarchive.reading.formats import NAMED_FORMS, SHEET_FORMS, TEXT_FORMS, NotReads, read_records, recognise
from dnaarchive.reading.mates import is_interleaved, not_mates, share_names
from dnaarchive.reading.records import NO_RECORDS, Names
from dnaarchive.reading.streams import STANDARD_INPUT, Stream, name_of, open_stream

_LISTED_FILES = 20
_DESCRIPTOR_FOLDERS = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))
_INDEX_READS = re.compile(r"_I[12]_001\.f")
_ENDINGS = re.compile(r"(\.(f(ast|n)?[aq]|txt|u?bam|b?gz|bz2|xz|zst))+$")
_MATE_NUMBER = re.compile(r"(r|read_?|(?<![a-z0-9]))([12])(?![a-z0-9])")


@dataclass(frozen=True)
class ReadFile:
    path: Path
    form: str = "pipe"
    """A pipe can be read only once, so nothing is known of it in advance."""
    size: int = 0
    splittable: bool = False
    first: Names = NO_RECORDS
    """The names of its first reads."""

    @property
    def name(self) -> str:
        return name_of(self.path)


def find_files(paths: Sequence[Path], notes: list[str]) -> list[ReadFile]:
    """The read files among and under `paths`, each once."""
    found: dict[object, ReadFile] = {}
    for path in paths:
        if path == STANDARD_INPUT:
            found[path] = ReadFile(path)
            continue
        with explaining_os_errors(name_of(path)):
            if not path.exists():
                raise InputError(f"{name_of(path)} does not exist. Check the path.")
            for file in _search(path.absolute(), notes) if path.is_dir() else [_examine(path.absolute())]:
                found.setdefault(_identity(file.path), file)
    if empty := [file.name for file in found.values() if file.form == "empty"]:
        notes.append(f"Skipped as empty: {_listed(empty)}.")
    if len(empty) == len(found):
        named = _listed([name_of(path) for path in paths]) or "an empty list of files"
        raise InputError(
            f"There are no reads in {named}. Name FASTQ, FASTA or BAM files, or the folder that holds them."
            + "".join(f" {note}" for note in notes)
        )
    return [file for file in found.values() if file.form != "empty"]


def _identity(path: Path) -> object:
    status = path.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()


def _examine(path: Path) -> ReadFile:
    if not path.is_file() or path.parent in _DESCRIPTOR_FOLDERS:
        return ReadFile(path)
    first = Names(NO_RECORDS.keys)
    with open_stream(path) as stream:
        form = recognise(stream)
        if form == "workbook":  # Its first bytes do not show whether it holds sequences.
            next(read_records(stream, form, []), None)
    if form in NAMED_FORMS:
        with suppress(InputError):  # A broken record is reported when the file is read.
            first = Names(next(read_records(Stream(io.BytesIO(stream.head), ""), form, []), first).keys)
    splittable = stream.plain and form in TEXT_FORMS and not is_interleaved(first)
    return ReadFile(path, form, path.stat().st_size, splittable, first)


def _search(folder: Path, notes: list[str]) -> list[ReadFile]:
    files, skipped = [], []
    for path in _walk(folder, notes):
        try:
            if path.is_file() and not _INDEX_READS.search(path.name):
                files.append(_examine(path))
                continue
        except NotReads as error:
            # A file that is named like reads deserves the reason.
            if _ENDINGS.search(path.name.lower().removesuffix(".txt")) and not path.name.startswith("."):
                notes.append(f"Skipped: {error}")
                continue
        except (InputError, OSError) as error:
            notes.append(f"Skipped: {error}")
            continue
        skipped.append(path)
    # An order sheet that is filed with a run says what was ordered, and not what the tube holds.
    if any(file.form not in (*SHEET_FORMS, "empty") for file in files):
        skipped += [file.path for file in files if file.form in SHEET_FORMS]
        files = [file for file in files if file.form not in SHEET_FORMS]
    if skipped:
        names = [name_of(path.relative_to(folder)) for path in skipped]
        notes.append(
            f"Skipped in {name_of(folder)}, as not reads, or as order sheets beside reads: {_listed(names)}."
        )
    return files


def _walk(folder: Path, notes: list[str]) -> Iterator[Path]:
    """Files, and the hidden folders that are not entered. Links are followed, to each folder once."""
    seen = set()

    def note(error: OSError) -> None:
        notes.append(f"Skipped: {name_of(Path(error.filename))}: {error.strerror}.")

    for parent, folders, names in os.walk(folder, onerror=note, followlinks=True):
        if (identity := _identity(Path(parent))) in seen:
            folders.clear()
            continue
        seen.add(identity)
        hidden = [name for name in folders if name.startswith(".")]
        folders[:] = sorted(set(folders) - set(hidden))
        yield from (Path(parent, name) for name in sorted(names + hidden))


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED_FILES:,} more" if len(names) > _LISTED_FILES else ""
    return ", ".join(names[:_LISTED_FILES]) + more


def pair_files(files: list[ReadFile], notes: list[str]) -> list[tuple[ReadFile, ...]]:
    """Each file with its mate, if it has one. File names or mate numbers propose, and read names decide."""
    groups = {file.path: (file,) for file in files}
    paired: dict[Path, tuple[ReadFile, ...]] = {}
    for first, second in _proposals(files):
        decided_later = "pipe" in (first.form, second.form)
        if {first.path, second.path} <= groups.keys() and (
            decided_later or share_names(first.first, second.first)
        ):
            paired[first.path] = (first, second)
            del groups[first.path], groups[second.path]
    lone = [[file.name for (file,) in groups.values() if _claimed_mate(file) == mate] for mate in (1, 2)]
    if all(lone):
        notes.append(not_mates(*map(_listed, lone)))
    found = {**groups, **paired}
    return [found[file.path] for file in files if file.path in found]


def _proposals(files: list[ReadFile]) -> Iterator[tuple[ReadFile, ReadFile]]:
    by_stem = {(file.path.parent, _stem(file)): file for file in files}
    for file in files:
        stem = _stem(file)
        for number in reversed([match for match in _MATE_NUMBER.finditer(stem) if match[2] == "1"]):
            zero, two = ((file.path.parent, stem[: number.start(2)] + n + stem[number.end() :]) for n in "02")
            if two in by_stem and zero not in by_stem:  # Nanopore numbers its files from 0.
                yield file, by_stem[two]
    seconds = {int(file.first.hashes[0]): file for file in files if file.first.mate == 2}
    for file in files:
        if file.first.mate == 1 and (second := seconds.get(int(file.first.hashes[0]))):
            yield file, second
    substituted = [file for file in files if file.path.parent in _DESCRIPTOR_FOLDERS]
    yield from zip(substituted[::2], substituted[1::2])
    if len(files) == 2 and any(file.form == "pipe" for file in files) and any(map(_claimed_mate, files)):
        yield files[0], files[1]


def _stem(file: ReadFile) -> str:
    return _ENDINGS.sub("", file.path.name.lower())


def _claimed_mate(file: ReadFile) -> int:
    """The mate that its reads, or an R1 or R2 in its name, say that it holds."""
    numbers = [int(match[2]) for match in _MATE_NUMBER.finditer(_stem(file)) if match[1]]
    return file.first.mate or (numbers[-1] if numbers and file.form in NAMED_FORMS else 0)
