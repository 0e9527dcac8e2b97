"""Works out the number of blocks, strands, checks and descriptor oligos, so that nobody does it by hand."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass

from dnaarchive.errors import InputError
from dnaarchive.format import descriptor as limits
from dnaarchive.format.blocks import header_bytes
from dnaarchive.format.descriptor import Descriptor
from dnaarchive.format.fragments import frame_for
from dnaarchive.format.scheme import NARROWEST_WORD, SCREENING_RISK, block_bits
from dnaarchive.pipeline import Pipeline
from dnaarchive.stages import OuterCode, ParityCode, SealedCode, SetShape, StrandShape
from dnaarchive.writing.chunking import RECORD_OVERHEAD

LEAST_PARITY = 8  # A share of a few strands is no protection against bad luck.
DESCRIPTOR_RISK = 1e-4  # Of losing the descriptor to losses that the data just survives.
LEAST_DESCRIPTOR_LOSS = 0.15
MOST_DESCRIPTORS = 1000  # Against losses at random.


@dataclass(frozen=True)
class Layout:
    descriptor: Descriptor
    """With no id yet."""
    data_oligos: int
    descriptor_oligos: int
    delta: int
    loss_tolerance: float

    @property
    def oligos(self) -> int:
        return self.data_oligos + self.descriptor_oligos


def seed_bits_for(pass_rate: float, strands: float) -> int:
    """How many bits let every one of so many strands find a seed, all but surely."""
    if pass_rate >= 1:
        return 0
    tries = math.log(SCREENING_RISK / max(strands, 1)) / math.log(1 - pass_rate)
    return max(math.ceil(math.log2(tries)), 1)


@dataclass(frozen=True)
class Planner:
    """Lays out `size` bytes of records."""

    pipeline: Pipeline
    size: int
    payload_length: int
    seed_bits: int

    def plan(self, oligos: int | None = None) -> Layout:
        """The smallest pool with the pipeline's protection, or the safest of at most `oligos`."""
        if oligos is None:
            return self._smallest()
        reserved = 0
        # More parity calls for more descriptors, which leave less parity: settle where both fit.
        while (layout := self._fill(oligos - reserved)) and layout.oligos > oligos:
            reserved += max(1, (layout.descriptor_oligos - reserved) // 2)
        if layout is None:
            enough = self._smallest()
            least = self._smallest(bare=True).oligos
            raise InputError(
                f"--oligos {oligos:,} is too few: the data takes about {least:,} oligos with a payload of "
                f"{self.payload_length} nt, and {enough.oligos:,} with this pipeline's usual parity. "
                "Raise --oligos or --length."
            )
        return layout

    @property
    def _outer(self) -> OuterCode:
        assert isinstance(self.pipeline.outer, OuterCode)
        return self.pipeline.outer

    @property
    def _seals(self) -> int:
        return isinstance(self.pipeline.inner, SealedCode)

    @property
    def _given_delta(self) -> int | None:
        return self._outer.delta if isinstance(self._outer, ParityCode) else 0

    def _word_bits(self, blocks: int) -> int:
        bits = self.pipeline.inner.message_bits(StrandShape(self.payload_length))
        bits -= self.seed_bits + block_bits(blocks)
        if blocks > limits.MAX_BLOCKS:
            raise InputError(
                f"A pool has at most {limits.MAX_BLOCKS:,} blocks. Lower --oligos, or raise chunk.strands."
            )
        if bits < NARROWEST_WORD:
            raise InputError(
                f"A payload of {self.payload_length} nt leaves too little room for this data once the inner "
                "code and the indices have theirs. Raise --length, or lower the inner code's redundancy."
            )
        return bits

    def _sizes(self, blocks: int) -> range:
        served = self._outer.sizes(self._word_bits(blocks))
        sizes = served[: bisect.bisect_right(served, self.pipeline.chunk.strands)]
        if not sizes:
            raise InputError(
                f"The outer code needs blocks of {served.start} strands or more. Raise chunk.strands."
            )
        return sizes

    def _with_delta(self, delta: int) -> OuterCode:
        return (
            self._outer.model_copy(update={"delta": delta})
            if isinstance(self._outer, ParityCode)
            else self._outer
        )

    def _room(self, blocks: int, strands: int, delta: int) -> int:
        """The bytes of records that one block holds, less what a cut between blocks wastes."""
        held = self._with_delta(delta).message_bits(SetShape(strands, self._word_bits(blocks))) // 8
        return held - header_bytes(blocks) - 2 * RECORD_OVERHEAD * (blocks > 1)

    def _fits(self, blocks: int, strands: int, delta: int) -> bool:
        return blocks * self._room(blocks, strands, delta) >= self.size

    def _max_delta(self, blocks: int, strands: int) -> int:
        shape = SetShape(strands, self._word_bits(blocks))
        return max(self._outer.max_delta(shape), 0) if isinstance(self._outer, ParityCode) else 0

    def _usual_delta(self, blocks: int, strands: int, bare: bool) -> int:
        if self._given_delta is not None or bare:
            return self._given_delta or 0
        loss = self.pipeline.chunk.loss
        return min(
            max(math.ceil(loss * strands), LEAST_PARITY * (loss > 0)), self._max_delta(blocks, strands)
        )

    def _smallest(self, bare: bool = False) -> Layout:
        blocks = 1
        while True:
            largest = self._sizes(blocks)[-1]
            room = self._room(blocks, largest, self._usual_delta(blocks, largest, bare))
            if room <= 0:
                raise InputError(
                    f"The parity and the checksum fill a whole block of {largest:,} strands. "
                    "Lower outer.delta or chunk.loss, or raise chunk.strands or --length."
                )
            if blocks * room >= self.size:
                break
            blocks = -(-self.size // room)
        sizes = self._sizes(blocks)
        fit = bisect.bisect_left(
            sizes, True, key=lambda m: self._fits(blocks, m, self._usual_delta(blocks, m, bare))
        )
        return self._layout(blocks, sizes[fit], self._usual_delta(blocks, sizes[fit], bare))

    def _fill(self, oligos: int) -> Layout | None:
        blocks = max(-(-oligos // (self._sizes(1)[-1] + self._seals)), 1)
        sizes = self._sizes(blocks)
        sizes = sizes[: bisect.bisect_right(sizes, oligos // blocks - self._seals)]
        if not sizes or not self._fits(blocks, sizes[-1], self._given_delta or 0):
            return None
        deltas = range(self._max_delta(blocks, sizes[-1]) + 1)
        if len(deltas) == 1:  # More strands would only be more to lose.
            return self._smallest(bare=True)
        delta = bisect.bisect_left(deltas, True, key=lambda d: not self._fits(blocks, sizes[-1], d)) - 1
        if delta == deltas[-1]:
            sizes = sizes[: bisect.bisect_left(sizes, True, key=lambda m: self._fits(blocks, m, delta)) + 1]
        return self._layout(blocks, sizes[-1], delta)

    def _layout(self, blocks: int, strands: int, delta: int) -> Layout:
        plugins = {
            "outer": self._with_delta(delta),
            "inner": self.pipeline.inner,
            "map": self.pipeline.mapper,
        }
        stages = {
            s: (self.pipeline.names[s], plugin.model_dump(mode="json")) for s, plugin in plugins.items()
        }
        stages["compress"] = (self.pipeline.names["compress"], {})
        descriptor = Descriptor(0, self.payload_length, self.seed_bits, blocks, strands, stages)
        needed = frame_for(self.payload_length).needed(descriptor.to_bytes())
        data_oligos = blocks * (strands + self._seals)
        count = _enough_to_keep(needed, max(delta / strands, LEAST_DESCRIPTOR_LOSS))
        # Where it costs next to nothing, more let restore say what is missing from a thin run.
        count = max(count, min(data_oligos // 200, 100), min(data_oligos // 20_000, 200))
        if self.pipeline.descriptor.survives == "promise":
            count = max(count, needed * (1 + delta // 128) + delta)  # Points repeat after 256 fragments.
        loss = delta / strands
        while _risk(count, needed, loss) > DESCRIPTOR_RISK:  # Only past 98%, where there are too few.
            loss -= 0.001
        return Layout(descriptor, data_oligos, count, delta, loss)


def _enough_to_keep(needed: int, loss: float) -> int:
    """The fewest oligos of which `needed` outlive random losses, all but surely."""
    counts = range(needed, MOST_DESCRIPTORS)
    return needed + bisect.bisect_left(counts, True, key=lambda n: _risk(n, needed, loss) <= DESCRIPTOR_RISK)


def _risk(count: int, needed: int, loss: float) -> float:
    return sum(math.comb(count, kept) * (1 - loss) ** kept * loss ** (count - kept) for kept in range(needed))
