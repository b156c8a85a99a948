"""The command's files and flags for a graph, as one network."""

from collections.abc import Mapping
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._io.readers.sites import Sites, place_nodes, read_sites
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._problem.graphs import labels_of
from kcenter_core._problem.network import NetworkForm
from kcenter_core._problem.sites import sited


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
            id_column=options.id_column,
            id_is_optional=True,
            drop_missing=options.drop_missing,
            **own,
        )
        return read_sites(flags[kind], reading, contents)

    samples = sites("samples", weights=options.weights)
    candidates = sites(
        "candidates",
        groups=flags.get("groups"),
        columns=flags.get("candidate_columns"),
        sheet=flags.get("candidate_sheet"),
    )
    form = NetworkForm(None, flags.get("direction"), flags.get("largest_part"))
    network = sited(contents.values, samples.given, candidates.given, None, form).network
    contents.values, contents.weights = network, samples.weights
    contents.groups = candidates.groups
    contents.labels = [labels_of(network.graph, network.sample_nodes)]
    contents.candidate_names = candidates.ids or network.labels_of_candidates(slice(None))
    if samples.ids:
        contents.label_columns.insert(0, Column(0, "id"))
        contents.labels.insert(0, samples.ids)
