"""Order sheets, and any other table with a column of sequences, however a spreadsheet saved them."""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, groupby, islice

from dnaarchive.errors import InputError, printable
from dnaarchive.reading import records
from dnaarchive.reading.records import BASE_LETTERS, Records, mostly_bases
from dnaarchive.reading.streams import Stream
from dnaarchive.reading.text import broken
from dnaarchive.reading.workbooks import MAX_COLUMNS, Row, workbook_rows
from dnaarchive.sequences import Reads

SHORTEST_OLIGO = 16
"""A column is taken for sequences by cells of this many bases. The indexes in a sample sheet are shorter."""
_SEPARATORS = ",;\t| "
_LETTERS = BASE_LETTERS.decode()
_TRIAL_ROWS = 200
_MAX_ROW_LINES = 30
_MAX_LINE_LETTERS = 100_000
# Blanks of all kinds, byte-order marks, and the ="..." or leading ' that keeps a cell as text.
_DECORATION = dict.fromkeys(map(ord, " \r\n\xa0\u200b\u202f\ufeff\ufffd'\"="))


def is_sheet(head: bytes) -> bool:
    """Whether most rows, from the first with a sequence on, have one."""
    rows = _first_rows(head, _separator(head))
    found = [any(map(_is_oligo, cells)) for cells in rows if any(map(_bare, cells))]
    is_text = head.count(0) <= len(head) // 200
    return is_text and any(found) and 2 * sum(found) >= len(found) - found.index(True)


def read_sheet(stream: Stream, is_workbook: bool, notes: list[str]) -> Iterator[Records]:
    rows = workbook_rows(stream) if is_workbook else _text_rows(stream)
    batch: list[str] = []
    bases, found = 0, False
    for table, its_rows in groupby(rows, lambda row: row.table):
        for sequence in _sequences(its_rows, table, notes):
            batch.append(sequence)
            bases, found = bases + len(sequence) + 1, True
            if bases >= records.BATCH_BASES:
                yield Records.unnamed(Reads.from_text(batch))
                batch, bases = [], 0
    if not found:
        raise InputError(f"{stream.name} has no column of sequences. Name an order sheet, or files of reads.")
    yield Records.unnamed(Reads.from_text(batch))


def _sequences(rows: Iterator[Row], table: str, notes: list[str]) -> Iterator[str]:
    """The cells of the column with the most bases. Titles and remarks are passed over."""
    first = list(islice(rows, _TRIAL_ROWS))
    bases: Counter[int] = Counter()
    for row in first:
        bases.update({column: len(cell) for column, cell in enumerate(row.cells) if _is_oligo(cell)})
    if not bases:
        return
    column = bases.most_common(1)[0][0]
    titles: set[str] = set()
    begun, remarks, first_remark = False, 0, 0
    for row in chain(first, rows):
        cell = row.cells[column] if column < len(row.cells) else ""
        if not _is_oligo(cell):
            # A separator in a name that was not quoted moves the sequence along.
            cell = next(filter(_is_oligo, row.cells[column:]), cell)
        bare = _bare(cell)
        wrong = bare.lstrip(_LETTERS)[:1]
        if wrong and _is_oligo(cell):
            raise broken(table, row.number, f"'{printable(wrong)}' is not a base")
        if bare and not wrong and (begun or _is_oligo(cell)):
            begun = True
            yield bare
        elif not begun:
            titles.add(bare)
            begun = bare.lower() == "sequence"
        elif (bare and bare not in titles) or any(map(_is_oligo, row.cells)):
            remarks, first_remark = remarks + 1, first_remark or row.number
    if remarks:
        notes.append(
            f"{table}: skipped {remarks:,} row(s) with no sequence in column {column + 1}, "
            f"the first at line {first_remark}."
        )


def _bare(cell: str) -> str:
    return cell if cell.isalpha() else cell.translate(_DECORATION).strip()


def _is_oligo(cell: str) -> bool:
    return len(cell) >= SHORTEST_OLIGO and mostly_bases(_bare(cell).encode(), SHORTEST_OLIGO)


def _first_rows(head: bytes, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(islice(_split(io.StringIO(head.decode(errors="replace"), None), separator), _TRIAL_ROWS))
    return rows


def _separator(head: bytes) -> str:
    """The one that sets the longest clean sequences apart."""

    def bases(separator: str) -> int:
        cells = map(_bare, filter(_is_oligo, chain.from_iterable(_first_rows(head, separator))))
        return sum(len(cell) for cell in cells if not cell.lstrip(_LETTERS))

    return max(_SEPARATORS, key=bases)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _text_rows(stream: Stream) -> Iterator[Row]:
    # Only bases matter, and they are the same in every code page.
    text = io.TextIOWrapper(stream.buffered(), "utf-8", "replace")
    separator, number, begins = _separator(stream.head), 0, 1

    def lines() -> Iterator[str]:
        nonlocal number
        while line := text.readline(_MAX_LINE_LETTERS):
            number += 1
            if len(line) == _MAX_LINE_LETTERS or number > begins + _MAX_ROW_LINES:
                raise csv.Error("the row is too long, or a quotation mark is not closed")
            if line.endswith("\n") or not stream.damage:
                yield line

    try:
        for cells in _split(lines(), separator):
            if number > begins and _hides_rows(cells, separator):
                raise csv.Error("a quotation mark is not closed")
            yield Row(stream.name, begins, cells[:MAX_COLUMNS])
            begins = number + 1
    except csv.Error as error:
        raise broken(stream.name, begins, str(error)) from None


def _hides_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines has swallowed rows of the table."""
    inner = (line.split(separator) for cell in cells if "\n" in cell for line in cell.split("\n"))
    return any(len(parts) > 1 and any(map(_is_oligo, parts)) for parts in inner)
