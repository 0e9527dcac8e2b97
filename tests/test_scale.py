"""Past memory, past one machine, and what is left when something fails."""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from noise import oligos_in, sequence

import dnaarchive
from dnaarchive import InputError
from dnaarchive.decoding import coordinator, intake, recovery, shelf
from dnaarchive.reading import sources

BIN = Path(sys.executable).parent


@pytest.fixture
def lab(tmp_path, rng):
    """A file in several blocks, and reads too noisy to restore without clustering."""
    (tmp_path / "data.bin").write_bytes(rng.bytes(40_000))
    pool = dnaarchive.archive(tmp_path / "data.bin", tmp_path / "pool.fasta", settings={"chunk.strands": 400})
    (tmp_path / "run").mkdir()
    for lane in range(4):
        sequence(oligos_in(pool.path), tmp_path / "run" / f"{lane}.fa", 3, 0.04, rng, reversed_share=0.5)
    return tmp_path


def assert_restored_without_litter(lab):
    assert (lab / "out" / "data.bin").read_bytes() == (lab / "data.bin").read_bytes()
    assert not list(lab.rglob(".*"))


@pytest.mark.parametrize("report", [None, "run.json"])
def test_reads_spill_to_partitions_on_disk(lab, monkeypatch, report):
    splits, split_for, loaded, load = [], recovery.Recovery.split_for, [], shelf.Piece.load
    monkeypatch.setattr(recovery, "SPRINT_OLIGOS", 100)
    monkeypatch.setattr(recovery.Recovery, "split_for", lambda *a: splits.append(split_for(*a)) or splits[-1])
    monkeypatch.setattr(shelf.Piece, "load", lambda piece: loaded.append(piece.place) or load(piece))
    dnaarchive.restore(lab / "run", lab / "out", memory="3MB", report=report and lab / report)
    assert splits[0].parts > 5 and any(isinstance(place, Path) for place in loaded)
    assert_restored_without_litter(lab)


def test_deep_sequencing_stops_early(tmp_path, rng, monkeypatch):
    monkeypatch.setattr(coordinator, "FIRST_LOOK_READS", 2000)
    monkeypatch.setattr(sources, "RANGE_BYTES", 300_000)
    (tmp_path / "data.bin").write_bytes(rng.bytes(1000))
    pool = dnaarchive.archive(tmp_path / "data.bin", tmp_path / "pool.fasta")
    reads = sequence(oligos_in(pool.path), tmp_path / "reads.fa", 1000, 0.04, rng)
    run = dnaarchive.restore(reads, tmp_path / "out")
    assert run.reads < 100 * pool.oligos and "Stopped after" in run.notes[0]
    assert_restored_without_litter(tmp_path)
    assert dnaarchive.inspect(reads).reads == 1000 * pool.oligos


def test_a_full_scratch_disk(lab, monkeypatch):
    opened, real_open = [], Path.open

    def fill_up(path, mode="r", *arguments, **options):
        opened.extend([path] * (mode == "wb"))
        if mode == "wb" and len(opened) > 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", fill_up)
    with pytest.raises(InputError, match=r"No space left.*--scratch"):
        dnaarchive.restore(lab / "run", lab / "out", memory="1MB")
    assert not (lab / "out").exists() and not list(lab.rglob(".*"))


def test_ctrl_c_leaves_nothing(lab, monkeypatch, command):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = set(lab.rglob("*"))
    monkeypatch.setattr("dnaarchive.writing.archiving.verify_pool", interrupt)
    monkeypatch.setattr(coordinator, "place", interrupt)
    assert command("archive", lab / "data.bin", "-o", lab / "new.fastq")[0] == 130
    assert command("restore", lab / "run", "-o", lab / "out", "--memory", "2MB")[0] == 130
    assert set(lab.rglob("*")) == before


def test_standard_input(lab):
    reads = b"".join(path.read_bytes() for path in (lab / "run").iterdir())
    subprocess.run([BIN / "dnaarchive", "restore", "-", "-o", lab / "out"], input=reads, check=True)
    assert_restored_without_litter(lab)


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers, as processes on loopback."""
    from distributed import Client

    folder = tmp_path_factory.mktemp("dask")
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", folder / "scheduler.json"]
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", folder]
    processes = [
        subprocess.Popen([BIN / "dask", *role, *common], stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        with Client(
            scheduler_file=str(folder / "scheduler.json"), timeout=90, set_as_default=False
        ) as client:
            client.wait_for_workers(2, timeout=90)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_survives_a_killed_worker_and_explains_a_failed_task(lab, cluster, monkeypatch):
    address, pids, killed, done = cluster.scheduler.address, cluster.run(os.getpid), [], threading.Event()

    def kill_a_busy_worker():
        while not killed and not done.is_set():
            busy = [worker for worker, tasks in cluster.processing().items() if tasks]
            if busy and len(list(lab.glob(".dnaarchive-scratch*/*"))) > 5:
                os.kill(pids[busy[0]], signal.SIGKILL)
                killed.append(busy[0])
            time.sleep(0.01)

    # Only this process is patched: the client must never parse, or load, the reads itself.
    monkeypatch.setattr(intake, "find_tags", None)
    monkeypatch.setattr("dnaarchive.decoding.tasks.load_reads", None)
    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    try:
        run = dnaarchive.restore(lab / "run", lab / "out", scheduler=address, memory="5MB")
    finally:
        done.set()
        killer.join()
    assert killed and len(cluster.nthreads()) == 1
    assert_restored_without_litter(lab)
    monkeypatch.undo()
    assert run.archives == dnaarchive.restore(lab / "run", lab / "local", memory="5MB").archives

    (lab / "run" / "bad.fastq").write_text("@r\nACGT\n+\nIIII\n" * 50 + "@r\nACGT\n+\nIIIIII\n@r\nA\n+\nI\n")
    with pytest.raises(InputError, match=r"bad\.fastq"):
        dnaarchive.restore(lab / "run", lab / "never", scheduler=address)
    assert not (lab / "never").exists() and not list(lab.rglob(".*"))
