"""The three functions that solve, and the checks of their arguments."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from kcenter_core._api.arguments import (
    MaxCoverArguments,
    SolveArguments,
    spelled_out,
)
from kcenter_core._api.objectives import FewestCenters, LeastRadius, MostDemand, Objective
from kcenter_core._api.request import Request
from kcenter_core._api.result import Result
from kcenter_core._errors import InputError
from kcenter_core._problem.statement import Statement, rows_of_centers


@spelled_out
def solve(
    X: Any, k: int, *, watch: Iterable[Any] | None = None, **arguments: Unpack[SolveArguments]
) -> Result:
    """Pick `k` centres so that the farthest row of `X` is as near as possible.

    A limit or Ctrl-C ends the solve with the best centres so far and a valid lower bound. With no
    limit, a hard solve ends with a warning once more work gains little.

    Args:
        X: The samples, one a row; for `precomputed`, distances from samples to candidates. It is
            never changed. A memory map and a Dask array stay where they are. Of a GeoDataFrame,
            the points are used, and of another frame the columns that are features by their
            names. For `graph`, a sparse matrix of costs [from, to], a NetworkX graph, a `Graph`
            or a frame of edges. In a sparse `precomputed`, an unlisted pair cannot serve.
        k: The number of centres, fixed ones included.
        metric: `euclidean`, `sqeuclidean`, `manhattan`, `chebyshev`, `cosine`, `haversine`,
            `mahalanobis`, `jaccard`, `precomputed` or `graph`; for singular data, `mahalanobis:N`
            or `mahalanobis:pinv`. Unless it is given, a CRS or the columns' names choose it.
            Or one of SciPy's, such as `hamming`; or a function of two items, and X is then any
            sequence; or a `Batched` function.
        triangle_inequality: Declares that a function or a square matrix is a true metric, which
            gives a lower bound at once. A wrong declaration can give a wrong bound.
        candidates: Where centres may be, if not at the samples. On a graph, as `samples`.
        fixed: Rows of the candidates that are centres already, a boolean mask of them, or the
            name of their frame's column that is one. On a graph, labels in place of rows,
            unless the candidates are places.
        weights: For each sample, a factor on its distance; at 0 it needs no centre. This is not
            scikit-learn's `sample_weight`, which repeats a sample and would change no radius.
            It may be a column's name; on a graph, also a mapping by label, or a nodes' attribute.
        demand: How much each sample counts in the mean distance, such as its people; as `weights`.
            Of the centres with the best radius, those with a low mean are chosen.
        outliers: How many of the farthest samples the radius leaves out: a count, or a share such
            as 0.01 or "1%", which is rounded down.
        backups: The radius is that to each sample's (1 + backups)th nearest centre, so it holds
            when any so many fail. A sample that is a centre is one of its own.
        groups: A label for each candidate, or the name of their frame's column that has those. On a
            graph, as `weights`.
        quotas: By label, the number of centres in that group, or its (least, most), either of which
            may be None. Other groups are free. Fixed centres count.
        missing: For `precomputed`: "cannot-serve" reads a missing distance as infinite.
        similarities: For `precomputed`: whether the table holds similarities.
        triangle: For a flat list of distances: "upper", as from SciPy, or "lower", as from RDKit.
        symmetric: Whether a distance or an edge that is listed once holds in both directions.
        samples: For `graph`: labels of nodes, or places, which snap to their nearest node. All
            nodes unless given.
        max_snap: How far a place may be from its node; else one far outside the network is refused.
        cost: The attribute or column that has an edge's cost, or "hops" for 1 each.
        direction: For `graph`: travel is "from-center" to the sample, or else "to-center".
        largest_part: For `graph`: keep only the most nodes that can all reach one another.
        config: The strategies: a preset's name, the path of a TOML file, or a mapping. The preset
            `greedy` gives the quick answer of farthest-first traversal.
        plugins: Strategies for the config to name: classes, instances, modules or paths of Python
            files. An object with `observe`, such as a `TreeLog`, hears of every node.
        gap: Stop once (radius - lower_bound) / lower_bound is at most this.
        time_limit: In seconds; `math.inf` runs to the proof.
        stall_limit: Stop when neither bound has moved for this many seconds.
        node_limit: The most nodes to evaluate. So that it ends any solve, a turn of the improvers
            counts as one, and a prover uses up at least one for 100,000 operations.
        memory_limit: Bytes for open nodes, and as many for the part of a memory map that is held
            and indexed; 2 GiB unless given.
        threads: The most threads to use. A proven result does not depend on it.
        seed: One seed gives one result.
        progress: True shows progress on stderr. A function is given a `Progress` about ten times
            a second, and once at the end.
        checkpoint: A file to save the result so far in, and to resume from if it exists.
        proof: True keeps a prover's steps in memory as they are made, so that `certify` and
            `verify` need no second search for this result.
        watch: K good centres. A strategy that cuts them off raises `WatchError`.

    Raises:
        InputError: The data or an argument is unusable; `ConfigError` if it is the config, and
            `InfeasibleError` if there is no solution.
        StrategyError: A plugin has made a false bound, or broken its contract in another way.

    Warns:
        KCenterWarning: Of what the caller has to know, such as a column that was left out.
    """
    return _optimise(LeastRadius, X, arguments, watch, k=k)


@spelled_out
def cover(
    X: Any,
    radius: float | None = None,
    *,
    similarity: float | None = None,
    watch: None = None,
    **arguments: Unpack[SolveArguments],
) -> Result:
    """Pick the fewest centres that have every row of `X` within `radius`, or at it.

    For `jaccard`, `cosine` or a table of similarities, give the least `similarity` in its place.

    The other arguments are those of `solve` but `watch`. The result's `lower_bound` is the proven
    least number of centres, fixed ones included, and `gap` counts centres too.

    Raises:
        InfeasibleError: No candidate is within the radius of some samples; `rows` lists them.
    """
    if watch is not None:
        raise InputError("watch follows K centres through one search; use it with solve")
    if radius is None and similarity is None:
        raise InputError("radius must be a number, not None")
    if radius is not None and similarity is not None:
        raise InputError("give either a radius or a similarity")
    return _optimise(FewestCenters, X, arguments, within=radius, similarity=similarity)


@spelled_out
def max_cover(
    X: Any, k: int, radius: float, demand: Any = None, **arguments: Unpack[MaxCoverArguments]
) -> Result:
    """Pick the `k` centres that have the most demand within `radius`, or at it.

    `demand` is a number for each sample, or the name of a frame's column; 1 unless given. It adds
    up, unlike the `weights` of `solve`, which multiply distances. The other arguments are those of
    `solve`. The result has `covered`, a proven `upper_bound` on that, and the `uncovered` rows.
    """
    if radius is None:
        raise InputError("radius must be a number, not None")
    return _optimise(MostDemand, X, arguments, k=k, within=radius, demand=demand, is_max_cover=True)


def _optimise(
    objective: type[Objective], X: Any, arguments: Mapping[str, Any], watch: Any = None, **goal: Any
) -> Result:
    request = Request(X, arguments, **goal)
    run = request.run_of(objective, request.statement)
    if watch is not None:
        run.solver.watch(_watched_rows(watch, request.statement))
    return request.finish(run)


def _watched_rows(watch: Iterable[Any], statement: Statement) -> list[int]:
    """Without the fixed centres, which no search sees."""
    if statement.has_sides:
        raise InputError("watch knows nothing of backups or quotas")
    watched, fixed, k = rows_of_centers("watch", watch, statement), statement.fixed, statement.k
    if len(watched) != k or not set(fixed).issubset(watched):
        raise InputError(f"watch must be {k} rows, with any fixed centres among them")
    return sorted(set(watched) - set(fixed))
