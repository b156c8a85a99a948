"""LAS and LAZ scans, through laspy."""

import dataclasses
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from kcenter_core._errors import InputError, MissingExtraError, import_extra
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.fields import array_field
from kcenter_core._io.tabular.geometry import contents_of_places
from kcenter_core._io.tabular.sizes import require_room
from kcenter_core._problem.places import Places, crs_named


def read_las(file: BinaryIO, options: ReadOptions) -> Contents:
    laspy = import_extra("laspy", "files", "reading LAS")
    try:
        with laspy.open(file, closefd=False) as reader:
            count = reader.header.point_count
            require_room(count * (8 + reader.header.point_format.size // 8), f"{count:,} points")
            scan = reader.read()
        declared = _declared_crs(scan.header, options.metric is None or bool(options.crs))
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # each layer has errors of its own
        raise InputError(f"this is not a whole LAS file: {error}") from None
    if len(scan.points) != count or not count:
        raise InputError(
            f"the header promises {count:,} points, but there are {len(scan.points):,}"
        )
    points, crs = np.column_stack([scan.x, scan.y, scan.z]), declared and crs_named(declared)
    if crs and crs.kind != "degrees" and len(axes := declared.axis_info) == 3:
        points[:, 2] *= axes[2].unit_conversion_factor / axes[0].unit_conversion_factor
    is_flat = options.metric == "haversine" or (crs and crs.kind == "degrees")
    if options.columns is None and not is_flat:
        options = dataclasses.replace(options, columns=list("xyz"))
    if not crs:  # a scan's own frame
        options = dataclasses.replace(options, metric=options.metric or "euclidean")
    names = [name for name in scan.point_format.dimension_names if name not in ("X", "Y", "Z")]
    fields = [array_field(name, None, partial(np.asarray, scan[name])) for name in names]
    return contents_of_places(Places(points, crs), fields, options)


def _declared_crs(header: Any, is_needed: bool) -> Any:
    records = [*header.vlrs, *(header.evlrs or ())]
    if not any(record.user_id == "LASF_Projection" for record in records):
        return None
    try:
        import_extra("pyproj", "geo", "without --metric, the CRS of this scan")
    except MissingExtraError:
        if is_needed:
            raise
        return None
    return header.parse_crs()
