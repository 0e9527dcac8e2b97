"""Sets the channel presets beside real reads.

    python benchmarks/channel_fit.py FOLDER=CHANNEL[,KEY=VALUE...] ...

A folder holds `designs.fasta.gz` and `reads*.fast[aq].gz` (of mates, only the first is used). The
designs go through the channel at the real depth, and both sets of reads are aligned with edlib and
measured in the same way. Prints a Markdown table.
"""

import math
import re
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import dnaio
import edlib
import numpy as np

import dnaarchive
from dnaarchive.sequences import reverse_complement

WORD = 12
MARGIN = 5  # Bases at each end that are not counted: an aligner cannot tell errors from flanks there.
COLUMNS = ["sub %", "ins %", "del %", "deletion run", "shared %", "never read %", "coverage sigma"]
Edit = tuple[str, int, str | int]  # Kind, place in the design, and the new bases or the length deleted.


def sequences(path: Path) -> list[str]:
    with dnaio.open(path) as records:
        return [record.sequence.upper() for record in records]


def assigned(reads: list[str], designs: list[str]) -> Iterator[tuple[int, str, dict]]:
    """Each read that fits a design: the design's number, the read on its strand, and the alignment."""
    owners = defaultdict(list)
    for number, design in enumerate(designs):
        for start in range(len(design) - WORD + 1):
            owners[design[start : start + WORD]].append(number)
    for read in reads:
        strands = (read, reverse_complement(read))
        votes = Counter(
            (number, strand)
            for strand in strands
            for start in range(0, len(strand) - WORD + 1, 3)
            if len(found := owners.get(strand[start : start + WORD], ())) < 10
            for number in found
        )
        for (number, strand), _ in votes.most_common(1):
            alignment = edlib.align(designs[number], strand, "HW", "path")
            if alignment["editDistance"] <= 0.25 * len(designs[number]):
                yield number, strand, alignment


def edits(read: str, alignment: dict, length: int) -> list[Edit]:
    found: list[Edit] = []
    place, at = 0, alignment["locations"][0][0]
    for digits, step in re.findall(r"(\d+)(\D)", alignment["cigar"]):
        count = int(digits)
        if step == "X":
            found += [("sub", place + n, read[at + n]) for n in range(count) if read[at + n] != "N"]
        elif step != "=":  # The design is edlib's query, so its "I" is a base that the read lacks.
            found.append(("del", place, count) if step == "I" else ("ins", place, read[at : at + count]))
        place, at = place + count * (step != "D"), at + count * (step != "I")
    return [edit for edit in found if MARGIN <= edit[1] < length - MARGIN]


def measure(reads: list[str], designs: list[str]) -> tuple[list[float], float]:
    """The figures under COLUMNS, and the reads per design."""
    seen: dict[int, Counter[Edit]] = defaultdict(Counter)
    coverage = np.zeros(len(designs))
    for number, read, alignment in assigned(reads, designs):
        seen[number].update(edits(read, alignment, len(designs[number])))
        coverage[number] += 1
    bases: Counter[str] = Counter()
    runs = shared = pairs = 0.0
    for number, counts in seen.items():
        for (kind, _, change), count in counts.items():
            bases[kind] += count * (change if isinstance(change, int) else len(change))
            runs += count * (kind == "del")
            shared += count * (count - 1)
            pairs += count * (coverage[number] - 1)
    total = coverage @ [len(design) - 2 * MARGIN for design in designs]
    depth = coverage.mean()
    # What the variance has beyond that of drawing reads, as the sigma of a lognormal.
    sigma = math.sqrt(math.log1p(max(coverage.var() - depth, 0) / depth**2))
    rates = [100 * bases[kind] / total for kind in ("sub", "ins", "del")]
    unread = 100 * np.mean(coverage == 0)
    return [*rates, bases["del"] / max(runs, 1), 100 * shared / max(pairs, 1), unread, sigma], depth


def main(cases: list[str]) -> None:
    print("| reads | depth |", " | ".join(COLUMNS), "|\n" + "|---" * (len(COLUMNS) + 2) + "|")
    for case in cases:
        folder, _, choice = case.partition("=")
        channel, *settings = choice.split(",")
        pool = Path(folder, "designs.fasta.gz")
        designs = sequences(pool)
        real, depth = measure(sequences(min(Path(folder).glob("reads*.fast[aq].gz"))), designs)
        with tempfile.TemporaryDirectory() as scratch:
            made = dnaarchive.simulate(
                pool, Path(scratch, "r.fq"), channel=channel, settings=settings, depth=depth
            )
            simulated, _ = measure(sequences(made.paths[0]), designs)
        for name, figures in ((Path(folder).name, real), (f"`{' '.join([channel, *settings])}`", simulated)):
            print(
                f"| {name} | {depth:.1f} |",
                " | ".join(f"{figure:.2f}" for figure in figures),
                "|",
                flush=True,
            )


if __name__ == "__main__":
    if not sys.argv[1:] or not all("=" in case for case in sys.argv[1:]):
        sys.exit(__doc__)
    main(sys.argv[1:])
