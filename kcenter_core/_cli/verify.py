"""Check a result's radius and lower bound against the data."""

import argparse
import contextlib
import sys
from typing import Any

from kcenter_core._api.arguments import Flag, VerifyArguments
from kcenter_core._api.certificate import read_certificate
from kcenter_core._api.verify import BEFORE_THE_PROBLEM, verify
from kcenter_core._cli.flags import (
    STORED_FLAGS,
    add_command,
    add_flags,
    add_reading_flags,
    type_in_json,
)
from kcenter_core._cli.inputs import Inputs, load_inputs
from kcenter_core._cli.terminal import BOUND_NOT_CHECKED, FAILED, SUCCESS, printable
from kcenter_core._errors import InputError
from kcenter_core._io.documents import read_document, require_known_format
from kcenter_core._io.options import options_of
from kcenter_core._problem.roles.columns import ALL
from kcenter_core._problem.tabular.summary import summary_of
from kcenter_core._proof.allowance import Allowance, Doubt
from kcenter_core._proof.claims import Claims, claims_of

_EXIT_CODES = {"confirmed": SUCCESS, "failed": FAILED, "bound_not_checked": BOUND_NOT_CHECKED}
_FLAGS = {
    "proof": Flag("FILE", "from `kcenter solve --proof`"),
    "time_limit": Flag("SECONDS", "for checking the bound"),
    "memory_limit": Flag("SIZE", "for the certificate and its replay (default: 1G)"),
}


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "verify", __doc__, _run)
    parser.epilog = (
        "Exits 0 if both hold, 1 if either fails, and 3 if the bound could not be checked. "
        "The file is read as it was for the result, unless flags say otherwise."
    )
    parser.add_argument("file", metavar="FILE", help="the samples")
    parser.add_argument("result", metavar="RESULT.json", help="from `kcenter solve --json`")
    add_flags(parser, _FLAGS)
    add_reading_flags(parser)


def _run(parsed: argparse.Namespace) -> int:
    document = read_document(parsed.result)
    require_known_format(document)
    claims = claims_of(document)
    if parsed.proof is not None:  # a slip in this should not wait for a large file to load
        with contextlib.suppress(Doubt):
            read_certificate(parsed.proof, Allowance(memory=0))
    given = {name: value for name, value in vars(parsed).items() if value is not None}
    given.pop("memory_limit", None)  # which is not the reader's
    if on_graph := claims.graph_options:
        given |= {name: on_graph[name] for name in ("direction", "largest_part")}
    inputs = load_inputs(parsed.file, _stored_flags(document) | given | {"metric": claims.metric})
    ids = document.pop("center_ids", None)
    if "input" in document:
        document |= _in_our_rows(claims, inputs)
    arguments = inputs.arguments(VerifyArguments) | {name: vars(parsed)[name] for name in _FLAGS}
    if claims.of_demand and arguments["demand"] is None:  # 0.2.0 stored its column as the weights'
        arguments["demand"] = arguments.pop("weights")
    with inputs.naming_rows():
        verdict = verify(inputs.samples.values, document, **arguments, progress=sys.stderr.isatty())
    outcome, reason = verdict.outcome, verdict.reason.partition(BEFORE_THE_PROBLEM)[0]
    if outcome != "failed":
        is_reread = any(getattr(parsed, name) for name in ("columns", "format", "id_column"))
        fault = _fault_of_ids(ids, document["center_indices"], inputs)
        if fault := fault or _fault_of_input(document.get("input", {}), inputs, is_reread):
            outcome, reason = "failed", fault
    reason = f"failed: {reason}" if outcome == "failed" else reason
    for line in reason, f"problem: {claims.problem}", f"data: {summary_of(inputs.samples)}":
        print(printable(line))
    return _EXIT_CODES[outcome]


def _fault_of_ids(claimed: Any, centers: list[int], inputs: Inputs) -> str | None:
    ids = inputs.candidate_ids
    if claimed is None or (ids is not None and claimed == [ids[row] for row in centers]):
        return None
    return "center_ids are not the ids of the centres' rows" + "; see --id-column" * (ids is None)


def _fault_of_input(claimed: dict[str, Any], inputs: Inputs, is_reread: bool) -> str | None:
    """The same data may be in a file of another layout, which has other columns or no names."""
    read = inputs.description()
    keys = ["rows", "dropped_rows", *(key for key in ("crs", "unit") if read[key])]
    names = claimed.get("column_names")
    if not is_reread and all(read["column_names"]) and isinstance(names, list) and all(names):
        keys.append("column_names")
    for key in keys:
        if claimed.get(key) is not None and claimed[key] != read[key]:
            return (
                f"the result says of its input {key} = {claimed[key]!s:.80}, not {read[key]!s:.80}"
            )
    return None


def _stored_flags(document: dict[str, Any]) -> dict[str, Any]:
    source = document.get("input", {})
    stored = source.get("flags", {}) if isinstance(source, dict) else None
    if not isinstance(stored, dict) or not all(
        isinstance(stored.get(name), type_in_json(flag) | None)
        for name, flag in STORED_FLAGS.items()
    ):
        raise InputError("the result's 'input' is damaged")
    flags = {name: stored.get(name) for name in STORED_FLAGS}
    try:
        options_of(flags)
    except InputError as error:
        raise InputError(f"the result's 'input' is damaged: {error}") from None
    # Up to 0.2.0, every number was a feature, and there was no flag `totals`.
    if stored and "totals" not in stored and document["metric"] != "graph":
        flags |= {"totals": False, "columns": flags["columns"] or ALL, "transpose": False}
    return flags


def _in_our_rows(claims: Claims, inputs: Inputs) -> dict[str, Any]:
    """The result's lists of rows, numbered without the rows that the reader has dropped."""
    key = "uncovered" if claims.of_demand else "outliers"
    return {
        key: inputs.samples.rows_of(claims.outliers, "outlier"),
        "center_indices": list(inputs.candidates_at(claims.centers, "centre")),
        "witnesses": claims.witnesses and inputs.samples.rows_of(claims.witnesses, "witness"),
    }
