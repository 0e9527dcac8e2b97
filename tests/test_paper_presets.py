"""The paper's promises through archive, the paper's channel and restore, with one read of each oligo."""

import pytest

from dnaarchive import Unrecoverable, archive, restore, simulate

INDEL = {"epsilon": 1, "metric": "levenshtein"}
# Preset: damage at the edge of its promise, and damage past it.
DAMAGE = {
    "c1": ({"s": 12, "t": 10}, {"s": 100}),
    "c2": ({"s": 2, "t": 1}, {"s": 10, "t": 10}),
    "c3": ({"s": 0, "t": 2}, {"s": 30}),
    "c4": ({"t": 1, **INDEL}, {"t": 20, **INDEL}),
    "c5": ({"t": "all", **INDEL}, {"s": 20}),
    "c6": ({"t": "all", "epsilon": 2}, {"t": "all", "epsilon": 3}),
}


@pytest.fixture
def send(tmp_path):
    """Archive the data; return a function that damages the pool and gives back what is restored."""

    def write(data, preset, settings=(), **options):
        file, pool, reads = tmp_path / "data.bin", tmp_path / "pool.fasta", tmp_path / "reads.fastq"
        file.write_bytes(data)
        archive([file], pool, pipeline=preset, settings=settings, force=True, **options)

        def read(damage, seed=1):
            channel = {f"sets.{key}": value for key, value in {"s": 0, "t": 0, **damage}.items()}
            simulate(pool, reads, channel="sets", settings=channel, seed=seed, force=True)
            restore([reads], tmp_path / "out", force=True)
            return (tmp_path / "out" / "data.bin").read_bytes()

        return read

    return write


@pytest.mark.parametrize("preset", DAMAGE)
def test_the_promise_holds_and_failure_past_it_is_loud(preset, send, rng):
    data, (promised, beyond) = rng.bytes(4000), DAMAGE[preset]
    read = send(data, preset, primers="none")
    for seed, placement in enumerate(["random", "steal", "collapse"]):
        assert read({**promised, "placement": placement}, seed) == data
    with pytest.raises(Unrecoverable):
        read(beyond)


@pytest.mark.parametrize("preset", DAMAGE)
def test_an_empty_file_and_several_blocks_between_primers(preset, send, rng):
    for data in (b"", rng.bytes(5000)):
        assert send(data, preset, {"chunk.strands": 128})(DAMAGE[preset][0]) == data


@pytest.mark.parametrize(("outer", "inner"), [("c2", "c5"), ("c3", "c6")])
def test_an_outer_and_an_inner_promise_hold_together(outer, inner, send, rng):
    data = rng.bytes(3000)
    assert send(data, outer, {"inner.plugin": inner}, primers="none")({**DAMAGE[inner][0], "s": 4}) == data
