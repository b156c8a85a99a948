"""Check a result's radius and lower bound against the data."""

import argparse
import sys
from typing import Any

from kcenter_core._api.certificate import Certificate
from kcenter_core._api.verify import verify
from kcenter_core._cli import flags
from kcenter_core._cli.exit_codes import BOUND_NOT_CHECKED, FAILED, SUCCESS
from kcenter_core._cli.inputs import READING_FLAGS, Inputs, load_inputs
from kcenter_core._errors import InputError
from kcenter_core._io.documents import read_document, require_known_format
from kcenter_core._proof.claims import Claims, claims_of

_EXIT_CODES = {"confirmed": SUCCESS, "failed": FAILED, "bound_not_checked": BOUND_NOT_CHECKED}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exits 0 if both hold, 1 if either fails, and 3 if the bound could not be checked. "
        "The file is read as it was for the result, unless flags say otherwise."
    )
    parser.add_argument("file", metavar="FILE", help="the samples")
    parser.add_argument("result", metavar="RESULT.json", help="from `kcenter solve --json`")
    parser.add_argument("--proof", metavar="FILE", help="from `kcenter solve --proof`")
    parser.add_argument("--time-limit", type=float, metavar="S", help="for checking the bound")
    flags.add_reading_flags(parser)


def run(parsed: argparse.Namespace) -> int:
    document = read_document(parsed.result)
    require_known_format(document)
    claims = claims_of(document)
    proof = None if parsed.proof is None else Certificate.load(parsed.proof)
    given = {name: value for name, value in vars(parsed).items() if value is not None}
    given["drop_missing"] = parsed.drop_missing or _stored_flags(document).get("drop_missing")
    inputs = load_inputs(parsed.file, _stored_flags(document) | given | {"metric": claims.metric})
    if "input" in document:
        document |= _in_our_rows(claims, inputs)
    verdict = verify(
        inputs.samples.values,
        document,
        candidates=inputs.arguments()["candidates"],
        weights=inputs.samples.weights,
        time_limit=parsed.time_limit,
        proof=proof,
        progress=sys.stderr.isatty(),
    )
    print(f"failed: {verdict.reason}" if verdict.outcome == "failed" else verdict.reason)
    return _EXIT_CODES[verdict.outcome]


def _stored_flags(document: dict[str, Any]) -> dict[str, Any]:
    source = document.get("input", {})
    stored = source.get("flags", {}) if isinstance(source, dict) else None
    switches = ("drop_missing", "header", "symmetric", "quotes")
    if not isinstance(stored, dict) or not all(
        isinstance(stored.get(name), (bool if name in switches else str) | None)
        for name in READING_FLAGS
    ):
        raise InputError("the result's 'input' is damaged")
    return {name: stored.get(name) for name in READING_FLAGS}


def _in_our_rows(claims: Claims, inputs: Inputs) -> dict[str, Any]:
    return {
        "center_indices": inputs.candidates_at(claims.centers, "centre"),
        "witnesses": claims.witnesses and inputs.samples.rows_of(claims.witnesses, "witness"),
        "outliers": inputs.samples.rows_of(claims.outliers, "outlier"),
    }
