"""GeoPackage, shapefiles and FlatGeobuf, through GDAL."""

import zipfile
from pathlib import Path
from typing import Any, BinaryIO

from kcenter_core._errors import InputError, import_extra, unknown
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.text.content import naming_damage
from kcenter_core._problem.places import Geometry, crs_named
from kcenter_core._problem.tabular.contents import Contents, column_field, geometry_field
from kcenter_core._problem.tabular.tables import contents_of, contents_of_layer


def read_layer(source: Path | BinaryIO, options: ReadOptions) -> Contents:
    pyogrio = import_extra("pyogrio", "geo", "reading this format")
    shapely = import_extra("shapely", "geo", "reading this format")
    with naming_damage("file of places"):
        name = _gdal_name(source) if isinstance(source, Path) else source.read()
        layer = _layer_of(dict(pyogrio.list_layers(name).tolist()), options.sheet)
        key = pyogrio.read_info(name, layer).get("fid_column")
        meta, keys, geometry, columns = pyogrio.raw.read(name, layer, return_fids=True)
        shapes = None if geometry is None else shapely.from_wkb(geometry)
    fields = list(map(column_field, meta["fields"], columns))
    if key and key not in meta["fields"]:
        fields.append(column_field(key, keys)._replace(kind="a key"))
    if shapes is None:
        return contents_of(fields, options)
    if not len(shapes):
        raise InputError("there are no rows")
    crs = meta["crs"] and crs_named(meta["crs"])
    return contents_of_layer(fields, geometry_field(lambda: Geometry(shapes, crs)), options)


def _gdal_name(path: Path) -> str:
    """The name that GDAL opens. In a ZIP archive, it is the folder of the shapefiles."""
    if path.is_dir() or not zipfile.is_zipfile(path):
        return str(path.resolve())
    with zipfile.ZipFile(path) as archive:
        members = [Path(name) for name in archive.namelist() if name.lower().endswith(".shp")]
    folders = {member.parent for member in members if not member.name.startswith(".")}
    if len(folders) != 1:
        raise InputError("the archive must have its shapefiles in one folder")
    return f"/vsizip/{{{path.resolve()}}}/{folders.pop().as_posix()}".removesuffix("/.")


def _layer_of(kinds: dict[str, Any], asked: str | None) -> str:
    if asked is not None and asked not in kinds:
        raise InputError(unknown("layer", asked, kinds))
    layers = [asked] if asked else [name for name, kind in kinds.items() if kind] or list(kinds)
    if len(layers) != 1:
        listed = ", ".join(layers)
        raise InputError(f"there are {len(layers)} layers ({listed:.200}); choose one with --layer")
    return layers[0]
