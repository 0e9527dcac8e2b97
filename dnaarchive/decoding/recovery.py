"""Recovers the blocks of one archive, with no more effort than they need.

First come the reads that are codewords as they stand. Then, round after round, the reads that no
decoded strand explains are dealt to partitions, clustered more sensitively and searched more widely.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from dnaarchive.decoding.discovery import Find
from dnaarchive.decoding.findings import Filed, pieces_of
from dnaarchive.decoding.outer import decode_block
from dnaarchive.decoding.shelf import Piece
from dnaarchive.decoding.solving import Effort
from dnaarchive.decoding.tasks import MOST_DAMAGED, Split, Tasks
from dnaarchive.decoding.workers import Workers
from dnaarchive.format.scheme import Scheme
from dnaarchive.sequences import Reads
from dnaarchive.stages import Clusterer

DEFAULT_EFFORT = 3
WIDTHS = (16, 128, 1024, 8192, 32_768, 131_072)
MAX_EFFORT = len(WIDTHS) - 1
CLUSTERS_PER_MISSING = (1.25, 6.0)  # In the first rounds. Later ones look at every cluster.
LEAST_UNITS = 2_500_000
UNITS_PER_OLIGO = 48
SPRINT_OLIGOS, SPRINT_WIDTH, SPRINT_SURPLUS = 10_000, 8, 1.08
NOISY, VERY_NOISY = 0.07, 0.14
FIRST_WAVE_DEPTH = 12
TRUSTED_CODEWORD = 1.0
READS_PER_DEAL = 200_000


class Round(NamedTuple):
    number: int
    sprint: bool = False
    """For large pools: decodes little more than is needed, with the narrowest beam."""
    shortcut: bool = False
    """Lets lone codewords claim reads. That can bury a strand, so the round's leftovers are not kept."""


