"""TSPLIB files. Distances between coordinates are never rounded; docs/files.md lists them."""

import io
import math
import re

import numpy as np

from kcenter_core._errors import InputError, unknown
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.sizes import require_room
from kcenter_core._io.text.numbered import Line, numbered_lines, numbers_in, numbers_on
from kcenter_core._types import Reals

_METRICS = {
    "EUC_2D": "euclidean",
    "EUC_3D": "euclidean",
    "CEIL_2D": "euclidean",
    "FLOOR_2D": "euclidean",
    "EXACT_2D": "euclidean",
    "ATT": "euclidean",
    "MAN_2D": "manhattan",
    "MAN_3D": "manhattan",
    "MAX_2D": "chebyshev",
    "MAX_3D": "chebyshev",
    "GEO": "haversine",
    "EXPLICIT": "precomputed",
}
# The columns of one triangle come in the order of the rows of the other.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
_KEYWORD = re.compile(r"([A-Za-z_]+)\s*(?::\s*(.*))?")


def read_tsplib(file: io.BufferedReader, options: ReadOptions) -> Contents:
    fields, sections = _parse(file)
    size, kind = _dimension(fields), fields.get("EDGE_WEIGHT_TYPE", "")
    if kind not in _METRICS:
        raise InputError(unknown("EDGE_WEIGHT_TYPE", kind, _METRICS))
    section = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if section not in sections:
        raise InputError(f"there is no {section}")
    if kind == "EXPLICIT":
        values = _matrix(numbers_in(sections[section]), size, fields.get("EDGE_WEIGHT_FORMAT", ""))
        return nodes_contents(values, [Column(node) for node in range(size)], "precomputed")

    lines = sections[section]
    if len(lines) != size:
        raise InputError(f"DIMENSION is {size:,}, but there are {len(lines):,} nodes")
    names = ["latitude", "longitude"] if kind == "GEO" else list("xyz"[: 2 + kind.endswith("3D")])
    values = np.array([numbers_on(line, 1 + len(names))[1:] for line in lines])
    if kind == "ATT":
        values /= math.sqrt(10)
    if kind == "GEO":  # DDD.MM: degrees, and then minutes
        values = np.trunc(values) + (values - np.trunc(values)) * 100 / 60
    contents = nodes_contents(
        values, [Column(i + 1, name) for i, name in enumerate(names)], _METRICS[kind]
    )
    contents.labels = [[text.split()[0] for _, text in lines]]
    return contents


def nodes_contents(values: Reals, columns: list[Column], metric: str) -> Contents:
    """A table whose rows carry their node numbers, from 1."""
    numbers = [str(node + 1) for node in range(len(values))]
    return Contents(
        values=values,
        columns=columns,
        label_columns=[Column(0, "node")],
        labels=[numbers],
        metric=metric,
    )


def _parse(file: io.BufferedReader) -> tuple[dict[str, str], dict[str, list[Line]]]:
    fields: dict[str, str] = {}
    sections: dict[str, list[Line]] = {}
    section: list[Line] = []
    for line in numbered_lines(file):
        keyword = _KEYWORD.fullmatch(line[1])
        if not keyword:
            section.append(line)
        elif keyword[1].upper() == "EOF":
            break
        elif keyword[1].upper().endswith("_SECTION"):
            section = sections.setdefault(keyword[1].upper(), [])
        else:
            fields[keyword[1].upper()] = (keyword[2] or "").upper()
    return fields, sections


def _dimension(fields: dict[str, str]) -> int:
    text = fields.get("DIMENSION", "")
    if not re.fullmatch("0*[1-9][0-9]{0,30}", text):
        raise InputError(f"DIMENSION must be the number of nodes, not {text!r}")
    size = int(text)
    require_room(
        size * (size if fields.get("EDGE_WEIGHT_TYPE") == "EXPLICIT" else 2), f"{size:,} nodes"
    )
    return size


def _matrix(weights: list[float], size: int, layout: str) -> Reals:
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise InputError(unknown("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *_TRIANGLES]))
    expected = (
        size * size
        if layout == "FULL_MATRIX"
        else size * (size + 1 - 2 * ("DIAG" not in layout)) // 2
    )
    if len(weights) != expected:
        raise InputError(
            f"{layout} of {size:,} nodes has {expected:,} weights, not {len(weights):,}"
        )
    matrix = np.zeros((size, size))
    if layout == "FULL_MATRIX":
        matrix.flat[:] = weights
    else:
        indices, offset = _TRIANGLES[layout]
        rows, columns = indices(size, offset)
        matrix[rows, columns] = matrix[columns, rows] = weights
    np.fill_diagonal(matrix, 0)  # some files put a huge cost there, to keep a tour moving
    return matrix
