"""Writing CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from types import SimpleNamespace

from kcenter_core._io.writing import writing

_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]*\.?[0-9]+")


def write_csv(path: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The caller has to pass any text in the rows through `inert` first."""
    delimiter = "\t" if path.lower().endswith(".tsv") else ","
    with writing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        # The writer quotes a carriage return only if its own lines end with one.
        lines = SimpleNamespace(write=lambda line: text.write(line[:-2] + "\n"))
        writer = csv.writer(lines, delimiter=delimiter, lineterminator="\r\n")
        writer.writerow(map(inert, header))
        writer.writerows(rows)
        text.detach()


def inert(text: str) -> str:
    """The text, with an apostrophe before it if a spreadsheet would run it as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula and not _PLAIN_NUMBER.fullmatch(text) else text