class Recovery:
    def __init__(self, find: Find, scheme: Scheme, clusterer: Clusterer, workers: Workers) -> None:
        self.find, self.scheme, self.workers = find, scheme, workers
        self.tasks = Tasks(scheme, find.flanks, clusterer, workers.shelf)
        self.blocks: dict[int, Piece] = {}
        self.found: dict[int, int] = {}
        self.codewords: list[Filed] = []
        self.settled: list[Filed] = []
        self.tentative: list[Filed] = []
        self.experience = find.experience
        self.explained_reads = self.open_clusters = 0
        self.scattered = False
        """Whether very noisy reads had to be partitioned."""
        self._damaged = Reads.from_text([])

    @property
    def complete(self) -> bool:
        return len(self.blocks) == self.scheme.descriptor.blocks

    def run(self, raw: list[Piece], effort: int, enough: Callable[[], bool], least_rounds: int = 0) -> None:
        """Work until `enough` says so, or all `effort` rounds are spent."""
        if self._take_codewords(raw, enough) and not least_rounds:
            return
        rounds = [Round(number) for number in range(effort)]
        if self.scheme.data_oligos > SPRINT_OLIGOS and not least_rounds:
            rounds.insert(0, Round(0, sprint=True, shortcut=self._shortcut_pays()))
        waiting = raw
        for this in rounds:
            leftover = self._cluster_and_decode(this, waiting, waiting is raw)
            if waiting is not raw:
                self.workers.shelf.discard(waiting)
            waiting = raw if this.shortcut else leftover
            self._decode_blocks(*self.filings)
            if (enough() and this.number + 1 >= least_rounds) or not any(piece.count for piece in waiting):
                return

    @property
    def filings(self) -> tuple[list[Filed], ...]:
        """A weak inner code takes any read for a codeword, so those count only until there are clusters."""
        return self.settled, self.tentative, self.codewords if self.tasks.joint or not self.settled else []

    def split_for(self, pieces: list[Piece], turn: int) -> Split:
        length, noisy = self.scheme.codec.shape.L, self.experience.error_rate > VERY_NOISY
        per_read = 20 * length + 3000 if self.sensitivity(turn) > 1 else 2 * length + 350  # As measured.
        room = self.workers.noisy_partition_bytes if noisy else self.workers.partition_bytes
        count = sum(piece.count for piece in pieces) + min(self.scheme.data_oligos, sum(self.found.values()))
        return Split(max(math.ceil(count * per_read / room), 1), turn)

    def deal_reads(self, split: Split, pieces: list[Piece], raw: bool) -> list[list[Piece]]:
        """[partition][part]. Small pieces are dealt together, so that the parts do not get too small."""
        step = max(min(split.parts, READS_PER_DEAL * len(pieces) // max(sum(p.count for p in pieces), 1)), 1)
        bundles = [pieces[start : start + step] for start in range(0, len(pieces), step)]
        dealt = self.workers.counted(
            "Sorting reads", functools.partial(self.tasks.deal_reads, split, raw), bundles
        )
        return [list(partition) for partition in zip(*dealt)]

    def _take_codewords(self, raw: list[Piece], enough: Callable[[], bool]) -> bool:
        task = functools.partial(self.tasks.find_codewords, self.experience.reversed_share)
        clean = (1 - self.experience.error_rate) ** self.scheme.codec.shape.L
        if self.tasks.joint and clean * sum(piece.count for piece in raw) < 0.02 * self.scheme.data_oligos:
            return False
        seen, goal = 0, FIRST_WAVE_DEPTH * self.scheme.data_oligos
        for number, result in enumerate(self.workers.counted("Checking reads", task, raw)):
            self.codewords.append(result.filed)
            if len(self._damaged) < MOST_DAMAGED * self.scheme.descriptor.blocks:
                self._damaged = Reads.join([self._damaged, result.damaged])
            seen += raw[number].count
            if seen >= goal or number == len(raw) - 1:
                goal = 2 * seen
                self._decode_blocks(self.codewords)
                if enough():
                    return True
        return False

    def _shortcut_pays(self) -> bool:
        plenty = sum(self.found.values()) > 0.2 * self.scheme.data_oligos
        return plenty and self.tasks.joint and self.scheme.codec.check_evidence > 8

    def _cluster_and_decode(self, this: Round, waiting: list[Piece], raw: bool) -> list[Piece]:
        split, shelf = self.split_for(waiting, this.number), self.workers.shelf
        self.scattered |= split.parts > 1 and self.experience.error_rate > VERY_NOISY
        payloads = self.deal_reads(split, waiting, raw)
        sources = (self.settled, self.codewords) if this.shortcut else (self.settled,)
        deal = functools.partial(self.tasks.deal_strands, split, TRUSTED_CODEWORD)
        dealt = list(self.workers.map(deal, [pieces_of(block, *sources) for block in _blocks_in(*sources)]))
        dealt.append(shelf.put_reads(split.deal(Reads.from_symbols(self.find.oligos))))
        strands = [list(partition) for partition in zip(*dealt)]
        known = sum(piece.count for part in dealt[:-1] for piece in part)
        counts = [sum(piece.count for piece in partition) for partition in payloads]
        efforts = [self._effort(this, known, count / max(sum(counts), 1)) for count in counts]
        solve = functools.partial(self.tasks.solve, self.sensitivity(this.number), self.experience)
        partitions = list(zip(strands, payloads, efforts))
        title = f"Clustering and decoding, round {this.number + 1}"
        results = list(self.workers.counted(title, solve, partitions, one_at_a_time=True))
        shelf.discard([piece for partition in (*strands, *payloads) for piece in partition])
        self.settled += [result.settled for result in results]
        self.tentative = [result.tentative for result in results]
        self.experience = sum((result.lessons for result in results), self.experience)
        self.explained_reads = sum(result.explained for result in results) + self.explained_reads * (not raw)
        self.open_clusters = sum(result.open_clusters for result in results)
        return [result.leftover for result in results]

    def sensitivity(self, number: int) -> int:
        """Sensitivity 2 is slow, and only pays where reads are too noisy to share long k-mers."""
        error = self.experience.error_rate
        if error > VERY_NOISY or (error > NOISY and number > 0) or number >= DEFAULT_EFFORT:
            return 2
        return int(number > 0 or error > NOISY)

    def _effort(self, this: Round, known: int, share: float) -> Effort:
        oligos, blocks = self.scheme.data_oligos, self.scheme.descriptor.blocks
        if this.sprint:
            most = SPRINT_SURPLUS * self.scheme.needed * blocks - known
            return Effort((SPRINT_WIDTH,), max(most, 0.05 * oligos) * share + 1, math.inf)
        number, missing = this.number, max(oligos - known, 0.05 * oligos) + 100
        most = missing * CLUSTERS_PER_MISSING[number] if number < len(CLUSTERS_PER_MISSING) else math.inf
        units = max(LEAST_UNITS, UNITS_PER_OLIGO * oligos) * 4 ** max(number + 1 - DEFAULT_EFFORT, 0)
        wanted = (self.scheme.needed - known) * (blocks == 1)
        return Effort(WIDTHS[: number + 2], most * share + 1, units * share, wanted * share)

    def _decode_blocks(self, *filings: list[Filed]) -> None:
        work = [
            (block, pieces_of(block, *filings)) for block in _blocks_in(*filings) if block not in self.blocks
        ]
        task = functools.partial(decode_block, self.scheme, self.workers.shelf, self._damaged)
        for result, (block, _) in zip(self.workers.counted("Decoding blocks", task, work), work):
            self.found[block] = result.found
            if result.content:
                self.blocks[block] = result.content


def _blocks_in(*filings: list[Filed]) -> list[int]:
    return sorted({block for filing in filings for filed in filing for block in filed})
