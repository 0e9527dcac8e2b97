"""`dnaarchive simulate`, and the options that it shares with `plan` and `compare`."""

from pathlib import Path
from typing import Any

import click

from dnaarchive.cli import options

channel = click.option(
    "--channel",
    default="illumina",
    show_default=True,
    metavar="NAME|FILE",
    help="A channel preset or YAML file.",
)
channel_settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override one option of the channel, as in synthesis.spread=1.",
)
depth = click.option("--depth", type=float, metavar="X", help="Reads per oligo.  [default: the channel's]")
seed = click.option(
    "--seed", type=click.IntRange(0), default=1, show_default=True, metavar="N", help="Sets all chance."
)


@click.command()
@click.argument("pools", metavar="POOL...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="READS",
    type=click.Path(path_type=Path),
    help="A .fastq or .fasta file, perhaps .gz. Paired reads go to two files that take its name.",
)
@channel
@channel_settings
@depth
@seed
@options.force
@options.jobs
def simulate(pools: tuple[Path, ...], output: Path, **choices: Any) -> None:
    """Simulate synthesis, storage and sequencing of a pool.

    Several pools are mixed in one tube. `dnaarchive pipelines` lists the channel presets.
    """
    from dnaarchive.errors import printable
    from dnaarchive.experiments import simulating

    result = simulating.simulate(pools, output, **choices)
    for note in result.notes:
        click.echo(f"Note: {note}", err=True)
    kind = "reads" if len(result.paths) == 1 else "read pairs"
    files = printable(" and ".join(map(str, result.paths)))
    click.echo(
        f"Wrote {result.reads:,} simulated {kind} of {result.oligos:,} oligos "
        f"({result.reads / result.oligos:.1f} per oligo) to {files}."
    )
