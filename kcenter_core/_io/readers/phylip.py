"""The ways in which programs write the names of a PHYLIP matrix."""

import itertools
from collections.abc import Callable, Iterator

from kcenter_core._io.text.numerals import looks_numeric
from kcenter_core._io.text.records import Record

_NAME_WIDTH = 10  # in the strict form, where a distance may follow with no space


def phylip_readings(
    body: list[Record], lines: list[str], size: int
) -> Iterator[tuple[list[Record], bool]]:
    """Each has a name and then distances in its rows. Some are plausible only with a diagonal."""
    yield _unwrapped(body, size), False
    texts: list[tuple[int, str]] = []  # a long row goes on in indented lines
    for record in body:
        text = lines[record.line - 1]
        if texts and len(body) > size and text[:1].isspace():
            texts[-1] = texts[-1][0], f"{texts[-1][1]} {text}"
        else:
            texts.append((record.line, text))

    def split_by(cut: Callable[[int, str], tuple[str, str]]) -> list[Record]:
        parts = ((line, *cut(row, text)) for row, (line, text) in enumerate(texts))
        return [Record(line, [name.strip(), *rest.split()]) for line, name, rest in parts]

    if all("\t" in text for _, text in texts[1:-1]):
        yield split_by(lambda _, text: text.partition("\t")[::2]), False
    yield split_by(lambda _, text: (text[:_NAME_WIDTH], text[_NAME_WIDTH:])), False
    yield split_by(lambda _, text: _with_last(text, size)), True
    yield split_by(lambda row, text: _with_last(text, row + 1)), True
    yield split_by(lambda row, text: _with_last(text, size - row)), True


def _with_last(text: str, count: int) -> tuple[str, str]:
    words = text.split()
    return " ".join(words[:-count]), " ".join(words[-count:])


def _unwrapped(records: list[Record], size: int) -> list[Record]:
    """A name has words that are no numbers, and a long row goes on in lines without one."""
    rows: list[Record] = []
    for line, cells, _ in records:
        n_words = len(list(itertools.takewhile(lambda cell: not looks_numeric(cell), cells)))
        if n_words:
            rows.append(Record(line, [" ".join(cells[:n_words]), *cells[n_words:]]))
        elif rows and len(records) > size:
            rows[-1].cells.extend(cells)
        else:
            rows.append(Record(line, list(cells)))
    return rows
