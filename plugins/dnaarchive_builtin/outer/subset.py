"""The outer code that adds nothing: the message is the choice of the set."""

from collections.abc import Iterator

import numpy as np

from dnaarchive.stages import Array, Bits, OuterCode, SetShape, from_bits, to_bits
from dnaarchive_builtin.outer.packing import Packing, check_size, largest_size, to_numbers, to_rows


class Subset(OuterCode):
    """No outer code and no indices. One lost or wrong strand loses its block."""

    def sizes(self, word_bits: int) -> range:
        return range(1, largest_size(2**word_bits) + 1)

    def message_bits(self, shape: SetShape) -> int:
        check_size("subset", shape, self.sizes(shape.word_bits))
        return _packing(shape).bits

    def encode(self, message: Bits, shape: SetShape) -> Bits:
        return to_rows(_packing(shape).pack(from_bits(message)), shape.word_bits)

    def decode(self, words: Bits, confidence: Array, shape: SetShape) -> Iterator[Bits]:
        packing = _packing(shape)
        number = packing.unpack(to_numbers(words[np.argsort(-confidence, kind="stable")[: shape.M]]))
        if number is not None:
            yield to_bits(number, packing.bits)


def _packing(shape: SetShape) -> Packing:
    return Packing(2**shape.word_bits, shape.M)
