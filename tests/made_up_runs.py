"""Runs of every shape that a report has to show."""

import numpy as np

from dnaarchive.results import ArchiveState, BlockState, ErrorProfile, FileState, Run


def archive_state(blocks=1, lost=0, files=3, depth=10, **changes):
    rng = np.random.default_rng(blocks)
    found = [700 if block < lost else 950 - block % 40 for block in range(blocks)]
    state = ArchiveState(
        archive_id="3fa9c1",
        format_version=1,
        stages={"outer": {"plugin": "c1", "delta": 200}, "inner": {"plugin": "tree", "redundancy": 24}},
        payload_length=150,
        head="ACACGACGCTCTTCCGATCT",
        restored=not lost,
        verdict="Sequence about 1.4 times deeper." if lost else "Every checksum holds.",
        blocks=[BlockState(1000, 800, n, 7 if n > 800 else None, n > 800) for n in found],
        files=[FileState(f"photos/{n}.jpg", 1000 * n, whole=n < files - lost) for n in range(files)],
        read_fates={"decoded as they were": 7000, "decoded with others": 2500, "not from this archive": 500},
        coverage=np.bincount(rng.poisson(depth * rng.lognormal(0, 0.6, 1000 * blocks))).tolist(),
        errors=ErrorProfile(2000, *(rng.binomial(2000, p, 150) / 2000 for p in (0.01, 0.002, 0.005))),
    )
    vars(state).update(changes)
    return state


def run_of(*archives, **changes):
    success = bool(archives) and all(archive.restored for archive in archives)
    run = Run(["reads.fastq"], 10_000, 1_510_000, list(archives), [], "The verdict.", success, 2.5)
    vars(run).update(changes)
    return run


RUNS = {
    "blank": Run(),
    "nothing-found": run_of(notes=["Skipped notes.txt: it holds no reads."]),
    "restored": run_of(archive_state()),
    "failed": run_of(archive_state(lost=1, files=0, depth=1.5, errors=None)),
    "several": run_of(archive_state(3), archive_state(4, lost=1, archive_id="77e0b2")),
    "huge": run_of(archive_state(700, lost=9, files=5000, depth=400), inputs=["a.fastq"] * 3000),
    "bare": run_of(ArchiveState("", None, {}, 0)),
    "zeros": run_of(
        archive_state(
            blocks=9,
            coverage=[5],
            read_fates={"none": 0},
            errors=ErrorProfile(5, [0.0], [0.0], [float("nan")]),
        ),
        ArchiveState("0", 1, {}, 1, blocks=[BlockState(0, 0, 0, 0, True)] * 9, coverage=[0]),
    ),
}
