"""`dnaarchive plan`."""

import dataclasses
import json
import shlex
from typing import Any

import click

import dnaarchive
from dnaarchive.cli import options, simulate
from dnaarchive.errors import printable
from dnaarchive.sizes import format_size

length = click.option("--length", type=int, metavar="NT", help="The whole oligo, as for archive.")
primers = click.option(
    "--primers", default="illumina", show_default=True, metavar="none|NAME|FWD,REV", help="As for archive."
)


@click.command()
@click.option("--size", required=True, metavar="SIZE", help="Of the data once compressed, as in 5MB.")
@simulate.channel
@simulate.channel_settings
@click.option("--chance", default=0.99, show_default=True, metavar="P", help="Of a restore that succeeds.")
@click.option(
    "--pipeline",
    "pipelines",
    multiple=True,
    default=("dense", "default", "noisy"),
    show_default=True,
    metavar="NAME|FILE",
    help="One to choose from; may be repeated.",
)
@click.option("--depth", type=float, metavar="X", help="Reads per oligo.  [default: the best of 2 to 50]")
@click.option(
    "--oligo-cost",
    default=1000.0,
    show_default=True,
    metavar="READS",
    help="The price of an oligo, in reads.",
)
@length
@primers
@simulate.seed
@options.jobs
@options.as_json
def plan(as_json: bool, **arguments: Any) -> None:
    """Recommend a pipeline, an oligo count and a sequencing depth, from simulation."""
    result = dnaarchive.plan(**arguments)
    best = result.best
    if as_json:
        click.echo(json.dumps(dataclasses.asdict(result), indent=2))
        return
    call = ["--pipeline", best.pipeline, "--oligos", str(best.oligos)]
    call += ["--length", str(arguments["length"])] if arguments["length"] else []
    call += ["--primers", arguments["primers"]] if arguments["primers"] != "illumina" else []
    click.echo(
        f"To restore {format_size(result.size)} through the channel {printable(arguments['channel'])} "
        f"with a chance of {100 * result.chance:g}% or more:\n\n"
        f"    dnaarchive archive FILES -o pool.csv {printable(shlex.join(call))}\n\n"
        f"and sequence {best.reads:,} reads, {best.depth:g} per oligo.\n"
        f"At that depth, a simulated pool lost {best.lost:,} of its {best.sampled:,} strands, and "
        f"{best.wrong:,} came out wrong. The advice is only as good as the channel's likeness to your lab."
    )
    if result.others:
        click.echo("\nOther choices, estimated more roughly. To check one, pass its --pipeline and --depth.")
        width = max(8, *(len(choice.pipeline) for choice in result.others))
        click.echo(f"{'pipeline':{width}} {'depth':>6} {'lost':>7} {'oligos':>14} {'cost':>7}")
        for other in result.others:
            click.echo(
                f"{printable(other.pipeline):{width}} {other.depth:6g} {other.lost / other.sampled:7.1%} "
                f"{other.oligos:14,} {other.cost / best.cost - 1:+7.0%}"
            )
