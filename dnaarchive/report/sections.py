"""The parts of the page about one archive. Each says what it found in words, then shows it."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

from dnaarchive.report.markup import Markup, folded, table, tag
from dnaarchive.report.plots import MOST_COLUMNS, Axis, Column, columns, legend, lines, meter
from dnaarchive.results import ArchiveState, BlockState
from dnaarchive.sizes import format_size

MOST_ROWS = 1000  # Of a list. The JSON report has no such limit.
SHORT_LIST = 12
_TIGHTEST = 8
_COVERAGE_COLUMNS = 60


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(part: float, whole: float = 1) -> str:
    """A share, with enough digits that it reads as 0% or 100% only when it is."""
    share = 100 * part / whole if whole else 0
    edge = min(abs(share), abs(100 - share))
    digits = 0 if edge == 0 or edge >= 10 else max(1, min(1 - math.floor(math.log10(edge)), 4))
    return f"{share:.{digits}f}%"


def left_out(count: int) -> Markup | str:
    more = f"{count - MOST_ROWS:,} more are not shown. A report that ends in .json lists them all."
    return tag("p", more, class_="quiet") if count > MOST_ROWS else ""


def archive_sections(archive: ArchiveState) -> Iterator[Markup]:
    for title, section in (
        ("How close it was", _margins),
        ("Where the reads went", _fates),
        ("Coverage", _coverage),
        ("Errors in the reads", _errors),
        ("Files", _files),
        ("How it was written", _recipe),
    ):
        if parts := list(section(archive)):
            yield tag("section", tag("h3", title), *parts)


def _right(block: BlockState) -> int:
    return block.found - (block.wrong or 0)


def _margin(block: BlockState) -> float:
    """Right oligos beyond those needed, as a share of the block."""
    return (_right(block) - block.needed) / max(block.oligos, 1)


def _outcome(block: BlockState) -> str:
    spare = _right(block) - block.needed
    if block.restored:
        return f"{spare:,} to spare" if spare >= 0 else "restored"
    return f"{-spare:,} short" if spare < 0 else "not restored"


def _kind(block: BlockState) -> str:
    return "good" if block.restored else "bad"


def _margins(archive: ArchiveState) -> Iterator[Markup]:
    blocks = archive.blocks
    if not blocks:
        return
    ranked = sorted(enumerate(blocks, 1), key=lambda item: (item[1].restored, _margin(item[1])))
    number, worst = ranked[0]
    whole = f"{sum(block.restored for block in blocks):,} of {len(blocks):,} blocks were restored. "
    subject = (
        f"{whole}The tightest, block {number}," if len(blocks) > 1 else "The archive is one block, which"
    )
    wrong = f", and {worst.wrong:,} more that proved wrong" if worst.wrong else ""
    unproven = " Yet it was not restored: most likely some were wrong, and those use up spare ones."
    yield tag(
        "p",
        f"{subject} needs {worst.needed:,} of its {counted(worst.oligos, 'oligo')}. "
        f"The reads gave {_right(worst):,}{wrong}.",
        unproven if _outcome(worst) == "not restored" else "",
    )
    if len(blocks) > _TIGHTEST:
        yield _margin_plot(blocks)
        yield tag("p", f"The {_TIGHTEST} tightest blocks:")
    shown = ranked[:_TIGHTEST] if len(blocks) > _TIGHTEST else sorted(ranked, key=lambda item: item[0])
    yield table((), [_margin_row(*item) for item in shown], "bars")
    used = {_kind(block) for _, block in shown} | {"warn" for _, block in shown if block.wrong}
    keys = {"good": "found, block restored", "bad": "found, block not restored", "warn": "found but wrong"}
    keys = {kind: label for kind, label in keys.items() if kind in used}
    yield legend(keys | {"track": "not found", "mark": "needed"})


def _margin_row(number: int, block: BlockState) -> tuple[str, Markup, str]:
    hint = f"{block.found:,} found and {block.needed:,} needed, of {block.oligos:,}"
    parts = [(_right(block), _kind(block)), (block.wrong or 0, "warn")]
    return f"Block {number}", meter(parts, block.oligos, hint, mark=block.needed), _outcome(block)


def _margin_plot(blocks: Sequence[BlockState]) -> Markup:
    group, bars = math.ceil(len(blocks) / MOST_COLUMNS), []
    for start in range(0, len(blocks), group):
        numbered = enumerate(blocks[start : start + group], start + 1)
        number, block = min(numbered, key=lambda item: (item[1].restored, _margin(item[1])))
        bars.append(Column(_margin(block), _kind(block), f"Block {number}: {_outcome(block)}"))
    heights = [0, *(bar.height for bar in bars)]
    title = "Block" if group == 1 else f"Block (each bar is the tightest of {group})"
    return columns(
        bars,
        Axis(title, 0.5, group * len(bars) + 0.5),
        _shares("Oligos to spare, as a share of the block", min(heights), max(heights)),
    )


def _shares(title: str, low: float, high: float) -> Axis:
    return Axis(title, low, high, lambda share: f"{100 * share:.4g}%", finest=1e-4)


def _fates(archive: ArchiveState) -> Iterator[Markup]:
    total = sum(archive.read_fates.values())
    rows = [
        (fate, meter([(reads, "plain")], total, percent(reads, total)), f"{reads:,}", percent(reads, total))
        for fate, reads in archive.read_fates.items()
    ]
    if total:
        yield table((), rows, "bars")


def _coverage(archive: ArchiveState) -> Iterator[Markup]:
    counts = archive.coverage
    total = sum(counts)
    if not total:
        return
    below = list(accumulate(counts))
    middle, top = (
        next(reads for reads, n in enumerate(below) if n >= share * total) for share in (0.5, 0.995)
    )
    mean = sum(reads * oligos for reads, oligos in enumerate(counts)) / total
    unread = f"{counts[0]:,} ({percent(counts[0], total)})" if counts[0] else "none"
    yield tag(
        "p",
        f"An oligo had {mean:,.1f} reads on average, and the median is {middle:,}. "
        f"Of {counted(total, 'oligo')}, {unread} went unread or undecoded.",
    )
    # The first bar holds the unread oligos alone, and the last holds the long tail.
    width = max(math.ceil(top / _COVERAGE_COLUMNS), 1)
    starts = range(1, max(top, 10) + 1, width)
    bars = [Column(counts[0], "warn", f"No read: {counted(counts[0], 'oligo')}")]
    for start in starts:
        last = start == starts[-1]
        oligos = sum(counts[start : None if last else start + width])
        reads = f"{start} or more" if last else f"{start} to {start + width - 1}" if width > 1 else f"{start}"
        bars.append(Column(oligos, "plain", f"Reads: {reads}. Oligos: {oligos:,}"))
    tail = " (the last bar includes all above it)" if any(counts[starts[-1] + width :]) else ""
    yield columns(
        bars,
        Axis(f"Reads per oligo{tail}", 0.5 - width, starts[-1] + width - 0.5),
        Axis("Oligos", 0, max(bar.height for bar in bars)),
    )


def _errors(archive: ArchiveState) -> Iterator[Markup]:
    profile = archive.errors
    if not profile or not profile.reads or not len(profile.substitutions):
        return
    series: dict[str, Sequence[float]] = {
        kind: [rate if math.isfinite(rate) else 0 for rate in getattr(profile, kind)]
        for kind in ("substitutions", "insertions", "deletions")
    }
    means = {kind: sum(rates) / max(len(rates), 1) for kind, rates in series.items()}
    total, sample = sum(means.values()), counted(profile.reads, "read")
    commonest = max(means, key=means.__getitem__)
    if not total:
        yield tag("p", f"A sample of {sample} that decoded held no error.")
        return
    yield tag(
        "p",
        f"A sample of {sample} had {percent(total)} errors per base, most often {commonest}. "
        "Only reads that decoded can be checked, so the whole run may be noisier.",
    )
    yield lines(
        series,
        Axis("Position in the payload", 0, max(map(len, series.values()))),
        _shares("Errors per base", 0, max(max(rates, default=0) for rates in series.values())),
    )
    yield legend({kind: f"{kind} {percent(mean)}" for kind, mean in means.items()})


def _files(archive: ArchiveState) -> Iterator[Markup]:
    files = sorted(archive.files, key=lambda file: file.whole)  # What is missing must not be cut off.
    if not files:
        return
    whole = [file for file in files if file.whole]
    rows = [
        (
            file.path,
            "unknown" if file.size is None else format_size(file.size),
            tag("span", "whole") if file.whole else tag("strong", "not whole", class_="bad"),
        )
        for file in files[:MOST_ROWS]
    ]
    size = format_size(sum(file.size or 0 for file in whole))
    yield folded(
        f"Whole: {len(whole):,} of {counted(len(files), 'file')}, {size}",
        table(("Path", "Size", "State"), rows, "files"),
        left_out(len(files)),
        shown=len(files) <= SHORT_LIST,
    )


def _recipe(archive: ArchiveState) -> Iterator[Markup]:
    version = archive.format_version
    rows: list[tuple[str, object]] = [
        ("Format", "another program's" if version is None else f"version {version}"),
        ("Payload", f"{archive.payload_length:,} nt" if archive.payload_length else "unknown"),
    ]
    flanks = {"Bases before it": archive.head, "Bases after it": archive.tail}
    rows += [(place, tag("code", bases)) for place, bases in flanks.items() if bases]
    for stage, options in archive.stages.items():
        written = ", ".join(f"{key}: {value}" for key, value in options.items())
        rows.append((stage, tag("code", written)))
    yield table((), rows, "facts")
