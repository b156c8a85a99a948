"""Numbers as people and spreadsheets write them."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from kcenter_core._errors import InputError

_MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "?", "-"})
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
BITS = {"False": 0.0, "FALSE": 0.0, "false": 0.0, "True": 1.0, "TRUE": 1.0, "true": 1.0}
_ENOUGH_VOTES = 5000
_SPACERS = " '\u2019\u00a0\u202f\u2009"  # group digits, whatever the decimal mark
_EXPONENT = r"(?:[eE][+-]?[0-9]++)?"
_PLAIN = {
    mark: re.compile(rf"[+-]?(?:[0-9]++(?:[{mark}][0-9]*+)?|[{mark}][0-9]++){_EXPONENT}")
    for mark in ".,"
}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}([{other}{_SPACERS}])[0-9]{{3}}(?:\1[0-9]{{3}})*"
                     rf"(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}  # fmt: skip
# Amounts such as "$5", "(3.2)" or "12 %" are numbers to their author. Such a column has to raise
# an error, and not be left out as text.
_DECORATED = re.compile(r"['(<>]?[+-]?[$€£¥]?\s?[+-]?[0-9][0-9.,]*+\s?[$€£¥%°]?[)-]?")
UNCOMPUTED = "=(never computed)"  # stands for such a formula of a workbook


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def looks_numeric(cell: str) -> bool:
    if cell[:1].isalpha():
        return bool(_INFINITE.fullmatch(cell))
    if _PLAIN["."].fullmatch(cell) or _DECORATED.fullmatch(cell) or cell == UNCOMPUTED:
        return True
    return is_number(cell)


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return any(Numerals(mark).parse(cell) is not None for mark in ".,") or cell == UNCOMPUTED


@dataclass(frozen=True)
class Numerals:
    decimal: str
    is_certain: bool = True  # if not, "1,234" may be a fraction, and is refused

    def parse(self, cell: str) -> float | None:
        cell = cell.replace("\N{MINUS SIGN}", "-")
        if _PLAIN[self.decimal].fullmatch(cell) or _INFINITE.fullmatch(cell):
            return float(cell.replace(",", "."))
        grouped = _GROUPED[self.decimal].fullmatch(cell)
        if grouped and (self.is_certain or grouped[1] in _SPACERS):
            return float(cell.replace(grouped[1], "").replace(",", "."))
        return None


def parse_with_either_mark(cell: str) -> float | None:
    """For a look at a file's layout, before its decimal mark is known."""
    return Numerals(".").parse(cell.replace(",", "."))


def detect_numerals(cells: Iterable[str], delimiter: str | None) -> Numerals:
    """The decimal mark that these cells show."""
    point, comma = Numerals("."), Numerals(",")
    votes: Counter[Numerals] = Counter()
    undecided = None
    for cell in cells:
        if cell.isdigit():
            continue
        as_point, as_comma = point.parse(cell), comma.parse(cell)
        if (as_point is None) != (as_comma is None):
            votes[comma if as_point is None else point] += 1
            if votes.total() >= _ENOUGH_VOTES:
                break
        elif as_point != as_comma and "," in cell:
            undecided = cell
    if votes:
        return comma if votes[comma] > votes[point] else point
    if undecided is None:
        return Numerals(".", is_certain=False)
    if delimiter == ";":
        return comma
    raise InputError(
        f"the comma in {undecided!r} may mark decimals or thousands; "
        "say which with --decimal ',' or --decimal '.'"
    )
