"""The library's entry point."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from kcenter_core._arguments import as_points, non_negative, whole_number
from kcenter_core._config.loading import ConfigSource, load_config
from kcenter_core._config.registry import installed_registry
from kcenter_core._data.array import ArrayData, label_samples
from kcenter_core._engine.limits import Limits
from kcenter_core._engine.solver import Solver
from kcenter_core._errors import InputError
from kcenter_core._metrics import metric_named, relative_gap
from kcenter_core._progress import Progress, ProgressLine
from kcenter_core._result import Result, Status

DEFAULT_MEMORY_LIMIT = 2 << 30


def solve(
    X: ArrayLike,
    k: int,
    *,
    metric: str = "euclidean",
    config: ConfigSource = "default",
    gap: float = 0.0,
    time_limit: float | None = None,
    node_limit: int | None = None,
    memory_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: bool | Callable[[Progress], object] = False,
) -> Result:
    """Pick `k` rows of `X` as centres so that the farthest row is as near as possible.

    A limit or Ctrl-C ends the solve with the best centres so far and a valid lower bound.

    Args:
        X: The samples, one a row. It is never changed.
        k: The number of centres, from 1 to the number of rows.
        metric: `euclidean` or `sqeuclidean`.
        config: The strategies: a preset's name, the path of a TOML file, or a mapping.
        gap: Stop once (radius - lower_bound) / lower_bound is at most this.
        time_limit: In seconds.
        node_limit: The most branch-and-bound nodes to evaluate.
        memory_limit: Bytes for open nodes; 2 GiB unless given.
        threads: The most threads to use. The search uses one.
        seed: One seed gives one result.
        progress: True shows progress on stderr. A function is given a `Progress` about ten times
            a second, and once at the end.

    Raises:
        InputError: The data or an argument is unusable; `ConfigError` if it is the config.
    """
    started = time.perf_counter()
    limits = Limits(
        None if time_limit is None else non_negative("time_limit", time_limit),
        None if node_limit is None else whole_number("node_limit", node_limit, 0),
        whole_number(
            "memory_limit", DEFAULT_MEMORY_LIMIT if memory_limit is None else memory_limit, 0
        ),
    )
    if threads is not None:
        whole_number("threads", threads, 1)
    seed = whole_number("seed", seed, 0)
    unit = metric_named(metric)
    tolerance = unit.engine_ratio(non_negative("gap", gap))
    resolved = load_config(config, installed_registry())
    k = whole_number("k", k, 1)
    data = ArrayData(as_points(X))
    if k > data.n_samples:
        raise InputError(f"k must be at most the number of rows, {data.n_samples}, not {k}")
    solver = Solver(data, limits, resolved.instantiate(unit), k, tolerance, seed % 2**64)

    def snapshot() -> Progress:
        radius = unit.from_engine(solver.radius, data.exponent)
        bound = unit.from_engine(solver.lower_bound, data.exponent)
        seconds = time.perf_counter() - started
        return Progress(radius, bound, relative_gap(radius, bound), limits.nodes, seconds)

    final = _run_observed(solver, limits, snapshot, progress)
    status: Status = "optimal" if final.gap == 0 else limits.reason or "gap_limit"
    centers = np.array(sorted(solver.centers), dtype=np.int64)
    witnesses = solver.witnesses
    return Result(
        status=status,
        center_indices=centers,
        radius=final.radius,
        lower_bound=final.lower_bound,
        gap=final.gap,
        witnesses=None if witnesses is None else np.array(witnesses, dtype=np.int64),
        nodes=final.nodes,
        seconds=final.seconds,
        metric=metric,
        seed=seed,
        config=resolved.to_dict(),
        _label=partial(label_samples, data.array, centers),
    )


def _run_observed(
    solver: Solver,
    limits: Limits,
    snapshot: Callable[[], Progress],
    progress: bool | Callable[[Progress], object],
) -> Progress:
    if not progress:
        solver.run()
        return snapshot()
    observer = progress if callable(progress) else ProgressLine()
    limits.on_heartbeat = lambda: observer(snapshot())
    try:
        solver.run()
    finally:
        limits.on_heartbeat = None  # breaks a cycle that would keep the solver's memory alive
    final = snapshot()
    (observer.finish if isinstance(observer, ProgressLine) else observer)(final)
    return final
