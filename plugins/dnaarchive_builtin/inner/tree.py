"""The default inner code."""

from pydantic import Field

from dnaarchive import InputError
from dnaarchive.stages import Array, Bits, ClusterCode, Clusters, Reads, StrandShape, Symbols, TreeCode


class Tree(ClusterCode):
    """A tree code, decoded from all the reads of a strand at once. Corrects insertions and deletions too."""

    tail: int = Field(4, ge=0, le=64, description="Bases at the end that carry only checks.")
    spread: int = Field(10, ge=0, le=175, description="Check bits per 100 of the other bases.")

    def message_bits(self, shape: StrandShape) -> int:
        if shape.q != 4:
            raise InputError("The tree code works on four symbols only. Use q=4.")
        body = shape.L - self.tail
        return 2 * body - body * self.spread // 100

    def encode(self, messages: Bits, shape: StrandShape) -> Symbols:
        return self._code(shape).encode(messages)

    def decode(self, words: Reads, shape: StrandShape) -> tuple[Array, Bits]:
        return self._code(shape).codewords_among(words)

    def decode_clusters(
        self, clusters: Clusters, shape: StrandShape, width: int, priors: Array
    ) -> tuple[Bits, Array]:
        return self._code(shape).decode_clusters(clusters, width, priors)

    def _code(self, shape: StrandShape) -> TreeCode:
        return TreeCode.spread(shape.L, self.message_bits(shape), self.tail, key=shape.key)
