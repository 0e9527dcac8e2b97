"""`restore` and `inspect`: read files -> find descriptors -> recover blocks -> checksum -> unpack.

Everything comes from the reads. Files reach the output folder only after their checksums hold.
"""

from __future__ import annotations

import contextlib
import os
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from dnaarchive.config import Settings, parse_settings
from dnaarchive.decoding.coordinator import Coordinator, Request
from dnaarchive.decoding.intake import Intake
from dnaarchive.decoding.placing import check_output
from dnaarchive.decoding.recovery import DEFAULT_EFFORT, MAX_EFFORT
from dnaarchive.decoding.workers import open_workers
from dnaarchive.errors import InputError, Unrecoverable
from dnaarchive.files import PathLike, as_paths, explaining_os_errors
from dnaarchive.pipeline import load_pipeline
from dnaarchive.primers import parse_primers
from dnaarchive.reading.flanks import Flanks
from dnaarchive.reading.sources import find_sources
from dnaarchive.results import Run
from dnaarchive.sizes import parse_size
from dnaarchive.threads import using_jobs


def restore(
    reads: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    primers: str | tuple[str, str] | None = None,
    pipeline: PathLike | None = None,
    settings: Settings = (),
    archive: str | None = None,
    only: PathLike | Iterable[PathLike] = (),
    partial: bool = False,
    effort: int = DEFAULT_EFFORT,
    report: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    memory: int | str | None = None,
    scratch: PathLike | None = None,
    scheduler: str | None = None,
) -> Run:
    """Restore every archive in the reads, or the one whose id is `archive`, into the folder `output`.

    Raises `InputError`, or `Unrecoverable` with the details in its `run`. Then nothing is written,
    but for the report and, with `partial`, the files that are whole.
    """
    folder, inputs = Path(output), as_paths(reads)
    nearest = check_output(folder)
    if report is not None:
        from dnaarchive.report import check_report_path

        # The output folder may not exist yet, and then holds nothing to overwrite.
        inside = not folder.exists() and Path(report).parent.resolve() == folder.resolve()
        check_report_path(Path(report), force, inputs, folder_comes_later=inside)
        if os.path.realpath(report) == os.path.realpath(folder):
            raise InputError(f"{report} is named as both the report and the output folder. Rename one.")
    names = tuple(os.fsencode(path.as_posix().lstrip("/")) for path in as_paths(only))
    names = () if {b"", b"."} & set(names) else names
    request = _request(primers, pipeline, settings, effort, archive, names, audited=report is not None)
    with _coordinator(inputs, request, jobs, memory, scratch or nearest, scheduler) as coordinator:
        coordinator.recover()
        if coordinator.run.success or partial:
            coordinator.write(folder, force, inputs if report is None else [*inputs, Path(report)])
    if report is not None:
        from dnaarchive.report import write_report

        with explaining_os_errors(report):
            Path(report).parent.mkdir(parents=True, exist_ok=True)
        write_report(coordinator.run, Path(report))
    if not coordinator.run.success:
        raise Unrecoverable(coordinator.run.verdict, coordinator.run)
    return coordinator.run


def inspect(
    reads: PathLike | Iterable[PathLike],
    *,
    primers: str | tuple[str, str] | None = None,
    effort: int = 1,
    jobs: int | None = None,
    memory: int | str | None = None,
    scratch: PathLike | None = None,
) -> Run:
    """Say which archives and files a pool or a run holds. Every read is looked at, and nothing is written."""
    request = _request(primers, None, (), effort, None, (), audited=False)._replace(read_all=True)
    with _coordinator(
        as_paths(reads), request, jobs, memory, scratch or tempfile.gettempdir(), None
    ) as coordinator:
        coordinator.recover()
    return coordinator.run


def _request(
    primers: str | tuple[str, str] | None,
    pipeline: PathLike | None,
    settings: Settings,
    effort: int,
    archive: str | None,
    only: tuple[bytes, ...],
    audited: bool,
) -> Request:
    if not 1 <= effort <= MAX_EFFORT:
        raise InputError(f"--effort must be from 1 to {MAX_EFFORT}, not {effort}.")
    flanks = None
    if primers is not None:
        pair = parse_primers(primers)
        flanks = Flanks(pair.head, pair.tail) if pair else Flanks("", "")
    stages = load_pipeline(pipeline or "default", parse_settings(settings))
    label = None if archive is None else archive.strip().lower()
    return Request(stages, flanks, effort, label, only, audited, read_all=audited)


@contextlib.contextmanager
def _coordinator(
    inputs: list[Path],
    request: Request,
    jobs: int | None,
    memory: int | str | None,
    scratch: PathLike,
    scheduler: str | None,
) -> Iterator[Coordinator]:
    start, run = time.perf_counter(), Run()
    if not Path(scratch).is_dir():
        raise InputError(f"--scratch {scratch} is not a folder. Create it, or name another.")
    budget = None if memory is None else parse_size(memory, "--memory")
    sources = find_sources(inputs, run.notes)
    run.inputs = list(dict.fromkeys(source.name for source in sources))
    with (
        using_jobs(jobs),
        open_workers(Path(scratch), budget, scheduler) as workers,
        contextlib.closing(Intake(sources, workers, run.notes)) as intake,
    ):
        yield Coordinator(request, intake, workers, run)
    run.seconds = time.perf_counter() - start
