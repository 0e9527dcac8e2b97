"""`plan`: the cheapest pipeline, oligo count and depth that restore with a stated chance.

Small pools are simulated and restored at several depths, to see how often a strand is lost. The
cheapest choice is then measured afresh on a larger pool, so that the luck that made it win does not
carry over. Half of the risk goes to that measurement, and half to chance in the real pool.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from dnaarchive import progress
from dnaarchive.config import Settings, parse_settings
from dnaarchive.errors import InputError, Unrecoverable
from dnaarchive.experiments.bench import Bench, bench, seed_for
from dnaarchive.experiments.binomial import upper_limit
from dnaarchive.experiments.chains import load_chain
from dnaarchive.experiments.simulating import check_seed
from dnaarchive.experiments.sizing import Sizer
from dnaarchive.files import PathLike, as_paths
from dnaarchive.pipeline import load_pipeline
from dnaarchive.primers import parse_primers
from dnaarchive.sizes import format_size, parse_size
from dnaarchive.stages import ParityCode, StrandShape
from dnaarchive.threads import using_jobs
from dnaarchive.writing.encoding import pass_rate
from dnaarchive.writing.screen import Screen

PRESETS = ("dense", "default", "noisy")
DEPTHS = (50, 30, 20, 12, 8, 5, 3, 2)
MAX_SIZE = 10**12
SURVEY_OLIGOS = 1500
FINAL_OLIGOS = (6000, 20_000)  # The least and the most; in between, as many as the real pool.
SAMPLE_FILL = 0.25  # The rest of a sample pool is parity, so that it restores and its strands can be checked.
SAMPLE_EFFORT = 1  # Leaves the real restore room to search harder, which a larger pool needs.


@dataclass(frozen=True)
class Choice:
    """A pipeline and a depth, what a simulated pool showed, and the oligos that follow."""

    pipeline: str
    depth: float
    oligos: int
    """For `archive --oligos`."""
    cost: float
    """Of the oligos and their reads, counted in reads."""
    sampled: int
    """How many strands were simulated; of those, `lost` were not recovered and `wrong` came out wrong."""
    lost: int
    wrong: int

    @property
    def reads(self) -> int:
        return round(self.depth * self.oligos)


@dataclass(frozen=True)
class Plan:
    """What `plan` recommends."""

    size: int
    chance: float
    best: Choice
    others: tuple[Choice, ...]
    """From small samples, cheapest first. To rely on one, plan again with its pipeline and depth."""


def plan(
    size: int | str,
    *,
    channel: PathLike = "illumina",
    settings: Settings = (),
    chance: float = 0.99,
    pipelines: PathLike | Sequence[PathLike] = PRESETS,
    depth: float | None = None,
    oligo_cost: float = 1000,
    length: int | None = None,
    primers: str | tuple[str, str] = "illumina",
    seed: int = 1,
    jobs: int | None = None,
) -> Plan:
    """Recommend how to store `size` bytes, counted after compression, so that they restore with `chance`.

    An oligo is taken to cost as much as `oligo_cost` reads. Raises `Unrecoverable` if no choice works.
    """
    amount, settings = parse_size(size, "--size"), parse_settings(settings)
    names = list(dict.fromkeys(map(str, as_paths(pipelines))))
    _check(amount, chance, oligo_cost, names, seed)
    depths = DEPTHS if depth is None else (depth,)
    chain = load_chain(channel, settings, depths[0])
    if whole := [step.label for step in chain.steps if step.model.whole_pool]:
        raise InputError(f"{whole[0]} acts on the whole pool, so samples do not scale. Use 'compare'.")
    study = _Study(
        channel, settings, {"length": length, "primers": primers}, (1 - chance) / 2, oligo_cost, seed
    )
    with using_jobs(jobs), progress.task("Simulating small pools", len(names) * (len(depths) + 2)) as advance:
        sizers = study.sizers(names, amount)
        found: list[Choice] = []
        for name, sizer in sizers.items():
            for _ in study.survey(name, sizer, depths, found):
                advance(1)
        found.sort(key=lambda choice: choice.cost)
        while found:
            first = found.pop(0)
            sizer = sizers[first.pipeline]
            with study.sample(
                first.pipeline, sizer, min(max(first.oligos, FINAL_OLIGOS[0]), FINAL_OLIGOS[1])
            ) as pool:
                if best := study.measure(pool, sizer, first.depth):
                    return Plan(amount, chance, best, tuple(found))
    raise Unrecoverable(
        f"No pipeline of {', '.join(names)} restores {format_size(amount)} through this channel with "
        f"{depths[0]:g} reads per oligo: too few strands of a sample were recovered. Try a higher "
        "--depth, more molecules per oligo, or a --pipeline with a stronger inner code."
    )


def _check(size: int, chance: float, oligo_cost: float, names: list[str], seed: int) -> None:
    check_seed(seed)
    if size > MAX_SIZE:
        raise InputError(f"--size is over {format_size(MAX_SIZE)}, the limit. Plan for one part of the data.")
    if not 0.5 <= chance <= 0.999999:
        raise InputError(f"--chance must be from 0.5 to 0.999999, not {chance:g}. For 99%, write 0.99.")
    if not 0 <= oligo_cost <= 1e12:
        raise InputError(f"--oligo-cost must be from 0 to 1e12 reads, not {oligo_cost:g}.")
    if not names:
        raise InputError("Name at least one pipeline to choose from.")


@dataclass(frozen=True)
class _Study:
    channel: PathLike
    settings: Settings
    oligo_shape: dict[str, Any]
    """The `length` and `primers` of `archive`."""
    half_risk: float
    oligo_cost: float
    seed: int

    def sizers(self, names: list[str], size: int) -> dict[str, Sizer]:
        """For the pipelines that serve this size and length. If none does, says why not."""
        stages = {name: load_pipeline(name) for name in names}
        sizers: dict[str, Sizer] = {}
        refusals = []
        for name, pipeline in stages.items():
            if not isinstance(pipeline.outer, ParityCode) or pipeline.outer.delta is not None:
                raise InputError(f"The pipeline {name} has no parity that --oligos can raise. Use 'compare'.")
            try:
                with bench(name, 0, self.seed, **self.oligo_shape) as empty:
                    payload = empty.pool.payload_length
                screen = Screen(pipeline.screen, parse_primers(self.oligo_shape["primers"]), payload)
                sizers[name] = Sizer(pipeline, size, payload, pass_rate(screen, payload))
            except InputError as refusal:
                refusals.append(refusal)
        if not sizers:
            raise refusals[0]
        return sizers

    def survey(self, name: str, sizer: Sizer, depths: Sequence[float], found: list[Choice]) -> Iterator[None]:
        """Add to `found` what this pipeline does at falling depths, and yield after each."""
        with self.sample(name, sizer, SURVEY_OLIGOS) as pool:
            for depth in depths:
                hopeless = any(choice.cost < self._cost(sizer.bare, depth) for choice in found)
                if not hopeless:
                    if not (choice := self.measure(pool, sizer, depth)):
                        return
                    found.append(choice)
                yield

    def sample(self, name: str, sizer: Sizer, oligos: int) -> AbstractContextManager[Bench]:
        bits = sizer.pipeline.inner.message_bits(StrandShape(sizer.payload_length))
        size = int(SAMPLE_FILL * oligos * max(bits - 24, 8) / 8)  # The index and the seed take some.
        return bench(name, size, seed_for(self.seed, oligos), oligos=oligos, **self.oligo_shape)

    def measure(self, pool: Bench, sizer: Sizer, depth: float) -> Choice | None:
        seed = seed_for(self.seed, pool.pool.oligos, round(1000 * depth))
        run, intact = pool.attempt(self.channel, self.settings, depth, seed, SAMPLE_EFFORT, audit=True)
        if not intact:
            return None
        blocks = run.archives[0].blocks
        sampled, wrong = sum(block.oligos for block in blocks), sum(block.wrong or 0 for block in blocks)
        lost = sampled - sum(block.found for block in blocks) + wrong
        # A wrong strand takes a check to find, beside the one that replaces the strand it hides.
        oligos = sizer.oligos(upper_limit(lost + wrong, sampled, self.half_risk), self.half_risk)
        if oligos is None:
            return None
        return Choice(str(pool.pipeline), depth, oligos, self._cost(oligos, depth), sampled, lost, wrong)

    def _cost(self, oligos: int, depth: float) -> float:
        return oligos * (self.oligo_cost + depth)
