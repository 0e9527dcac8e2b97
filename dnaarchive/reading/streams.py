"""The bytes of a read file, whatever compression, encoding and line ending it was saved with."""

from __future__ import annotations

import bz2
import codecs
import io
import lzma
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import zstandard

from dnaarchive.errors import InputError, printable
from dnaarchive.files import explaining_os_errors

try:
    from isal import isal_zlib as zlib
except ImportError:  # It is several times faster, but not built for every processor.
    import zlib  # type: ignore[no-redef]

STANDARD_INPUT = Path("-")
HEAD_BYTES = 1 << 16
"""How much of a file decides its format."""
CUT_SHORT = "is cut short"
_PIECE_BYTES = 1 << 18
_FEED_BYTES = 1 << 15
_MAX_LAYERS = 2
_MAX_WINDOW_BYTES = 1 << 28
_DAMAGE: tuple[Any, ...] = (zlib.error, lzma.LZMAError, zstandard.ZstdError, OSError)
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def name_of(path: Path) -> str:
    """A file's name for messages: short when it lies under the working folder."""
    if path == STANDARD_INPUT:
        return "standard input"
    here = Path.cwd()
    return printable(str(path.relative_to(here) if path.is_relative_to(here) else path))


class Stream:
    """Decoded bytes, read once from the start. `head` shows the first of them without using them up."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self.name = name
        self.damage = ""
        """Why the bytes ended before they should have, if they did."""
        self.plain = True
        """Whether the bytes are those on disk, so that positions in the two agree."""
        self.stops_early = False
        """Whether it is a range that ends before the file does."""
        self.last_member_bytes = 0
        self._file = file
        self._start = 0
        self._left = sys.maxsize
        self._pieces: Iterator[bytes] = iter(lambda: file.read(_PIECE_BYTES), b"")
        self.head = file.read(HEAD_BYTES)
        self._waiting = memoryview(self.head)
        self._decode()

    def narrow(self, start: int, stop: int | None) -> None:
        """Read only this range of a plain file."""
        self._file.seek(start)
        self._start, self._waiting = start, memoryview(b"")
        if stop is not None:
            self._left, self.stops_early = stop - start, True

    def fill(self, room: memoryview) -> int:
        """Put the next bytes into `room`, and count them. They fill it unless they end."""
        filled = 0
        while filled < len(room):
            if self._waiting:
                count = min(len(self._waiting), len(room) - filled)
                room[filled : filled + count] = self._waiting[:count]
                self._waiting = self._waiting[count:]
            elif self.plain:
                count = self._file.readinto(room[filled:][: self._left])  # type: ignore[attr-defined]
                self._left -= count
                if not count:
                    break
            else:
                count, self._waiting = 0, memoryview(next(self._pieces, b""))
                if not self._waiting:
                    break
            filled += count
        return filled

    def read(self, count: int) -> bytes:
        room = memoryview(bytearray(count))
        return bytes(room[: self.fill(room)])

    def buffered(self) -> io.BufferedReader[_Raw]:
        return io.BufferedReader(_Raw(self))

    def lines_skipped(self) -> int:
        """How many lines come before the range that is read. It ends the reading, so ask only to explain."""
        if not self._start:
            return 0
        self._file.seek(0)
        sizes = (min(_PIECE_BYTES, self._start - at) for at in range(0, self._start, _PIECE_BYTES))
        return sum(self._file.read(size).count(b"\n") for size in sizes)

    def _decode(self) -> None:
        for _ in range(_MAX_LAYERS):
            if not (unpacker := _unpacker(self.head)):
                break
            self._add_layer(self._unpacked(self._rest(), *unpacker))
        if encoding := _wide_encoding(self.head):
            decoder = codecs.getincrementaldecoder(encoding)("replace")
            self._add_layer(decoder.decode(piece).encode() for piece in self._rest())
        if self.head.count(b"\r") > 2 * self.head.count(b"\n") and b"\0" not in self.head:
            self._add_layer(piece.replace(b"\r", b"\n") for piece in self._rest())

    def _rest(self) -> Iterator[bytes]:
        return chain([bytes(self._waiting)], self._pieces)

    def _add_layer(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self.plain = filter(None, pieces), False
        first = bytearray()
        while len(first) < HEAD_BYTES and (piece := next(self._pieces, b"")):
            first += piece
        self.head, self._waiting = bytes(first[:HEAD_BYTES]), memoryview(first)

    def _unpacked(self, pieces: Iterator[bytes], begin: Callable[[], Any], step: int) -> Iterator[bytes]:
        """Every member in turn, and all that can be had of one that is cut short or damaged."""
        member = None
        for packed in (piece[at : at + step] for piece in pieces for at in range(0, len(piece), step)):
            # Zeros between members are padding.
            while packed := packed if member else packed.lstrip(b"\0"):
                if not member:
                    member, self.last_member_bytes = begin(), 0
                try:
                    for piece in _expand(member, packed):
                        self.last_member_bytes += len(piece)
                        yield piece
                except _DAMAGE as error:
                    self.damage = f"is damaged ({error})"
                    return
                packed, member = (member.unused_data, None) if member.eof else (b"", member)
        if member:
            self.damage = self.damage or CUT_SHORT


class _Raw(io.RawIOBase):
    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._stream.fill(memoryview(buffer))


@contextmanager
def open_stream(path: Path) -> Iterator[Stream]:
    name = name_of(path)
    with explaining_os_errors(name), ExitStack() as stack:
        if path != STANDARD_INPUT:
            yield Stream(stack.enter_context(path.open("rb")), name)
        elif sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe reads in, or name their files.")
        else:
            yield Stream(sys.stdin.buffer, name)


def _unpacker(head: bytes) -> tuple[Callable[[], Any], int] | None:
    """What unpacks one member, and how many bytes it can be fed without giving back more than 32 MB."""
    if head.startswith(b"\x1f\x8b"):
        return lambda: zlib.decompressobj(31), _FEED_BYTES
    if head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return bz2.BZ2Decompressor, _FEED_BYTES
    if head.startswith(b"\xfd7zXZ\0"):
        return lambda: lzma.LZMADecompressor(memlimit=_MAX_WINDOW_BYTES), _FEED_BYTES
    if head.startswith((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")):
        return zstandard.ZstdDecompressor(max_window_size=_MAX_WINDOW_BYTES).decompressobj, 1 << 10
    return None


def _expand(member: Any, packed: bytes) -> Iterator[bytes]:
    if not isinstance(member, bz2.BZ2Decompressor | lzma.LZMADecompressor):
        yield member.decompress(packed)
        return
    # These two can expand a millionfold, so their output is taken a piece at a time.
    yield member.decompress(packed, _PIECE_BYTES)
    while not member.eof and (piece := member.decompress(b"", _PIECE_BYTES)):
        yield piece


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:256:2], head[1:256:2]
    for letters, zeros, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if letters and 0 not in letters and zeros.count(0) > 0.8 * len(letters):
            return encoding
    return None
