"""From the paths that a user names to the container's bytes."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from dnaarchive.errors import InputError, printable
from dnaarchive.files import explaining_os_errors
from dnaarchive.format.container import (
    MAX_DEPTH,
    MAX_NAME_BYTES,
    Entry,
    Kind,
    is_safe_name,
    link_stays_inside,
)


@dataclass(frozen=True)
class Member:
    entry: Entry
    path: Path


def list_members(paths: Iterable[Path], output: Path, notes: list[str]) -> list[Member]:
    """Each path goes under its last name. Links that are named are followed; those in folders are kept."""
    roots: dict[bytes, Path] = {}
    for path in paths:
        name = os.fsencode(os.path.basename(os.path.abspath(path)))
        if os.path.abspath(other := roots.setdefault(name, path)) != os.path.abspath(path):
            raise InputError(f"{other} and {path} would be restored under one name. Archive their folders.")
    if not roots:
        raise InputError("Name at least one file or folder to archive.")
    members: list[Member] = []
    for name, path in sorted(roots.items()):
        with explaining_os_errors(path):
            if not (stat.S_ISDIR(mode := path.stat().st_mode) or stat.S_ISREG(mode)):
                raise InputError(f"{path} is neither a file nor a folder. Save it to a file first.")
            members += _walk(path, name, path.stat(), output.resolve(), notes)
    return members


def _walk(
    path: Path, name: bytes, status: os.stat_result, output: Path, notes: list[str]
) -> Iterator[Member]:
    if not is_safe_name(name):
        raise InputError(
            f"{path} cannot be archived: a path needs a name, and may have at most {MAX_NAME_BYTES} bytes "
            f"and {MAX_DEPTH} levels."
        )
    if stat.S_ISDIR(status.st_mode):
        empty = True
        for child in sorted(path.iterdir(), key=lambda child: os.fsencode(child.name)):
            for member in _walk(child, name + b"/" + os.fsencode(child.name), child.lstat(), output, notes):
                empty = False
                yield member
        if empty:
            yield Member(Entry(name, Kind.FOLDER, 0), path)
    elif stat.S_ISLNK(status.st_mode):
        target = os.fsencode(os.readlink(path))
        if link_stays_inside(name, target):
            yield Member(Entry(name, Kind.LINK, len(target)), path)
        else:
            notes.append(f"Left out {printable(str(path))}: it links to a place outside the archive.")
    elif not stat.S_ISREG(status.st_mode):
        notes.append(f"Left out {printable(str(path))}: it is not a file, folder or link.")
    elif path.name != output.name or path.resolve() != output:
        kind = Kind.PROGRAM if status.st_mode & stat.S_IXUSR else Kind.FILE
        yield Member(Entry(name, kind, status.st_size), path)


def name_list(members: Iterable[Member]) -> bytes:
    """The last entry of a container of several blocks, which lets `--partial` name what is lost."""
    names = b"\0".join(member.entry.name for member in members)
    return Entry(b"", Kind.FILE, len(names)).header() + names


def container_pieces(members: Iterable[Member], size: int) -> Iterator[bytes]:
    """The container, in pieces of `size` bytes and a shorter last one."""
    pending = bytearray()
    for member in members:
        pending += member.entry.header()
        for data in _content(member, size):
            pending += data
            while len(pending) >= size:
                yield bytes(pending[:size])
                del pending[:size]
    yield from (bytes(pending[start : start + size]) for start in range(0, len(pending), size))


def _content(member: Member, size: int) -> Iterator[bytes]:
    count = 0
    with explaining_os_errors(member.path):
        if member.entry.kind == Kind.LINK:
            count = len(target := os.fsencode(os.readlink(member.path)))
            yield target
        elif member.entry.kind != Kind.FOLDER:
            with member.path.open("rb") as file:
                while count <= member.entry.size and (data := file.read(size)):
                    count += len(data)
                    yield data
    if count != member.entry.size:
        raise InputError(f"{member.path} changed while it was read. Archive it again when it is at rest.")
