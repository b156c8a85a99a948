"""The file of `--output`: each row's cluster and distance, or the centres as a cloud."""

import io
import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from kcenter_core._api.result import Result
from kcenter_core._api.table import Table
from kcenter_core._cli.inputs import Inputs
from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.csv_output import inert
from kcenter_core._io.readers.files import FORMATS
from kcenter_core._io.writing import SHAPEFILE_PARTS, writing
from kcenter_core._problem.metrics import OF_DISTANCES
from kcenter_core._problem.places import WGS84, Places
from kcenter_core._problem.snapping import places_at
from kcenter_core._problem.sphere import latitude_and_longitude, signed_longitudes
from kcenter_core._problem.tabular.contents import Contents

Block = dict[str, Any]  # some rows, as an array or a list for each column
_OWN_NAMES = (
    "row", "cluster", "distance", "center_row", "center_id", "is_center", "is_outlier", "weights",
    "demand",
)  # fmt: skip
_ROWS_OF_A_SHEET = 1 << 20
_NO_MAP = "a map needs a CRS, or latitude and longitude; use --metric haversine"
_OTHER_FORMATS = {*FORMATS, "gz", "zip", "xls", "h5", "laz", "jsonl", "feather", "kml"}
_OTHER_FORMATS -= {"csv", "parquet", "ply", "xlsx"}


def check_assignments_path(path: str, inputs: Inputs) -> None:
    """Refuses a file that cannot be written, before the solve takes its time."""
    match Path(path).suffix.lower():
        case ".geojson":
            _degrees_of(inputs.samples, slice(1))
        case ".gpkg":
            _degrees_of(inputs.samples, slice(1))
            import_extra("geopandas", "geo", "writing a GeoPackage")
        case ".xlsx":
            import_extra("openpyxl", "files", "writing a workbook")
            if inputs.samples.values.shape[0] >= _ROWS_OF_A_SHEET:
                raise InputError("a sheet holds 1,048,575 rows; write .csv or .parquet")
        case ".ply" if (
            inputs.metric in (*OF_DISTANCES, "haversine") or not 1 < len(inputs.samples.columns) < 4
        ):
            raise InputError("a point cloud needs samples with x, y and perhaps z")
        case suffix if suffix[1:] in _OTHER_FORMATS or suffix in SHAPEFILE_PARTS:
            raise InputError(
                f"{path} would not be what its name says; --output writes .csv, .tsv, .xlsx, "
                ".parquet, .geojson, .gpkg and .ply"
            )


def write_assignments(path: str, result: Result, inputs: Inputs) -> None:
    blocks = _blocks(result, inputs)
    match Path(path).suffix.lower():
        case ".parquet":
            _write_parquet(path, blocks)
        case ".geojson":
            _write_geojson(path, _features(blocks, result, inputs))
        case ".gpkg":
            _write_geopackage(path, _features(blocks, result, inputs))
        case ".xlsx":
            _write_workbook(path, blocks, result)
        case ".ply":
            _write_ply(path, result, inputs)
        case _:
            _write_csv(path, blocks)


def _blocks(result: Result, inputs: Inputs) -> Iterator[Block]:
    contents, center_ids = inputs.samples, inputs.center_ids(result)
    names = [
        c.name if c.name and c.name not in _OWN_NAMES else "id" for c in contents.label_columns
    ]
    # The label of an outlier is -1, so it gets the last of these.
    of_centers = {"center_row": np.array([*inputs.center_rows(result), -1])}
    if center_ids:
        of_centers["center_id"] = np.array([*center_ids, ""], object)
    start = 0
    for labels, distances in result.assignments():
        end = start + len(labels)
        block: Block = {
            "row": contents.file_rows(np.arange(start, end)),
            **{
                name: list(ids[start:end]) for name, ids in zip(names, contents.labels, strict=True)
            },
            **{kind: amounts[start:end] for kind, amounts in contents.amounts.items()},
            "cluster": labels,
            "distance": distances,
            **{name: values[labels] for name, values in of_centers.items()},
        }
        for rank in range(result.n_backups):
            chosen, prefix = result.backups[start:end, rank], f"backup_{rank + 1}"
            block[f"{prefix}_distance"] = result.backup_distances[start:end, rank]
            for name, values in of_centers.items():
                block[name.replace("center", prefix)] = values[chosen]
        if result.covered is not None:
            block["is_covered"] = labels >= 0
        elif len(result.outliers):
            block["is_outlier"] = labels < 0
        yield block
        start = end


def _write_csv(path: str, blocks: Iterator[Block]) -> None:
    import pyarrow as arrow
    from pyarrow import csv

    def cells(column: Any) -> Any:
        if isinstance(column[0], str):
            return arrow.array(map(inert, column), arrow.string(), size=len(column))
        return np.where(column, "True", "False") if isinstance(column[0], np.bool_) else column

    delimiter = "\t" if path.lower().endswith(".tsv") else ","
    with writing(path) as file:
        for index, block in enumerate(blocks):
            table = arrow.table({inert(name): cells(column) for name, column in block.items()})
            csv.write_csv(
                table, file, csv.WriteOptions(include_header=not index, delimiter=delimiter)
            )


def _write_parquet(path: str, blocks: Iterator[Block]) -> None:
    import pyarrow as arrow
    from pyarrow import parquet

    first = arrow.table(next(blocks))
    with writing(path) as file, parquet.ParquetWriter(file, first.schema) as writer:
        for table in itertools.chain([first], map(arrow.table, blocks)):
            writer.write_table(table)


