"""Geometry in a cell: well-known text, or well-known binary in hexadecimal."""

import re
from collections.abc import Sequence

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._problem.places import Geometry, crs_named

_SRID = re.compile(r"^SRID=(\d{1,9});", re.IGNORECASE)
_WELL_KNOWN = re.compile(
    r"(SRID=\d+;)?((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*Z?M?\s*"
    r"(EMPTY|(\(\s*|[A-Z]+\s*)++[-+.\d][-+.\deE]*\s+[-+.\d].*\))"
    r"|01(0[1-7]00|[EB][9A-F]0[3B])00[028A]0(?=.*[2-9A-F])[0-9A-F]{32,}",
    re.IGNORECASE | re.DOTALL,
)


def is_geometry(text: str) -> bool:
    return bool(_WELL_KNOWN.fullmatch(text))


def geometry_in(texts: Sequence[str], name: str) -> Geometry:
    """From well-known text or binary, either of which may have an SRID. Empty text is missing."""
    shapely = import_extra("shapely", "geo", f"reading the geometry in column {name}")
    shapes = np.full(len(texts), None)
    encoded = np.array([" ".join(_SRID.sub("", text).split()) or None for text in texts], object)
    is_binary = np.array([text[:1] == "0" for text in texts], bool)
    shapes[is_binary] = shapely.from_wkb(encoded[is_binary], on_invalid="ignore")
    shapes[~is_binary] = shapely.from_wkt(encoded[~is_binary], on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes) & encoded.astype(bool))[:1]:
        raise InputError(f"row {row} (from 0), column {name}: {texts[row]!r:.40} is no geometry")
    codes = {int(found[1]) for text in texts if (found := _SRID.match(text))}
    codes = (codes | set(shapely.get_srid(shapes).tolist())) - {0, -1}
    if len(codes) > 1:
        raise InputError(f"column {name} has several SRIDs, such as {min(codes)} and {max(codes)}")
    return Geometry(shapes, crs_named(f"EPSG:{codes.pop()}") if codes else None)
