"""`dnaarchive archive`."""

from pathlib import Path
from typing import Any

import click

import dnaarchive
from dnaarchive.cli import options
from dnaarchive.sizes import format_size


@click.command()
@click.argument("paths", nargs=-1, required=True, type=Path)
@click.option(
    "-o", "--output", required=True, type=Path, metavar="POOL", help="A .fastq, .fasta, .csv or .tsv file."
)
@click.option(
    "--pipeline", default="default", show_default=True, metavar="NAME|FILE", help="The codes to use."
)
@options.settings
@click.option(
    "--length", type=int, metavar="NT", help="The whole oligo, primers included.  [default: payload of 150]"
)
@click.option("--oligos", type=int, metavar="N", help="Fill at most N oligos; all spare room becomes parity.")
@click.option(
    "--primers",
    default="illumina",
    show_default=True,
    metavar="none|NAME|FWD,REV",
    help="Both 5' to 3', as ordered.",
)
@click.option(
    "--vendor", metavar="NAME|FILE", help="Whose order sheet and limits: twist, idt, agilent or genscript."
)
@options.jobs
@options.force
def archive(**arguments: Any) -> None:
    """Turn files and folders into an oligo pool."""
    pool = dnaarchive.archive(**arguments)
    files = f"{pool.files:,} {'file' if pool.files == 1 else 'files'}"
    click.echo(f"Wrote {pool.path}: archive {pool.archive_id}, {files}, {format_size(pool.input_bytes)}.")
    click.echo(
        f"{pool.oligos:,} oligos of {pool.length} nt ({pool.descriptor_oligos:,} are descriptors); "
        f"{pool.bits_per_nucleotide:.3f} bits per nucleotide of payload."
    )
    if pool.loss_tolerance is not None:
        each = f", in each of {pool.blocks:,} blocks" if pool.blocks > 1 else ""
        click.echo(f"It can take the loss of {pool.loss_tolerance:.1%} of its oligos{each}.")
    for note in pool.notes:
        click.echo(note)
