"""The content of a file, which may be gzipped."""

import contextlib
import gzip
import io
import mmap
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._tables.encoding import text_of
from kcenter_core._tables.sizes import require_memory

_BYTES_AT_ONCE, _SMALL = 1 << 24, 1 << 20


@contextlib.contextmanager
def naming_damage(kind: str) -> Iterator[None]:
    """Turn whatever a library's reader raises into an `InputError`, and silence its warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"this is not a whole {kind}: {error!s:.200}") from None


def bytes_of(file: io.BufferedReader) -> bytes:
    is_packed = file.peek(2).startswith(b"\x1f\x8b")
    if file.seekable() and not is_packed:
        start, end = file.tell(), file.seek(0, io.SEEK_END)
        require_memory(end // 4, "the file")  # with what is made of it
        return file.read(end - file.seek(start))
    stream, content = gzip.GzipFile(fileobj=file) if is_packed else file, io.BytesIO()
    with naming_damage("gzip file" if is_packed else "stream"):
        while content.write(stream.read(_BYTES_AT_ONCE)):
            require_memory(content.tell() // 4, "the content")
    return content.getvalue()


def utf8_of(content: bytes) -> bytes:
    """The text in UTF-8, with each line ended by a line feed."""
    content = content if content.isascii() else text_of(content).encode()
    if b"\0" in content[:_BYTES_AT_ONCE]:
        raise InputError("this has NUL bytes, and so is no text; UTF-16 needs a byte-order mark")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def text_in(file: io.BufferedReader) -> bytes:
    return utf8_of(bytes_of(file))


def mapped(file: io.BufferedReader) -> Any:
    """A memory map of a large file that `text_in` would not change; or None."""
    if not file.seekable() or file.tell() or os.fstat(file.fileno()).st_size < _SMALL:
        return None
    with contextlib.suppress(OSError):  # some file systems cannot map
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        if content[-1:] == b"\n" and content.find(b"\r") < 0 < np.frombuffer(content, "i1").min():
            return content
