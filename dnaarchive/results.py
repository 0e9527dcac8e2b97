"""What `archive`, `restore` and `inspect` return. A report is a `Run` as JSON or HTML."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Pool:
    """A pool that `archive` wrote."""

    path: Path
    archive_id: str
    files: int
    input_bytes: int
    oligos: int
    descriptor_oligos: int
    length: int
    payload_length: int
    blocks: int
    loss_tolerance: float | None
    """The share of each block's oligos that may be lost; None for a foreign format."""
    notes: tuple[str, ...] = ()

    @property
    def bits_per_nucleotide(self) -> float:
        """File bits per nucleotide between the primers, over every oligo."""
        return 8 * self.input_bytes / (self.oligos * self.payload_length)


@dataclass
class BlockState:
    oligos: int
    needed: int
    found: int
    """Distinct strands decoded. Decoding stops once a block is whole, unless a report is asked for."""
    wrong: int | None
    """How many decoded strands proved wrong; None if that was not established."""
    restored: bool


@dataclass
class FileState:
    path: str
    """That of an empty folder ends in a slash."""
    size: int | None
    whole: bool


@dataclass
class ErrorProfile:
    """Errors per base, from aligning a sample of reads with the strands that they decoded to."""

    reads: int
    substitutions: list[float]
    """By position in the payload, as are the next two."""
    insertions: list[float]
    deletions: list[float]


@dataclass
class ArchiveState:
    """One archive that the reads hold."""

    archive_id: str
    format_version: int | None
    """None for a foreign format."""
    stages: dict[str, dict[str, object]]
    payload_length: int
    head: str = ""
    """The bases found before the payload, as `tail` is for those after it."""
    tail: str = ""
    restored: bool = False
    verdict: str = ""
    """In plain words: how much margin was left, or what is missing and what to do."""
    deeper: float | None = None
    """On failure, roughly how many times the present reads would suffice; None if more would not help."""
    blocks: list[BlockState] = field(default_factory=list)
    files: list[FileState] = field(default_factory=list)
    read_fates: dict[str, int] = field(default_factory=dict)
    """Where the reads went, as {plain description: count}. Filled for a report, as are the next two."""
    coverage: list[int] = field(default_factory=list)
    """How many oligos had 0, 1, 2, ... reads."""
    errors: ErrorProfile | None = None


@dataclass
class Run:
    """What a set of reads held, and what became of it."""

    inputs: list[str] = field(default_factory=list)
    reads: int = 0
    bases: int = 0
    archives: list[ArchiveState] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Warnings, and the files that were skipped."""
    verdict: str = ""
    success: bool = False
    seconds: float = 0.0
