"""Construction 4: the checksums of a block's strands add up to zero, so the others give any one of them."""

from dnaarchive.stages import Bits, Reads, SealedCode, StrandShape, Symbols
from dnaarchive_builtin.inner.checksums import Checksums
from dnaarchive_builtin.inner.uncoded import Uncoded


class ChecksumSum(Uncoded, SealedCode):
    """Construction 4: one VT checksum for a block. Corrects one insertion or deletion in the block."""

    def seal_bits(self, shape: StrandShape) -> int:
        return Checksums(shape).free_bits

    def seal(self, strands: Symbols, free: Bits, shape: StrandShape) -> Symbols:
        code = Checksums(shape)
        return code.encode(free, _deficiency(code, strands))

    def unseal(self, seals: Symbols, shape: StrandShape) -> Bits:
        return Checksums(shape).extract(seals)

    def repair(self, whole: Symbols, damaged: Symbols, shape: StrandShape) -> Symbols | None:
        code = Checksums(shape)
        _, repaired = code.correct(Reads.from_symbols([damaged]), _deficiency(code, whole))
        return repaired[0] if len(repaired) else None


def _deficiency(code: Checksums, strands: Symbols) -> int:
    return -int(code.of(strands).sum()) % code.modulus
