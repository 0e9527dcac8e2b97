"""Says in plain words how close a restore was, and what to do if it failed."""

from __future__ import annotations

import math

from dnaarchive.decoding.recovery import MAX_EFFORT, Recovery
from dnaarchive.results import ArchiveState, BlockState

SATURATED_DEPTH = 8  # With this many reads for each oligo found, the rest are not in the sample.
SAFETY = 1.15  # Real coverage is more uneven than the Poisson model here.
LISTED_BLOCKS = 100_000


def describe(recovery: Recovery) -> ArchiveState:
    scheme, flanks = recovery.scheme, recovery.find.flanks
    descriptor = scheme.descriptor
    return ArchiveState(
        archive_id=descriptor.label,
        format_version=1,
        stages={stage: {"plugin": name, **options} for stage, (name, options) in descriptor.stages.items()},
        payload_length=descriptor.payload_length,
        head=flanks.head,
        tail=flanks.tail,
        restored=recovery.complete,
        blocks=[
            BlockState(
                descriptor.strands, scheme.needed, recovery.found.get(n, 0), None, n in recovery.blocks
            )
            for n in range(min(descriptor.blocks, LISTED_BLOCKS))
        ],
    )


def judge(state: ArchiveState, recovery: Recovery, effort: int) -> None:
    """Fill in the verdict, from the block that came off worst."""
    lost = [block for block in state.blocks if not block.restored]
    worst = min(lost or state.blocks, key=lambda block: block.found - (block.wrong or 0))
    right = worst.found - (worst.wrong or 0)
    where = "" if len(state.blocks) == 1 else " in the weakest block"
    counts = (
        f"{right:,} of {worst.oligos:,} oligos{where} ({right / worst.oligos:.0%}); "
        f"{worst.needed:,} ({worst.needed / worst.oligos:.0%}) are needed."
    )
    if not lost:
        # Without a report, decoding stops at the first success, so more oligos may be in the reads.
        state.verdict = f"Checksum holds. {'Used' if worst.wrong is None else 'Found'} {counts}"
        return
    share = "" if len(state.blocks) == 1 else f"{len(lost):,} of {len(state.blocks):,} blocks are lost. "
    state.deeper, advice = _advice(worst, recovery, effort)
    state.verdict = f"{share}Found {counts} {advice}"


def _advice(worst: BlockState, recovery: Recovery, effort: int) -> tuple[float | None, str]:
    found, blocks = sum(recovery.found.values()), recovery.scheme.descriptor.blocks
    shortfall = (worst.needed - worst.found) * blocks
    promising = recovery.tasks.joint and effort < MAX_EFFORT and recovery.open_clusters > shortfall
    harder = f" Or search these reads harder, with --effort {effort + 1}." if promising else ""
    if recovery.scattered:
        return None, "These reads are too noisy to cluster in parts. Raise --memory, or give fewer reads."
    if worst.found >= worst.needed and not recovery.tasks.joint:
        return None, (
            "But too many of them are wrong. This inner code needs accurate or many reads, primers that show "
            "their orientation, and no other archive in the same reads."
        )
    if worst.found >= worst.needed:
        return 1.5, f"But too many of them are wrong. Sequence about 1.5 times deeper.{harder}"
    if recovery.explained_reads > SATURATED_DEPTH * max(found, 1) and recovery.open_clusters < shortfall:
        return None, (
            "Those found were read many times over, so the rest seem to be missing from the sample, and more "
            "sequencing of it will not help. Sequence a larger sample of the pool."
        )
    if not worst.found:
        return None, f"Check that these reads are of the whole pool; if so, sequence far deeper.{harder}"
    # The share of oligos not yet found falls off exponentially with depth.
    missing_now = 1 - worst.found / (worst.oligos + 1)
    missing_then = max(worst.oligos - worst.needed, 0.1) / worst.oligos
    deeper = round(max(SAFETY * math.log(missing_then) / math.log(missing_now), 1.2), 1)
    return deeper, f"Sequence about {deeper:g} times deeper.{harder}"


def nothing_found(reads: int, fragments: int) -> str:
    if fragments:
        return (
            f"Found no archive in {reads:,} reads: only {fragments} descriptor "
            f"{'oligo was' if fragments == 1 else 'oligos were'} read, and a few more are needed to tell "
            "what the pool holds. Sequence at least 5 times deeper."
        )
    return (
        f"Found no archive in {reads:,} reads: no descriptor oligo was read. If this is the right "
        "sample, sequence at least 10 times deeper; for very noisy reads, name the primers with --primers. "
        "A pool in another format needs --pipeline."
    )
