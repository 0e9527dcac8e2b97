"""`plan` and `compare`, and the statistics behind them."""

import csv
import json
import math

import pytest

import dnaarchive
from dnaarchive import Unrecoverable, archive, compare, plan
from dnaarchive.cli.compare import _sweep
from dnaarchive.experiments import bench, planning
from dnaarchive.experiments.binomial import interval, more_than, upper_limit
from dnaarchive.experiments.sizing import Sizer
from dnaarchive.pipeline import load_pipeline


@pytest.fixture
def small_samples(monkeypatch):
    monkeypatch.setattr(planning, "SURVEY_OLIGOS", 300)
    monkeypatch.setattr(planning, "FINAL_OLIGOS", (1000, 1000))
    monkeypatch.setattr(planning, "DEPTHS", (8, 2))


@pytest.mark.parametrize("chance", [0, 0.001, 0.3, 1])
def test_the_binomial_tail_is_the_plain_sum(chance):
    for count in range(-1, 42):
        terms = (math.comb(40, n) * chance**n * (1 - chance) ** (40 - n) for n in range(count + 1, 41))
        assert more_than(count, 40, chance) == pytest.approx(sum(terms), rel=1e-9, abs=1e-300)


def test_intervals_are_those_of_clopper_and_pearson():
    assert interval(5, 10) == pytest.approx((0.1871, 0.8129), abs=1e-4)
    assert interval(10, 10) == pytest.approx((0.025**0.1, 1))
    assert interval(0, 10) == pytest.approx((0, 1 - 0.025**0.1))
    assert upper_limit(0, 6000, 0.005) == pytest.approx(1 - 0.005 ** (1 / 6000), rel=1e-5)


def test_the_oligos_advised_leave_archive_enough_parity_and_little_more(tmp_path, rng):
    (tmp_path / "data").write_bytes(rng.bytes(30_000))
    oligos = Sizer(load_pipeline("default"), 30_000, 150, 0.5).oligos(damage=0.2, risk=0.01)
    pool = archive(tmp_path / "data", tmp_path / "pool.fasta", oligos=oligos)
    strands = pool.oligos - pool.descriptor_oligos
    checks = round(pool.loss_tolerance * strands)
    assert more_than(checks, strands, 0.2) < 0.01 < more_than(checks - 25, strands, 0.2)


def test_large_pools_need_a_smaller_margin_and_hopeless_ones_get_no_number():
    small, large = (Sizer(load_pipeline("default"), size, 150, 0.5) for size in (10**4, 10**12))
    assert 1 / 0.9 < large.oligos(0.1, 0.01) / large.bare < 1.13 < small.oligos(0.1, 0.01) / small.bare
    assert large.oligos(0.95, 0.01) is None


@pytest.mark.usefixtures("small_samples")
def test_the_advice_holds_when_tried_and_is_not_idle():
    settings = ["sequencing.loss=0.3", "sequencing.sampled=true"]
    best = plan("8kB", channel="independent", settings=settings, pipelines=["dense", "default"]).best
    assert best.lost / best.sampled == pytest.approx(0.3, abs=0.03)

    def successes(oligos):
        choices = {"channel": "independent", "settings": settings, "size": "8kB", "trials": 3, "effort": 1}
        return compare(best.pipeline, "depth", [best.depth], oligos=oligos, **choices)[0].successes

    assert (successes(best.oligos), successes(best.oligos * 3 // 4)) == (3, 0)


@pytest.mark.usefixtures("small_samples")
def test_cheap_oligos_call_for_fewer_reads(command):
    def best(cost):
        status, text = command(
            "plan", "--size", "1GB", "--pipeline", "default", "--oligo-cost", cost, "--json"
        )
        assert status == 0
        return json.loads(text)["best"]

    cheap, dear = best(0), best(10_000)
    assert cheap["depth"] < dear["depth"] and cheap["oligos"] > dear["oligos"]


@pytest.mark.usefixtures("small_samples")
def test_plan_prints_the_call_or_says_that_nothing_works(command):
    status, text = command("plan", "--size", "1kB", "--pipeline", "default", "--depth", 6, "--length", 160)
    assert status == 0 and "--pipeline default --oligos" in text and "--length 160" in text
    with pytest.raises(Unrecoverable, match="No pipeline of default"):
        plan("1kB", channel="independent", settings=["sequencing.loss=0.95"], pipelines="default")


def test_compare_writes_a_table_and_a_plot(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "=$mine^$.yaml").write_text("extends: default\nchunk: {loss: 0.6}")
    sweep = ["--channel", "independent", "--vary", "sequencing.loss=0,0.4,1", "--size", "3kB", "--trials", 2]
    status, text = command("compare", "default", "=$mine^$.yaml", *sweep, "--effort", 1, "-o", "out.csv")
    assert status == 0, text
    with open("out.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["successes"] for row in rows] == ["2", "0", "0", "2", "2", "0"]
    assert (float(rows[0]["low"]), float(rows[0]["high"])) == pytest.approx((0.025**0.5, 1), abs=1e-5)
    assert rows[3]["pipeline"] == "'=$mine^$.yaml"
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert "already exists" in command("compare", "default", *sweep, "-o", "out.csv")[1]


def test_a_restore_that_claims_other_data_is_no_success(monkeypatch):
    def lying(reads, output, **choices):
        run = dnaarchive.restore(reads, output, **choices)
        (output / "data").write_bytes(b"something else")
        return run

    monkeypatch.setattr(bench, "restore", lying)
    (point,) = compare("default", "depth", [10], size=500, trials=1)
    assert (point.successes, point.wrong) == (0, 1)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("depth=2:6:2", [2, 4, 6]),
        ("a.b=0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("a.b = 1e-3, 0.5", [0.001, 0.5]),
        ("a.b=true,[1,2,3]", [True, [1, 2, 3]]),
    ],
)
def test_sweeps_are_lists_or_ranges(text, values):
    assert _sweep(text)[1] == values


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan --size lots", "write a size"),
        ("plan --size 2TB", "the limit"),
        ("plan --size 1MB --chance 99", "write 0.99"),
        ("plan --size 1MB --pipeline c5", "no parity"),
        ("plan --size 1MB --channel sets", "no depth to set"),
        ("plan --size 1MB --length 50", "--length 50"),
        ("compare default -o t.csv --vary depth", "write KEY=A,B,C"),
        ("compare default -o t.csv --vary depth=1:5:0", "write KEY=A,B,C"),
        ("compare default -o t.csv --vary depth=1:9999:1", "1 to 1,000 values"),
        ("compare default -o t.csv --vary depth=3,-1", "greater than 0"),
        ("compare default -o t.csv --vary pcr.cycle=1,2", "Did you mean 'cycles'"),
        ("compare default -o t.csv --vary sequencing.depth=1,2 --depth 3", "the same channel"),
        ("compare default -o t.csv --vary depth=3 --plot t.gif", "must end in"),
        ("compare default -o t.png --vary depth=3", "both the table and the plot"),
        ("compare default noisey -o t.csv --vary depth=3", "Did you mean 'noisy'"),
    ],
)
def test_wrong_calls_are_refused_before_any_trial(command, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(bench.Bench, "attempt")
    status, text = command(*arguments.split())
    assert status == 2 and message in text
    assert not list(tmp_path.iterdir())
