"""The files of `--candidates` and `--samples`, beside features, distances or a graph."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kcenter_core._errors import InputError, unknown
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.files import naming_file, read_as_it_is, read_table
from kcenter_core._io.readers.sites import Sites, place_nodes, read_sites
from kcenter_core._problem.graphs import labels_of
from kcenter_core._problem.network import NetworkForm
from kcenter_core._problem.roles.columns import Column
from kcenter_core._problem.sites import sited
from kcenter_core._problem.tabular.candidates import beside, match_columns
from kcenter_core._problem.tabular.contents import Contents


def read_candidates(
    file: str, options: ReadOptions, flags: Mapping[str, Any], samples: Contents
) -> Contents:
    """The candidates, with the same columns as the samples and in their order."""
    if samples.metric == "precomputed":
        raise InputError(
            "--candidates does not apply to distances: their columns are the candidates"
        )
    listed, own_id = flags.get("candidate_columns"), flags.get("candidate_id_column")
    amounts = samples.amount_columns
    reading = replace(
        beside(samples, options),
        columns=listed or options.columns,
        id_column=own_id or options.id_column,
        id_is_optional=own_id is None,
        sheet=flags.get("candidate_sheet"),
        skip_lines=None,
        totals=None if options.totals else options.totals,
        aside=[column.name for column in amounts if column.name],
    )
    candidates = read_table(file, reading, "candidates")
    unnamed = [column for column in amounts if not column.name]
    if unnamed and len(candidates.columns) == len(samples.columns) + len(unnamed):
        candidates.keep_columns(
            [i for i, own in enumerate(candidates.columns) if own not in unnamed]
        )
    _require_id_column(options.id_column, samples, candidates)
    with naming_file(file, "candidates"):
        if not listed:
            match_columns(candidates, samples, are_listed=options.columns is not None)
    return candidates


def _require_id_column(asked: str | None, *tables: Contents) -> None:
    """One file may call its ids otherwise, but not both."""
    columns = (column for table in tables for column in table.label_columns)
    known = {name for own in columns for name in (own.name.casefold(), str(own.position + 1))}
    if asked is not None and asked.strip().casefold() not in known:
        raise InputError(f"neither the samples nor the candidates have a column {asked!r}")


def groups_by_name(file: str, options: ReadOptions, distances: Contents) -> list[str]:
    """Each candidate's group, from a file of ids. A candidate that the file lacks has none."""
    with naming_file(file, "candidates"):
        table = read_as_it_is(file, ReadOptions(sites="candidates", groups=options.groups))
        names = distances.candidate_names or list(map(str, range(distances.values.shape[1])))
        ids = table.labels[0] if table.labels and table.groups else [""]
        for name in set(ids).difference(names):
            raise InputError(unknown("candidate", name, names))
    known = dict(zip(ids, table.groups or [], strict=True))
    return [known.get(name, "") for name in names]


def settle_network(contents: Contents, options: ReadOptions, flags: Mapping[str, Any]) -> None:
    """Changes the contents of a graph's file into a network, with a row for each sample."""
    if (options.weights or options.demand) and flags.get("samples") is None:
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
        demand=options.demand,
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
    contents.values, contents.amounts = network, samples.amounts or {}
    contents.groups = candidates.groups
    contents.labels = [labels_of(network.graph, network.sample_nodes)]
    contents.candidate_names = candidates.ids or network.labels_of_candidates(slice(None))
    if samples.ids:
        contents.label_columns.insert(0, Column(0, "id"))
        contents.labels.insert(0, samples.ids)
