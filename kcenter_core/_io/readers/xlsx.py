"""Excel workbooks. A sheet is read as the text table that it shows, so lines are its rows."""

import csv
import dataclasses
import io
import re
import warnings
from typing import Any, BinaryIO

from kcenter_core._errors import InputError, import_extra, unknown
from kcenter_core._io.readers.text import read_text
from kcenter_core._io.tabular.contents import Contents, ReadOptions

_NUMBER = re.compile(r"\W?[0-9.,\s']*[0-9]([eE][+-]?[0-9]+)?")


def read_xlsx(file: BinaryIO, options: ReadOptions) -> Contents:
    openpyxl = import_extra("openpyxl", "files", "reading a workbook")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and other things that we skip
        try:
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in workbook.worksheets}
            if options.sheet is not None and options.sheet not in sheets:
                raise InputError(unknown("sheet", options.sheet, sheets))
            title, rows = _first_with_numbers(
                [options.sheet] if options.sheet else list(sheets), sheets
            )
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
            raise InputError(f"this is not a whole xlsx workbook: {error}") from None

    text = io.StringIO()
    width = max(map(len, rows))
    csv.writer(text, delimiter="\t").writerows(row + [""] * (width - len(row)) for row in rows)
    content: Any = io.BufferedReader(io.BytesIO(text.getvalue().encode()))
    contents = read_text(content, dataclasses.replace(options, delimiter="\t"))
    if options.sheet is None and len(sheets) > 1:
        contents.notices.insert(0, f"read the sheet {title!r}; --sheet chooses another")
    return contents


def _first_with_numbers(titles: list[str], sheets: dict[str, Any]) -> tuple[str, list[list[str]]]:
    for title in titles:
        sheets[title].reset_dimensions()  # the stored ones may be wrong
        rows = [[_shown(cell) for cell in row] for row in sheets[title].iter_rows()]
        if any(_NUMBER.fullmatch(cell.strip()) for row in rows for cell in row):
            return title, rows
    raise InputError("there are no rows of numbers")


def _shown(cell: Any) -> str:
    if type(cell.value) is int and re.fullmatch("0+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # an id with leading zeros
    return "" if cell.value is None else " ".join(str(cell.value).splitlines())
