"""Output that appears whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dnaarchive.errors import InputError

PathLike = str | os.PathLike[str]


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]


def check_target(target: Path, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work starts, an output file that cannot or must not be written."""
    with explaining_os_errors(target), suppress(FileNotFoundError):
        target.stat()
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name a file to write.")
    if target.exists() and any(source.exists() and target.samefile(source) for source in inputs):
        raise InputError(f"{target} is both input and output. Choose another name for the output.")
    if os.path.lexists(target) and not force:
        raise InputError(f"{target} already exists. Choose another name, or pass --force to replace it.")
    if target.exists() and not target.is_file():
        raise InputError(f"{target} is not an ordinary file. Name a file to write.")
    if not target.absolute().parent.is_dir():
        raise InputError(f"{target} cannot be written: the folder {target.parent} does not exist. Create it.")


@contextmanager
def explaining_os_errors(place: PathLike) -> Iterator[None]:
    """Turn a full disk or a missing permission into a message that names the file."""
    try:
        yield
    except OSError as error:
        remedy = (
            "Make room"
            if error.errno in (errno.ENOSPC, errno.EDQUOT)
            else "Check the path and its permissions"
        )
        raise InputError(f"{error.filename or place}: {error.strerror or error}. {remedy}.") from error


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a temporary name beside `target`, with its suffixes, and rename it when the block succeeds."""
    draft = target.with_name(f".{secrets.token_hex(4)}-{target.name[-200:]}")
    try:
        with explaining_os_errors(target):
            yield draft
            draft.replace(target)
    finally:
        if os.path.lexists(draft):
            draft.unlink()
