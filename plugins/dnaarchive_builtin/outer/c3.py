"""Construction 3: a group of words shares one index, and the group is one symbol of an MDS code."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field, field_validator

from dnaarchive import InputError
from dnaarchive.stages import Array, Bits, ParityCode, SetShape
from dnaarchive_builtin.outer.packing import (
    MOST_WORDS,
    Packing,
    check_size,
    largest_size,
    to_numbers,
    to_rows,
)
from dnaarchive_builtin.outer.reed_solomon import ReedSolomon


class ShortIndices(ParityCode):
    """Construction 3: groups of strands share an index. Each unit of delta costs a whole group."""

    group: int = Field(4, ge=1, le=MOST_WORDS, description="Strands per index, a power of two (M^c).")

    @field_validator("group")
    @classmethod
    def _power_of_two(cls, group: int) -> int:
        if group & (group - 1):
            raise ValueError("it must be a power of two")
        return group

    def sizes(self, word_bits: int) -> range:
        doublings = (self.group << level for level in range((MOST_WORDS // self.group).bit_length()))
        most = max((M for M in doublings if self._serves(SetShape(M, word_bits))), default=0)
        return range(self.group, most + 1, self.group)

    def max_delta(self, shape: SetShape) -> int:
        return shape.M // self.group - 1

    def message_bits(self, shape: SetShape) -> int:
        if shape.M % self.group:
            raise InputError(f"c3 needs M to be a multiple of its group, {self.group:,}; {shape.M:,} is not.")
        check_size(f"c3 with groups of {self.group:,}", shape, self.sizes(shape.word_bits))
        return (shape.M // self.group - self.checks) * self._packing(shape).bits

    def encode(self, message: Bits, shape: SetShape) -> Bits:
        packing, code = self._packing(shape), self._code(shape)
        ranks = to_numbers(code.encode(message.reshape(code.k, code.bits)))
        words = (index * packing.universe + u for index, rank in enumerate(ranks) for u in packing.pack(rank))
        return to_rows(words, shape.word_bits)

    def decode(self, words: Bits, confidence: Array, shape: SetShape) -> Iterator[Bits]:
        packing, code = self._packing(shape), self._code(shape)
        if len(words) < code.k * self.group:
            return
        groups: list[list[int]] = [[] for _ in range(code.n)]
        for word in to_numbers(words[np.argsort(-confidence, kind="stable")]):
            index, member = divmod(word, packing.universe)
            if index < code.n:
                groups[index].append(member)
        ranks = [packing.unpack(members[: self.group]) for members in groups]
        symbols = to_rows((rank or 0 for rank in ranks), code.bits)
        readable = np.array([rank is not None for rank in ranks])
        overfull = np.array([len(members) > self.group for members in groups]) & readable
        # The paper erases an overfull group. Failing that, believe its most confident words.
        for present in (readable & ~overfull, readable)[: 1 + int(overfull.any())]:
            data = code.decode(symbols, present)
            if data is not None:
                yield data.reshape(-1)

    def _packing(self, shape: SetShape) -> Packing:
        index_bits = (shape.M // self.group - 1).bit_length()
        return Packing(2**shape.word_bits >> index_bits, self.group)

    def _code(self, shape: SetShape) -> ReedSolomon:
        groups = shape.M // self.group
        return ReedSolomon(groups, groups - self.checks, self._packing(shape).bits)

    def _serves(self, shape: SetShape) -> bool:
        packing = self._packing(shape)
        if self.group > largest_size(packing.universe) or packing.bits < 1:
            return False
        return shape.M // self.group <= ReedSolomon.max_length(packing.bits)
