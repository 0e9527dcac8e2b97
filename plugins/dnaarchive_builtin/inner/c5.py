"""Construction 5: every strand has the checksum zero."""

from dnaarchive.stages import Array, Bits, InnerCode, Promise, Reads, StrandShape, Symbols
from dnaarchive_builtin.inner.checksums import Checksums


class VarshamovTenengolts(InnerCode):
    """Construction 5: a VT code. Corrects one insertion or deletion in every strand."""

    def message_bits(self, shape: StrandShape) -> int:
        return Checksums(shape).free_bits

    def promise(self) -> Promise:
        return Promise(indels=1)

    def encode(self, messages: Bits, shape: StrandShape) -> Symbols:
        return Checksums(shape).encode(messages, 0)

    def decode(self, words: Reads, shape: StrandShape) -> tuple[Array, Bits]:
        code = Checksums(shape)
        indices, corrected = code.correct(words, 0)
        messages = code.extract(corrected)
        # For q = 2 the check bits can reach one checksum in two ways, and only one is ever written.
        written = (code.encode(messages, 0) == corrected).all(axis=1)
        return indices[written], messages[written]
