"""TSPLIB files. Distances between coordinates are never rounded; docs/files.md lists them."""

import io
import math
import re

import numpy as np

from kcenter_core._errors import InputError, unknown
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.text.cells import TextTable
from kcenter_core._io.text.content import naming_damage, text_in
from kcenter_core._problem.roles.columns import Column
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._problem.tabular.distances import matrix_contents
from kcenter_core._tables.labels import numbers_from_one
from kcenter_core._tables.sizes import require_memory
from kcenter_core._types import Reals

_METRICS = {
    **dict.fromkeys(["EUC_2D", "EUC_3D", "CEIL_2D", "FLOOR_2D", "EXACT_2D", "ATT"], "euclidean"),
    **dict.fromkeys(["MAN_2D", "MAN_3D"], "manhattan"),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], "chebyshev"),
    "GEO": "haversine",
    "EXPLICIT": "precomputed",
}
_HALVES = "UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG"
_LAYOUTS = ["FULL_MATRIX", *(f"{half}_{way}" for half in _HALVES for way in ("ROW", "COL"))]
_KEYWORD = re.compile(rb"(?m)^[ \t]*+([A-Za-z_]++)[ \t]*+(?::(.*))?$")


def read_tsplib(file: io.BufferedReader, options: ReadOptions) -> Contents:
    content = re.split(rb"(?im)^[ \t]*EOF\b", text_in(file), maxsplit=1)[0]
    keywords = list(_KEYWORD.finditer(content))
    ends = [key.start() for key in keywords[1:]] + [len(content)]
    fields = {key[1].decode().upper(): (key[2] or b"").decode().strip().upper() for key in keywords}
    spans = zip(keywords, ends, strict=False)
    sections = {key[1].decode().upper(): (key.end(), end) for key, end in spans}
    if not re.fullmatch("0*[1-9][0-9]{0,30}", text := fields.get("DIMENSION", "")):
        raise InputError(f"DIMENSION must be the number of nodes, not {text!r:.40}")
    size, kind = int(text), fields.get("EDGE_WEIGHT_TYPE", "")
    if kind not in _METRICS:
        raise InputError(unknown("EDGE_WEIGHT_TYPE", kind, _METRICS))
    section = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if section not in sections:
        raise InputError(f"there is no {section}")
    start, end = sections[section]
    if kind == "EXPLICIT":
        matrix = _matrix(content[start:end], size, fields.get("EDGE_WEIGHT_FORMAT", ""))
        return matrix_contents(matrix, numbers_from_one(size))

    names = ["latitude", "longitude"] if kind == "GEO" else list("xyz"[: 2 + kind.endswith("3D")])
    node, *columns = (Column(position, name) for position, name in enumerate(["node", *names]))
    values, labels = TextTable(content[:end], 1 + len(names), start).load(columns, [node])
    if len(values) != size:
        raise InputError(f"DIMENSION is {size:,}, but there are {len(values):,} nodes")
    if kind == "ATT":
        values /= math.sqrt(10)
    if kind == "GEO":  # DDD.MM: degrees, and then minutes
        values = np.trunc(values) + (values - np.trunc(values)) * 100 / 60
    return Contents(
        values=values, columns=columns, label_columns=[node], labels=labels, metric=_METRICS[kind]
    )


def _matrix(section: bytes, size: int, layout: str) -> Reals:
    if layout not in _LAYOUTS:
        raise InputError(unknown("EDGE_WEIGHT_FORMAT", layout, _LAYOUTS))
    require_memory(2 * size * size, f"{size:,} nodes")
    with naming_damage("EDGE_WEIGHT_SECTION, which should have only numbers"):
        weights = np.array(section.split(), float)
    is_listed = np.tri(size, k=("DIAG" in layout) - 1, dtype=bool) | (layout == "FULL_MATRIX")
    # The columns of one triangle come in the order of the rows of the other.
    is_listed = is_listed.T if ("UPPER" in layout) == ("ROW" in layout) else is_listed
    if len(weights) != (count := is_listed.sum()):
        raise InputError(f"{layout} of {size:,} nodes has {count:,} weights, not {len(weights):,}")
    matrix = np.zeros((size, size))
    matrix[is_listed] = weights
    matrix = np.where(is_listed, matrix, matrix.T)
    np.fill_diagonal(matrix, 0)  # some files put a huge cost there, to keep a tour moving
    return matrix
