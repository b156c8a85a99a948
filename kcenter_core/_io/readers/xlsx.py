"""Excel workbooks. A sheet is read as the text table that it shows, so lines are its rows."""

import csv
import dataclasses
import io
import re
import warnings
import zipfile
from typing import Any, BinaryIO, TypeAlias

from kcenter_core._errors import Caveat, InputError, import_extra, unknown
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.text import contents_of_text
from kcenter_core._io.text.numerals import UNCOMPUTED, detect_numerals, is_number
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._tables.sizes import require_room

# By row and column, from 1. A float is a native number, which has no decimal mark.
_Cells: TypeAlias = dict[tuple[int, int], str | float]
_FORMULA = re.compile(rb"<(\w+:)?f[ />]")


def read_xlsx(file: BinaryIO, options: ReadOptions) -> Contents:
    openpyxl = import_extra("openpyxl", "files", "reading a workbook")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of styles and the like
        try:
            workbook = _Workbook(openpyxl, file)
            title, cells = workbook.first_with_values(options)
            totals = [] if options.totals is False else workbook.rows_of_totals(title)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
            raise InputError(f"this is not a whole xlsx workbook: {error}") from None

    texts = [cell.strip() for cell in cells.values() if isinstance(cell, str)]
    decimal = options.decimal or detect_numerals([list(filter(is_number, texts))], None).decimal
    (height, width), lines, text = map(max, zip(*cells, strict=True)), {}, io.StringIO()
    require_room(len({row for row, _ in cells}) * width, "the sheet")
    for (row, column), cell in cells.items():
        shown = cell if isinstance(cell, str) else repr(cell).replace(".", decimal)
        (lines.get(row) or lines.setdefault(row, [""] * width))[column - 1] = shown
    rows = (lines.get(row, ()) if row not in totals else () for row in range(1, height + 1))
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    as_text = dataclasses.replace(options, delimiter="\t", decimal=decimal, quotes=True)
    contents = contents_of_text(
        text.getvalue().encode(), dataclasses.replace(as_text, totals=False) if totals else as_text
    )
    contents.notices += [f"left out line {row}, which the sheet marks as totals" for row in totals]
    if options.sheet is None and len(workbook.visible) > 1:
        contents.notices.insert(0, Caveat(f"read the sheet {title!r}; --sheet chooses another"))
    return contents


class _Workbook:
    def __init__(self, openpyxl: Any, file: BinaryIO) -> None:
        values = openpyxl.load_workbook(file, read_only=True, data_only=True)
        self.openpyxl, self.archive = openpyxl, zipfile.ZipFile(file)
        self.sheets = {sheet.title: sheet for sheet in values.worksheets}
        self.visible = [title for title, own in self.sheets.items() if own.sheet_state == "visible"]
        names = [name for name in self.archive.namelist() if name.lower().endswith("workbook.xml")]
        books = map(self.archive.read, names)
        self.asks_to_compute = any(re.search(rb'fullCalcOnLoad="(1|true)', book) for book in books)
        self.file = file

    def first_with_values(self, options: ReadOptions) -> tuple[str, _Cells]:
        """Only the rows of a graph and of its nodes may be all names."""
        asked, takes_names = options.sheet, options.sites or options.metric == "graph"
        if asked is not None and asked not in self.sheets:
            raise InputError(unknown("sheet", asked, self.sheets))
        first = None
        for title in [asked] if asked else self.visible:
            values = (cells := self._cells(title)).values()
            if any(
                isinstance(own, float) or own == UNCOMPUTED or is_number(own.strip())
                for own in values
            ):
                return title, cells
            first = first or (cells and takes_names and (title, cells))
        if first:
            return first
        has_hidden = not asked and len(self.visible) < len(self.sheets)
        hint = " in a visible sheet; --sheet chooses a hidden one" * has_hidden
        raise InputError(f"there are no rows of numbers{hint}")

    def rows_of_totals(self, title: str) -> list[int]:
        """As the sheet's tables declare them. Only a workbook that is loaded whole lists those."""
        names = [name for name in self.archive.namelist() if "tables/" in name.lower()]
        if not any(re.search(rb'totalsRowCount="[1-9]', self.archive.read(name)) for name in names):
            return []
        tables = self.openpyxl.load_workbook(self.file)[title].tables.values()
        return [
            self.openpyxl.utils.range_boundaries(own.ref)[3] for own in tables if own.totalsRowCount
        ]

    def _cells(self, title: str) -> _Cells:
        """A program that cannot compute stores no value for a formula, or 0 for each of them."""
        stored = _stored_cells(self.sheets[title])
        cells = {place: _shown(own) for place, own in stored.items() if own.value not in (None, "")}
        names = [name for name in self.archive.namelist() if re.search(r"(?i)sheet.*\.xml$", name)]
        if not any(_FORMULA.search(self.archive.read(name)) for name in names):
            return cells
        formulas = _stored_cells(self.openpyxl.load_workbook(self.file, read_only=True)[title])
        places = [place for place, own in formulas.items() if own.data_type == "f"]
        are_placeholders = self.asks_to_compute and not any(stored[at].value for at in places)
        for at in places:
            if are_placeholders or (stored[at].value is None and stored[at].data_type == "n"):
                cells[at] = UNCOMPUTED
        return cells


def _stored_cells(sheet: Any) -> dict[tuple[int, int], Any]:
    sheet.reset_dimensions()  # the stored ones may be wrong
    return {
        (own.row, own.column): own
        for row in sheet.iter_rows()
        for own in row
        if hasattr(own, "row")
    }


def _shown(cell: Any) -> str | float:
    if type(cell.value) is int and re.fullmatch("0+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # an id with leading zeros
    return cell.value if type(cell.value) is float else " ".join(str(cell.value).splitlines())
