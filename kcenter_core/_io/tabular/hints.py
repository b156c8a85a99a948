"""Signs that a table has been read under the wrong metric."""

import numpy as np

from kcenter_core._io.tabular.contents import Contents
from kcenter_core._problem.matrices import looks_like_similarities
from kcenter_core._problem.sphere import latitude_and_longitude


def metric_hints(contents: Contents) -> list[str]:
    """For a table whose metric neither the caller nor its format has given."""
    hints, values = [], contents.values
    names = [column.name for column in contents.columns]
    if (axes := latitude_and_longitude(names)) and all(names[axis] for axis in axes):
        hints.append(
            f"{names[axes[0]]} and {names[axes[1]]} look like latitude and longitude; for "
            "distances on the Earth, use --metric haversine"
        )
    is_square = isinstance(values, np.ndarray) and values.shape[0] == values.shape[1] > 2
    if is_square and np.abs(values.diagonal()).max() < 1e-6 and values.min() > -1e-6:
        hints.append(
            "this is square with zeros on the diagonal, and looks like distances; if it is, use "
            "--metric precomputed"
        )
    if is_square and looks_like_similarities(values):
        hints.append("this looks like a table of similarities; if it is, use --similarities")
    if (
        isinstance(values, np.ndarray)
        and values.shape[1] > 7
        and np.isin(values[:99], (0, 1)).all()
    ):
        hints.append("these look like fingerprints; if they are, use --metric jaccard")
    return hints
