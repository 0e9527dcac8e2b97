"""The errors that users see. Each message names the cause and what to do."""

from collections.abc import Iterable
from difflib import get_close_matches

from dnaarchive.results import Run


class DnaArchiveError(Exception):
    """Any failure that dnaarchive explains in words."""


class InputError(DnaArchiveError, ValueError):
    """A wrong call, pipeline or file, or a resource that ran out. The command exits with 2."""


class Unrecoverable(DnaArchiveError):
    """What was received does not suffice. The command exits with 1."""

    def __init__(self, message: str, run: Run | None = None) -> None:
        super().__init__(message)
        self.run = run
        """From `restore`: what was found, and which files are whole."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest right one, and the choices."""
    names = sorted(known)
    if not names:
        return "There are none to choose from."
    nearest = get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}Choose from: {', '.join(names)}."


def printable(text: str) -> str:
    """Text from a pool or a user's file, with control characters spelled out for a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
