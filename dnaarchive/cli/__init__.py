"""The `dnaarchive` command. Command modules import the library only when they run."""

import gc
import os
import signal
import sys
import traceback
from importlib import import_module

import click

from dnaarchive import progress
from dnaarchive.errors import DnaArchiveError, Unrecoverable

COMMANDS = ("archive", "simulate", "restore", "inspect", "primers", "plan", "compare", "bounds")
COMMANDS_OF_CATALOGUE = ("plugins", "pipelines")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS, *COMMANDS_OF_CATALOGUE]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = import_module(f"{__name__}.{cmd_name if cmd_name in COMMANDS else 'catalogue'}")
        command: click.Command = getattr(module, cmd_name)
        return command


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="dnaarchive")
def command_line() -> None:
    """Store files in synthetic DNA, and restore them from raw sequencer reads.

    Exit status: 0 success; 1 the reads do not suffice; 2 a wrong call or file; 130 interrupted.
    """


def run(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    progress.enable()
    try:
        command_line.main(arguments, "dnaarchive", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return 2
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        return 130
    except DnaArchiveError as error:
        click.echo(f"Error: {error}", err=True)
        return 1 if isinstance(error, Unrecoverable) else 2
    except MemoryError:
        click.echo("Error: out of memory. Close other programs, or lower --memory or --jobs.", err=True)
        return 2
    except Exception as error:  # Most likely a plugin's. It must not pass for "the reads do not suffice".
        place = traceback.extract_tb(error.__traceback__)[-1]
        click.echo(
            f"Error: unexpected {type(error).__name__} in {place.filename}, line {place.lineno}: {error}\n"
            "Please report it to the authors of that file. The same call in Python shows the whole trace.",
            err=True,
        )
        return 2
    finally:
        progress.enable(False)
    return 0


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, and faulting the next one in took a third of a run."""
    if sys.platform == "linux":
        import ctypes

        trim_threshold, mmap_threshold = -1, -3
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(trim_threshold, 2**27)
            mallopt(mmap_threshold, 2**25)


def main() -> None:
    _keep_freed_memory()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads only slow the start.
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up as after Ctrl-C.
    gc.set_threshold(200_000)  # The imports make many objects and little garbage.
    status = run(sys.argv[1:])
    gc.freeze()  # Spares the collection at exit.
    sys.exit(status)
