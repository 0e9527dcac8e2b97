"""The DNA Fountain format of Erlich and Zielinski (2017), as its Python 3 port writes it."""

from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from dnaarchive import InputError, Unrecoverable
from dnaarchive.stages import Array, Bits, ForeignFormat
from dnaarchive_builtin.outer.droplets.checks import check, with_checks
from dnaarchive_builtin.outer.droplets.draws import draw_chunks, robust_soliton
from dnaarchive_builtin.outer.droplets.elimination import Droplet, combine
from dnaarchive_builtin.outer.droplets.seeds import SEED_BYTES, register, reseeded, run_of, seeds_of
from dnaarchive_builtin.outer.droplets.sifting import Confirmed, sift

MAX_CHUNKS = 100_000
_PLACES = np.array([0xC0, 0x30, 0x0C, 0x03], np.uint8)  # The four bases of a byte.
_BATCH = 4096
_MAX_MENDED = 10_000
_RAREST_PASS = 2000  # Screening that passes fewer than one droplet in this many is given up.
_MENDING_DOUBT = 4.0  # In log odds: a word may look one byte from a droplet by chance.


class DnaFountain(ForeignFormat):
    """The DNA Fountain format: each oligo is a seed, the XOR of the chunks that it picks, and check bytes."""

    chunks: int | None = Field(
        None, ge=1, le=MAX_CHUNKS, description="How many chunks the file has. Writing works it out."
    )
    chunk_bytes: int = Field(32, ge=4, le=251, description="The size of a chunk.")
    check_bytes: int = Field(2, ge=0, le=64, description="Reed-Solomon bytes in each droplet.")
    c: float = Field(0.025, ge=1e-6, le=10, description="The robust soliton distribution's c.")
    delta: float = Field(0.001, ge=1e-12, le=0.999, description="The robust soliton distribution's delta.")

    @model_validator(mode="after")
    def _fits_the_field(self) -> Self:
        if self.word_bits() > 8 * 255:
            raise ValueError(f"chunk_bytes and check_bytes may add up to {255 - SEED_BYTES} at most")
        return self

    def word_bits(self) -> int:
        return 8 * (SEED_BYTES + self.chunk_bytes + self.check_bytes)

    def fitted_to(self, size: int) -> Self:
        """The options that read back what `write` makes of a file of this size."""
        return self.model_copy(update={"chunks": self._chunks_for(size)})

    def write(self, data: bytes, count: int | None, acceptable: Callable[[Bits], Array]) -> tuple[Bits, str]:
        chunks = self._chunks_for(len(data))
        if count is not None and count <= chunks:
            raise InputError(f"{count} oligos cannot hold and confirm {chunks} chunks. Raise --oligos.")
        table = np.frombuffer(data.ljust(chunks * self.chunk_bytes, b"\0"), np.uint8).reshape(chunks, -1)
        supply = self._screened(table, acceptable)
        words: list[Bits] = []
        # Left to choose, add a quarter, and more in the rare case that this does not confirm every chunk.
        for total in [count] if count else [chunks + quarters * (chunks // 4 + 20) for quarters in (1, 2, 4)]:
            words += islice(supply, total - len(words))
            droplets = self._droplets(np.packbits(words, axis=1), chunks)
            if sift(droplets, chunks, 8 * self.chunk_bytes).rank == chunks:
                break
        else:
            raise InputError(
                f"Even without loss, {len(words)} droplets would not confirm all {chunks} chunks. Raise "
                "--oligos. If the file is repetitive, compress it first, as screening rejects its droplets."
            )
        options = self.fitted_to(len(data)).model_dump()
        settings = " ".join(f"--set outer.{name}={value}" for name, value in options.items())
        return np.array(words), (
            f"This format does not describe itself. Keep these options, which restore needs: {settings}. "
            f"The file has {len(data)} bytes, and comes back padded with zeros to {table.size}."
        )

    def read(self, words: Bits, confidence: Array) -> tuple[bytes, str]:
        if self.chunks is None:
            raise InputError(
                "A DNA Fountain pool does not say how many chunks it has. Add --set outer.chunks=N."
            )
        droplets, parts = self._solve(words, confidence, self.chunks)
        if parts[-1].rank < self.chunks:
            raise Unrecoverable(self._shortfall(droplets, self.chunks))
        values = [sum(shares) for shares in zip(*(part.values for part in parts))]
        agrees = np.array([combine(values, droplet.chunks) == droplet.payload for droplet in droplets], bool)
        self._confirm_count(droplets, values, agrees)
        spare = max(agrees.sum(), min(len(part.droplets) for part in parts)) - self.chunks
        return b"".join(value.to_bytes(self.chunk_bytes) for value in values), (
            f"The format has no checksum. The {self.chunks} chunks were solved with {spare} droplets to "
            "spare, and no bit rests on one droplet alone: the file can be wrong only if the errors of "
            f"several droplets cancel exactly. {agrees.sum()} droplets agree with it in full, and "
            f"{len(agrees) - agrees.sum()} that pass their check bytes do not."
        )

    def _chunks_for(self, size: int) -> int:
        needed = max(-(-size // self.chunk_bytes), 1)
        if needed > (self.chunks or MAX_CHUNKS):
            remedy = (
                "Leave outer.chunks out." if needed <= MAX_CHUNKS else "Split it, or use another pipeline."
            )
            raise InputError(
                f"The file needs {needed} chunks of {self.chunk_bytes} bytes, but there is room for "
                f"{self.chunks or MAX_CHUNKS}. {remedy}"
            )
        return self.chunks or needed

    def _screened(self, table: Array, acceptable: Callable[[Bits], Array]) -> Iterator[Bits]:
        """The droplets of the [chunks, chunk_bytes] file that pass, in the order of their seeds."""
        shares, supply = robust_soliton(len(table), self.c, self.delta), register()
        tried = passed = 0
        while tried < _RAREST_PASS * (passed + 10):
            seeds = np.fromiter(supply, ">u4", _BATCH)
            picks, bounds = draw_chunks(seeds, shares)
            payloads = np.bitwise_xor.reduceat(table[picks], bounds[:-1])
            messages = np.hstack([seeds.view(np.uint8).reshape(-1, SEED_BYTES), payloads])
            words = np.unpackbits(with_checks(messages, self.check_bytes), axis=1)
            words = words[acceptable(words)]
            tried, passed = tried + _BATCH, passed + len(words)
            yield from words
        raise InputError(
            f"Only {passed} of {tried} droplets pass the screening. This format does not scramble its data, "
            "so compress a repetitive or tiny file first, or loosen the 'screen' options."
        )

    def _picks(self, seeds: list[int], chunks: int) -> list[list[int]]:
        picks, bounds = draw_chunks(np.array(seeds), robust_soliton(chunks, self.c, self.delta))
        return [picks[start:stop].tolist() for start, stop in pairwise(bounds)]

    def _droplets(self, rows: Array, chunks: int, mask: int = 0xFF) -> list[Droplet]:
        """The distinct droplets in rows of bytes, with those bits of each payload byte that `mask` has."""
        payloads = rows[:, SEED_BYTES : SEED_BYTES + self.chunk_bytes] & mask
        pairs = zip(rows[:, :SEED_BYTES], payloads)
        distinct = dict.fromkeys(
            (int.from_bytes(seed.tobytes()), int.from_bytes(payload.tobytes())) for seed, payload in pairs
        )
        picks = self._picks([seed for seed, _ in distinct], chunks)
        return [Droplet(seed, own, payload) for (seed, payload), own in zip(distinct, picks)]

    def _solve(self, words: Bits, confidence: Array, chunks: int) -> tuple[list[Droplet], list[Confirmed]]:
        """Try the sound words, then mended seeds too, then the sound parts of words, until one way works.

        Returns the whole droplets that were tried, and solutions for disjoint bits of the chunks.
        """
        rows = np.packbits(words, axis=1)
        droplets = self._checked(rows, confidence, chunks)
        found = sift(droplets, chunks, 8 * self.chunk_bytes)
        if found.rank < chunks and self.check_bytes and 2 * len(droplets) > chunks:
            run = run_of(np.array([droplet.seed for droplet in droplets[:chunks]]))
            if len(run):
                rows, confidence = self._with_mended_seeds(words, confidence, run)
                droplets = self._checked(rows, confidence, chunks)
                found = sift(droplets, chunks, 8 * self.chunk_bytes)
            if found.rank < chunks and self.check_bytes == 1:
                return droplets, list(self._by_place(rows, confidence, chunks))
        return droplets, [found]

    def _with_mended_seeds(self, words: Bits, confidence: Array, run: Array) -> tuple[Array, Array]:
        """The words whose seeds are in the writer's run, and mended ones, as rows with their confidence."""
        rows = np.packbits(words, axis=1)
        in_run = np.isin(seeds_of(rows), run)
        damaged = np.flatnonzero(~(in_run & check(rows, self.check_bytes)[1]))
        damaged = damaged[np.argsort(-confidence[damaged], kind="stable")[:_MAX_MENDED]]
        mended, sources = reseeded(words[damaged], run, self.check_bytes)
        doubted = confidence[damaged[sources]] - _MENDING_DOUBT
        return np.concatenate([rows[in_run], mended]), np.concatenate([confidence[in_run], doubted])

    def _checked(self, rows: Array, confidence: Array, chunks: int) -> list[Droplet]:
        """The droplets that pass their check bytes, the likeliest first."""
        rows, intact, mended = check(rows, self.check_bytes)
        order = np.argsort(_MENDING_DOUBT * mended - confidence, kind="stable")
        return self._droplets(rows[order[(intact | mended)[order]]], chunks)

    def _by_place(self, rows: Array, confidence: Array, chunks: int) -> Iterator[Confirmed]:
        """Solve the first, second, third and fourth bases of all bytes apart, until one of them fails.

        A lone check byte is an XOR, so it tells in which of these places a word has a wrong base.
        The word still serves for the other places.
        """
        faults = np.bitwise_xor.reduce(rows, axis=1)[:, None] & _PLACES != 0
        order = np.lexsort((-confidence, faults.sum(axis=1)))
        rows, faults = rows[order], faults[order]
        # A word with the payload of a better one, but another seed, would be a wrong droplet.
        useful = np.zeros(len(rows), np.bool_)
        useful[np.unique(rows[:, SEED_BYTES:], axis=0, return_index=True)[1]] = True
        useful = (useful & (faults.sum(axis=1) <= 2)) | ~faults.any(axis=1)
        for mask, faulty in zip(_PLACES.tolist(), faults.T):
            found = sift(self._droplets(rows[useful & ~faulty], chunks, mask), chunks, 8 * self.chunk_bytes)
            yield found
            if found.rank < chunks:
                break

    def _confirm_count(self, droplets: list[Droplet], values: list[int], agrees: Array) -> None:
        """With a count that is a little off, most seeds pick as before, and agree on a file of that length.

        So the droplets that would differ with one chunk more, or fewer, must agree like the rest.
        """
        chunks, padded = len(values), [*values, 0]
        for other in sorted({chunks + 1, chunks - 1} - {0}):
            picks = self._picks([droplet.seed for droplet in droplets], other)
            telling = [combine(padded, own + droplet.chunks) != 0 for own, droplet in zip(picks, droplets)]
            if agrees[telling].sum() * len(agrees) < 0.4 * agrees.sum() * sum(telling):
                raise Unrecoverable(
                    f"Most droplets agree, but not those that tell {chunks} chunks from {other}. "
                    "Check outer.chunks."
                )

    def _shortfall(self, droplets: list[Droplet], chunks: int) -> str:
        seeds = len({droplet.seed for droplet in droplets})
        cause = "too few" if seeds <= chunks else "but too many of them are wrong, or add nothing,"
        return (
            f"{seeds} droplets pass their check bytes, {cause} to solve and confirm {chunks} chunks. The "
            "format has no checksum, so it takes some more right droplets than chunks. Sequence deeper, or "
            "check that chunks, chunk_bytes, check_bytes, c and delta are those that the pool was made with."
        )
