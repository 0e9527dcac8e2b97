"""`dnaarchive inspect`."""

from typing import Any

import click

import dnaarchive
from dnaarchive.cli import options
from dnaarchive.errors import Unrecoverable, printable
from dnaarchive.results import ArchiveState
from dnaarchive.sizes import format_size


@click.command()
@options.reads
@options.known_primers
@click.option(
    "--effort", default=1, show_default=True, metavar="1..5", help="How hard to search for the files."
)
@options.as_json
@options.jobs
@options.memory
@options.scratch
def inspect(as_json: bool, **arguments: Any) -> None:
    """Say which archives and files a pool or a run holds."""
    run = dnaarchive.inspect(**arguments)
    if as_json:
        from dnaarchive.report import render_json

        click.echo(render_json(run), nl=False)
    else:
        for note in run.notes:
            click.echo(f"Note: {note}", err=True)
        click.echo(f"{run.reads:,} reads, {run.bases:,} bases.")
        for state in run.archives:
            _print_archive(state)
    if not run.archives:
        raise Unrecoverable(run.verdict)


def _print_archive(state: ArchiveState) -> None:
    click.echo(f"\nArchive {state.archive_id}, format version {state.format_version}")
    if state.blocks:
        blocks = f"{len(state.blocks):,} {'block' if len(state.blocks) == 1 else 'blocks'}"
        click.echo(
            f"  {blocks} of {state.blocks[0].oligos:,} oligos, with payloads of {state.payload_length} nt"
        )
    click.echo(
        f"  before the payload: {state.head or 'nothing'}\n  after the payload: {state.tail or 'nothing'}"
    )
    for stage, settings in state.stages.items():
        given = " ".join(f"{key}={value}" for key, value in settings.items() if key != "plugin")
        click.echo(printable(f"  {stage}: {settings['plugin']} {given}".rstrip()))
    click.echo(f"  {state.verdict}")
    for file in state.files:
        size = "?" if file.size is None else format_size(file.size)
        click.echo(f"  {size:>10}  {printable(file.path)}{'' if file.whole else '  (not whole)'}")
