"""A reader for error-free pools of the default pipeline, written from docs/format.md alone.

Usage: python plain_reader.py POOL.fasta

It shares no code with dnaarchive, and so shows that the page is enough. Bit strings are str of 0 and 1.
"""

import io
import json
import sys
from collections import defaultdict
from hashlib import sha256
from itertools import pairwise

import zstandard

TAG = "ACTGATACGAGC"
FRAMES = {100: (5, 14, 6, 11), 64: (4, 12, 4, 6), 38: (3, 10, 2, 3)}  # tail, number, group, share
WORDS = "zstd c1 delta tree tail spread direct order ACGT none c2 c3 c4 c5 c6 subset group epsilon"


def require(condition, problem):
    if not condition:
        raise ValueError(problem)


def to_bytes(bits):
    """The whole bytes at the start of a bit string."""
    return bytes(int(bits[i : i + 8], 2) for i in range(0, len(bits) - 7, 8))


def untree(bases, order, bits, head, tail, h):
    """The message of a word of the tree code with the key h, or None if it is not a codeword."""
    body, message = len(bases) - head - tail, ""
    ceilings = [-(-i * bits // body) for i in range(body + 1)]
    widths = [0] * head + [b - a for a, b in pairwise(ceilings)] + [0] * tail
    for base, width in zip(bases, widths):
        m = (order.index(base) - (h >> 62)) % 4
        if m >> width:
            return None
        message += f"{m:02b}"[2 - width :]
        h = ((h ^ (h >> 32)) + m + 1) * 0x9E3779B97F4A7C15 % 2**64
    return message


def times(a, b):
    """The product in GF(256)."""
    product = 0
    for bit in range(7, -1, -1):
        product = (product << 1) ^ (0x11D if product & 0x80 else 0) ^ (a if b >> bit & 1 else 0)
    return product


def solve(shares):
    """The K pieces, joined, that K pairs (x, share) come from. Vandermonde rows need no pivoting."""
    rows = []
    for x, share in shares:
        powers = [1]
        while len(powers) < len(shares):
            powers.append(times(powers[-1], x))
        rows.append([*powers, *share])
    for i in range(len(rows)):
        inverse = next(b for b in range(256) if times(rows[i][i], b) == 1)
        pivot = [times(a, inverse) for a in rows[i]]
        rows = [[a ^ times(row[i], b) for a, b in zip(row, pivot)] for row in rows]
        rows[i] = pivot
    return b"".join(bytes(row[len(rows) :]) for row in rows)


def find_descriptor(oligos):
    """The padded body, where the payload starts in an oligo, and the oligos that are descriptors."""
    groups = defaultdict(dict)
    for oligo in oligos:
        for start in (i for i in range(len(oligo)) if oligo.startswith(TAG, i)):
            for frame, (tail, n, g, size) in FRAMES.items():
                bases = oligo[start : start + frame]
                if len(bases) == frame and (bits := untree(bases, "ACGT", n + g + 8 * size, 12, tail, 9156)):
                    x = int(bits[:n][::-1], 2) % 256
                    groups[start, frame, bits[n : n + g]][oligo] = x, to_bytes(bits[n + g :])
    for (start, _, group), fragments in groups.items():
        shares = list(dict(fragments.values()).items())
        for k in range(2, min(len(shares), 87) + 1):
            pieces = solve(shares[:k])
            if sha256(pieces[:-3]).digest()[:3] == pieces[-3:]:
                require(f"{pieces[-3]:08b}".startswith(group), "the group does not match the check")
                return pieces[:-3], start, set(fragments)
    raise ValueError("no descriptor passes its check")


def parse_body(padded):
    """The body without its padding, the archive id, L, S, B, M, and the stages as {name: options}."""
    digits = io.StringIO(padded.hex())

    def number():
        digit = int(digits.read(1), 16)
        return digit if digit < 8 else digit - 8 + 8 * number()

    def text():
        return bytes.fromhex(digits.read(2 * number())).decode()

    def word():
        return WORDS.split()[n - 1] if (n := number()) else text()

    def value():
        v = number()
        return word() if v == 1 else json.loads(text()) if v == 3 else v // 2

    require(number() == 1, "not format version 1")
    fields = [int(digits.read(6), 16), number(), number(), number(), number()]
    stages = {word(): {word(): value() for _ in range(number())} for _ in range(4)}
    require(list(stages) == ["zstd", "c1", "tree", "direct"], "not the default pipeline")
    return padded[: (digits.tell() + 1) // 2], *fields, stages


def scramble(z):
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB % 2**64
    return z ^ (z >> 31)


def unmix(bits, archive_id, seed):
    key, padding = scramble(archive_id * 2**16 + seed), -len(bits) % 32
    a = [int(bits[i : i + 32].ljust(32, "0"), 2) for i in range(0, len(bits), 32)]

    def draw(r, i, v):
        return scramble(key ^ (r * 2**48 + i * 2**32 + v)) % 2**32

    def add_digest(r):
        for i, limb in enumerate([0, *a[1:]]):
            a[0] ^= draw(r, i, limb)

    add_digest(3)
    for i in range(1, len(a)):
        a[i] ^= draw(2, i, a[0])
    a[-1] = a[-1] >> padding << padding
    add_digest(1)
    return "".join(f"{limb:032b}" for limb in a)[: len(bits)]


def read_symbols(oligos):
    """The body, k, and for each block its outer symbols as {i: bits}."""
    padded, start, descriptors = find_descriptor(oligos)
    body, archive_id, length, seed_bits, count, strands, stages = parse_body(padded)
    tail, spread = stages["tree"]["tail"], stages["tree"]["spread"]
    n = 2 * (length - tail) - (length - tail) * spread // 100
    b, m = (count - 1).bit_length(), (strands - 1).bit_length()
    blocks = [{} for _ in range(count)]
    for oligo in set(oligos) - descriptors:
        message = untree(oligo[start : start + length], stages["direct"]["order"], n, 0, tail, archive_id)
        require(message, "an oligo is neither a descriptor nor a strand")
        bits = unmix(message[: n - seed_bits], archive_id, int("0" + message[n - seed_bits :], 2))
        block, i = int("0" + bits[:b], 2), int("0" + bits[b : b + m], 2)
        require(block < count and i < strands, "a strand is out of range")
        require(blocks[block].setdefault(i, bits[b + m :]) == bits[b + m :], "two strands disagree")
    return body, strands - stages["c1"]["delta"], blocks


def varint(stream):
    """The next varint, or 0 at the end."""
    byte = int.from_bytes(stream.read(1))
    return byte if byte < 128 else byte - 128 + 128 * varint(stream)


def take(stream, size):
    data = stream.read(size)
    require(len(data) == size, "a record or entry is cut short")
    return data


def read_container(oligos):
    body, k, blocks = read_symbols(oligos)
    for number, symbols in enumerate(blocks):
        require(all(i in symbols for i in range(k)), f"block {number} lacks a strand")
        block = to_bytes("".join(symbols[i] for i in range(k)))
        checksum = sha256(body + number.to_bytes(4) + block[32:]).digest()
        require(checksum == block[:32], f"block {number} fails its checksum")
        records = io.BytesIO(block[38 if len(blocks) > 1 else 32 :])
        while header := varint(records):
            size = varint(records) if header % 2 else header // 2
            data = take(records, header // 2)
            if header % 2:
                data = zstandard.decompress(b"\x28\xb5\x2f\xfd" + data, max_output_size=size)
            require(len(data) == size, "a record has the wrong size")
            yield data


def read_pool(oligos: list[str]) -> dict[str, bytes]:
    """The files of a pool, by name. Raises ValueError if a checksum fails or a strand is lacking."""
    container = b"".join(read_container(oligos))
    entries, files = io.BytesIO(container), {}
    while entries.tell() < len(container):
        name_length, kind = divmod(varint(entries), 4)
        name = take(entries, name_length).decode(errors="surrogateescape")
        content = take(entries, varint(entries))
        if name and kind < 2:
            files[name] = content
    return files


def read_fasta(path):
    with open(path) as file:
        return ["".join(record.splitlines()[1:]) for record in ("\n" + file.read()).split("\n>")[1:]]


if __name__ == "__main__":
    require(len(sys.argv) == 2, "usage: python plain_reader.py POOL.fasta")
    for name, content in read_pool(read_fasta(sys.argv[1])).items():
        print(f"{name}\t{len(content)}")
