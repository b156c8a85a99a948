"""LAS and LAZ scans, through laspy."""

import contextlib
import dataclasses
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from kcenter_core._errors import InputError, MissingExtraError, import_extra
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.text.content import naming_damage
from kcenter_core._problem.places import Places, crs_named
from kcenter_core._problem.tabular.contents import Contents, array_field
from kcenter_core._problem.tabular.tables import contents_of_places
from kcenter_core._tables.sizes import require_memory

_VERTICAL_CRS, _VERTICAL_UNIT = 4096, 4099
_METRES = {9001: 1, 9002: 0.3048, 9003: 1200 / 3937}  # by EPSG's code of a unit


def read_las(file: BinaryIO, options: ReadOptions) -> Contents:
    laspy = import_extra("laspy", "files", "reading LAS")
    with naming_damage("LAS file"), laspy.open(file, closefd=False) as reader:
        count = reader.header.point_count
        require_memory(count * (8 + reader.header.point_format.size // 8), f"{count:,} points")
        scan = reader.read()
        declared = _declared_crs(scan.header, options.metric is None or bool(options.crs))
    if (found := len(scan.points)) != count or not count:
        raise InputError(f"the header promises {count:,} points, but there are {found:,}")
    is_kept = ~np.asarray(scan.withheld, bool)  # ASPRS has a withheld point as good as deleted
    points = np.column_stack([scan.x, scan.y, scan.z])[is_kept]
    crs = declared and crs_named(declared)
    if crs and crs.kind == "plane":  # in two dimensions, so that no reprojection changes a height
        crs = crs._replace(definition=declared.to_2d().to_wkt())
        target = options.crs if options.crs and options.crs.kind == "plane" else crs
        points[:, 2] *= _metres_in_a_height(declared, scan.header) / _metres_in(target.definition)
    is_flat = options.metric == "haversine" or (crs and crs.kind == "degrees")
    if options.columns is None and not is_flat:
        options = dataclasses.replace(options, columns=list("xyz"))
    if not crs:  # a scan's own frame
        options = dataclasses.replace(options, metric=options.metric or "euclidean")
    names = [name for name in scan.point_format.dimension_names if name not in ("X", "Y", "Z")]
    fields = [array_field(name, None, partial(np.compress, is_kept, scan[name])) for name in names]
    contents = contents_of_places(Places(points, crs), fields, options)
    if len(withheld := np.flatnonzero(~is_kept)):
        dropped = np.flatnonzero(is_kept)[contents.dropped_rows]
        contents.dropped_rows = np.union1d(withheld, dropped).tolist()
        contents.notices.append(f"left out {len(withheld):,} withheld point(s)")
    return contents


def _metres_in(crs: Any, axis: int = 0) -> float:
    axes = import_extra("pyproj", "geo", "a CRS").CRS(crs).axis_info
    return float(axes[axis].unit_conversion_factor)


def _metres_in_a_height(crs: Any, header: Any) -> float:
    """Before LAS 1.4, the unit is in keys of GeoTIFF that laspy passes over."""
    directories = header.vlrs.get("GeoKeyDirectoryVlr")
    keys = {key.id: key.value_offset for record in directories for key in record.geo_keys}
    if len(crs.axis_info) < 3 and keys.get(_VERTICAL_UNIT) in _METRES:
        return _METRES[keys[_VERTICAL_UNIT]]
    with contextlib.suppress(KeyError, RuntimeError):
        return _metres_in(keys[_VERTICAL_CRS])
    return _metres_in(crs, -1)


def _declared_crs(header: Any, is_needed: bool) -> Any:
    records = [*header.vlrs, *(header.evlrs or ())]
    if not any(record.user_id == "LASF_Projection" for record in records):
        return None
    with contextlib.suppress(*[] if is_needed else [MissingExtraError]):
        import_extra("pyproj", "geo", "without --metric, the CRS of this scan")
        return header.parse_crs()
    return None
