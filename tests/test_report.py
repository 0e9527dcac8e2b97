import json
import re
from dataclasses import fields
from html.parser import HTMLParser
from pathlib import Path

import pytest
from made_up_runs import RUNS, archive_state, run_of

from dnaarchive import InputError, results
from dnaarchive.report import check_report_path, write_report
from dnaarchive.report.sections import percent
from dnaarchive.results import BlockState, FileState


class Page(HTMLParser):
    def __init__(self, run, folder):
        super().__init__()
        self.elements, self.open, self.text = [], [], ""
        write_report(run, folder / "run.html")
        self.source = (folder / "run.html").read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self.open += [tag] * (tag != "meta")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += data

    def find(self, name, kind):
        return [found for tag, found in self.elements if (tag, found.get("class")) == (name, kind)]


@pytest.mark.parametrize("name", RUNS)
def test_any_run_gives_one_small_page_that_fetches_nothing(tmp_path, name):
    page = Page(RUNS[name], tmp_path)
    assert not page.open
    assert not re.search(r"<script|<link|src=|href=|url\(|@import|https?:|\b(nan|inf)\b", page.source)
    assert not re.search(r'(width|height)="-', page.source)
    assert len(page.source) < 200_000


@pytest.mark.parametrize("name", RUNS)
def test_any_run_gives_strict_and_complete_json(tmp_path, name):
    write_report(RUNS[name], tmp_path / "run.JSON")
    report = json.loads((tmp_path / "run.JSON").read_text(), parse_constant=pytest.fail)
    assert (report["schema_version"], report["success"]) == (1, RUNS[name].success)
    for written, archive in zip(report["archives"], RUNS[name].archives, strict=True):
        assert [BlockState(**block) for block in written["blocks"]] == archive.blocks
        assert [FileState(**file) for file in written["files"]] == archive.files


def test_the_manual_lists_every_key():
    manual = (Path(__file__).parents[1] / "docs" / "reports.md").read_text(encoding="utf-8")
    records = (results.Run, results.ArchiveState, BlockState, FileState, results.ErrorProfile)
    assert [key.name for record in records for key in fields(record) if f"`{key.name}`" not in manual] == []


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("nothing-found", ["No archive found", "Skipped notes.txt"]),
        ("restored", ["Restored", "needs 800 of its 1,000", "143 to spare", "most often substitutions"]),
        ("failed", ["Not restored", "100 short", "1.4 times deeper"]),
        ("several", ["Not all could be restored", "3fa9c1", "77e0b2", "3 of 4 blocks"]),
        ("huge", ["691 of 700 blocks", "4,991 of 5,000 files", "photos/4999.jpg", "4,000 more"]),
    ],
)
def test_the_page_says_how_close_it_was(tmp_path, name, phrases):
    text = Page(RUNS[name], tmp_path).text
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_the_margin_is_drawn_to_scale(tmp_path):
    page = Page(RUNS["restored"], tmp_path)
    assert page.find("rect", "good")[0]["width"] == "94.3%"
    assert page.find("line", "mark")[0]["x1"] == "80.0%"


def test_one_lost_block_shows_among_hundreds(tmp_path):
    archive = archive_state(700)
    archive.blocks[501] = BlockState(1000, 800, 790, None, False)
    page = Page(run_of(archive), tmp_path)
    assert "Block 502: 10 short" in page.text
    assert len(page.find("rect", "bad")) == 2


def test_a_block_lost_with_enough_oligos_claims_no_margin(tmp_path):
    archive = archive_state(lost=1)
    archive.blocks[0].found = 801
    text = Page(run_of(archive), tmp_path).text
    assert "some were wrong" in text
    assert "to spare" not in text


def test_the_coverage_plot_counts_every_oligo(tmp_path):
    archive = archive_state(depth=400)
    bars = re.findall(r"Oligos: ([\d,]+)</title>", Page(run_of(archive), tmp_path).source)
    assert sum(int(bar.replace(",", "")) for bar in bars) == sum(archive.coverage[1:])


def test_names_stay_text(tmp_path):
    def run_with(name):
        named = dict.fromkeys(("archive_id", "head", "tail"), name)
        archive = archive_state(
            stages={name: {name: name}}, read_fates={name: 1}, verdict=f"{name}!", **named
        )
        archive.files[0].path = name
        return run_of(archive, inputs=[name], notes=[name], verdict=name)

    name = "\"'><b>Straße &amp; 日本語</b>"
    page = Page(run_with(f"{name}\udcff\u202e"), tmp_path)
    assert page.elements == Page(run_with("plain"), tmp_path).elements
    assert page.text.count(rf"{name}\udcff\u202e") == 12


def test_a_rare_event_is_not_rounded_away():
    assert [percent(part, 100_000) for part in (0, 1, 50_000, 99_999)] == ["0%", "0.0010%", "50%", "99.9990%"]


def test_the_path_is_checked_first(tmp_path):
    (tmp_path / "old.html").touch()
    check_report_path(tmp_path / "old.html", force=True)
    for name, message in {"old.html": "--force", "run.pdf": ".html or .json", "no/a.json": "Create"}.items():
        with pytest.raises(InputError, match=message):
            check_report_path(tmp_path / name, force=False)
