"""Moves restored files from a staging folder into the output folder, all or none."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from dnaarchive.errors import InputError, printable
from dnaarchive.files import explaining_os_errors


def check_output(output: Path) -> Path:
    """Refuse an output folder that cannot be made. Returns the nearest folder that exists."""
    with explaining_os_errors(output):
        nearest = next(
            path for path in (output.absolute(), *output.absolute().parents) if os.path.lexists(path)
        )
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Name a folder to restore into.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another output folder.")
    return nearest


@contextlib.contextmanager
def staging(output: Path) -> Iterator[Path]:
    """A hidden folder on the output's own disk, so that files move into place by renaming."""
    folder = check_output(output) / f".dnaarchive-staging-{secrets.token_hex(4)}"
    try:
        with explaining_os_errors(output):
            folder.mkdir()
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def place(folders: dict[str, Path], output: Path, force: bool, spared: list[Path]) -> bool:
    """Move the content of each archive's folder. Returns whether clashing names put each in its own."""
    names = [child.name for folder in folders.values() for child in folder.iterdir()]
    apart = len(set(names)) < len(names)
    if apart:
        moves = [move for label, folder in folders.items() for move in _moves(folder, output / label)]
    else:
        moves = [
            move
            for folder in folders.values()
            for c in folder.iterdir()
            for move in _moves(c, output / c.name)
        ]
    reserved = {Path(os.path.realpath(path)) for path in spared}
    for source, target in moves:
        if target.parent.resolve() / target.name in reserved:
            raise InputError(
                f"{printable(str(target))} is a read file or the report. Restore to another folder."
            )
        if os.path.lexists(target):
            _check_replaceable(source, target, force)
    if moves:
        output.mkdir(parents=True, exist_ok=True)
    for source, target in moves:
        source.replace(target)
    return apart


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _moves(source: Path, target: Path) -> Iterator[tuple[Path, Path]]:
    """Folders that exist are merged into; links that exist are never followed."""
    if _is_folder(source) and _is_folder(target):
        for child in source.iterdir():
            yield from _moves(child, target / child.name)
    else:
        yield source, target


def _check_replaceable(source: Path, target: Path, force: bool) -> None:
    name = printable(str(target))
    if _is_folder(source) or _is_folder(target):
        raise InputError(
            f"{name} is in the way: one is a folder and the other is not. Restore to another folder."
        )
    if not force:
        raise InputError(f"{name} already exists. Restore to another folder, or pass --force to replace it.")
