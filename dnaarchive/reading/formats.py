"""What a file holds, judged by its first bytes and never by its name."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator

import numpy as np

from dnaarchive.errors import InputError
from dnaarchive.reading import bam, sheets
from dnaarchive.reading.records import MAX_READ_BASES, Records, mostly_bases
from dnaarchive.reading.streams import Stream
from dnaarchive.reading.text import COMMENT_MARKS, TextParser

TEXT_FORMS = ("fastq", "fasta", "lines")
NAMED_FORMS = ("fastq", "fasta", "bam")
"""The forms whose reads have names, by which mates can be checked."""
SHEET_FORMS = ("sheet", "workbook")
_GENERAL_ADVICE = "Name FASTQ, FASTA or BAM files, lines of bases, an order sheet, or a folder of them."
_OTHER_FORMS = {
    rb"\x8bPOD|\x89HDF": "It is raw Nanopore signal. Call its bases first, for example with Dorado.",
    rb"CRAM|@(HD|SQ|RG|PG)\t[A-Z]{2}:": "It is SAM or CRAM. Convert it with `samtools fastq`.",
    rb"PK\x03\x04|7z\xbc\xaf|Rar!|.{257}ustar": "It is a bundle of files. Unpack it, and name the folder.",
    rb"\xd0\xcf\x11\xe0": "It is an old or locked Office file. Save the sheet as CSV or .xlsx.",
    rb"NCBI\.sra": "It is an SRA archive. Convert it with `fasterq-dump`.",
    rb"version https://git-lfs": "It is a Git LFS pointer. Fetch the file with `git lfs pull`.",
}
_LATE_RECORD = re.compile(rb"(?im)^(>.*\n[ACGTUN]{20}|@.*\n[ACGTUN]{20,}\r?\n\+)")


class NotReads(InputError):
    """A file of some other kind. It is skipped in a folder, and refused when it is named."""


def recognise(stream: Stream) -> str:
    """One of the forms above, or "empty"."""
    head = stream.head.removeprefix(codecs.BOM_UTF8)
    if head.startswith(bam.MAGIC):
        return "bam"
    if head.startswith(b"PK\x03\x04") and re.search(rb"xl/(workbook|worksheets|styles|theme|_rels)", head):
        return "workbook"
    advice = next((text for mark, text in _OTHER_FORMS.items() if re.match(mark, head, re.DOTALL)), "")
    if not advice:
        if (form := _text_form(head)) and not (form == "empty" and stream.damage):
            return form
        if late := _LATE_RECORD.search(head):
            line = head.count(b"\n", 0, late.start()) + 1
            advice = f"Its first record is at line {line}. Remove what comes before that."
        elif sheets.is_sheet(head):
            return "sheet"
    if stream.damage:
        raise NotReads(f"{stream.name} {stream.damage}, before its first read. Copy the file again.")
    raise NotReads(f"{stream.name} is not a file of reads. {advice or _GENERAL_ADVICE}")


def _text_form(head: bytes) -> str | None:
    lines = [line for line in map(bytes.strip, head.split(b"\n")) if line]
    if not lines:
        return "empty"
    if lines[0].startswith(b"@"):
        begins_well = any(mostly_bases(line) or line.startswith(b"+") for line in lines[1:3])
        return "fastq" if begins_well else None
    lines = [line for line in lines if not line.startswith(COMMENT_MARKS)]
    if lines and lines[0].startswith(b">"):
        return "fasta" if mostly_bases(b"".join(line for line in lines if line[:1] != b">")) else None
    # With a header, a name or a separator in it, it is a sheet.
    bare = all(line.isalpha() and mostly_bases(line) for line in lines[:20])
    return "lines" if bare and sum(map(len, lines)) >= sheets.SHORTEST_OLIGO else None


def read_records(stream: Stream, form: str, notes: list[str], named: bool = True) -> Iterator[Records]:
    """All the records of a stream, with a note of whatever is left out."""
    batches: Iterator[Records] = iter(())
    if form in TEXT_FORMS:
        batches = iter(TextParser(stream, form, named))
    elif form == "bam":
        batches = bam.read_bam(stream)
    elif form in SHEET_FORMS:
        batches = sheets.read_sheet(stream, form == "workbook", notes)
    overlong = 0
    for batch in batches:
        if len(kept := np.flatnonzero(batch.reads.lengths <= MAX_READ_BASES)) < len(batch):
            overlong += len(batch) - len(kept)
            batch = batch.take(kept)
        if len(batch):
            yield batch
    if overlong:
        notes.append(f"{stream.name}: skipped {overlong:,} read(s) of more than {MAX_READ_BASES:,} bases.")
    if stream.damage:
        notes.append(
            f"{stream.name} {stream.damage}. The reads before that are used; copy it again for the rest."
        )
    elif form == "empty":
        notes.append(f"{stream.name} is empty.")
