"""One run over one set of reads: which archives it holds, and what can be had of each."""

from __future__ import annotations

import functools
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from dnaarchive.decoding import diagnosis
from dnaarchive.decoding.audit import audit
from dnaarchive.decoding.discovery import Discovery, Find
from dnaarchive.decoding.foreign import FILE_NAME, read_foreign
from dnaarchive.decoding.intake import Intake
from dnaarchive.decoding.placing import place, staging
from dnaarchive.decoding.recovery import Recovery
from dnaarchive.decoding.unpacking import is_under, unpack
from dnaarchive.decoding.workers import Workers
from dnaarchive.errors import InputError, printable, suggest
from dnaarchive.format.scheme import Scheme
from dnaarchive.pipeline import Pipeline
from dnaarchive.reading.flanks import Flanks
from dnaarchive.results import FileState, Run
from dnaarchive.stages import ForeignFormat

FIRST_LOOK_READS = 200_000
EARLY_DEPTH = 30
"""Reads per oligo at which a restore is tried before the rest of the input is read."""


class Request(NamedTuple):
    pipeline: Pipeline
    flanks: Flanks | None
    effort: int
    archive: str | None
    only: tuple[bytes, ...]
    audited: bool
    read_all: bool


@dataclass
class Coordinator:
    request: Request
    intake: Intake
    workers: Workers
    run: Run
    _recoveries: list[Recovery] = field(default_factory=list)
    _foreign_file: bytes | None = None

    def recover(self) -> None:
        """Decode what was asked for, and fill in `run`."""
        if isinstance(self.request.pipeline.outer, ForeignFormat):
            self._recover_foreign()
        else:
            discovery = Discovery(self.request.pipeline.clusterer, self.request.flanks)
            if not self._recover_early(discovery):
                self._recover_from_all(discovery)
            self._conclude(discovery)
        self.run.reads, self.run.bases = self.intake.reads, self.intake.bases

    def write(self, output: Path, force: bool, spared: list[Path]) -> None:
        """`spared` are the read files and the report, which no restored file may take the place of."""
        with staging(output) as stage:
            folders = {r.scheme.descriptor.label: stage / str(at) for at, r in enumerate(self._recoveries)}
            for recovery, folder in zip(self._recoveries, folders.values()):
                folder.mkdir()
                unpack(recovery.scheme, recovery.blocks, self.request.only, folder)
            if self._foreign_file is not None:
                folders = {"": stage}
                (stage / FILE_NAME).write_bytes(self._foreign_file)
            if place(folders, output, force, spared):
                self.run.notes.append(
                    "The archives have names in common, so each is in a folder named by its id."
                )

    def _read_everything(self) -> None:
        self.intake.read()
        if not self.intake.reads:
            raise InputError(f"There are no reads in {', '.join(self.run.inputs)}. Check what wrote it.")

    def _recover_foreign(self) -> None:
        if self.request.only or self.request.archive:
            raise InputError("This format holds one file and no id, so --only and --archive do not apply.")
        self._read_everything()
        state, self._foreign_file = read_foreign(
            self.request.pipeline, self.intake.pieces, self.request.flanks
        )
        if self._foreign_file is not None:
            state.files.append(FileState(FILE_NAME, len(self._foreign_file), True))
        self.run.archives, self.run.success, self.run.verdict = [state], state.restored, state.verdict

    def _recover_early(self, discovery: Discovery) -> bool:
        """Deep sequencing need not be read to its end. Tries once more at four times the depth."""
        intake = self.intake
        intake.read(FIRST_LOOK_READS)
        if self.request.read_all or not intake.worth_stopping:
            return False
        goal = 0
        for _ in range(2):
            finds = self._wanted(discovery.by_tags(intake.tagged))
            goal = max(4 * goal, EARLY_DEPTH * sum(f.descriptor.blocks * f.descriptor.strands for f in finds))
            intake.read(goal)
            if not finds or not intake.worth_stopping:
                return False
            self._recover(self._wanted(discovery.by_tags(intake.tagged)), effort=1)
            if self._recoveries and all(map(self._has_enough, self._recoveries)):
                self.run.notes.append(
                    f"Stopped after {intake.reads:,} reads, with everything verified. If the rest may hold "
                    "another archive, 'dnaarchive inspect' looks at every read."
                )
                return True
        return False

    def _recover_from_all(self, discovery: Discovery) -> None:
        self._read_everything()
        finds = discovery.by_tags(self.intake.tagged)
        lacking = not self._wanted(finds) or (discovery.has_strays and not self.request.archive)
        if lacking and not discovery.problems:
            finds += discovery.by_likeness(self.intake.pieces, self.workers)
        if finds and not self._wanted(finds):
            ids = {find.descriptor.label for find in finds}
            raise InputError(
                f"The reads hold no archive '{printable(self.request.archive or '')}'. {suggest('', ids)}"
            )
        self._recover(self._wanted(finds), self.request.effort)

    def _wanted(self, finds: list[Find]) -> list[Find]:
        distinct = {find.descriptor.label: find for find in reversed(finds)}
        return [distinct[label] for label in sorted(distinct) if self.request.archive in (None, label)]

    def _recover(self, finds: list[Find], effort: int) -> None:
        schemes = [self._load(find, alone=len(finds) == 1) for find in finds]
        clusterer = self.request.pipeline.clusterer
        self._recoveries = [
            Recovery(find, scheme, clusterer, self.workers) for find, scheme in zip(finds, schemes)
        ]
        for recovery in self._recoveries:
            enough = functools.partial(self._has_enough, recovery)
            recovery.run(
                self.intake.pieces, effort, enough, least_rounds=min(effort, 2) * self.request.audited
            )

    def _load(self, find: Find, alone: bool) -> Scheme:
        try:
            return Scheme.load(find.descriptor)
        except InputError as error:
            others = "" if alone else " To restore another archive in these reads, name it with --archive."
            raise InputError(f"Archive {find.descriptor.label} cannot be read. {error}{others}") from error

    def _has_enough(self, recovery: Recovery) -> bool:
        if recovery.complete or not self.request.only or not recovery.blocks:
            return recovery.complete
        return unpack(recovery.scheme, recovery.blocks, self.request.only, None).whole

    def _conclude(self, discovery: Discovery) -> None:
        run, only = self.run, self.request.only
        if discovery.problems and not (self.request.archive and self._recoveries):
            raise InputError(discovery.problems[0])
        if discovery.has_strays and self._recoveries and not self.request.archive:
            run.notes.append(
                "The reads also hold traces of another archive, too few to tell what it is. If you expected "
                "it, sequence deeper."
            )
        for recovery in self._recoveries:
            state, contents = (
                diagnosis.describe(recovery),
                unpack(recovery.scheme, recovery.blocks, only, None),
            )
            if self.request.audited:
                audit(recovery, self.intake.pieces, state)
            diagnosis.judge(state, recovery, self.request.effort)
            state.files, state.restored = contents.files, contents.whole
            if contents.whole and not recovery.complete:
                state.verdict, state.deeper = "Checksum holds for every block of the paths asked for.", None
            elif recovery.blocks and not contents.all_named:
                state.verdict += " The lost blocks may hold files whose names are lost with them."
            run.archives.append(state)
        failed = [state for state in run.archives if not state.restored]
        whole = [os.fsencode(file.path) for state in run.archives for file in state.files if file.whole]
        absent = [name for name in only if not any(is_under(path, name) for path in whole)]
        # Once the paths asked for are whole in one archive, another that is lost does not matter.
        run.success = bool(run.archives) and (
            not failed or (bool(only) and not absent and not any(s.files for s in failed))
        )
        if run.success and absent:
            raise InputError(
                f"--only {printable(os.fsdecode(absent[0]))}: the archive holds no such path. "
                "Paths begin with the folder that was archived; 'dnaarchive inspect' lists them."
            )
        if not run.archives:
            run.verdict = diagnosis.nothing_found(self.intake.reads, discovery.fragments_seen)
        elif run.success:
            run.verdict = "Everything asked for was restored, and its checksums hold."
        else:
            run.verdict = "\n".join(
                f"The reads do not suffice for archive {s.archive_id}. {s.verdict}" for s in failed
            )
            if len(failed) < len(run.archives):
                run.verdict += "\nThe other archives are whole: name one with --archive, or pass --partial."
