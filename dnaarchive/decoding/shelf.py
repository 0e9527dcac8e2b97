"""Where reads and strands wait between stages: in memory while a budget lasts, and then on disk."""

from __future__ import annotations

import contextlib
import secrets
import shutil
import threading
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dnaarchive.errors import InputError
from dnaarchive.kernels import kernel
from dnaarchive.sequences import Array, Reads

_MIXED_QUALITIES = -1


@dataclass(frozen=True)
class Piece:
    """Some bytes on the shelf, which hold `count` items. A piece on disk is small enough to send anywhere."""

    count: int
    place: Array | Path
    start: int
    size: int

    def load(self) -> Array:
        if not isinstance(self.place, Path):
            return self.place[self.start : self.start + self.size]
        with _explaining(self.place.parent):
            return np.fromfile(self.place, np.uint8, self.size, offset=self.start)


class Shelf:
    """A copy in another process has no budget, so all that it puts is on disk, for the others to read."""

    def __init__(self, folder: Path, budget: int, make_folder: bool = True) -> None:
        self.folder, self._free, self._make_folder = folder, budget, make_folder
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[object, ...]:
        return Shelf, (self.folder, 0, False)

    def put(self, parts: list[tuple[int, Array]]) -> list[Piece]:
        """Store (count, bytes) parts together. Memory is given back when their pieces are forgotten."""
        sizes = [len(data) for _, data in parts]
        place: Array | Path
        if self._reserve(sum(sizes)):
            place = np.concatenate([data for _, data in parts]) if len(parts) > 1 else parts[0][1]
            weakref.finalize(place, self._reserve, -sum(sizes))
        else:
            place = self.folder / secrets.token_hex(12)
            if self._make_folder:
                self.open_folder()
            with _explaining(self.folder), place.open("wb") as file:
                file.writelines(data.data for _, data in parts)
        starts = np.cumsum([0, *sizes]).tolist()
        return [Piece(count, place, start, len(data)) for (count, data), start in zip(parts, starts)]

    def put_reads(self, batches: list[Reads]) -> list[Piece]:
        return self.put([(len(batch), _pack(batch)) for batch in batches])

    def discard(self, pieces: list[Piece]) -> None:
        """Delete the files of these pieces, and so all that was put with them."""
        for place in {piece.place for piece in pieces if isinstance(piece.place, Path)}:
            place.unlink(missing_ok=True)

    def open_folder(self) -> None:
        with _explaining(self.folder):
            self.folder.mkdir(exist_ok=True)

    def _reserve(self, size: int) -> bool:
        with self._lock:
            granted = size <= max(self._free, 0)
            self._free -= size * granted
            return granted


@contextlib.contextmanager
def open_shelf(parent: Path, budget: int) -> Iterator[Shelf]:
    shelf = Shelf(parent.absolute() / f".dnaarchive-scratch-{secrets.token_hex(4)}", budget)
    try:
        yield shelf
    finally:
        with contextlib.suppress(OSError):  # Renamed first, so that a late worker cannot add to it.
            shutil.rmtree(shelf.folder.rename(shelf.folder.with_suffix(".gone")), ignore_errors=True)


@contextlib.contextmanager
def _explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot use the scratch folder {folder}: {error.strerror or error}. Free some space, or name "
            "another place with --scratch; any workers must see it under the same path."
        ) from error


def load_reads(piece: Piece) -> Reads:
    data = piece.load()
    header = data[: 4 * (piece.count + 1)].view(np.int32)
    quality, lengths, body = int(header[-1]), header[:-1], data[header.nbytes :]
    if quality == _MIXED_QUALITIES:
        return Reads.from_lengths(body, lengths)
    codes = np.empty(4 * len(body), np.uint8)
    _spread(body, quality, codes.view(np.uint32))
    return Reads.from_lengths(codes[: lengths.sum()], lengths)


def _pack(reads: Reads) -> Array:
    """The lengths, the quality if all bases share one, and then four bases to a byte or else one."""
    codes, quality = reads.codes, _MIXED_QUALITIES
    if len(codes) and codes.min() >> 2 == codes.max() >> 2:
        quality, whole = int(codes[0] >> 2), len(codes) // 4
        ending = np.zeros(4, np.uint8)
        ending[: len(codes) % 4] = codes[4 * whole :]
        codes = np.empty(whole + 1, np.uint8)
        _squeeze(reads.codes[: 4 * whole].view(np.uint32), codes)
        _squeeze(ending.view(np.uint32), codes[whole:])
    return np.concatenate([np.append(reads.lengths, quality).astype(np.int32).view(np.uint8), codes])


@kernel
def _squeeze(quads: Array, packed: Array) -> None:
    for at in range(len(quads)):
        packed[at] = np.uint32((quads[at] & np.uint32(0x03030303)) * np.uint32(0x01041040)) >> np.uint32(24)


@kernel
def _spread(packed: Array, quality: int, quads: Array) -> None:
    for at in range(len(packed)):
        four = np.uint32(packed[at])
        quads[at] = (four | four << 6 | four << 12 | four << 18) & 0x03030303 | quality * 0x04040404
