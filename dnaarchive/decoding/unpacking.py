"""From restored blocks to files. Nothing is written outside the folder that is given."""

from __future__ import annotations

import itertools
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dnaarchive.decoding.shelf import Piece
from dnaarchive.errors import InputError, printable
from dnaarchive.format.blocks import MAX_RECORD_BYTES, expand, first_header, header_bytes
from dnaarchive.format.container import Entry, Kind, link_stays_inside, read_header
from dnaarchive.format.scheme import Scheme
from dnaarchive.format.varint import Malformed, read_exactly
from dnaarchive.results import FileState
from dnaarchive.sizes import format_size

MAX_NAME_LIST_BYTES = 2**28


@dataclass
class Contents:
    files: list[FileState] = field(default_factory=list)
    """The wanted entries that are known of, whole or not."""
    all_named: bool = True
    """Whether no wanted entry can be missing from `files`."""

    @property
    def whole(self) -> bool:
        return self.all_named and all(file.whole for file in self.files)


def container_bytes(scheme: Scheme, blocks: Mapping[int, Piece], numbers: Sequence[int]) -> Iterator[bytes]:
    for number in numbers:
        records = blocks[number].load()[header_bytes(scheme.descriptor.blocks) :]
        yield from expand(records.tobytes(), scheme.compressor)


def unpack(
    scheme: Scheme, blocks: Mapping[int, Piece], only: Sequence[bytes], folder: Path | None
) -> Contents:
    """List the entries under the names in `only`, or all; and write the whole ones into a new folder."""
    try:
        return _Unpacker(scheme, blocks, only, folder).run()
    except (Malformed, FileExistsError, NotADirectoryError, IsADirectoryError) as error:
        fault = error if isinstance(error, Malformed) else "two of its entries have the same name here"
        raise InputError(
            f"Archive {scheme.descriptor.label} is intact, but cannot be unpacked safely: "
            f"{printable(str(fault))}. Nothing was written."
        ) from None


class _Stream:
    """Reads across the records of consecutive blocks."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._chunk = chunks, memoryview(b"")

    def at_end(self) -> bool:
        while not self._chunk:
            if (chunk := next(self._chunks, None)) is None:
                return True
            self._chunk = memoryview(chunk)
        return False

    def read(self, count: int) -> bytes:
        parts = []
        while count and not self.at_end():
            parts.append(self._chunk[:count])
            self._chunk, count = self._chunk[count:], count - len(parts[-1])
        return b"".join(parts)

    def copy(self, count: int, write: Callable[[bytes], object] = len) -> None:
        for done in range(0, count, MAX_RECORD_BYTES):
            write(read_exactly(self.read, min(count - done, MAX_RECORD_BYTES)))


@dataclass
class _Unpacker:
    scheme: Scheme
    blocks: Mapping[int, Piece]
    only: Sequence[bytes]
    folder: Path | None

    def __post_init__(self) -> None:
        self._seen: dict[bytes, FileState] = {}
        self._order: list[bytes | None] = []  # The names met, with None for each gap.
        self._names: list[bytes] | None = None
        self._links: list[tuple[Path, bytes]] = []

    def run(self) -> Contents:
        stop = 0
        for _, pairs in itertools.groupby(enumerate(sorted(self.blocks)), lambda pair: pair[1] - pair[0]):
            numbers = [number for _, number in pairs]
            if numbers[0] > stop:
                self._order.append(None)
            stop = numbers[-1] + 1
            self._take_run(numbers)
        if stop < self.scheme.descriptor.blocks:
            self._order.append(None)
        for path, target in self._links:  # Last, so that nothing is ever written through one.
            path.symlink_to(os.fsdecode(target))
        for name in filter(self._wanted, self._names or ()):
            self._seen.setdefault(name, FileState(os.fsdecode(name), None, False))
        return Contents(list(self._seen.values()), self._names is not None or self._gaps_hide_nothing())

    def _take_run(self, numbers: list[int]) -> None:
        descriptor = self.scheme.descriptor
        pointers = (
            (at, first_header(descriptor, self.blocks[n].load().tobytes())) for at, n in enumerate(numbers)
        )
        start = next(((at, pointer) for at, pointer in pointers if pointer is not None), None)
        if start is None:
            return
        stream = _Stream(container_bytes(self.scheme, self.blocks, numbers[start[0] :]))
        try:
            stream.copy(start[1])
            while not stream.at_end():
                self._take_entry(read_header(stream.read), stream)
        except EOFError:
            if numbers[-1] == descriptor.blocks - 1:
                raise Malformed("an entry is longer than the archive") from None

    def _take_entry(self, entry: Entry, stream: _Stream) -> None:
        self._order.append(entry.name)
        if not entry.name and entry.size <= MAX_NAME_LIST_BYTES and None in self._order:
            self._names = read_exactly(stream.read, entry.size).split(b"\0")
        elif not entry.name or not self._wanted(entry.name):
            stream.copy(entry.size)
        else:
            path = os.fsdecode(entry.name) + "/" * (entry.kind == Kind.FOLDER)
            state = self._seen[entry.name] = FileState(path, entry.size, False)
            if self.folder:
                self._write(entry, stream, self.folder / state.path)
            else:
                stream.copy(entry.size)
            state.whole = True

    def _write(self, entry: Entry, stream: _Stream, path: Path) -> None:
        if os.sep != "/" and (b"\\" in entry.name or b":" in entry.name):
            raise Malformed(f"the name {entry.name!r} is no safe path on this system")
        path.parent.mkdir(parents=True, exist_ok=True)
        if entry.kind == Kind.FOLDER:
            path.mkdir()
        elif entry.kind == Kind.LINK:
            if not link_stays_inside(entry.name, target := read_exactly(stream.read, entry.size)):
                raise Malformed(f"the link {entry.name!r} leads out of the output folder")
            self._links.append((path, target))
        else:
            if entry.size > MAX_RECORD_BYTES and entry.size > (free := shutil.disk_usage(path.parent).free):
                raise InputError(
                    f"{printable(os.fsdecode(entry.name))} takes {format_size(entry.size)}, and the output "
                    f"folder has {format_size(free)} free. Make room, or restore to another disk."
                )
            mode = 0o777 if entry.kind == Kind.PROGRAM else 0o666
            try:
                with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                    stream.copy(entry.size, file.write)
            except EOFError:
                path.unlink()
                for parent in path.parents[: entry.name.count(b"/")]:
                    if not any(parent.iterdir()) and not any(
                        link.parent == parent for link, _ in self._links
                    ):
                        parent.rmdir()
                raise

    def _wanted(self, name: bytes) -> bool:
        return not self.only or any(is_under(name, wanted) for wanted in self.only)

    def _gaps_hide_nothing(self) -> bool:
        """Entries are stored in order, so a folder is all there if no gap touches its entries."""
        # Only the list of names comes after the files, and it has no name itself.
        if None not in itertools.takewhile(lambda name: name != b"", self._order):
            return True
        for wanted in self.only:
            places = [at for at, name in enumerate(self._order) if name and is_under(name, wanted)]
            if wanted not in self._seen and (
                not places or None in self._order[max(places[0] - 1, 0) : places[-1] + 2]
            ):
                return False
        return bool(self.only)


def is_under(name: bytes, folder: bytes) -> bool:
    return (name + b"/").startswith(folder + b"/")
