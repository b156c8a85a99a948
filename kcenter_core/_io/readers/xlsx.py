"""Excel workbooks. A sheet is read as the text table that it shows, so lines are its rows."""

import csv
import dataclasses
import io
import re
import warnings
import zipfile
from typing import Any, BinaryIO, TypeAlias

from kcenter_core._errors import InputError, import_extra, unknown
from kcenter_core._io.readers.text import read_text
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.text.numerals import UNCOMPUTED, detect_numerals

_Cells: TypeAlias = list[list[str | float]]  # a float is a native number, which has no decimal mark

_NUMBER = re.compile(r"\W?[0-9.,\s']*[0-9]([eE][+-]?[0-9]+)?")
_FORMULA = re.compile(rb"<(\w+:)?f[ />]")


def read_xlsx(file: BinaryIO, options: ReadOptions) -> Contents:
    openpyxl = import_extra("openpyxl", "files", "reading a workbook")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and other things that we skip
        try:
            workbook = _Workbook(openpyxl, file)
            title, rows = workbook.first_with_numbers(options.sheet)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
            raise InputError(f"this is not a whole xlsx workbook: {error}") from None

    texts = (cell.strip() for row in rows for cell in row if isinstance(cell, str))
    decimal = options.decimal or detect_numerals(filter(_NUMBER.fullmatch, texts), None).decimal
    text, width = io.StringIO(), max(map(len, rows))
    csv.writer(text, delimiter="\t").writerows(
        [cell if isinstance(cell, str) else repr(cell).replace(".", decimal) for cell in row]
        + [""] * (width - len(row))
        for row in rows
    )
    content: Any = io.BufferedReader(io.BytesIO(text.getvalue().encode()))
    as_text = dataclasses.replace(options, delimiter="\t", decimal=decimal, quotes=True)
    contents = read_text(content, as_text)
    if options.sheet is None and len(workbook.sheets) > 1:
        contents.notices.insert(0, f"read the sheet {title!r}; --sheet chooses another")
    return contents


class _Workbook:
    def __init__(self, openpyxl: Any, file: BinaryIO) -> None:
        values = openpyxl.load_workbook(file, read_only=True, data_only=True)
        self.sheets = {sheet.title: sheet for sheet in values.worksheets}
        with zipfile.ZipFile(file) as archive:
            names = [name for name in archive.namelist() if name.endswith(".xml")]
            sheets = (archive.read(name) for name in names if "sheet" in name.lower())
            has_formulas = any(map(_FORMULA.search, sheets))
            books = [archive.read(name) for name in names if name.lower().endswith("workbook.xml")]
        self.formulas = openpyxl.load_workbook(file, read_only=True) if has_formulas else None
        self.asks_to_compute = any(re.search(rb'fullCalcOnLoad="(1|true)', book) for book in books)

    def first_with_numbers(self, asked: str | None) -> tuple[str, _Cells]:
        if asked is not None and asked not in self.sheets:
            raise InputError(unknown("sheet", asked, self.sheets))
        visible = [title for title, sheet in self.sheets.items() if sheet.sheet_state == "visible"]
        for title in [asked] if asked else visible:
            rows = self._cells(title)
            cells = (cell for row in rows for cell in row)
            if any(
                isinstance(c, float) or c == UNCOMPUTED or _NUMBER.fullmatch(c.strip())
                for c in cells
            ):
                return title, rows
        has_hidden = not asked and len(visible) < len(self.sheets)
        hint = " in a visible sheet; --sheet chooses a hidden one" * has_hidden
        raise InputError(f"there are no rows of numbers{hint}")

    def _cells(self, title: str) -> _Cells:
        """A program that cannot compute stores no value for a formula, or 0 for each of them."""
        stored = _rows_of(self.sheets[title])
        rows = [[_shown(cell) for cell in row] for row in stored]
        places = [
            (i, j)
            for i, row in enumerate(_rows_of(self.formulas[title]) if self.formulas else [])
            for j, cell in enumerate(row)
            if cell.data_type == "f"
        ]
        are_placeholders = self.asks_to_compute and not any(stored[i][j].value for i, j in places)
        for i, j in places:
            if are_placeholders or (stored[i][j].value is None and stored[i][j].data_type == "n"):
                rows[i][j] = UNCOMPUTED
        return rows


def _rows_of(sheet: Any) -> list[Any]:
    sheet.reset_dimensions()  # the stored ones may be wrong
    return list(sheet.iter_rows())


def _shown(cell: Any) -> str | float:
    if type(cell.value) is int and re.fullmatch("0+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # an id with leading zeros
    if type(cell.value) is float:
        return cell.value
    return "" if cell.value is None else " ".join(str(cell.value).splitlines())
