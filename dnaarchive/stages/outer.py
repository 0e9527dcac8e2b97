"""Outer codes turn a message into an unordered set of words."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

from pydantic import Field

from dnaarchive.sequences import Array, Bits
from dnaarchive.stages.base import Plugin


class SetShape(NamedTuple):
    """A codeword is a set of M distinct words of `word_bits` bits each."""

    M: int
    word_bits: int


class OuterCode(Plugin):
    """A code over sets. Its options are stored in the pool."""

    def sizes(self, word_bits: int) -> range:
        """The values of M that the code serves in reasonable time."""
        return range(1, 65_537)

    @abstractmethod
    def message_bits(self, shape: SetShape) -> int:
        """What one set holds; zero or less if M leaves no room. Called often, so it must be cheap."""

    @abstractmethod
    def encode(self, message: Bits, shape: SetShape) -> Bits:
        """[message_bits] to [M, word_bits]."""

    @abstractmethod
    def decode(self, words: Bits, confidence: Array, shape: SetShape) -> Iterator[Bits]:
        """Yield candidate messages, the likeliest first, until the caller's checksum accepts one.

        `words` is [n, word_bits], distinct and in no order; some are missing and some are wrong.
        `confidence` is the log odds that each is right. When all are equal and the damage is within
        the code's promise, the first candidate is the message.
        """


class ParityCode(OuterCode):
    """An outer code that corrects any s lost and t wrong words with s + 2 t <= delta.

    Where `delta` is not given, `archive` chooses it; the methods always see a number.
    """

    delta: int | None = Field(None, ge=0, description="Corrects s lost and t wrong strands, s + 2t <= delta.")

    @property
    def checks(self) -> int:
        """`delta`, as a number."""
        return self.delta or 0

    def max_delta(self, shape: SetShape) -> int:
        """The largest delta that the code serves in reasonable time."""
        return shape.M - 1


class ForeignFormat(Plugin):
    """An outer stage that is a whole format of its own, for one file.

    The pool gets no container, descriptor, checksum or mix: a strand is the inner code's word for
    what `write` returns, padded to the oligo length. `restore` must be given the pipeline.
    """

    def fitted_to(self, size: int) -> Self:
        """Itself, with the options filled in that follow from the size of the file."""
        return self

    @abstractmethod
    def word_bits(self) -> int: ...

    @abstractmethod
    def write(self, data: bytes, count: int | None, acceptable: Callable[[Bits], Array]) -> tuple[Bits, str]:
        """Return [count, word_bits] words that pass `acceptable`, and what a reader must be told."""

    @abstractmethod
    def read(self, words: Bits, confidence: Array) -> tuple[bytes, str]:
        """Return the file and a sentence on how well it is confirmed, or raise `Unrecoverable`."""
