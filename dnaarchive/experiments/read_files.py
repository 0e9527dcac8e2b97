"""Writes reads as FASTQ or FASTA, under the names that a sequencer would give the files."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from xopen import xopen

from dnaarchive.errors import InputError
from dnaarchive.files import replacing
from dnaarchive.kernels import kernel
from dnaarchive.sequences import NO_QUALITY, Array, Reads

_NAME = re.compile(r"(.*?)((?:\.(?:fastq|fq|fasta|fa|fna|txt))?(?:\.(?:gz|bz2|xz|zst))?)", re.I | re.S)
_FASTA = re.compile(r"\.(fasta|fa|fna)(\.(gz|bz2|xz|zst))?$", re.I)
_OTHER_FORMATS = {".bam", ".sam", ".cram", ".csv", ".tsv", ".xlsx", ".zip"}
_FIRST_MATE = re.compile(r"(.*[._]R?)1((?:_\d{3})?)", re.S)
_CERTAIN = 40  # The quality that stands for none.
_DIGITS = 12


def file_names(output: Path, mates: int) -> tuple[Path, ...]:
    """`output` itself, or for pairs the two files that take its name."""
    if output.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"{output}: reads are written as FASTQ or FASTA. End the name in .fastq or .fastq.gz."
        )
    if mates == 1 or output.is_dir():
        return (output,)
    stem, suffixes = _NAME.fullmatch(output.name).groups()  # type: ignore[union-attr]
    before, after = (
        first.groups() if (first := _FIRST_MATE.fullmatch(stem)) else (f"{stem}_S1_L001_R", "_001")
    )
    return tuple(
        output.with_name(f"{before}{mate + 1}{after}{suffixes or '.fastq'}") for mate in range(mates)
    )


@contextmanager
def read_file(path: Path, mate: int | None) -> Iterator[Callable[[Reads], None]]:
    """Yield a function that appends reads, named by their number. The file appears when the block ends."""
    fastq = not _FASTA.search(path.name)
    comment = b"" if mate is None else b" %d:N:0:1" % mate
    mark = b"@" if fastq else b">"
    title = np.array([*mark, *b"read", *b"0" * _DIGITS, *comment, *b"\n"], np.uint8)
    written = 0
    with replacing(path) as draft, xopen(draft, "wb", compresslevel=1, threads=0) as file:

        def append(reads: Reads) -> None:
            nonlocal written
            text = np.empty(
                len(reads) * (len(title) + 1 + 3 * fastq) + len(reads.codes) * (1 + fastq), np.uint8
            )
            _format(reads.codes, reads.offsets, title, written, fastq, text)
            file.write(text.data)
            written += len(reads)

        yield append


@kernel
def _format(codes: Array, offsets: Array, title: Array, before: int, fastq: bool, text: Array) -> None:
    """`title` is a record's first line, with room for its number after the first five letters."""
    at = 0
    for row in range(len(offsets) - 1):
        read = codes[offsets[row] : offsets[row + 1]]
        line = text[at:]
        for step in range(len(title)):
            line[step] = title[step]
        number, digit = before + row + 1, 4 + _DIGITS
        while number:
            line[digit] = 48 + number % 10
            number, digit = number // 10, digit - 1
        line = line[len(title) :]
        for step in range(len(read)):
            base = read[step] & 3  # Arithmetic, unlike a table, vectorises: A, C, G, T or N.
            line[step] = 65 + 2 * base + 2 * (base == 2) + 13 * (base == 3) if read[step] > 3 else 78
        line[len(read)] = 10
        at += len(title) + len(read) + 1
        if fastq:
            text[at], text[at + 1] = 43, 10  # +
            line = text[at + 2 :]
            for step in range(len(read)):
                quality = read[step] >> 2
                line[step] = 33 + (_CERTAIN if quality == NO_QUALITY else quality)
            line[len(read)] = 10
            at += len(read) + 3
