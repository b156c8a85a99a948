"""Excel workbooks. A sheet is read as the text table that it shows, so lines are its rows."""

import csv
import io
import re
import zipfile
from collections import defaultdict
from dataclasses import replace
from typing import Any, BinaryIO, TypeAlias

from kcenter_core._errors import Caveat, InputError, import_extra, unknown
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.text import contents_of_text
from kcenter_core._io.text.content import naming_damage
from kcenter_core._io.text.numerals import UNCOMPUTED, detect_numerals, is_number
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._tables.sizes import require_memory

# By row and column, from 1. A float is a native number, which has no decimal mark.
_Cells: TypeAlias = dict[tuple[int, int], str | float]


def read_xlsx(file: BinaryIO, options: ReadOptions) -> Contents:
    openpyxl = import_extra("openpyxl", "files", "reading a workbook")
    with naming_damage("xlsx workbook"):
        workbook = _Workbook(openpyxl, file)
        title, cells = workbook.first_with_values(options)
        totals = [] if options.totals is False else workbook.rows_of_totals(title)

    texts = [cell.strip() for cell in cells.values() if isinstance(cell, str)]
    decimal = detect_numerals([list(filter(is_number, texts))], "\t", options.decimal).decimal
    height, width = map(max, zip(*cells, strict=True))
    require_memory(len({row for row, _ in cells}) * width, "the sheet")
    lines: dict[int, list[str]] = defaultdict(lambda: [""] * width)
    for (row, at), cell in cells.items():
        lines[row][at - 1] = cell if isinstance(cell, str) else repr(cell).replace(".", decimal)
    rows = (lines.get(row, ()) if row not in totals else () for row in range(1, height + 1))
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(rows)
    options = replace(options, totals=False if totals else options.totals, quotes=True)
    as_text = replace(options, delimiter="\t", decimal=decimal)
    contents = contents_of_text(text.getvalue().encode(), as_text)
    contents.notices += [f"left out line {row}, which the sheet marks as totals" for row in totals]
    if options.sheet is None and len(workbook.visible) > 1:
        contents.notices.insert(0, Caveat(f"read the sheet {title!r}; --sheet chooses another"))
    return contents


class _Workbook:
    def __init__(self, openpyxl: Any, file: BinaryIO) -> None:
        values = openpyxl.load_workbook(file, read_only=True, data_only=True)
        self.openpyxl, self.file, self.archive = openpyxl, file, zipfile.ZipFile(file)
        self.sheets = {sheet.title: sheet for sheet in values.worksheets}
        self.visible = [title for title, tab in self.sheets.items() if tab.sheet_state == "visible"]

    def has(self, part: str, sign: bytes) -> bool:
        """A quick look at the XML, which spares loading the workbook again."""
        names = (name for name in self.archive.namelist() if re.search(part, name.lower()))
        return any(re.search(sign, self.archive.read(name)) for name in names)

    def first_with_values(self, options: ReadOptions) -> tuple[str, _Cells]:
        """The first sheet with numbers. Only the rows of a graph or its nodes may be all names."""
        asked, first = options.sheet, None
        if asked is not None and asked not in self.sheets:
            raise InputError(unknown("sheet", asked, self.sheets))
        for title in [asked] if asked else self.visible:
            shown = map(str, (cells := self._cells(title)).values())
            if any(cell == UNCOMPUTED or is_number(cell.strip()) for cell in shown):
                return title, cells
            first = first or (cells and options.is_of_a_graph and (title, cells))
        if first:
            return first
        has_hidden = not asked and len(self.visible) < len(self.sheets)
        hint = " in a visible sheet; --sheet chooses a hidden one" * has_hidden
        raise InputError(f"there are no rows of numbers{hint}")

    def rows_of_totals(self, title: str) -> list[int]:
        """The rows that the sheet's tables declare as totals, which takes the whole workbook."""
        if not self.has("tables/", rb'totalsRowCount="[1-9]'):
            return []
        tables = self.openpyxl.load_workbook(self.file)[title].tables.values()
        spans = (table.ref for table in tables if table.totalsRowCount)
        return [self.openpyxl.utils.range_boundaries(span)[3] for span in spans]

    def _cells(self, title: str) -> _Cells:
        """A program that cannot compute stores no value for a formula, or 0 for each of them."""
        stored = _stored_cells(self.sheets[title])
        cells = {at: _shown(cell) for at, cell in stored.items() if cell.value not in (None, "")}
        if not self.has(r"sheet.*\.xml$", rb"<(\w+:)?f[ />]"):
            return cells
        formulas = _stored_cells(self.openpyxl.load_workbook(self.file, read_only=True)[title])
        places = [place for place, cell in formulas.items() if cell.data_type == "f"]
        asks_to_compute = self.has(r"workbook\.xml$", rb'fullCalcOnLoad="(1|true)')
        are_placeholders = asks_to_compute and not any(stored[at].value for at in places)
        for at in places:
            if are_placeholders or (stored[at].value is None and stored[at].data_type == "n"):
                cells[at] = UNCOMPUTED
        return cells


def _stored_cells(sheet: Any) -> dict[tuple[int, int], Any]:
    sheet.reset_dimensions()  # the stored ones may be wrong
    cells = (cell for row in sheet.iter_rows() for cell in row if hasattr(cell, "row"))
    return {(cell.row, cell.column): cell for cell in cells}


def _shown(cell: Any) -> str | float:
    if type(cell.value) is int and re.fullmatch("0+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # an id with leading zeros
    return cell.value if type(cell.value) is float else " ".join(str(cell.value).splitlines())
