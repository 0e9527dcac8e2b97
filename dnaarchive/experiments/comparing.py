"""`compare`: how often each pipeline restores, as one setting of the channel varies."""

from __future__ import annotations

import csv
import dataclasses
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dnaarchive import progress
from dnaarchive.config import Settings, parse_settings
from dnaarchive.decoding.recovery import DEFAULT_EFFORT
from dnaarchive.errors import InputError, printable
from dnaarchive.experiments.bench import Bench, Outcome, bench, seed_for
from dnaarchive.experiments.binomial import interval
from dnaarchive.experiments.chains import load_chain
from dnaarchive.experiments.simulating import check_seed
from dnaarchive.files import PathLike, as_paths, check_target, explaining_os_errors, replacing
from dnaarchive.sizes import format_size, parse_size
from dnaarchive.threads import using_jobs

MAX_SIZE = 10**9
MAX_VALUES = 1000
MAX_TRIALS = 1_000_000
PLOT_FORMATS = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Point:
    """The trials of one pipeline at one value. These are the columns of the CSV file."""

    pipeline: str
    setting: str
    value: Any
    trials: int
    successes: int
    rate: float
    low: float
    high: float
    """`low` to `high` is the 95% Clopper-Pearson interval of `rate`."""
    wrong: int
    """Trials in which `restore` claimed success with other data. They count as failures."""
    oligos: int
    bits_per_nucleotide: float
    seconds: float
    """The mean time of `restore`."""


def compare(
    pipelines: PathLike | Sequence[PathLike],
    vary: str,
    values: Sequence[Any],
    *,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    channel: PathLike = "illumina",
    settings: Settings = (),
    depth: float | None = None,
    trials: int = 10,
    size: int | str = "20kB",
    length: int | None = None,
    oligos: int | None = None,
    primers: str | tuple[str, str] = "illumina",
    effort: int = DEFAULT_EFFORT,
    seed: int = 1,
    force: bool = False,
    jobs: int | None = None,
) -> list[Point]:
    """Archive random data with each pipeline, then simulate and restore it `trials` times at each value.

    `vary` is "depth", or an option of the channel such as "sequencing.errors". `output` names a CSV
    file, and `plot` a .png, .svg or .pdf file.
    """
    names, amount = list(dict.fromkeys(map(str, as_paths(pipelines)))), parse_size(size, "--size")
    _check(names, values, trials, amount, seed)
    _check_files(output, plot, force, as_paths([*names, channel]))
    if vary == "depth" and depth is not None:
        raise InputError("The depth is both varied and fixed. Leave out --depth.")
    fixed = parse_settings(settings)
    cases = [(fixed, value) if vary == "depth" else ({**fixed, vary: value}, depth) for value in values]
    chains = [load_chain(channel, *case) for case in cases]
    if len(chains) > 1 and len({repr([step.model for step in chain.steps]) for chain in chains}) == 1:
        raise InputError(
            f"The values of {printable(vary)} all give the same channel. Is it fixed by --depth?"
        )
    points = []
    with using_jobs(jobs), ExitStack() as stack:
        advance = stack.enter_context(progress.task("Running trials", len(names) * len(cases) * trials))
        choices = {"length": length, "oligos": oligos, "primers": primers}
        for pool in [_enter(stack, name, amount, seed, choices) for name in names]:
            for number, (value, (options, reads)) in enumerate(zip(values, cases)):
                outcomes = []
                for trial in range(trials):
                    outcomes.append(
                        pool.attempt(channel, options, reads, seed_for(seed, number, trial), effort)
                    )
                    advance(1)
                points.append(_summary(pool, vary, value, outcomes))
    if output is not None:
        _write_table(points, Path(output))
    if plot is not None:
        from dnaarchive.experiments.plotting import write_plot

        write_plot(points, f"{format_size(amount)} through {Path(channel).name}, simulated", Path(plot))
    return points


def _check(names: list[str], values: Sequence[Any], trials: int, size: int, seed: int) -> None:
    check_seed(seed)
    if not names:
        raise InputError("Name at least one pipeline to compare.")
    if isinstance(values, str) or not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"--vary needs a list of 1 to {MAX_VALUES:,} values.")
    if not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"--trials must be from 1 to {MAX_TRIALS:,}, not {trials}.")
    if size > MAX_SIZE:
        raise InputError(f"--size is over {format_size(MAX_SIZE)}, the limit for trials. Use 'plan'.")


def _check_files(output: PathLike | None, plot: PathLike | None, force: bool, inputs: list[Path]) -> None:
    targets = [Path(target) for target in (output, plot) if target is not None]
    if plot is not None and Path(plot).suffix.lower() not in PLOT_FORMATS:
        raise InputError(f"{plot}: the name of a plot must end in one of {', '.join(PLOT_FORMATS)}.")
    if len({target.resolve() for target in targets}) < len(targets):
        raise InputError(f"{output} is named for both the table and the plot. End the table's name in .csv.")
    for target in targets:
        with explaining_os_errors(target):
            check_target(target, force, inputs)


def _enter(stack: ExitStack, name: str, size: int, seed: int, choices: dict[str, Any]) -> Bench:
    try:
        return stack.enter_context(bench(name, size, seed, **choices))
    except InputError as error:
        raise InputError(f"Pipeline {printable(name)}: {error}") from error


def _summary(pool: Bench, setting: str, value: Any, outcomes: list[Outcome]) -> Point:
    trials, successes = len(outcomes), sum(outcome.intact for outcome in outcomes)
    low, high = interval(successes, trials)
    return Point(
        pipeline=str(pool.pipeline),
        setting=setting,
        value=value,
        trials=trials,
        successes=successes,
        rate=round(successes / trials, 6),
        low=round(low, 6),
        high=round(high, 6),
        wrong=sum(outcome.run.success and not outcome.intact for outcome in outcomes),
        oligos=pool.pool.oligos,
        bits_per_nucleotide=round(pool.pool.bits_per_nucleotide, 4),
        seconds=round(sum(outcome.run.seconds for outcome in outcomes) / trials, 3),
    )


def _write_table(points: list[Point], target: Path) -> None:
    with replacing(target) as draft, draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
        table = csv.writer(file)
        table.writerow(field.name for field in dataclasses.fields(Point))
        table.writerows(map(_cell, dataclasses.astuple(point)) for point in points)


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
