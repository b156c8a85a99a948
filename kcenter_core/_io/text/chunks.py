"""A text file as pieces of whole lines, whatever its compression, encoding and line ends."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.encoding import decode_leniently, detect_encoding

_FIRST_BYTES = 1 << 18
_MOST_BYTES = 1 << 22
_LONGEST_LINE = 1 << 26
_MAX_QUOTED_BYTES = 1 << 17  # past this, an odd quote is a stray one, and not an open cell


class Chunk(NamedTuple):
    content: bytes  # in a superset of ASCII; lines end in "\n"
    first_line: int  # from 1

    def text(self) -> str:
        return decode_leniently(self.content)

    def from_line(self, line: int) -> "Chunk":
        return Chunk(self.content.split(b"\n", line - self.first_line)[-1], line)


def read_chunks(file: io.BufferedReader) -> Iterator[Chunk]:
    line, pending = 1, b""
    for block in _with_plain_line_ends(text_blocks(file)):
        pending += block
        if b"\n" not in block:
            if len(pending) > _LONGEST_LINE:
                raise InputError(f"line {line} is longer than {_LONGEST_LINE >> 20} MiB")
            continue
        end = _end_of_last_record(pending)
        if end:
            content, pending = pending[:end], pending[end:]
            yield Chunk(content, line)
            # Several times as fast as bytes.count, which would take a quarter of the load.
            line += int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))
    if pending:
        yield Chunk(pending + b"\n", line)


def text_blocks(file: io.BufferedReader) -> Iterator[bytes]:
    """Decompressed, and in a superset of ASCII."""
    return _without_wide_encoding(decompressed_blocks(file))


def _end_of_last_record(content: bytes) -> int:
    last = end = content.rfind(b"\n") + 1
    quotes = content.count(b'"', 0, end) if b'"' in content else 0
    while quotes % 2:
        start = content.rfind(b"\n", 0, end - 1) + 1
        quotes -= content.count(b'"', start, end)
        end = start
        if last - end > _MAX_QUOTED_BYTES:
            return last
    return end


def decompressed_blocks(file: io.BufferedReader) -> Iterator[bytes]:
    stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    size = _FIRST_BYTES
    try:
        while block := stream.read(size):
            yield block
            size = min(2 * size, _MOST_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip data is damaged: {error}") from None


def _without_wide_encoding(blocks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(blocks, b"")
    encoding = detect_encoding(first)
    if not encoding.startswith(("utf-16", "utf-32")):
        if b"\0" in first:
            raise InputError("this is neither text nor a format that kcenter reads")
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from blocks
        return
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    yield decoder.decode(first).encode()
    for block in blocks:
        yield decoder.decode(block).encode()


def _with_plain_line_ends(blocks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for block in blocks:
        if after_return:
            block = block.removeprefix(b"\n")
        after_return = block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield block.removesuffix(b"\x1a")  # the end-of-file mark of DOS
