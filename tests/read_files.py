"""Writers of read files for the tests. They share no code with the parsers."""

import gzip
import io
import struct
import zipfile

from dnaarchive.reading.sources import find_sources
from dnaarchive.sequences import Reads


def random_reads(rng, count, length=100):
    return ["".join(rng.choice(list("ACGT"), length)) for _ in range(count)]


def fold(text, width):
    return "\n".join(text[at : at + width] for at in range(0, len(text), width))


def fastq(reads, title="r{}", quality="F", width=10**7):
    return "".join(
        f"@{title.format(number)}\n{fold(read, width)}\n+\n{fold(quality * len(read), width)}\n"
        for number, read in enumerate(reads)
    )


def fasta(reads, width=60):
    return "".join(f">r{number} note\n{fold(read, width)}\n" for number, read in enumerate(reads))


def bam_record(name, read, flags=4, quality=20):
    nibbles = "".join(f"{'=ACMGRSVTWYHKDBN'.index(letter):x}" for letter in read) + "0" * (len(read) % 2)
    fixed = struct.pack("<iiBBHHHiiii", -1, -1, len(name) + 1, 0, 4680, 0, flags, len(read), -1, -1, 0)
    body = fixed + name.encode() + b"\0" + bytes.fromhex(nibbles) + bytes([quality]) * len(read) + b"RGZa\0"
    return struct.pack("<i", len(body)) + body


def raw_bam(records):
    header = b"BAM\1" + struct.pack("<i11sii2si", 11, b"@HD\tVN:1.6\n", 1, 2, b"x\0", 500)
    return header + b"".join(records)


def bam(records):
    return gzip.compress(raw_bam(records)) + gzip.compress(b"")


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook_parts(reads, shared=True):
    texts = ["Sequence", *reads]
    cells = [
        f't="s"><v>{number}</v>' if shared else f't="inlineStr"><is><t>{text}</t></is>'
        for number, text in enumerate(texts)
    ]
    rows = (
        f'<row r="{row}"><c r="A{row}"><v>{row}</v></c><c r="C{row}" {cell}</c></row>'
        for row, cell in enumerate(cells, 3)
    )
    strings = (f"<si><r><t>{text[:5]}</t></r><r><t>{text[5:]}</t></r></si>" for text in texts)
    return {
        "xl/workbook.xml": "<workbook/>",
        "xl/sharedStrings.xml": f"<sst>{''.join(strings)}</sst>",
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{''.join(rows)}</sheetData></worksheet>",
    }


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load(*paths):
    """All the reads in these paths, and the notes as one text."""
    notes = []
    reads = Reads.join(batch for source in find_sources(paths, notes) for batch in source.batches(notes))
    return reads, "\n".join(notes)


def load_text(*paths):
    reads, notes = load(*paths)
    return reads.to_text(), notes
