"""The one parser of delimited text: Arrow's, with an explicit dialect, a block at a time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from kcenter_core._errors import InputError
from kcenter_core._io.text.dialect import WHITESPACE, Dialect, Record, end_of_block, line_at
from kcenter_core._io.text.numerals import BITS, BLANKS, MISSING, Numerals, looks_numeric
from kcenter_core._problem.roles.columns import BOOLEANS, Column
from kcenter_core._runtime.pool import lasting_pool
from kcenter_core._types import Reals

_BYTES_IN_A_BLOCK, _BYTES_FOR_A_COLUMN = 1 << 20, 1 << 12
Parsed = tuple[Reals, list[Any]]  # the numbers by row, and the text by column


@dataclass
class TextTable:
    content: bytes
    width: int
    start: int = 0  # the byte at which its rows begin
    dialect: Dialect = Dialect(WHITESPACE, quotes=False)  # noqa: RUF009
    numerals: Numerals = Numerals(".", is_certain=False)  # noqa: RUF009
    allows_gaps: bool = False
    has_distances: bool = False  # which may be infinite; among them a short row is in doubt
    threads: int | None = None

    def load(self, numbers: Sequence[Column], texts: Sequence[Column] = ()) -> Parsed:
        spans, work = list(self._spans()), partial(self._parsed, numbers, texts)
        values, pieces = np.empty((0, len(numbers))), []
        for block, labels in (lasting_pool(self.threads).map if spans[1:] else map)(work, spans):
            # Growing in place keeps the peak memory near the size of the result.
            values.resize((len(values) + len(block), len(numbers)), refcheck=False)
            values[len(values) - len(block) :] = block
            pieces.append(labels)
        chunks = ([c for labels in pieces for c in labels[at].chunks] for at in range(len(texts)))
        return values, [pa.chunked_array(column, pa.string()) for column in chunks]

    def _spans(self) -> Iterator[slice]:
        start, size = self.start, max(_BYTES_IN_A_BLOCK, _BYTES_FOR_A_COLUMN * self.width)
        while start < len(self.content):
            yield slice(start, start := end_of_block(self.content, start, size))

    def _parsed(self, numbers: Sequence[Column], texts: Sequence[Column], span: slice) -> Parsed:
        def first_line() -> int:
            return line_at(self.content, span.start)

        block = self.dialect.regular(self.content[span], first_line) or b"\n"
        types = {c.position: pa.bool_() if c.kind == BOOLEANS else pa.float64() for c in numbers}
        types |= {column.position: pa.string() for column in texts}
        try:
            table = self._cells(block, types)
            values = _as_array(table, numbers) if numbers else None
        except (pa.ArrowInvalid, pa.ArrowTypeError):
            values = None
        if values is None or not self._is_clean(values):
            try:
                block = self._mended(block, numbers, first_line())
                table = self._cells(block, dict.fromkeys(types, pa.string()))
            except pa.ArrowInvalid as error:
                raise InputError(f"a quote is not closed: {error!s:.150}") from None
            values = self._numbers(table, numbers, self._records(block, first_line()))
        labels, blanks = [table[str(column.position)] for column in texts], b' \t\v\f"'
        is_bare = not texts or (block.isascii() and not any(blank in block for blank in blanks))
        return values, labels if is_bare else [pc.utf8_trim(cells, BLANKS) for cells in labels]

    def _cells(self, block: bytes, types: dict[int, Any], on_odd_row: Any = None) -> Any:
        names, has_quotes = list(map(str, range(self.width))), self.dialect.quotes is not False
        return csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(
                delimiter=self.dialect.delimiter,
                quote_char=has_quotes and '"',
                newlines_in_values=has_quotes and b'"' in block,
                invalid_row_handler=on_odd_row,
            ),
            csv.ConvertOptions(
                column_types={names[position]: kind for position, kind in types.items()},
                include_columns=[names[position] for position in types],
                null_values=["", "NA"],
                decimal_point=self.numerals.decimal,
                check_utf8=False,
            ),
            memory_pool=pa.system_memory_pool(),  # whose pages NumPy can use again
        )

    def _is_clean(self, values: Reals) -> bool:
        """Whether Arrow's parse can stand. A row with no number at all may be an empty one."""
        if np.isfinite(values).all():
            return True
        is_gap = np.isnan(values)
        has_bad_gap = is_gap.all(axis=1).any() if self.allows_gaps else is_gap.any()
        return not has_bad_gap and (self.has_distances or not np.isinf(values).any())

    def _mended(self, block: bytes, numbers: Sequence[Column], first_line: int) -> bytes:
        """The block without empty rows and comments, and with every row as wide as the table."""
        gap = self.dialect.delimiter.encode()
        block = b"\n" + re.sub(rb'(?m)^(?:[ \t%b]|"")++$' % re.escape(gap), b"", block) + b"\n"
        odd: list[bytes] = []
        self._cells(block, {0: pa.string()}, lambda row: odd.append(row.text.encode()) or "skip")  # type: ignore[func-returns-value]
        pieces, done = [], 0
        for text in (text.rstrip(b"\n") for text in odd):
            start = block.find(b"\n%b\n" % text, done) + 1
            cells = next((record.cells for record in self._records(text)), [""])
            has_numbers = all(looks_numeric("".join(cells[c.position :][:1])) for c in numbers)
            is_strict = gap == WHITESPACE.encode() or (self.has_distances and self.allows_gaps)
            is_comment = cells[0].startswith(("#", "% ")) and not (numbers and has_numbers)
            if is_comment or not any(cells):
                mended = b"\n" * text.count(b"\n")
            elif len(cells) < self.width and not is_strict:
                mended = text + gap * (self.width - len(cells))
            elif len(cells) > self.width and not any(cells[self.width :]):
                mended = text.rsplit(gap, len(cells) - self.width)[0]
            else:
                line = first_line + block.count(b"\n", 1, start)
                raise InputError(f"line {line} has {len(cells)} cells, and not {self.width}")
            pieces += [block[done:start], mended]
            done = start + len(text)
        return b"".join([*pieces, block[done:]])[1:]

    def _records(self, block: bytes, first_line: int = 1) -> Iterator[Record]:
        """The records of a block that `Dialect.regular` has already rewritten."""
        dialect = self.dialect._replace(quotes=self.dialect.quotes is not False)
        return dialect.records(block, first_line)

    def _numbers(self, table: Any, columns: Sequence[Column], rows: Iterator[Record]) -> Any:
        """Parse the cells as text, which is slower, but can name a faulty one."""
        chunks = [chunk for column in columns for chunk in table[str(column.position)].chunks]
        cells = pc.utf8_trim(pa.chunked_array(chunks, pa.string()), BLANKS)
        values = self.numerals.parse_all(cells).to_numpy()
        values = values.reshape(len(columns), len(table)).T.copy()

        def among(words: Any) -> Any:
            found = pc.is_in(pc.ascii_lower(cells), pa.array(words)).to_numpy()
            return found.reshape(values.shape[::-1]).T

        if (are_bits := np.array([column.kind == BOOLEANS for column in columns], bool)).any():
            for word in {word.lower() for word in BITS}:
                values[among([word]) & are_bits] = BITS[word]
        is_faulty = np.isnan(values) & ~(self.allows_gaps and among(MISSING))
        for row, at in np.argwhere(is_faulty | (np.isinf(values) & (not self.has_distances)))[:1]:
            line = next((record.line for record in islice(rows, row, None)), "?")
            cell = cells[at * len(table) + row].as_py()
            complaint = self.numerals.complaint(cell, self.has_distances)
            raise InputError(f"line {line}, column {columns[at].label}{complaint}")
        return values


def _as_array(cells: Any, columns: Sequence[Column]) -> Reals:
    """`to_numpy` would import pandas."""
    table = cells.select([str(column.position) for column in columns])
    if pa.bool_() in table.schema.types:
        table = table.cast(pa.schema([(name, pa.float64()) for name in table.column_names]))
    blocks = [batch.to_tensor(null_to_nan=True).to_numpy() for batch in table.to_batches()]
    return np.concatenate([np.empty((0, table.num_columns)), *blocks])


def numbers_in(content: bytes, width: int) -> Reals:
    """Parse text that has so many numbers on each line, between spaces."""
    return TextTable(content, width).load(list(map(Column, range(width))))[0]
