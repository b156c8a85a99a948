"""The command's files and flags for a graph, as one network."""

from collections.abc import Mapping
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.sites import Sites, place_nodes, read_sites
from kcenter_core._problem.graphs import labels_of
from kcenter_core._problem.network import NetworkForm
from kcenter_core._problem.roles.columns import Column
from kcenter_core._problem.sites import sited
from kcenter_core._problem.tabular.contents import Contents


def settle_network(contents: Contents, options: ReadOptions, flags: Mapping[str, Any]) -> None:
    """Its values become the network, and its rows the samples."""
    if options.weights is not None and flags.get("samples") is None:
        raise InputError(
            "on a graph, weights and demand are a column of --samples; an edge has a --cost"
        )
    place_nodes(contents, options)

    def sites(kind: str, **own: Any) -> Sites:
        if flags.get(kind) is None:
            return Sites()
        reading = ReadOptions(
            sites=kind,
            id_is_optional=True,
            drop_missing=options.drop_missing,
            totals=False if options.totals is False else None,
            has_points=contents.values.points is not None,
            **own,
        )
        return read_sites(flags[kind], reading, contents)

    samples = sites(
        "samples",
        weights=options.weights,
        columns=flags.get("sample_columns"),
        id_column=options.id_column,
    )
    candidates = sites(
        "candidates",
        groups=flags.get("groups"),
        columns=flags.get("candidate_columns"),
        id_column=flags.get("candidate_id_column") or options.id_column,
        sheet=flags.get("candidate_sheet"),
    )
    form = NetworkForm(None, flags.get("direction"), flags.get("largest_part"))
    given = samples.given, candidates.given
    network, _ = sited(contents.values, *given, form, {}, max_snap=flags.get("max_snap"))
    contents.values, contents.weights = network, samples.weights
    contents.groups = candidates.groups
    contents.labels = [labels_of(network.graph, network.sample_nodes)]
    contents.candidate_names = candidates.ids or network.labels_of_candidates(slice(None))
    if samples.ids:
        contents.label_columns.insert(0, Column(0, "id"))
        contents.labels.insert(0, samples.ids)
