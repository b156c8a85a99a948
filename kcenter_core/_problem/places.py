"""Points with a coordinate reference system (CRS), which chooses their metric and its unit."""

import ast
import contextlib
import math
import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import Ambiguous, Caveat, InputError, MissingExtraError, import_extra
from kcenter_core._problem.sphere import EARTH_RADIUS_KM, are_both_axes_named
from kcenter_core._types import Reals

# These need no pyproj: their datums are within two metres of one another.
_PLAIN_DEGREES = re.compile(
    r"(urn:ogc:def:crs:|http://www.opengis.net/def/crs/)?"
    r"((OGC[\W\d]+)?CRS:?8[34]|EPSG[\W\d]*\W(4326|4258|4269|4283|4979|7844))",
    re.IGNORECASE,
)
_UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "US ft", "degree": "°"}
_WORLD_MAPS = re.compile(  # by the name of the projection's method
    "(Popular.*)?Mercator|.*Cylindrical|Miller|Robinson|Mollweide|Winkel|Eckert|Sinusoidal|Gall"
    "|Equal Earth|Natural Earth|Van Der Grinten|Plate Carr|Goode|Aitoff|Hammer",
    re.IGNORECASE,
)
_POINT, _MULTIPOINT = 0, 4  # as Shapely numbers them
_TO_POINTS = "take one for each, as with frame.set_geometry(frame.representative_point())"


class Crs(NamedTuple):
    """A CRS as plain data, for a pickle. Without pyproj, all but `definition` may be unknown."""

    definition: str
    name: str
    unit: str | None
    kind: str  # degrees, plane, display (a world map), space (about the Earth's centre) or unknown


WGS84 = Crs("EPSG:4326", "EPSG:4326", "°", "degrees")


def crs_named(declared: Any) -> Crs:
    if isinstance(declared, str) and _PLAIN_DEGREES.fullmatch(declared):
        return WGS84
    try:
        pyproj = import_extra("pyproj", "geo", "a CRS")
    except MissingExtraError:
        return Crs(str(declared), f"{declared!s:.60}", None, "unknown")
    with contextlib.suppress(ValueError, SyntaxError, RecursionError):
        if isinstance(declared, str) and declared.startswith("{'"):  # as old OSMnx saved it
            declared = ast.literal_eval(declared)
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):  # of `+init=`
            crs = pyproj.CRS.from_user_input(declared)
    except pyproj.exceptions.CRSError:
        return Crs(str(declared), f"{declared!s:.60}", None, "unknown")
    flat = crs.to_2d() if crs.is_compound else crs
    flat = flat.source_crs if flat.is_bound else flat
    axis = flat.axis_info[0] if flat.axis_info else None
    unit = axis and _UNITS.get(axis.unit_name, axis.unit_name)
    kind = "space" if flat.is_geocentric else "plane"
    if flat.is_geographic:
        is_earth = abs(flat.ellipsoid.semi_major_metre / 1000 / EARTH_RADIUS_KM - 1) < 0.01
        kind = "degrees" if is_earth else "unknown"
        unit = "°" if math.isclose(axis.unit_conversion_factor, math.pi / 180) else unit  # type: ignore[union-attr]
    elif flat.name.startswith("Undefined") or unit in (None, "unknown"):  # as in a GeoPackage
        kind = "unknown"
    elif _WORLD_MAPS.match(getattr(flat.coordinate_operation, "method_name", "")):
        kind = "display"
    return Crs(crs.to_wkt(), ":".join(crs.to_authority() or [crs.name]), unit, kind)


def crs_of_columns(names: Sequence[object]) -> Crs | None:
    """A table declares degrees by naming its two columns latitude and longitude."""
    return WGS84 if len(names) == 2 and are_both_axes_named(names) else None


class Places(NamedTuple):
    points: Reals
    """x, y and perhaps z; in degrees, x is the longitude. NaN for a missing geometry."""
    crs: Crs | None

    def to(self, target: Crs) -> "Places":
        if self.crs is None or self.crs.definition == target.definition:
            return Places(self.points, target)
        change = f"from {self.crs.name} to {target.name}"
        pyproj = import_extra("pyproj", "geo", f"reprojecting {change}")
        try:
            ends = self.crs.definition, target.definition
            transformer = pyproj.Transformer.from_crs(*ends, always_xy=True)
            moved = transformer.transform(*np.nan_to_num(self.points).T)
        except pyproj.exceptions.ProjError as error:
            raise InputError(f"there is no way {change}: {error!s:.200}") from None
        is_present: Any = ~np.isnan(self.points[:, :2]).any(axis=1)
        points = np.where(is_present[:, None] & ~np.isnan(self.points), np.transpose(moved), np.nan)
        if len(lost := np.flatnonzero(is_present & ~np.isfinite(points[:, :2]).all(axis=1))):
            raise InputError(f"row {lost[0]} (from 0) cannot be reprojected {change}")
        return Places(points, target)


