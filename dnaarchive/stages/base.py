"""What all plugins share, and the stages that need no more than that."""

from abc import ABC, abstractmethod

from pydantic import BaseModel, ConfigDict

from dnaarchive.sequences import Array, Reads


class Plugin(BaseModel, ABC):
    """A stage of a pipeline. Its fields are its options, and the first line of its docstring is its summary.

    Instances are frozen and hashable, and their methods are called from several threads at once.
    A method refuses parameters that it cannot serve with an `InputError` that states the limit.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)


class Compressor(Plugin):
    """Shrinks pieces of the container. The pool stores its name but not its options."""

    @abstractmethod
    def compress(self, data: bytes) -> bytes: ...

    @abstractmethod
    def decompress(self, data: bytes, size: int) -> bytes:
        """Undo `compress`. The data is untrusted: never produce more than `size` bytes."""


class Mapper(Plugin):
    """Gives each symbol one base, so that one nucleotide error is one symbol error."""

    @abstractmethod
    def alphabet(self) -> str:
        """The bases for the symbols 0 to 3."""


class Clusterer(Plugin):
    """Groups the reads that come from one strand."""

    @abstractmethod
    def cluster(self, reads: Reads, sensitivity: int, known: int = 0) -> tuple[Array, Array]:
        """Return a label for each read, and whether to reverse-complement it to match its cluster.

        `sensitivity` starts at 0, which should be fast, and rises as fewer reads are left to explain.
        The first `known` reads are strands that are already decoded; no two of them belong together.
        """
