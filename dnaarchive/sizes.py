"""Byte counts as people write them."""

import re

from dnaarchive.errors import InputError, printable

_SIZE = re.compile(r"\s*(\d{1,18}(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


def parse_size(size: int | str, option: str) -> int:
    """Bytes from 5000000, "5MB", "5 M" or "4.8MiB"."""
    match = _SIZE.fullmatch(str(size))
    if not match:
        raise InputError(f"{option} {printable(str(size))}: write a size such as 20kB, 1.5MB or 2GiB.")
    number, prefix, binary = match.groups()
    power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
    return round(float(number) * (1024.0 if binary else 1000.0) ** power)


def format_size(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return "1 byte" if (size, unit) == (1, "bytes") else f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"
