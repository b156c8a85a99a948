"""The files that a command writes: never over an input, and whole or not at all."""

import contextlib
import csv
import io
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

from kcenter_core._errors import InputError
from kcenter_core._io.writing import replacing, require_writable_folder

_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]*\.?[0-9]+")


def check_targets(targets: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Before any work is done, so that none is lost."""
    taken = [sys.stdin.fileno() if name == "-" else name for name in inputs if name]
    seen = set()
    for target in filter(None, targets):
        path = os.path.realpath(target)
        if path in seen:
            raise InputError(f"{target} is named for two outputs")
        seen.add(path)
        require_writable_folder(target)
        if os.path.exists(target) and not os.path.isfile(target):
            raise InputError(f"cannot write {target}: it is not a regular file")
        for source in filter(os.path.exists, taken):
            for place in filter(os.path.exists, (path, os.path.dirname(path))):
                if os.path.samefile(source, place):
                    raise InputError(
                        f"{target} is an input, or in one, and will not be overwritten"
                    )


@contextlib.contextmanager
def writing(path: str) -> Iterator[BinaryIO]:
    try:
        with replacing(path) as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def write_csv(path: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Pass any text in the rows through `inert` first."""
    with writing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        writer = csv.writer(
            text, delimiter="\t" if path.lower().endswith(".tsv") else ",", lineterminator="\n"
        )
        writer.writerow(map(inert, header))
        writer.writerows(rows)
        text.detach()


def inert(text: str) -> str:
    """The text, with an apostrophe before it if a spreadsheet would run it as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula and not _PLAIN_NUMBER.fullmatch(text) else text
