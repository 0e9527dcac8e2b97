"""Store files in synthetic DNA, and restore them from raw sequencer reads.

The names here, in `dnaarchive.stages` and in `dnaarchive.testing` are the public API. They load on
first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dnaarchive.errors import DnaArchiveError, InputError, Unrecoverable

if TYPE_CHECKING:
    from dnaarchive.decoding.restoring import inspect, restore
    from dnaarchive.experiments.comparing import compare
    from dnaarchive.experiments.planning import plan
    from dnaarchive.experiments.simulating import simulate
    from dnaarchive.theory.bounding import bounds
    from dnaarchive.theory.checker import is_correcting
    from dnaarchive.theory.set_codes import set_code
    from dnaarchive.writing.archiving import archive

__all__ = [
    "DnaArchiveError",
    "InputError",
    "Unrecoverable",
    "archive",
    "bounds",
    "compare",
    "inspect",
    "is_correcting",
    "plan",
    "restore",
    "set_code",
    "simulate",
]

_HOMES = {
    "archive": "writing.archiving",
    "bounds": "theory.bounding",
    "compare": "experiments.comparing",
    "inspect": "decoding.restoring",
    "is_correcting": "theory.checker",
    "plan": "experiments.planning",
    "restore": "decoding.restoring",
    "set_code": "theory.set_codes",
    "simulate": "experiments.simulating",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dnaarchive' has no attribute {name!r}")
    return getattr(import_module(f"dnaarchive.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
