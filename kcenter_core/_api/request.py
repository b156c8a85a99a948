"""The checked arguments of a call. `statement_of` checks those of the problem."""

import copy
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from kcenter_core._api.arguments import DEFAULTS, RadiusArguments, picked
from kcenter_core._api.objectives import Objective
from kcenter_core._api.progress import ProgressLine
from kcenter_core._api.result import Result
from kcenter_core._api.run import Run
from kcenter_core._config.loading import load_config
from kcenter_core._config.registry import registry_with
from kcenter_core._data.index import Index
from kcenter_core._errors import ConfigError, InputError
from kcenter_core._problem.arguments import non_negative, whole_number
from kcenter_core._problem.statement import Statement, statement_of
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import DEFAULT_MEMORY_LIMIT, Resources


class Request:
    """It may serve several solves of its data. They share one index, and each has the limits."""

    def __init__(self, X: Any, arguments: Mapping[str, Any], **goal: Any) -> None:
        self.given = given = {**DEFAULTS, **arguments}
        seconds = _optional(non_negative, given, "time_limit")
        stall = _optional(non_negative, given, "stall_limit")
        nodes = _optional(whole_number, given, "node_limit", 0)
        threads = _optional(whole_number, given, "threads", 1)
        memory = _optional(whole_number, given, "memory_limit", 0)
        memory = DEFAULT_MEMORY_LIMIT if memory is None else memory
        self.bounds = seconds, nodes, memory, stall
        self.limits, self.resources = Limits(*self.bounds), Resources(memory, threads)
        self.seed, gap = whole_number("seed", given["seed"], 0), non_negative("gap", given["gap"])
        if not isinstance(proof := given["proof"], bool | np.bool_):
            raise InputError(f"proof must be True or False, not {proof!r}; `certify` saves one")
        self.config = load_config(given["config"], registry_with(given.get("plugins")))
        self.gap = gap if self.config.searches else np.inf
        self.is_endless = seconds == np.inf and stall is None and nodes is None
        self.statement = statement_of(
            X, memory_limit=memory, **picked(RadiusArguments, given) | goal
        )
        self.index: Index | None = None
        self.stop: threading.Event | None = None

    def with_index_of_its_own(self, stop: threading.Event | None = None) -> "Request":
        """Ctrl-C reaches only the main thread, so `stop` ends its solves in another."""
        other = copy.copy(self)
        other.index, other.limits, other.stop = None, Limits(*self.bounds), stop
        return other

    def run_of(self, objective: type[Objective], asked: Statement) -> Run:
        config = self.config.for_problem(asked.metric, asked.problems)
        if not config.classes["reduction"] and not asked.is_in_memory:
            raise ConfigError(
                'a config with reduction = "none" needs the data in memory; use "witness", or '
                "raise the memory limit"
            )
        if self.index:
            self.limits.__init__(*self.bounds)  # type: ignore[misc]
        own = objective(asked, config, self.limits, self.resources, self.gap, self.seed, self.index)
        self.index = own.index
        self.limits.on_heartbeat = self._obey_stop if self.stop else None
        return Run(own)

    def _obey_stop(self) -> None:
        if self.stop and self.stop.is_set():
            raise KeyboardInterrupt

    def finish(self, run: Run, start: tuple[Any, ...] = ()) -> Result:
        shown = self.given["progress"]
        observer = shown if callable(shown) else ProgressLine(self.is_endless) if shown else None
        return run.finish(observer, self.given.get("checkpoint"), bool(self.given["proof"]), start)


def _optional(check: Callable[..., Any], given: Mapping[str, Any], name: str, *least: int) -> Any:
    return None if given.get(name) is None else check(name, given[name], *least)
