"""The questions that follow a solve: how many centres are needed, and how good given ones are."""

import contextlib
import re
import threading
from collections.abc import Iterable
from concurrent import futures
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any, Unpack

import numpy as np

from kcenter_core._api.arguments import SolveArguments, spelled_out
from kcenter_core._api.objectives import LeastRadius
from kcenter_core._api.request import Request
from kcenter_core._api.result import Result
from kcenter_core._api.table import Table
from kcenter_core._errors import InputError
from kcenter_core._problem.arguments import whole_number
from kcenter_core._problem.graphs import is_networkx
from kcenter_core._problem.metrics import relative_gap
from kcenter_core._problem.sites import ByRow
from kcenter_core._problem.statement import require_countable

_GROWTH = 4.0  # a solve's work grows about as this power of K
_STRIDE = 4  # all of the last witnesses would double the time, as many no longer matter


class Curve(list[Result]):
    """A result for each K, ascending."""

    __module__ = "kcenter_core"  # the name that a pickle holds

    def table(self) -> Table:
        names = "radius", "lower_bound", "mean_distance", "status"
        columns = {name: [getattr(result, name) for result in self] for name in names}
        return Table.of({"k": [len(result.center_indices) for result in self], **columns})

    def plot(self, ax: Any = None, *, unit: str | None = None) -> Any:
        """Draw the radius, its bound and the mean against K; it needs the extra `plot`."""
        from kcenter_core._plots.curve import draw_curve  # a solve never needs it

        return draw_curve(ax, self.table(), unit or (self[0].unit if self else None))


@spelled_out
def radius_curve(X: Any, ks: Iterable[int], **arguments: Unpack[SolveArguments]) -> Curve:
    """Solve for each of these numbers of centres. The arguments are those of `solve`.

    A solve takes over the index, the centres and some witnesses of the one before. A limit holds
    for each of them. Ctrl-C returns those that have been begun.
    """
    if not isinstance(ks, Iterable) or not (counts := {whole_number("k", k, 1) for k in ks}):
        raise InputError(
            f"ks must be some numbers of centres, such as range(1, 11), not {ks!r:.40}"
        )
    _refuse(arguments, "radius_curve", "checkpoint")
    request = Request(X, arguments, k=max(counts))
    if min(counts) < len(request.statement.fixed):
        raise InputError(f"k counts the fixed centres too, so it cannot be {min(counts)}")
    require_countable(replace(request.statement, k=min(counts)))
    ascending, asked, stop = sorted(counts), request.statement, threading.Event()
    # Two threads must share no code of the caller's, no clock and no disk.
    is_plain = all(arguments.get(name) is None for name in ("plugins", "time_limit", "stall_limit"))
    if not (is_plain and asked.is_at_hand and len(ascending) > 1) or arguments.get("progress"):
        return Curve(_series(request, ascending, stop))
    work = np.cumsum(np.power(ascending, _GROWTH))
    cut = max(int(np.searchsorted(work, work[-1] / 2, "right")), 1)
    second = request.with_index_of_its_own(stop)
    with futures.ThreadPoolExecutor(1) as pool:
        later = partial(_series, second, ascending[cut:], stop)
        running = None if request.resources.threads == 1 else pool.submit(later)
        try:
            curve = Curve(_series(request, ascending[:cut], stop))
            with contextlib.suppress(KeyboardInterrupt):
                futures.wait([running] if running else [])
            if not running:
                return Curve(curve + later())
        finally:
            stop.set()
        return Curve(curve + running.result())


def _series(request: Request, ks: list[int], stop: threading.Event) -> list[Result]:
    results: list[Result] = []
    for k in takewhile(lambda _: not stop.is_set(), ks):
        run = request.run_of(LeastRadius, replace(request.statement, k=k))
        start: tuple[Any, ...] = ()
        if results:
            last = results[-1]
            start = (last.center_indices[last.n_fixed :].tolist(),)
            run.solver.hints = [] if last.witnesses is None else last.witnesses[::_STRIDE].tolist()
        results.append(request.finish(run, start))
        if request.limits.reason == "interrupted":
            stop.set()
    return results


@spelled_out
def evaluate(
    X: Any, centers: Any, *, bound: bool = False, **arguments: Unpack[SolveArguments]
) -> Result:
    """A result for these centres, such as today's layout, with the status `evaluated`.

    Args:
        X: The samples, as for `solve`, whose other arguments apply too.
        centers: Some of the candidates, in any form that `fixed` takes. Or a table of places.
        bound: Also solve for as many centres, and take that `lower_bound`. `gap` then says how
            far the radius may be above the best, and the status may be `optimal`.
    """
    _refuse(arguments, "evaluate", "fixed", "quotas", "checkpoint")
    given: dict[str, Any] = {**arguments, "fixed": centers}
    are_labels = is_networkx(X) and isinstance(centers, list)
    if not are_labels and np.ndim(centers) == 2:
        if bound or given.get("candidates") is not None:
            raise InputError("with candidates or a bound, give the centres by row number or name")
        given |= {"candidates": centers, "fixed": ByRow(range(len(centers)))}
    try:
        request = Request(X, given, within=0)  # as for a cover, K is not known yet
    except InputError as error:
        error.args = (re.sub(r"^(a row in )?fixed\b", r"\1centers", str(error)),)
        raise
    asked = replace(request.statement, k=len(request.statement.fixed), within=None)
    if not asked.fixed:
        raise InputError("there are no centres to evaluate")
    require_countable(asked)
    result = request.finish(request.run_of(LeastRadius, asked))
    proof: dict[str, Any] = {"lower_bound": 0.0, "witnesses": np.zeros(0, np.int64)}
    if bound:
        request = request.with_index_of_its_own()  # the first has the centres as fixed ones
        best = request.finish(request.run_of(LeastRadius, replace(asked, fixed=())))
        names = "lower_bound", "witnesses", "witness_weights", "nodes", "seconds", "work", "_kept"
        proof = {name: getattr(best, name) for name in names}
    gap = relative_gap(result.radius, proof["lower_bound"])
    vars(result).update(proof, gap=gap, status="evaluated" if gap else "optimal", n_fixed=0)
    vars(result).update(_known=replace(asked, fixed=()), _records=lambda: ([], []))
    return result


def _refuse(arguments: Any, function: str, *names: str) -> None:
    for name in names:
        if arguments.get(name) is not None:
            raise InputError(f"{function} takes no {name}")
