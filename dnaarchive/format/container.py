"""The container: named entries end to end, as in tar, but with a few bytes of header each.

entry = varint(4 * name length + kind), name, varint(size), content
"""

from __future__ import annotations

import enum
from collections.abc import Callable
from typing import NamedTuple

from dnaarchive.format.varint import Malformed, read_exactly, read_varint, to_varint

MAX_NAME_BYTES = 4096
MAX_DEPTH = 256


class Kind(enum.IntEnum):
    FILE = 0
    PROGRAM = 1  # A file with its executable bit set.
    FOLDER = 2  # Stored only when empty.
    LINK = 3  # The content is the target.


class Entry(NamedTuple):
    """With no name it is the list of all names, which ends a container of several blocks."""

    name: bytes
    kind: Kind
    size: int

    def header(self) -> bytes:
        return to_varint(4 * len(self.name) + self.kind) + self.name + to_varint(self.size)


def read_header(read: Callable[[int], bytes]) -> Entry:
    """Raises `EOFError` if the bytes run out."""
    length, kind = divmod(read_varint(read), 4)
    if length > MAX_NAME_BYTES:
        raise Malformed(f"a name is over {MAX_NAME_BYTES} bytes long")
    entry = Entry(read_exactly(read, length), Kind(kind), read_varint(read))
    if entry.name and not is_safe_name(entry.name):
        raise Malformed(f"the name {entry.name[:200]!r} leads out of the output folder, or is no path")
    if entry.size > {Kind.FOLDER: 0, Kind.LINK: MAX_NAME_BYTES}.get(entry.kind, entry.size):
        raise Malformed("a folder has content, or a link is too long")
    return entry


def is_safe_name(name: bytes) -> bool:
    parts = name.split(b"/")
    plain = all(part not in (b"", b".", b"..") for part in parts)
    return plain and b"\0" not in name and len(name) <= MAX_NAME_BYTES and len(parts) <= MAX_DEPTH


def link_stays_inside(name: bytes, target: bytes) -> bool:
    """A link may first go up, through real folders, and then only down. No chain of such links gets out."""
    parts = [part for part in target.split(b"/") if part not in (b"", b".")]
    climbs = parts.count(b"..")
    relative = target[:1] not in (b"", b"/") and b"\0" not in target
    return relative and climbs <= name.count(b"/") and all(part == b".." for part in parts[:climbs])
