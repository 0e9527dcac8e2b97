"""Tries the advice of `plan` for real, at the full size and with fresh seeds.

    python benchmarks/plan_check.py SIZE CHANNEL TRIALS [DEPTH]

Prints a row of a Markdown table.
"""

import sys

import dnaarchive


def main(size: str, channel: str, trials: str, depth: str | None = None) -> None:
    best = dnaarchive.plan(size, channel=channel, depth=float(depth) if depth else None).best
    choices = {"channel": channel, "size": size, "oligos": best.oligos, "trials": int(trials), "seed": 2}
    (point,) = dnaarchive.compare(best.pipeline, "depth", [best.depth], **choices)
    cells = [size, f"`{channel}`", f"`{best.pipeline}`", f"{best.oligos:,}", f"{best.depth:g}"]
    cells += [f"{best.lost / best.sampled:.1%}", f"{point.successes} of {point.trials}"]
    print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    main(*sys.argv[1:])
