"""The one line that says what was read."""

from kcenter_core._io.tabular.contents import Column, Contents

_WITHOUT_UNIT = ("cosine", "jaccard", "mahalanobis")


def summary_of(contents: Contents) -> str:
    rows, columns = contents.values.shape
    metric, crs = contents.metric or "", contents.crs
    size = (
        f"{rows:,} samples by {columns:,} candidates"
        if metric == "precomputed"
        else f"{rows:,} rows"
    )
    if contents.unit:
        unit = f"in {contents.unit}"
    elif metric.startswith(_WITHOUT_UNIT):
        unit = "which has no unit"
    elif contents.full_similarity is not None:
        unit = f"as {contents.full_similarity:g} minus the similarity"
    else:
        unit = "in the file's unit" + ", squared" * (metric == "sqeuclidean")
    reference = f" ({crs.name})" if crs else ""
    return f"{size}; columns {_column_list(contents.columns)}{reference}; {metric}, {unit}"


def _column_list(columns: list[Column]) -> str:
    first = columns[0].position
    if len(columns) > 2 and columns == [Column(first + i) for i in range(len(columns))]:
        return f"{columns[0].label}-{columns[-1].label}"
    labels = [column.label for column in columns]
    return ", ".join(labels if len(labels) <= 60 else [*labels[:3], "...", labels[-1]])
