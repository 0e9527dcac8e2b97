"""FASTQ, FASTA and bare lines: a buffer at a time, with the line of any record that is broken."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator

import numpy as np

from dnaarchive.errors import InputError
from dnaarchive.reading import records, scanning
from dnaarchive.reading.records import BASE_LETTERS, MAX_RECORD_BYTES, Records, encode
from dnaarchive.reading.streams import CUT_SHORT, Stream
from dnaarchive.sequences import Array, Reads

COMMENT_MARKS = (b"#", b";", b"=")
"""FASTA and bare lines may hold lines that begin with these."""
_FAULTS = {
    scanning.NO_TITLE: "a record should begin here, with its title",
    scanning.NO_PLUS: "a new record begins before the last one has its '+' line and qualities",
    scanning.OTHER_TITLE: "the '+' line names another read than the '@' line above it",
    scanning.UNEQUAL_LENGTHS: "the qualities are not as many as the bases",
}
_IS_BASE = np.isin(np.arange(256), list(BASE_LETTERS))
_IS_BLANK = np.isin(np.arange(256), list(b" \t"))


def broken(name: str, line: int, cause: str) -> InputError:
    return InputError(f"{name}, line {line}: {cause}. Copy the file again, or mend or remove that record.")


class TextParser:
    """Iterates over the records of a stream in the form "fastq", "fasta" or "lines".

    Unless `named`, it saves the time that the keys of the names take.
    """

    def __init__(self, stream: Stream, form: str, named: bool) -> None:
        self._named = named and form != "lines"
        self._stream, self._form = stream, form
        self._lines = 0
        self._zero = 33
        self._allocate(records.BATCH_BASES * (2 if form == "fastq" else 1))

    def _allocate(self, size: int) -> None:
        self._buffer, self._letters, self._scores = (np.empty(size + 1, np.uint8) for _ in range(3))
        self._starts = np.empty(size // 16 + 1, np.int64)
        self._offsets = np.empty(len(self._starts) + 1, np.int64)
        self._offsets[0] = 0

    def __iter__(self) -> Iterator[Records]:
        held, ended = 0, False
        while True:
            room = len(self._buffer) - 1
            if not ended:
                held += self._stream.fill(self._buffer[held:room].data)
                if ended := held < room:
                    held = self._finish_last_line(held)
            text = self._buffer[: _after_last_line(self._buffer[:held])]
            count, used, lines, fault, place = self._scan(text, ended and not self._stream.damage)
            if count:
                yield self._records(text, count, used)
            if fault:
                raise self._broken(text, place, _FAULTS[fault])
            held -= used
            self._lines += lines
            self._buffer[:held] = self._buffer[used : used + held]
            if ended and not (used and held):
                break
            if not used:
                self._grow(held)
        if held and self._stream.stops_early:
            raise self._broken(self._buffer, 0, "the record that begins here is not complete")
        if held and not self._stream.damage:
            self._stream.damage = f"{CUT_SHORT} in the record at line {self._line_at(self._buffer, 0)}"

    def _scan(self, text: Array, last: bool) -> scanning.Scan:
        if self._form == "fastq":
            return scanning.scan_fastq(text, self._letters, self._scores, self._starts, self._offsets)
        titled = self._form == "fasta"
        return scanning.scan_fasta(text, titled, last, self._letters, self._starts, self._offsets)

    def _finish_last_line(self, held: int) -> int:
        start = _after_last_line(self._buffer[:held])
        line = self._buffer[start:held].tobytes().removesuffix(b"\x1a")  # DOS ends files with this.
        if line.endswith(b"\0"):  # A crash leaves zeros where the rest was to go.
            self._stream.damage = self._stream.damage or CUT_SHORT
        if not line or self._stream.damage:
            return start
        self._buffer[start + len(line)] = ord("\n")
        return start + len(line) + 1

    def _grow(self, held: int) -> None:
        if held >= MAX_RECORD_BYTES:
            raise self._broken(self._buffer, 0, f"a record takes more than {MAX_RECORD_BYTES >> 20} MiB")
        kept = self._buffer[:held]
        self._allocate(min(2 * held, MAX_RECORD_BYTES))
        self._buffer[:held] = kept

    def _records(self, text: Array, count: int, used: int) -> Records:
        offsets, starts = self._offsets[: count + 1].copy(), self._starts[:count]
        letters = self._letters[: offsets[-1]]
        scores = self._usable_scores(text, offsets, used) if self._form == "fastq" else None
        codes, usual = encode(letters, scores, self._zero)
        if not usual and not (good := _IS_BASE[letters]).all():
            blank = _IS_BLANK[letters] & (self._form != "fastq")
            if not (good := good | blank).all():
                raise self._bad_letter(text, offsets, int(good.argmin()))
            codes, offsets = codes[~blank], offsets - np.searchsorted(np.flatnonzero(blank), offsets)
        if not self._named:
            return Records.unnamed(Reads(codes, offsets))
        keys = np.empty(count, np.int64)
        scanning.name_keys(text, starts, keys)
        return Records(keys, Reads(codes, offsets))

    def _usable_scores(self, text: Array, offsets: Array, used: int) -> Array | None:
        """The qualities, or None if they are all the placeholder '!'. Also settles where they start."""
        scores = self._scores[: offsets[-1]]
        low, high = int(scores.min(initial=126)), int(scores.max(initial=33))
        if low < ord("!") or high > ord("~"):
            at = int(((scores < ord("!")) | (scores > ord("~"))).argmax())
            start = int(self._starts[np.searchsorted(offsets, at, "right") - 1])
            plus = re.search(rb"\n[ \t]*\+.*\n", text[start:used].tobytes())
            after = start + (plus.end() if plus else 0)
            place = after + int((text[after:used] == scores[at]).argmax())
            raise self._broken(text, place, f"{_spell(scores[at])} is not a quality")
        # Read as Phred+33, the scores of the old encodings would all be 26 or more, and reach 56 to 73.
        if low < ord(";"):
            self._zero = 33
        elif low < high and ord("Y") <= high <= ord("j"):
            self._zero = 64
        return scores if high > ord("!") else None

    def _bad_letter(self, text: Array, offsets: Array, at: int) -> InputError:
        row = int(np.searchsorted(offsets, at, "right")) - 1
        place, to_pass = int(self._starts[row]), at - int(offsets[row])
        lines = io.BytesIO(text[place:].tobytes())
        if self._form != "lines":
            place += len(lines.readline())
        for line in lines:
            bare = line.removeprefix(codecs.BOM_UTF8).strip(b" \t\r\n")
            if self._form == "fastq" or not bare.startswith(COMMENT_MARKS):
                to_pass -= len(bare)
            if to_pass < 0:
                break
            place += len(line)
        return self._broken(text, place, f"{_spell(self._letters[at])} is not a base")

    def _broken(self, text: Array, place: int, cause: str) -> InputError:
        also = f", and the file {self._stream.damage}" if self._stream.damage else ""
        return broken(self._stream.name, self._line_at(text, place), cause + also)

    def _line_at(self, text: Array, place: int) -> int:
        return self._stream.lines_skipped() + self._lines + text[:place].tobytes().count(b"\n") + 1


def _after_last_line(text: Array) -> int:
    for reach in (4096, len(text)):
        start = max(0, len(text) - reach)
        if (found := text[start:].tobytes().rfind(b"\n")) >= 0:
            return start + found + 1
    return 0


def _spell(letter: int) -> str:
    return f"'{chr(letter)}'" if 32 <= letter < 127 else f"the byte 0x{letter:02x}"
