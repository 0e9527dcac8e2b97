"""Compressors."""

import zstandard
from pydantic import Field

from dnaarchive.stages import Compressor

# A quick pass that saves less than this share means the data is already compressed.
HOPELESS = 0.001


class Zstd(Compressor):
    """Zstandard, as frames without a magic number or checksum."""

    level: int = Field(19, ge=1, le=22, description="Higher is smaller and slower.")

    def compress(self, data: bytes) -> bytes:
        if len(data) > 2**17:
            quick = _frame(data, 3, window_log=23, enable_ldm=True)
            if len(quick) > (1 - HOPELESS) * len(data):
                return quick
        return _frame(data, self.level)

    def decompress(self, data: bytes, size: int) -> bytes:
        reader = zstandard.ZstdDecompressor(format=zstandard.FORMAT_ZSTD1_MAGICLESS)
        return reader.stream_reader(data).read(size)


def _frame(data: bytes, level: int, **tuning: int) -> bytes:
    parameters = zstandard.ZstdCompressionParameters.from_level(
        level,
        source_size=len(data),
        format=zstandard.FORMAT_ZSTD1_MAGICLESS,
        write_content_size=False,
        **tuning,
    )
    return zstandard.ZstdCompressor(compression_params=parameters).compress(data)


class Store(Compressor):
    """No compression."""

    def compress(self, data: bytes) -> bytes:
        return data

    def decompress(self, data: bytes, size: int) -> bytes:
        return data[:size]
