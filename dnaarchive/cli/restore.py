"""`dnaarchive restore`."""

from pathlib import Path
from typing import Any

import click

import dnaarchive
from dnaarchive.cli import options
from dnaarchive.errors import Unrecoverable, printable
from dnaarchive.results import Run
from dnaarchive.sizes import format_size

LISTED_FILES = 200


@click.command()
@options.reads
@click.option("-o", "--output", required=True, type=Path, metavar="DIR", help="The folder to restore into.")
@options.known_primers
@click.option("--pipeline", metavar="NAME|FILE", help="Only for a foreign format or another clusterer.")
@options.settings
@click.option("--archive", metavar="ID", help="Restore just this one of several archives.")
@click.option("--only", multiple=True, metavar="PATH", help="Restore just this file or folder.")
@click.option(
    "--partial", is_flag=True, help="If some files are lost, write the whole ones and list the rest."
)
@click.option(
    "--effort", default=3, show_default=True, metavar="1..5", help="How hard to search before giving up."
)
@click.option("--report", type=Path, metavar="FILE", help="Write a .html or .json report, on failure too.")
@options.force
@options.jobs
@options.memory
@options.scratch
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, over a shared file system.")
def restore(**arguments: Any) -> None:
    """Get the files back from read files, run folders, or - for standard input."""
    try:
        run = dnaarchive.restore(**arguments)
    except Unrecoverable as failure:
        if failure.run:
            _print_failure(failure.run, arguments["output"], arguments["partial"])
        raise
    _print_notes(run)
    for state in run.archives:
        if state.restored and state.files:
            size = format_size(sum(file.size or 0 for file in state.files))
            count = sum(not file.path.endswith("/") for file in state.files)
            files = f"{count:,} {'file' if count == 1 else 'files'}"
            click.echo(
                f"Restored {files} ({size}) of archive {state.archive_id} under {arguments['output']}."
            )
            click.echo(state.verdict)


def _print_notes(run: Run) -> None:
    for note in run.notes:
        click.echo(f"Note: {note}", err=True)


def _print_failure(run: Run, output: Path, partial: bool) -> None:
    _print_notes(run)
    files = [file for state in run.archives for file in state.files]
    lost = [file for file in files if not file.whole]
    whole = f"{len(files) - len(lost):,}"
    if len(lost) == len(files):
        click.echo("Nothing was written.", err=True)
    elif partial:
        click.echo(f"Whole files written to {output}: {whole}.")
    else:
        click.echo(f"Nothing was written. Whole files that --partial would write: {whole}.", err=True)
    for file in lost[:LISTED_FILES] if partial else ():
        click.echo(f"Lost: {printable(file.path)}")
    if partial and len(lost) > LISTED_FILES:
        click.echo(f"Lost: {len(lost) - LISTED_FILES:,} more, which --report lists.")
