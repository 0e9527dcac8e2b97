"""The primers that are already in a tube, typed out or listed in a file."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from dnaarchive.errors import InputError, printable
from dnaarchive.primers import NAMED_PRIMERS, SHORTEST_PRIMER, bare_bases, parse_primer

MAX_PRIMERS = 4000
MAX_FILE_BYTES = 4 << 20
_CELL_BREAK = re.compile(r"[,;\t|:=\"“”#\[\]{}()<>*]")


def tube_primers(entries: Iterable[str]) -> tuple[str, ...]:
    """The distinct primers in `entries`, each of which is a file, or names and sequences with commas."""
    primers: list[str] = []
    for entry in entries:
        if os.path.isfile(entry) and entry.lower() not in NAMED_PRIMERS:
            primers += _read_list(Path(entry))
            continue
        for part in filter(str.strip, re.split("[,;]", entry)):
            if not _named(part) and not _looks_like_bases(part) and re.search("[^ACGT]", bare_bases(part)):
                raise InputError(
                    f"'{printable(part[:200])}' is not a file, a primer or one of {', '.join(NAMED_PRIMERS)}."
                )
            primers += _named(part) or [parse_primer(word, "Primers in the tube") for word in _words(part)]
    distinct = tuple(dict.fromkeys(primers))
    if len(distinct) > MAX_PRIMERS:
        raise InputError(f"The tube holds {len(distinct):,} primers, and the limit is {MAX_PRIMERS:,}.")
    return distinct


def _named(text: str) -> list[str]:
    pair = NAMED_PRIMERS.get(text.strip().lower())
    return [pair.forward, pair.reverse] if pair else []


def _looks_like_bases(text: str) -> bool:
    """Also true for a mistyped primer, which must be reported rather than skipped as a label."""
    bases = bare_bases(text)
    return len(bases) >= SHORTEST_PRIMER and _mostly_bases(bases, 0.75)


def _mostly_bases(letters: str, share: float) -> bool:
    return sum(map(letters.count, "ACGT")) >= share * len(letters)


def _words(cell: str) -> list[str]:
    """Spaces either separate whole primers and labels, or group one primer's bases, as in ACG TAC GTA."""
    words, group = [], ""
    for word in cell.split():
        bases = bare_bases(word)
        if len(bases) <= SHORTEST_PRIMER and _mostly_bases(bases, 0.65):
            group += bases
        else:
            words += [group, word]
            group = ""
    return [word for word in [*words, group] if word]


def _read_list(path: Path) -> list[str]:
    """Every primer in a list, a table or a FASTA file. Labels, headings and numbers are passed over."""
    primers = []
    for number, line in enumerate(_read_text(path).splitlines(), 1):
        for cell in [] if line.startswith(">") else _CELL_BREAK.split(line):
            primers += _named(cell)
            for word in filter(_looks_like_bases, _words(cell)):
                primers.append(parse_primer(word, f"{path}, line {number}"))
    if not primers:
        raise InputError(f"{path} holds no primer. List them as FWD,REV, one pair to a line.")
    return primers


def _read_text(path: Path) -> str:
    from dnaarchive.reading.streams import open_stream

    with open_stream(path) as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    if stream.damage:
        raise InputError(f"{path} {stream.damage}. Copy it again.")
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is over {MAX_FILE_BYTES >> 20} MiB, the limit for a list of primers.")
    if b"\0" in data:
        raise InputError(f"{path} is not text. If it is a workbook, save it as CSV.")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")  # Bases are ASCII, so only labels can come out wrong.
