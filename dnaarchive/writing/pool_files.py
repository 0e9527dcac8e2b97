"""The file that `archive` writes: FASTQ, FASTA or an order sheet.

Records whose numbers have equally many digits are equally long, so a batch is one matrix of bytes.
"""

from __future__ import annotations

import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dnaarchive.errors import InputError
from dnaarchive.files import PathLike
from dnaarchive.sequences import Array, Symbols
from dnaarchive.writing.vendors import Sheet, Vendor

_KINDS = {
    **dict.fromkeys((".fastq", ".fq"), "fastq"),
    **dict.fromkeys((".fasta", ".fa", ".fna", ".fas"), "fasta"),
    ".csv": "csv",
    ".tsv": "tsv",
}
_SEPARATORS = {"csv": ",", "tsv": "\t"}
_NUMBER, _SEQUENCE, _QUALITIES = "\0", "\1", "\2"  # Places in a record's template.
_LETTERS = b"ACGT".ljust(256, b"?")
_BATCH = 2048  # Records at a time, so that they stay in the cache.


@dataclass(frozen=True)
class PoolFormat:
    kind: str
    gzipped: bool
    vendor: Vendor | None

    @classmethod
    def choose(cls, path: PathLike, vendor: str | None = None) -> PoolFormat:
        """The format that the file's extension names. `vendor` is a name or a limits file."""
        name = Path(path).name.lower()
        extension = "".join(name.removesuffix(".gz").rpartition(".")[1:])
        if extension not in _KINDS:
            workbook = " A spreadsheet program opens .csv." if extension in (".xls", ".xlsx", ".ods") else ""
            raise InputError(
                f"{path}: the extension chooses the pool's format. End the name in .fastq or .fasta, or in "
                f".csv or .tsv for an order sheet; .gz may follow.{workbook}"
            )
        return cls(_KINDS[extension], name.endswith(".gz"), None if vendor is None else Vendor.load(vendor))

    def check(self, length: int, oligos: int, adjustable: bool = True) -> list[str]:
        """Refuse a pool past the vendor's limits, and return notes for the summary.

        `adjustable` says whether --oligos and --length can change this pool, and so are worth a hint.
        """
        if self.vendor:
            return self.vendor.limits.check(length, oligos, adjustable)
        if self.kind in _SEPARATORS:
            return ["The sheet has plain columns. --vendor gives it a vendor's, and checks their limits."]
        return []

    @contextmanager
    def open(self, draft_path: Path, archive_id: str) -> Iterator[Callable[[Symbols], None]]:
        """Yield a function that appends [n, length] bases. Oligos are numbered from 1."""
        # The prefix keeps a spreadsheet from reading an id such as 12e4 as a number.
        heading, template = self._layout("dna_" + re.sub(r"[^0-9A-Za-z]", "_", archive_id))
        # zlib's own gzip header has no name and no time. Random bases hold no repeats worth a search.
        packer = zlib.compressobj(wbits=31, strategy=zlib.Z_RLE) if self.gzipped else None
        written = 0
        with draft_path.open("wb") as file:

            def put(data: bytes | memoryview) -> None:
                file.write(packer.compress(data) if packer else data)

            def write(oligos: Symbols) -> None:
                nonlocal written
                while len(oligos):
                    count = min(len(oligos), _BATCH, 10 ** len(str(written + 1)) - written - 1)
                    put(_records(template, written + 1, oligos[:count]).data)
                    oligos, written = oligos[count:], written + count

            put(heading.encode())
            yield write
            if packer:
                file.write(packer.flush())

    def _layout(self, pool: str) -> tuple[str, str]:
        """What the file begins with, and the template of each record."""
        name = f"{pool}_{_NUMBER}"
        if self.kind == "fastq":
            return "", f"@{name}\n{_SEQUENCE}\n+\n{_QUALITIES}\n"
        if self.kind == "fasta":
            return "", f">{name}\n{_SEQUENCE}\n"
        columns = (self.vendor.sheet if self.vendor else Sheet()).columns
        cells = {"name": name, "pool": pool, "sequence": _SEQUENCE, "copies": "1"}
        separator = _SEPARATORS[self.kind]
        return separator.join(columns) + "\n", separator.join(cells[cell] for cell in columns.values()) + "\n"


def _records(template: str, first: int, oligos: Symbols) -> Array:
    """The bytes of records `first`, `first` + 1, ..., whose numbers all have the same number of digits."""
    count, length = oligos.shape
    powers = 10 ** np.arange(len(str(first)))[::-1]
    fields = {
        _NUMBER: (np.arange(first, first + count)[:, None] // powers % 10 + ord("0")).astype(np.uint8),
        _SEQUENCE: np.frombuffer(oligos.tobytes().translate(_LETTERS), np.uint8).reshape(count, length),
    }
    parts = re.split(f"([{_NUMBER}{_SEQUENCE}])", template.replace(_QUALITIES, "I" * length))
    columns = [fields.get(part, np.frombuffer(part.encode(), np.uint8)) for part in parts]
    return np.hstack([np.broadcast_to(column, (count, column.shape[-1])) for column in columns]).ravel()
