"""Kernels that find the records in a buffer of text, and gather their letters end to end.

Each takes whole lines, stops before the first record that is unfinished or broken, and returns
(records, bytes used, lines used, fault, position of the fault). For record i it sets `starts[i]`, its
place in the text, and `offsets[i + 1]`, the end of its letters.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from dnaarchive.kernels import helper, kernel
from dnaarchive.sequences import Array

Scan = tuple[int, int, int, int, int]
NO_FAULT, NO_TITLE, NO_PLUS, OTHER_TITLE, UNEQUAL_LENGTHS = range(5)
_AT, _PLUS, _ARROW, _SPACE, _TAB, _RETURN, _SLASH, _DOT, _COLON, _ONE, _TWO = b"@+> \t\r/.:12"
_HASH, _SEMICOLON, _EQUALS = b"#;="


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [at])


def _memchr(_: Any, text: Any, start: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, text, *arguments[:2])
        kind = ir.FunctionType(first.type, [first.type, cgutils.int32_t, cgutils.intp_t])
        memchr = cgutils.get_or_insert_function(builder.module, kind, "memchr")
        found = builder.call(memchr, [first, cgutils.int32_t(ord("\n")), arguments[2]])
        distance = builder.sub(*(builder.ptrtoint(place, cgutils.intp_t) for place in (found, first)))
        return builder.select(cgutils.is_null(builder, found), arguments[2], distance)

    return numba.intp(text, numba.intp, numba.intp), emit


def _memcpy(_: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into = _address(context, builder, target, *arguments[:2])
        cgutils.raw_memcpy(
            builder, into, _address(context, builder, source, *arguments[2:4]), arguments[4], 1
        )

    return numba.void(target, numba.intp, source, numba.intp, numba.intp), emit


# The C library's versions of these two are several times faster than a loop that Numba compiles.
_line_length: Callable[[Array, int, int], int] = intrinsic(_memchr)
_copy: Callable[[Array, int, Array, int, int], None] = intrinsic(_memcpy)


@helper
def _is_blank(letter: int) -> bool:
    return letter <= _SPACE and (letter == _RETURN) | (letter == _SPACE) | (letter == _TAB)


@helper
def _line(text: Array, at: int) -> tuple[int, int, int]:
    """The line at `at`, without a byte-order mark or blanks around it; and where the next begins."""
    end = at + _line_length(text, at, len(text) - at)
    following = end + 1
    if end - at >= 3 and text[at] == 0xEF and text[at + 1] == 0xBB and text[at + 2] == 0xBF:
        at += 3
    while at < end and _is_blank(text[end - 1]):
        end -= 1
    while at < end and _is_blank(text[at]):
        at += 1
    return at, end, following


@kernel
def scan_fastq(text: Array, letters: Array, scores: Array, starts: Array, offsets: Array) -> Scan:
    """Sequences and qualities may be wrapped. Qualities end when there is one for each base."""
    count = used = lines_used = at = lines = 0
    title = title_end = bases = rated = first_scores = 0
    wanted = _AT
    while at < len(text) and count < len(starts):
        start, end, at = _line(text, at)
        lines += 1
        if wanted == _AT:
            if start < end:
                if text[start] != _AT:
                    return count, used, lines_used, NO_TITLE, start
                title, title_end, wanted = start, end, _PLUS
        elif wanted != _PLUS:
            if rated + end - start > bases:
                return count, used, lines_used, UNEQUAL_LENGTHS, first_scores
            _copy(scores, rated, text, start, end - start)
            rated += end - start
        elif text[start] == _AT:
            return count, used, lines_used, NO_PLUS, start
        elif text[start] == _PLUS:
            # The title may be repeated here, whole or without its description.
            for step in range(1, end - start):
                if title + step >= title_end or text[start + step] != text[title + step]:
                    return count, used, lines_used, OTHER_TITLE, start
            wanted, first_scores = 0, at
        else:
            _copy(letters, bases, text, start, end - start)
            bases += end - start
        if wanted == 0 and rated == bases:
            starts[count], offsets[count + 1] = title, bases
            count += 1
            wanted = _AT
        if wanted == _AT:
            used, lines_used = at, lines
    return count, used, lines_used, NO_FAULT, 0


@kernel
def scan_fasta(text: Array, titled: bool, last: bool, letters: Array, starts: Array, offsets: Array) -> Scan:
    """Unless `titled`, every line is a read. A titled record ends only at the next, or in the `last` text."""
    count = used = lines_used = at = lines = bases = 0
    inside = False
    while at < len(text) and count < len(starts):
        start, end, following = _line(text, at)
        mark = text[start]
        if titled and mark == _ARROW:
            if inside:
                offsets[count + 1] = bases
                count += 1
                used, lines_used, inside = at, lines, False
                continue
            starts[count], inside = start, True
        elif start < end and not (mark == _HASH) | (mark == _SEMICOLON) | (mark == _EQUALS):
            if titled and not inside:
                return count, used, lines_used, NO_TITLE, start
            _copy(letters, bases, text, start, end - start)
            bases += end - start
            if not titled:
                starts[count], offsets[count + 1] = start, bases
                count += 1
        at = following
        lines += 1
        if not inside:
            used, lines_used = at, lines
    if inside and last:
        offsets[count + 1] = bases
        return count + 1, at, lines, NO_FAULT, 0
    return count, used, lines_used, NO_FAULT, 0


@kernel
def name_keys(text: Array, starts: Array, keys: Array) -> None:
    """The keys of `Names`, from names that follow `starts`. Each name ends before the text does.

    A mate's number is written `name/1`, `name 1:N:0:4` or, by the SRA, `run.spot.1`.
    """
    for row in range(len(starts)):
        start = end = starts[row] + 1
        dots = mate = 0
        while text[end] > _SPACE:
            dots += text[end] == _DOT
            end += 1
        numbered = end - start > 2 and _ONE <= text[end - 1] <= _TWO
        if numbered and (text[end - 2] == _SLASH or (text[end - 2] == _DOT and dots == 2)):
            mate = text[end - 1] - _ONE + 1
            end -= 2
        elif end + 2 < len(text) and _ONE <= text[end + 1] <= _TWO and text[end + 2] == _COLON:
            mate = text[end + 1] - _ONE + 1
        key = np.int64(0)
        for letter in text[start:end]:
            key = (key ^ letter) * 0x100000001B3
        keys[row] = key << 2 | mate
