"""The file of `--output`: each row's cluster and distance, as CSV, Parquet or GeoJSON."""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from kcenter_core._api.result import Result
from kcenter_core._cli.inputs import Inputs
from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.csv_output import inert, write_csv
from kcenter_core._io.writing import writing
from kcenter_core._problem.sphere import latitude_and_longitude

Block = dict[str, list[Any]]  # some rows, by column
_OWN_NAMES = ("row", "cluster", "distance", "center_row", "center_id", "is_center", "is_outlier")


def check_assignments_path(path: str, inputs: Inputs) -> None:
    """Before the solve, so that none is lost."""
    if Path(path).suffix.lower() == ".parquet":
        import_extra("pyarrow.parquet", "files", "writing Parquet")
    if Path(path).suffix.lower() == ".geojson":
        _axes_of(inputs)


def write_assignments(path: str, result: Result, inputs: Inputs) -> None:
    blocks = _blocks(result, inputs)
    match Path(path).suffix.lower():
        case ".parquet":
            _write_parquet(path, blocks)
        case ".geojson":
            _write_geojson(path, _features(blocks, result, inputs))
        case _:
            first = next(blocks)
            rows = (row for block in itertools.chain([first], blocks) for row in _inert_rows(block))
            write_csv(path, list(first), rows)


def _blocks(result: Result, inputs: Inputs) -> Iterator[Block]:
    contents, center_ids = inputs.samples, inputs.center_ids(result)
    names = [
        c.name if c.name and c.name not in _OWN_NAMES else "id" for c in contents.label_columns
    ]
    of_centers = {
        "center_row": np.array([*inputs.center_rows(result), -1])
    }  # the last is an outlier's
    if center_ids:
        of_centers["center_id"] = np.array([*center_ids, ""], object)
    start = 0
    for labels, distances in result.assignments():
        end = start + len(labels)
        yield {
            "row": contents.file_rows(np.arange(start, end)).tolist(),
            **{
                name: list(ids[start:end]) for name, ids in zip(names, contents.labels, strict=True)
            },
            "cluster": labels.tolist(),
            "distance": distances.tolist(),
            **{name: values[labels].tolist() for name, values in of_centers.items()},
            **({"is_outlier": (labels < 0).tolist()} if len(result.outliers) else {}),
        }
        start = end


def _inert_rows(block: Block) -> Iterator[tuple[Any, ...]]:
    columns = (map(inert, c) if isinstance(c[0], str) else c for c in block.values())
    return zip(*columns, strict=True)


def _write_parquet(path: str, blocks: Iterator[Block]) -> None:
    arrow = import_extra("pyarrow", "files", "writing Parquet")
    parquet = import_extra("pyarrow.parquet", "files", "writing Parquet")
    first = arrow.table(next(blocks))
    with writing(path) as file, parquet.ParquetWriter(file, first.schema) as writer:
        for table in itertools.chain([first], map(arrow.table, blocks)):
            writer.write_table(table)


def _axes_of(inputs: Inputs) -> list[int]:
    """The columns of longitude and latitude, in the order of GeoJSON."""
    names = [column.name for column in inputs.samples.columns]
    axes = [0, 1] if inputs.metric == "haversine" else latitude_and_longitude(names)
    if not axes or inputs.metric == "precomputed":
        raise InputError("a map needs latitude and longitude; use --metric haversine")
    return axes[::-1]


def _features(blocks: Iterator[Block], result: Result, inputs: Inputs) -> Iterator[dict[str, Any]]:
    """The samples, and then the centres if they are not among them."""
    axes, start = _axes_of(inputs), 0

    def point(position: list[float], properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": "Point", "coordinates": position}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    for block in blocks:
        end = start + len(block["row"])
        positions = inputs.samples.values[start:end][:, axes].tolist()
        for position, *values in zip(positions, *block.values(), strict=True):
            row = dict(zip(block, values, strict=True))
            is_center = inputs.candidates is None and row["row"] == row["center_row"]
            yield point(position, row | {"is_center": is_center})
        start = end
    if inputs.candidates is not None:
        positions = inputs.candidates.values[result.center_indices.tolist()][:, axes].tolist()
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