def _write_workbook(path: str, blocks: Iterator[Block], result: Result) -> None:
    """A sheet of the samples, and one of the clusters."""
    openpyxl = import_extra("openpyxl", "files", "writing a workbook")
    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if value == np.inf else value
        text = openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
        own = openpyxl.cell.WriteOnlyCell(sheet, text)
        own.data_type = "s"  # and not a formula, or an error's code
        return own

    samples = (row for block in blocks for row in _rows_of(block))
    for title, rows in {"samples": samples, "clusters": result.clusters()}.items():
        sheet = book.create_sheet(title)
        for at, row in enumerate(rows):
            if at == 0:
                sheet.append([cell(sheet, name) for name in row])
            sheet.append([cell(sheet, value) for value in row.values()])
    with writing(path) as file:
        book.save(file)


def _rows_of(block: Block) -> Table:
    return Table.of({k: own if isinstance(own, list) else own.tolist() for k, own in block.items()})


def _write_geopackage(path: str, features: Iterator[dict[str, Any]]) -> None:
    geopandas = import_extra("geopandas", "geo", "writing a GeoPackage")
    frame, content = geopandas.GeoDataFrame.from_features(features, "EPSG:4326"), io.BytesIO()
    frame.convert_dtypes().to_file(content, driver="GPKG", layer="clusters", FID="feature_id")
    with writing(path) as file:
        file.write(content.getvalue())


def _write_ply(path: str, result: Result, inputs: Inputs) -> None:
    """Each centre with its row, in the precision of the data."""
    points = inputs.sites.values[result.center_indices.tolist()]
    kind, code = ("float", "<f4") if points.dtype == np.float32 else ("double", "<f8")
    vertices = np.zeros(len(points), [("point", code, 3), ("row", "<u4")])
    vertices["point"][:, : points.shape[1]], vertices["row"] = points, inputs.center_rows(result)
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(points)}"]
    header += [*(f"property {kind} {axis}" for axis in "xyz"), "property uint row", "end_header\n"]
    with writing(path) as file:
        file.write("\n".join(header).encode() + vertices.tobytes())


def _degrees_of(
    contents: Contents, rows: Any, samples: Contents | None = None
) -> list[list[float]]:
    """Longitude and latitude, as GeoJSON has them. Candidates have the columns of their samples."""
    if contents.metric == "graph":
        return _degrees_of_nodes(contents, contents.values.sample_nodes[rows])
    if contents.metric == "precomputed":
        raise InputError(_NO_MAP)
    points, samples = contents.values[rows], samples or contents
    axes = latitude_and_longitude([column.name for column in samples.columns])
    axes = [0, 1] if samples.metric == "haversine" else axes
    if samples.crs:  # RFC 7946 has no other than WGS 84
        points = points[:, axes[::-1]] if axes and samples.crs.kind == "degrees" else points
        points, axes = Places(points, samples.crs).to(WGS84).points, [1, 0]
    if not axes:
        raise InputError(_NO_MAP)
    return np.column_stack([signed_longitudes(points[:, axes[1]]), points[:, axes[0]]]).tolist()  # type: ignore[no-any-return]


def _degrees_of_nodes(contents: Contents, nodes: Any) -> list[list[float]]:
    places = places_at(contents.values.graph, nodes)
    if not places.crs:
        raise InputError("a map needs a CRS, or --nodes with columns named lon and lat")
    return places.to(WGS84).points.tolist()  # type: ignore[no-any-return]


def _features(blocks: Iterator[Block], result: Result, inputs: Inputs) -> Iterator[dict[str, Any]]:
    """The samples, and then the centres if they are not among them."""
    start, has_candidates = 0, result.n_candidates is not None

    def point(position: list[float], properties: dict[str, Any]) -> dict[str, Any]:
        is_known = np.isfinite(position).all()  # a node may have no coordinates
        geometry = {"type": "Point", "coordinates": position} if is_known else None
        finite = {key: None if own == np.inf else own for key, own in properties.items()}
        return {"type": "Feature", "geometry": geometry, "properties": finite}

    for block in blocks:
        end = start + len(block["row"])
        positions = _degrees_of(inputs.samples, slice(start, end))
        for position, row in zip(positions, _rows_of(block), strict=True):
            is_center = not has_candidates and row["row"] == row["center_row"]
            yield point(position, row | {"is_center": is_center})
        start = end
    if has_candidates:
        rows, samples = result.center_indices.tolist(), inputs.samples
        if inputs.candidates:
            positions = _degrees_of(inputs.candidates, rows, samples)
        else:
            positions = _degrees_of_nodes(samples, samples.values.candidate_nodes[rows])
        ids = inputs.center_ids(result)
        for cluster, row_number in enumerate(inputs.center_rows(result)):
            own = {"cluster": cluster, "center_row": row_number, "is_center": True}
            yield point(positions[cluster], own | ({"center_id": ids[cluster]} if ids else {}))


def _write_geojson(path: str, features: Iterator[dict[str, Any]]) -> None:
    with writing(path) as file:
        file.write(b'{"type": "FeatureCollection", "features": [')
        for index, feature in enumerate(features):
            file.write(b",\n"[not index :] + json.dumps(feature, ensure_ascii=False).encode())
        file.write(b"\n]}\n")
