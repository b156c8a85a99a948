"""The file of `--output`: each row's cluster and distance."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kcenter_core._api.result import Result
from kcenter_core._cli.inputs import Inputs
from kcenter_core._cli.outputs import inert, write_csv


def write_assignments(path: str, result: Result, inputs: Inputs) -> None:
    contents, center_ids = inputs.samples, inputs.center_ids(result)
    own = ["row", "cluster", "distance", "center_row", *(["center_id"] if center_ids else [])]
    id_names = [c.name if c.name and c.name not in own else "id" for c in contents.label_columns]
    center_columns = [np.array(inputs.center_rows(result))]
    if center_ids:
        center_columns.append(np.array([inert(text) for text in center_ids], object))

    def rows() -> Iterator[Sequence[Any]]:
        start = 0
        for labels, distances in result.assignments():
            end = start + len(labels)
            yield from zip(
                contents.file_rows(np.arange(start, end)).tolist(),
                *(map(inert, texts[start:end]) for texts in contents.labels),
                labels.tolist(),
                distances.tolist(),
                *(column[labels].tolist() for column in center_columns),
                strict=True,
            )
            start = end

    write_csv(path, [own[0], *id_names, *own[1:]], rows())
