"""Numbers as people and spreadsheets write them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from kcenter_core._errors import Ambiguous
from kcenter_core._problem.roles.names import expanded, table_of_names

BLANKS = " \t\n\v\f\u00a0\u2009\u202f\u3000\ufeff\u200b"
MISSING = "", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "?", "-", "\\n"
BITS = {"False": 0.0, "FALSE": 0.0, "false": 0.0, "True": 1.0, "TRUE": 1.0, "true": 1.0}
UNCOMPUTED = "=(never computed)"  # stands for such a formula of a workbook
_SPACERS = " '\u2019\u00a0\u202f\u2009"  # group digits, whatever the decimal mark
_SIGN = "[-+\N{MINUS SIGN}]"
_ENOUGH = 100  # votes for a decimal mark


class Numerals(NamedTuple):
    decimal: str
    is_certain: bool = True  # if not, "1,234" may be a fraction, and is refused

    def parse(self, cell: str) -> float | None:
        pattern, changes = _grammar(self)
        return float(cell.translate(changes)) if pattern.fullmatch(cell) else None

    def parse_all(self, cells: Any) -> Any:
        """The same for an array of Arrow's, with null where a cell is no number."""
        import pyarrow.compute as pc

        pattern, changes = _grammar(self)
        cells = pc.if_else(pc.match_substring_regex(cells, f"^(?:{pattern.pattern})$"), cells, None)
        for old, new in changes.items():
            cells = pc.replace_substring(cells, chr(old), new)
        return cells.cast("float64")

    def complaint(self, cell: str, is_distance: bool) -> str:
        """What is wrong with a cell that is no finite number, to follow its line and column."""
        if cell == UNCOMPUTED:
            return " has a formula that was never computed; save the workbook from a spreadsheet"
        fault = "not a number; mend it, or choose other --columns"
        if self.parse(cell) is not None:
            fault = "infinite; every value must be finite"
        elif is_missing(cell) and is_distance:
            fault = "a missing distance; fill it in, or use --missing cannot-serve, as inf does"
        elif is_missing(cell):
            fault = "a missing value; --drop-missing leaves out such rows"
        elif re.fullmatch(r"\W?[0-9]*[.,][0-9.,]+", cell):
            fault = f"not a number with the decimal mark {self.decimal!r} (see --decimal)"
        return f": {f'{cell!r:.40}' if cell else 'the empty cell'} is {fault}"


@cache
def _grammar(numerals: Numerals) -> tuple[re.Pattern[str], dict[int, str]]:
    """What a number looks like, and the changes that make it one of Python's."""
    mark = numerals.decimal
    groupers = _SPACERS + ("," if mark == "." else ".") * numerals.is_certain
    exponent = f"(?:[eE]{_SIGN}?[0-9]+|[dD]{_SIGN}[0-9]+)?"  # the latter is Fortran's
    plain = f"(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+){exponent}|(?i:inf|infinity)"
    groups = "|".join(f"(?:[{grouper}][0-9]{{3}})+" for grouper in groupers)
    pattern = f"{_SIGN}?(?:{plain}|[1-9][0-9]{{0,2}}(?:{groups})(?:[{mark}][0-9]*)?)"
    changes = dict.fromkeys(groupers, "") | {mark: ".", "\N{MINUS SIGN}": "-", "d": "e", "D": "e"}
    return re.compile(pattern), {ord(old): new for old, new in changes.items() if old != new}


_EITHER = re.compile("|".join(_grammar(Numerals(mark))[0].pattern for mark in ".,"))


@cache
def _decorated() -> re.Pattern[str]:
    """Such as "$5", "12 km", 52°31'N, or the #DIV/0! of a formula: numbers to their author."""
    unit = expanded(table_of_names()["cells"]["unit"])
    return re.compile(
        rf"['(<>~]?[+-]?[$€£¥]?\s?[+-]?[0-9][0-9.,]*+\s?(?:[$€£¥]|{unit})?[)-]?"
        r"|[NSEW-]? ?[0-9.]++ ?[°º][0-9.,'\"\u2032\u2033 ]*+[NSEW]?|[0-9]++\.[0-9]++ ?[NSEW]"
        rf"|#(?:DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?|SPILL!|CALC!|#++)|{re.escape(UNCOMPUTED)}"
    )


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return cell.replace(".", "", 1).isdecimal() or bool(_EITHER.fullmatch(cell))


def looks_numeric(cell: str) -> bool:
    """A column of such cells has to be read or refused, and never left out as text."""
    return is_number(cell) or bool(_decorated().fullmatch(cell))


def parse_with_either_mark(cell: str) -> float | None:
    """Parse a cell for a look at the layout, before the file's decimal mark is known."""
    return Numerals(".").parse(cell.replace(",", "."))


def detect_numerals(columns: Iterable[Sequence[str]], delimiter: str, mark: str | None) -> Numerals:
    """The decimal mark that is stated, or else that these cells show."""
    if mark:
        return Numerals(mark)
    point, comma = Numerals("."), Numerals(",")
    votes: Counter[Numerals] = Counter()
    doubts: dict[str, str] = {}  # by mark, a cell that reads either way
    for cells in columns:
        for cell in (cell for cell in cells if not cell.isdecimal() and votes.total() < _ENOUGH):
            as_point, as_comma = point.parse(cell), comma.parse(cell)
            if (as_point is None) != (as_comma is None):
                votes[comma if as_point is None else point] += 1
            elif as_point != as_comma and "," in cell:
                doubts["comma"] = cell
            elif as_point != as_comma and (delimiter == ";" or _is_grouped(cell, cells)):
                doubts["point"] = cell
        if votes.total() >= _ENOUGH:
            break
    if votes or not doubts:
        return comma if votes[comma] > votes[point] else Numerals(".", is_certain=bool(votes))
    if delimiter == ";" and "comma" in doubts:
        return comma
    mark, cell = next(iter(doubts.items()))
    raise Ambiguous(
        f"the {mark} in {cell!r} may mark decimals or thousands; say which is the decimal mark, "
        "with --decimal ',' or --decimal '.'"
    )


def _is_grouped(cell: str, others: Sequence[str]) -> bool:
    """Whether the point marks thousands: no program writes 950 beside 1.200 for a fraction."""
    return cell[-1] == "0" and any(other.isdecimal() and other != "0" for other in others)
