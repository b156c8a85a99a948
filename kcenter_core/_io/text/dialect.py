"""The delimiter and the quoting of a text table, and the splitting of its lines into cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._io.text.numerals import BLANKS, looks_numeric
from kcenter_core._problem.roles.columns import require_width

WHITESPACE = " "  # as a delimiter: any run of spaces and tabs
DELIMITERS = "\t", ";", "|", ",", WHITESPACE  # the rarest in text comes first
_LINES_OF_EVIDENCE = 20
_LONGEST_QUOTE = 1 << 17  # past this, an odd quote is not taken for an open cell
_LONGEST_LINE = 1 << 26


class Record(NamedTuple):
    line: int
    cells: list[str]


class Dialect(NamedTuple):
    delimiter: str
    quotes: bool | None = None

    def records(self, block: bytes, first_line: int = 1) -> Iterator[Record]:
        """The records that are not empty, with their cells trimmed."""
        lines = io.StringIO(self.regular(block, lambda: first_line).decode(), newline="\n")
        quoting: Any = csv.QUOTE_NONE if self.quotes is False else csv.QUOTE_MINIMAL
        reader, line = csv.reader(lines, delimiter=self.delimiter, quoting=quoting), first_line
        limit = csv.field_size_limit(_LONGEST_LINE)  # a polygon can be a long cell
        try:
            for cells in reader:
                require_width(len(cells))
                if any(cells := [cell.strip(BLANKS) for cell in cells]):
                    yield Record(line, cells)
                line = first_line + reader.line_num
        finally:
            csv.field_size_limit(limit)

    def regular(self, block: bytes, first_line: Callable[[], int]) -> bytes:
        """Rewrite the block with single delimiters and the quotes of RFC 4180. Lines are kept."""
        has_quotes, gap = self.quotes is not False and b'"' in block, self.delimiter.encode()
        if self.delimiter == WHITESPACE:
            block = _with_single_spaces(block, has_quotes)
        if not has_quotes:
            return block
        opening = rb"(?m)(?:^|(?<=%b))" % re.escape(gap)
        if gap + b" " in block:
            block = re.sub(opening + rb' *+("(?:[^"]|"")*+")', rb"\1", block)
        octets = np.frombuffer(block, np.uint8)
        quotes, ends = (np.flatnonzero(octets == byte) for byte in b'"\n')
        if self.quotes or not (np.searchsorted(quotes, ends) % 2).any():
            return block
        quoted, position = re.compile(opening + rb'"(?:[^"]|"")*+"?'), 0
        pieces, done = [], 0
        while found := quoted.search(block, position):
            start, position = found.span()
            if b"\n" not in found[0] or not _takes_in_rows(found, gap):
                continue
            if gap != b"\t":
                line = first_line() + block.count(b"\n", 0, start)
                raise Ambiguous(
                    f"line {line} opens a quote that takes in lines which look like rows; use "
                    "--quotes if they are one text, and --no-quotes if quotes mean nothing here"
                )
            cell = re.split(rb"[\t\n]", found[0], maxsplit=1)[0]  # no text has tabs, so it is stray
            pieces += [block[done:start], b'"%b"' % cell.replace(b'"', b'""')]
            done = position = start + len(cell)
        return b"".join([*pieces, block[done:]])


def end_of_block(content: bytes, start: int, size: int) -> int:
    """The first end of a line after so many bytes, and outside quotes if that is near."""
    first = end = content.find(b"\n", start + size) + 1 or len(content)
    if end - start - size > _LONGEST_LINE:
        raise InputError(f"a line is longer than {_LONGEST_LINE >> 20} MiB")
    quotes = content[start:end].count(b'"') if content.find(b'"', start, end) >= 0 else 0
    while quotes % 2 and end < len(content) and end - first < _LONGEST_QUOTE:
        last, end = end, content.find(b"\n", end) + 1 or len(content)
        quotes += content[last:end].count(b'"')
    return end


def line_at(content: bytes, position: int) -> int:
    starts = range(0, position, _LONGEST_LINE)  # a mapped file cannot count, and may be huge
    return 1 + sum(content[at : min(at + _LONGEST_LINE, position)].count(b"\n") for at in starts)


def _with_single_spaces(block: bytes, has_quotes: bool) -> bytes:
    octets = np.frombuffer(b"\n%b\n" % block, np.uint8)
    is_gap = (octets == ord(" ")) | (octets == ord("\t"))
    if has_quotes:
        quotes = np.cumsum(octets == ord('"'))
        at_lines = np.maximum.accumulate(quotes * (octets == ord("\n")))
        is_gap &= (quotes - at_lines) % 2 == 0
    octets = np.where(is_gap, np.uint8(ord(" ")), octets)
    octets = octets[1:][~(is_gap[1:] & (is_gap[:-1] | (octets[:-1] == ord("\n"))))]
    return bytes(octets[:-1][(octets[:-1] != ord(" ")) | (octets[1:] != ord("\n"))].data)


def _takes_in_rows(found: re.Match[bytes], gap: bytes) -> bool:
    """Whether its line and another have the same number of cells, and a number in the same one."""
    block, quoted, (start, end) = found.string, found.re, found.span()
    spanned = block[block.rfind(b"\n", 0, start) + 1 : block.find(b"\n", end) + 1 or None]
    first, *others = (
        quoted.sub(lambda cell: b"text" if cell[0][1:].endswith(b'"') else cell[0], line).split(gap)
        for line in spanned.split(b"\n", _LINES_OF_EVIDENCE)[:_LINES_OF_EVIDENCE]
    )
    if len(first) < max(quoted.sub(b"text", spanned).count(gap) + 1, 2):
        return False
    rows = (other for other in others if len(other) == len(first))
    pairs = (pair for other in rows for pair in zip(first, other, strict=True))
    return any(all(looks_numeric(cell.decode().strip('" ')) for cell in pair) for pair in pairs)
