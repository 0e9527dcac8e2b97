"""The rows of an Excel workbook (.xlsx). Nothing in it is run, fetched or written to disk."""

from __future__ import annotations

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple
from xml.parsers import expat

from dnaarchive.errors import InputError, printable
from dnaarchive.reading.streams import Stream

MAX_WORKBOOK_BYTES = 1 << 26
MAX_UNPACKED_BYTES = 1 << 28
MAX_COLUMNS = 256
_MAX_DEPTH = 64
_MAX_CELL_LETTERS = 1 << 15
_MAX_SHARED_TEXTS = 1 << 22
_SHARED_TEXTS = "xl/sharedStrings.xml"
_WORKSHEET = re.compile(r"xl/worksheets/(\w+)\.xml")
_FAILURES = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, expat.ExpatError),
    *(EOFError, LookupError, OSError, OverflowError, RuntimeError, ValueError),
)


class Row(NamedTuple):
    table: str
    """Its name in messages."""
    number: int
    cells: list[str]


def workbook_rows(stream: Stream) -> Iterator[Row]:
    packed = stream.buffered().read(MAX_WORKBOOK_BYTES + 1)
    try:
        if len(packed) > MAX_WORKBOOK_BYTES:
            raise ValueError(f"it is larger than {MAX_WORKBOOK_BYTES >> 20} MiB")
        with zipfile.ZipFile(io.BytesIO(packed)) as book:
            # Deflated parts are unpacked bit by bit, and never past the size that they declare.
            if sum(part.file_size for part in book.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")
            if any(part.compress_type > zipfile.ZIP_DEFLATED for part in book.infolist()):
                raise ValueError("it is compressed in an unusual way")
            names = sorted(set(book.namelist()))
            shared: list[str] = []
            if _SHARED_TEXTS in names:
                texts = islice(_PartReader([]).rows(book, _SHARED_TEXTS), _MAX_SHARED_TEXTS)
                shared = ["".join(cells) for _, cells in texts]
            for sheet in filter(None, map(_WORKSHEET.fullmatch, names)):
                for number, cells in _PartReader(shared).rows(book, sheet[0]):
                    yield Row(f"{stream.name} ({sheet[1]})", number, cells)
    except _FAILURES as error:
        cause = printable(str(error)[:200])
        raise InputError(f"{stream.name} cannot be read as a workbook: {cause}. Save it as CSV.") from None


class _PartReader:
    """Reads a worksheet, or the list of shared texts as rows of one cell."""

    def __init__(self, shared: list[str]) -> None:
        self._shared = shared
        self._done: list[tuple[int, list[str]]] = []
        self._cells: list[str] = []
        self._text = io.StringIO()
        self._open: list[str] = []
        self._number = self._column = 0
        self._is_shared = False

    def rows(self, book: zipfile.ZipFile, name: str) -> Iterator[tuple[int, list[str]]]:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_entities
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        with book.open(name) as part:
            while piece := part.read(1 << 20):
                parser.Parse(piece)
                yield from self._done
                self._done.clear()
        parser.Parse(b"", True)
        yield from self._done

    def _refuse_entities(self, *_: object) -> None:
        raise ValueError("it declares a document type")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag := tag.rpartition(":")[2])
        if len(self._open) > _MAX_DEPTH:
            raise ValueError("it is nested too deeply")
        if tag == "row":
            self._number = int(attributes.get("r", self._number + 1))
        elif tag == "c":
            self._is_shared = attributes.get("t") == "s"
            self._column = _column(attributes["r"]) if "r" in attributes else len(self._cells)

    def _characters(self, text: str) -> None:
        if self._open[-1] in ("t", "v") and "rPh" not in self._open:  # rPh is a guide to pronunciation.
            self._text.write(text)
            if self._text.tell() > _MAX_CELL_LETTERS:
                raise ValueError("a cell is too long")

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if tag in ("c", "si"):
            text, self._text = self._text.getvalue(), io.StringIO()
            if len(self._cells) <= self._column < MAX_COLUMNS:
                self._cells += [""] * (self._column - len(self._cells))
                self._cells.append(self._shared[int(text)] if self._is_shared and text else text)
        if tag == "si" or (tag == "row" and any(self._cells)):
            self._done.append((self._number, self._cells))
        if tag in ("si", "row"):
            self._cells = []


def _column(reference: str) -> int:
    """0 for A7, 26 for AA7."""
    number = 0
    for letter in reference.rstrip("0123456789")[:3]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