class Geometry(NamedTuple):
    """A column of geometry, before it is known whether points or lines are wanted."""

    shapes: Any
    """An array of Shapely's; or the points, as `Places` has them."""
    crs: Crs | None

    def places(self) -> Places:
        is_shapely = self.shapes.dtype == object
        return Places(_points_of(self.shapes) if is_shapely else self.shapes, self.crs)


def located(
    places: Places, metric: str | None, target: Crs | None
) -> tuple[Places, str, list[str]]:
    """The places as the metric needs them, or in the target CRS; that metric; and notices."""
    notices: list[str] = []
    declared = places.crs
    if target and not declared:
        notices.append(Caveat(f"there is no CRS, so the coordinates are taken for {target.name}"))
    places = places.to(target) if target else places
    kind = places.crs.kind if places.crs else None
    if metric is None:
        metric = _metric_for(places)
    elif kind in ("degrees", "display") and metric != "haversine" and not target:
        what = "takes degrees for lengths" if kind == "degrees" else "measures a stretched map"
        notices.append(Caveat(f"{metric} {what}; haversine measures on the Earth"))
    if metric == "haversine":
        is_ready = kind == "degrees" and places.crs and places.crs.unit == "°"
        if kind in (None, "unknown"):
            places = Places(places.points, WGS84)
        elif not is_ready:
            places = places.to(WGS84)
    if declared and places.crs and places.crs.name != declared.name and declared.kind != "unknown":
        notices.append(f"reprojected from {declared.name} to {places.crs.name}")
    return places, metric, notices


def _metric_for(places: Places) -> str:
    crs = places.crs
    if not crs and not may_be_degrees(places.points):
        return "euclidean"
    if not crs or crs.kind == "unknown":
        cause = f"the CRS {crs.name} is not known{_without_pyproj()}" if crs else "there is no CRS"
        raise Ambiguous(
            f"{cause}; give --metric euclidean if the coordinates are lengths, and --metric "
            "haversine if they are degrees on the Earth"
        )
    return "haversine" if crs.kind in ("degrees", "display") else "euclidean"


def may_be_degrees(points: Reals) -> bool:
    return not (np.abs(points[:, :2]) > (360, 90)).any()


def _without_pyproj() -> str:
    try:
        import_extra("pyproj", "geo", "telling it")
    except MissingExtraError as error:
        return f" ({error})"
    return ""


def _points_of(geometries: Any) -> Reals:
    """The coordinates of an array of Shapely's geometries, which have to be points."""
    shapely = import_extra("shapely", "geo", "reading geometry")
    shapes = np.array(geometries, object)
    is_wrapped = shapely.get_type_id(shapes) == _MULTIPOINT
    is_wrapped &= shapely.get_num_geometries(shapes) == 1
    shapes[is_wrapped] = shapely.get_geometry(shapes[is_wrapped], 0)
    shapes[shapely.is_empty(shapes)] = None
    if len(others := np.flatnonzero(shapely.get_type_id(shapes) > _POINT)):
        raise not_a_point(int(others[0]), shapes[others[0]].geom_type)
    axes = [shapely.get_x, shapely.get_y, shapely.get_z][: 2 + shapely.has_z(shapes).any()]
    return np.column_stack([axis(shapes) for axis in axes])


class NoPoints(Ambiguous):
    """The geometry has shapes other than points."""


def not_a_point(row: int, kind: object) -> InputError:
    network = ", or use --metric graph for a network" * ("line" in str(kind).lower())
    return NoPoints(
        f"feature {row} (from 0) is a {kind!s:.40}, and samples are points; {_TO_POINTS}{network}"
    )


def is_geo_frame(table: Any) -> bool:
    """A GeoDataFrame or a GeoSeries."""
    return hasattr(type(table), "total_bounds") and hasattr(type(table), "iloc")


def geometry_of(table: Any) -> Geometry | None:
    if not is_geo_frame(table):
        return None
    try:
        geometry = table.geometry
    except AttributeError:  # it has no active geometry
        return None
    return Geometry(np.array(geometry, object), geometry.crs and crs_named(geometry.crs))
