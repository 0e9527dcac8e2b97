"""The pair of primers around every payload, and the ways in which users write one."""

import re
from dataclasses import dataclass

from dnaarchive.errors import InputError, printable, suggest
from dnaarchive.sequences import reverse_complement

SHORTEST_PRIMER = 10
LONGEST_PRIMER = 100
_END_MARKS = re.compile(r"[53]\s*['’′]|[\s-]")


@dataclass(frozen=True)
class Primers:
    """Both are written 5' to 3', as ordered. An oligo is `head`, the payload, then `tail`."""

    forward: str
    reverse: str

    @property
    def head(self) -> str:
        return self.forward

    @property
    def tail(self) -> str:
        return reverse_complement(self.reverse)

    def __str__(self) -> str:
        return f"{self.forward},{self.reverse}"


NAMED_PRIMERS = {
    "illumina": Primers("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT"),
    "nextera": Primers("TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "GTCTCGTGGGCTCGGAGATGTGTATAAGAGACAG"),
}


def bare_bases(text: str) -> str:
    """A sequence without what order forms add to it: 5'-acg uac-3' becomes ACGTAC."""
    return _END_MARKS.sub("", text).upper().replace("U", "T")


def parse_primer(text: str, place: str) -> str:
    """One primer, as bare bases. An error begins with `place`."""
    bases, shown = bare_bases(text), printable(text.strip()[: LONGEST_PRIMER + 20])
    if stray := re.search("[^ACGT]", bases):
        raise InputError(
            f"{place}: '{shown}' holds '{printable(stray[0])}'. A primer is written in A, C, G and T only."
        )
    if not SHORTEST_PRIMER <= len(bases) <= LONGEST_PRIMER:
        raise InputError(
            f"{place}: '{shown}' has {len(bases)} bases. "
            f"A primer needs {SHORTEST_PRIMER} to {LONGEST_PRIMER}."
        )
    return bases


def parse_primers(text: str | tuple[str, str]) -> Primers | None:
    """The pair that "none", a name, "FWD,REV" or (FWD, REV) stands for."""
    if isinstance(text, str):
        name = text.strip().lower()
        if name == "none" or name in NAMED_PRIMERS:
            return NAMED_PRIMERS.get(name)
        parts = re.split("[,;]", text) if re.search("[,;]", text) else text.split()
        if len(parts) < 2 and not re.fullmatch("[acgtu]{4,}", name):
            raise InputError(
                f"--primers: '{printable(text[:60])}' is neither a name nor FWD,REV. "
                f"{suggest(name[:60], [*NAMED_PRIMERS, 'none'])}"
            )
    else:
        parts = list(text)
    if len(parts) != 2:
        raise InputError(
            f"--primers takes two sequences, not {len(parts)}. Write FWD,REV, both 5' to 3' as ordered."
        )
    return Primers(parse_primer(parts[0], "--primers"), parse_primer(parts[1], "--primers"))
