"""A pool of random data in a scratch folder, to be put through channels and restored."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dnaarchive.config import Settings
from dnaarchive.decoding.restoring import restore
from dnaarchive.errors import InputError, Unrecoverable
from dnaarchive.experiments.simulating import simulate
from dnaarchive.files import PathLike, explaining_os_errors
from dnaarchive.results import Pool, Run
from dnaarchive.writing.archiving import archive


class Outcome(NamedTuple):
    run: Run
    intact: bool
    """Whether the data came back, whatever `restore` claimed."""


@dataclass(frozen=True)
class Bench:
    pipeline: PathLike
    data: bytes
    pool: Pool

    def attempt(
        self,
        channel: PathLike,
        settings: Settings,
        depth: float | None,
        seed: int,
        effort: int,
        audit: bool = False,
    ) -> Outcome:
        """Simulate and restore once. With `audit`, the run counts every right and wrong strand."""
        with _scratch() as folder:
            made = simulate(
                self.pool.path,
                folder / "reads.fastq",
                channel=channel,
                settings=settings,
                depth=depth,
                seed=seed,
            )
            if not made.reads:
                return Outcome(Run(), False)
            report = folder / "report.json" if audit else None
            try:
                run = restore(
                    made.paths, folder / "out", pipeline=self.pipeline, effort=effort, report=report
                )
            except Unrecoverable as failure:
                return Outcome(failure.run or Run(), False)
            except InputError as error:
                hint = " Here --set is the channel's, so put that option in a pipeline file."
                raise InputError(
                    f"Pipeline {self.pipeline}: {error}{hint * ('--set' in str(error))}"
                ) from error
            files = [path.read_bytes() for path in (folder / "out").iterdir()]
        if run.archives[0].format_version is None:  # A foreign format may not know the file's length.
            files = [content[: len(self.data)] for content in files]
        return Outcome(run, files == [self.data])


@contextlib.contextmanager
def bench(pipeline: PathLike, size: int, seed: int, **choices: Any) -> Iterator[Bench]:
    """Archive `size` random bytes. `choices` are those of `archive`."""
    data = np.random.default_rng(seed).bytes(size)
    with _scratch() as folder:
        (folder / "data").write_bytes(data)
        yield Bench(
            pipeline, data, archive(folder / "data", folder / "pool.fasta", pipeline=pipeline, **choices)
        )


def seed_for(*key: int) -> int:
    """A seed for one run, unrelated to that of any other key."""
    return int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0])


@contextlib.contextmanager
def _scratch() -> Iterator[Path]:
    with (
        explaining_os_errors(tempfile.gettempdir()),
        tempfile.TemporaryDirectory(prefix="dnaarchive-") as name,
    ):
        yield Path(name)
