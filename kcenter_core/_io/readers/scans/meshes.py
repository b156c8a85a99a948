"""The vertices of OFF and STL meshes, through trimesh."""

import io
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.detection import is_binary_stl
from kcenter_core._io.text.content import bytes_of, naming_damage, text_in, utf8_of
from kcenter_core._problem.tabular.contents import Contents, fields_of_columns
from kcenter_core._problem.tabular.tables import contents_of
from kcenter_core._types import Reals


def read_off(file: io.BufferedReader, options: ReadOptions) -> Contents:
    loaders = import_extra("trimesh.exchange.off", "files", "reading OFF")
    text = re.sub(rb"#.*", b"", text_in(file))
    head = re.match(rb"\s*(?:ST)?C?N?OFF\s*(\d{1,15})[ \t]+\d.*\n", text)
    if not head:
        raise InputError("this OFF file is not of three dimensions in text, or has no counts")
    # The faces are not needed, and would take most of the time.
    vertices = _vertices_by(loaders.load_off, b"OFF\n%b 0 0\n%b" % (head[1], text[head.end() :]))
    return contents_of(fields_of_columns(vertices, "xyz"), replace(options, totals=False))


def read_stl(file: io.BufferedReader, options: ReadOptions) -> Contents:
    loaders = import_extra("trimesh.exchange.stl", "files", "reading STL")
    content = bytes_of(file)
    if is_binary_stl(content, len(content)):
        corners = _vertices_by(loaders.load_stl_binary, content)
    else:
        text = re.sub(rb"(?im)^(\s*(end)?solid).*", rb"\1", utf8_of(content))
        corners = _vertices_by(loaders.load_stl_ascii, text)
        if len(corners) != text.lower().count(b"vertex"):
            raise InputError("this is not a whole STL file: a vertex or an endsolid is missing")
    # STL lists a vertex again for each of its triangles.
    firsts = np.sort(np.unique(corners + 0, axis=0, return_index=True)[1])
    contents = contents_of(
        fields_of_columns(corners[firsts], "xyz"), replace(options, totals=False)
    )
    contents.notices.append(f"read the distinct vertices of {len(corners) // 3:,} triangles")
    return contents


def _vertices_by(load: Callable[[Any], Any], content: bytes) -> Reals:
    with naming_damage("mesh"):
        loaded = load(io.BytesIO(content))
    meshes = loaded["geometry"].values() if "geometry" in loaded else [loaded]
    if not meshes:
        raise InputError("there are no points")
    return np.vstack([mesh["vertices"] for mesh in meshes])
