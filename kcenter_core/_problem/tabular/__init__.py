"""From the columns of a table to what a problem needs of it. Files and frames both come here.

A reader of files, or `frames.py`, offers each column as a `Field`. `tables.py` asks `roles/` what
each is for, loads those that matter, and checks the values. The `Contents` then hold features,
places (`places.py`), a matrix (`distances.py`) or a graph (`edges.py`, `lines.py`).
"""

from kcenter_core._problem.tabular.contents import Contents, Field, graph_contents
from kcenter_core._problem.tabular.distances import condensed_contents, matrix_contents
from kcenter_core._problem.tabular.fields import (
    array_field,
    column_field,
    fields_of_columns,
    fields_of_structure,
    geometry_field,
    kind_of_array,
    texts_of,
)
from kcenter_core._problem.tabular.tables import (
    contents_of,
    contents_of_layer,
    contents_of_places,
    interpreted,
)

__all__ = [
    "Contents",
    "Field",
    "array_field",
    "column_field",
    "condensed_contents",
    "contents_of",
    "contents_of_layer",
    "contents_of_places",
    "fields_of_columns",
    "fields_of_structure",
    "geometry_field",
    "graph_contents",
    "interpreted",
    "kind_of_array",
    "matrix_contents",
    "texts_of",
]
