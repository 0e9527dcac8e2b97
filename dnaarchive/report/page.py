"""The report as one HTML file, with no script and nothing to fetch."""

from collections.abc import Sequence
from pathlib import Path

from dnaarchive.report.markup import Markup, folded, join, tag
from dnaarchive.report.sections import MOST_ROWS, SHORT_LIST, archive_sections, counted, left_out
from dnaarchive.results import ArchiveState, Run

_HEAD = Markup(
    '<meta charset="utf-8">'
    '<meta name="viewport" content="width=device-width, initial-scale=1">'
    """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
)


def render_page(run: Run, version: str) -> str:
    outcome = _outcome(run)
    style = Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    head = tag("head", _HEAD, tag("title", f"dnaarchive: {outcome}"), tag("style", style))
    figures = {
        "Reads": f"{run.reads:,}",
        "Mean read length": f"{run.bases / max(run.reads, 1):,.0f} nt",
        "Time": f"{run.seconds:,.1f} s",
    }
    main = tag(
        "main",
        tag("header", tag("h1", outcome), _paragraphs(run.verdict), class_="good" if run.success else "bad"),
        tag("dl", *(tag("div", tag("dt", name), tag("dd", value)) for name, value in figures.items())),
        _listing(run.notes, "note", shown=len(run.notes) <= SHORT_LIST),
        _listing(run.inputs, "input", shown=not run.archives and len(run.inputs) <= SHORT_LIST),
        *(_archive(archive, run.verdict) for archive in run.archives),
        tag("footer", f"Written by dnaarchive {version}.", class_="quiet"),
    )
    return f"<!doctype html>\n{tag('html', head, tag('body', main), lang='en')}\n"


def _outcome(run: Run) -> str:
    if run.success:
        return "Restored"
    if not run.archives:
        return "No archive found"
    whole = any(archive.restored or any(file.whole for file in archive.files) for archive in run.archives)
    return "Not all could be restored" if whole else "Not restored"


def _paragraphs(text: str) -> Markup:
    return join(tag("p", line) for line in text.split("\n") if line.strip())


def _listing(items: Sequence[str], noun: str, shown: bool) -> Markup | str:
    if not items:
        return ""
    entries = tag("ul", *(tag("li", item) for item in items[:MOST_ROWS]))
    return folded(counted(len(items), noun), entries, left_out(len(items)), shown=shown)


def _archive(archive: ArchiveState, said_above: str) -> Markup:
    state, kind = ("restored", "good") if archive.restored else ("not restored", "bad")
    return tag(
        "article",
        tag("h2", "Archive ", tag("code", archive.archive_id), " ", tag("small", state, class_=kind)),
        "" if archive.verdict in said_above else _paragraphs(archive.verdict),
        *archive_sections(archive),
    )
