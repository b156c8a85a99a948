"""The file of `--output`: each row's cluster and distance."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kcenter_core._cli.outputs import inert, write_csv
from kcenter_core._cli.problem import FileProblem
from kcenter_core._result import Result


def write_assignments(path: str, result: Result, problem: FileProblem) -> None:
    table, center_ids = problem.samples, problem.center_ids(result)
    own = ["row", "cluster", "distance", "center_row", *(["center_id"] if center_ids else [])]
    id_names = [c.name if c.name and c.name not in own else "id" for c in table.label_columns]
    center_columns = [np.array(problem.center_rows(result))]
    if center_ids:
        center_columns.append(np.array([inert(text) for text in center_ids], object))

    def rows() -> Iterator[Sequence[Any]]:
        start = 0
        for labels, distances in result.assignments():
            end = start + len(labels)
            yield from zip(
                table.file_rows(np.arange(start, end)).tolist(),
                *(map(inert, texts[start:end]) for texts in table.labels),
                labels.tolist(),
                distances.tolist(),
                *(column[labels].tolist() for column in center_columns),
                strict=True,
            )
            start = end

    write_csv(path, [own[0], *id_names, *own[1:]], rows())
