"""The entry point of a comparison, and its runs."""

import contextlib
import hashlib
import itertools
import json
import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Unpack

from kcenter_core._api.arguments import CompareArguments, RadiusArguments, picked, spelled_out
from kcenter_core._api.comparison.comparison import Comparison
from kcenter_core._api.comparison.configs import Configs, Grid, named, over_grid, with_one_left_out
from kcenter_core._api.comparison.journal import Journal
from kcenter_core._api.comparison.sources import Loaded, Source, sources_of
from kcenter_core._api.comparison.trials import (
    COLUMNS,
    COVER_COLUMNS,
    Task,
    Trial,
    mark_contradictions,
)
from kcenter_core._api.solve import cover, solve
from kcenter_core._config.loading import DEFAULT_PRESET, load_config
from kcenter_core._config.migration import as_hashed_by_0_2
from kcenter_core._config.plugins import as_plugin
from kcenter_core._config.registry import Registry, registry_with
from kcenter_core._data.digests import digest_of_weights, digests, digests_of_sides
from kcenter_core._errors import InputError, WatchError
from kcenter_core._io.writing import check_targets
from kcenter_core._problem.arguments import non_negative, whole_number
from kcenter_core._problem.matrices import AS_IT_IS
from kcenter_core._problem.metrics import DEFAULT_METRIC
from kcenter_core._problem.sites import ByRow
from kcenter_core._problem.statement import Statement, problems_with, statement_of
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.chunked import DaskTable

_HASHED_LIMITS = ("gap", "time_limit", "stall_limit", "node_limit", "memory_limit")


@spelled_out
def compare(
    data: Any,
    k: int | Iterable[int] | None = None,
    *,
    radius: float | Iterable[float] | None = None,
    configs: Configs = DEFAULT_PRESET,
    seeds: int | Iterable[int] = 0,
    grid: Grid | None = None,
    leave_one_out: bool = False,
    plugins: Iterable[object] | None = None,
    jobs: int = 1,
    csv: str | os.PathLike[str] | None = None,
    resume: bool = False,
    **options: Unpack[CompareArguments],
) -> Comparison:
    """Run every config on every data set, K and seed. A run that fails is a row too.

    Ctrl-C returns the rows so far.

    Args:
        data: What `solve` takes, a `Dataset` or a path; a list of paths; or any of those by name.
        k: One value or several.
        radius: In place of `k`, to compare covers.
        configs: A list of what `solve` takes as `config`, or a mapping of those by name.
        seeds: One or several.
        grid: Values for options, such as `{"ball.max_balls": [10, 50]}`. Each config is run with
            every combination of those that concern its strategies.
        leave_one_out: Also run each config without each of its strategies.
        plugins: As for `solve`.
        jobs: How many runs at once. With more than one, each has a process and one thread; but
            those on a Dask array take turns in this process.
        csv: A file to save the rows in, as the runs end.
        resume: Take the runs that this file has already, and make only the others.
        options: The problem and the limits, as for `solve`.
    """
    plan = Plan(k, radius, seeds, plugins)
    plan.choose_configs(configs, leave_one_out, grid, options)
    sources = sources_of(data, options)
    check_targets([None if csv is None else os.fspath(csv)], [source.path for source in sources])
    return plan.run(sources, jobs, csv, resume)


class Plan:
    """The runs to make on each data set: every config, at every K or radius and every seed."""

    def __init__(self, k: Any, radius: Any, seeds: Any, plugins: Iterable[object] | None) -> None:
        if (k is None) == (radius is None):
            raise InputError("give either k or radius")
        self.is_cover = k is None
        self.goals: list[Any] = (
            [non_negative("radius", value) for value in _listed(radius)]
            if self.is_cover
            else [whole_number("k", value, 0) for value in _listed(k)]
        )
        self.seeds = [whole_number("a seed", seed, 0) for seed in _listed(seeds)]
        is_list = isinstance(plugins, Iterable) and not isinstance(plugins, str)
        self.plugins = list(map(as_plugin, plugins or ())) if is_list else plugins
        self.registry: Registry = registry_with(self.plugins)
        self.configs: dict[str, Any] = {}

    def choose_configs(
        self, configs: Configs, leave_one_out: bool, grid: Grid | None, options: Mapping[str, Any]
    ) -> None:
        self.configs = named(configs)
        if leave_one_out:
            has_weights = options.get("weights") is not None
            has_outliers = options.get("outliers") not in (None, 0, "0")
            sides = (bool(options.get(name)) for name in ("backups", "quotas"))
            problems = problems_with(has_weights, has_outliers, self.is_cover, *sides)
            self.configs = with_one_left_out(self.configs, self.registry, problems)
        self.configs = over_grid(self.configs, grid or {}, self.registry)

    def run(
        self, sources: Sequence[Source], jobs: int, csv: str | os.PathLike[str] | None, resume: bool
    ) -> Comparison:
        columns = COVER_COLUMNS if self.is_cover else COLUMNS
        journal = Journal(None if csv is None else os.fspath(csv), columns, resume)
        trials: list[Trial] = []  # in the order of the plan
        ended: dict[int, Trial] = {}
        tasks = self._tasks(sources, journal, trials, ended, whole_number("jobs", jobs, 1) > 1)
        is_interrupted = is_whole = False
        try:
            with contextlib.closing(_runs(tasks, jobs)) as runs:
                for trial in runs:
                    ended[id(trial)] = trial
                    if trial.status == "interrupted":
                        raise KeyboardInterrupt
                    journal.save(ended.values(), is_last=False)
            is_whole = True
        except KeyboardInterrupt:
            is_interrupted = True
        finally:
            trials = [trial for trial in trials if id(trial) in ended]
            mark_contradictions(trials, "number" if self.is_cover else "radius")
            journal.save(trials, is_last=True, is_whole=is_whole)
        return Comparison(trials, columns, is_interrupted)

    def _tasks(
        self,
        sources: Sequence[Source],
        journal: Journal,
        trials: list[Trial],
        ended: dict[int, Trial],
        is_parallel: bool,
    ) -> Iterator[Task]:
        """Every trial joins `trials`, and `ended` too if it needs no run."""
        for source in sources:
            try:
                loaded, failure = source.load(), ""
            except InputError as error:
                loaded, failure = None, str(error)
            if loaded and is_parallel:
                loaded.arguments["threads"] = 1
            asked = _statement_of(loaded) if loaded and (is_parallel or journal.path) else None
            forkable = loaded and asked and is_parallel and _in_plain_arrays(loaded, asked)
            settings = {}
            if loaded and asked and journal.path:
                with contextlib.suppress(InputError):  # as of a NaN on disk, which the runs report
                    settings = self._settings(loaded, asked)
            del asked  # which may hold a copy of the data
            for goal, seed, name in itertools.product(self.goals, self.seeds, self.configs):
                planned = Trial(source.data, goal, seed, name, note=failure, name=source.name)
                planned.settings, *older = settings.get(name, [""])
                trials.append(trial := journal.finished(planned, older) or planned)
                if loaded and trial is planned:
                    how = self.is_cover, self.configs[name], self.plugins
                    yield Task(trial, partial(_run, forkable or loaded, *how), bool(forkable))
                else:
                    ended[id(trial)] = trial

    def _settings(self, loaded: Loaded, asked: Statement) -> dict[str, list[str]]:
        """For each config, a hash of it with the data, problem and limits; then older hashes."""
        shared: list[Any] = [digests(asked, Resources(), Limits()), digest_of_weights(asked)]
        shared += [asked.metric.full_name, asked.fixed, asked.outliers, *digests_of_sides(asked)]
        limits = {"gap": 0} | {k: v for k, v in loaded.arguments.items() if v is not None}
        shared += [(name, float(limits[name])) for name in _HASHED_LIMITS if name in limits]
        hashes, default = {}, load_config(DEFAULT_PRESET, self.registry)
        for name, source in self.configs.items():
            with contextlib.suppress(InputError):  # which the runs report
                config = load_config(source, self.registry)
                forms = config.to_dict(), *as_hashed_by_0_2(config, default)
                hashes[name] = [_hash([shared, form]) for form in forms]
        return hashes


def _hash(value: object) -> str:
    """The letter keeps a spreadsheet from reading it as a number."""
    return "h" + hashlib.sha256(json.dumps(value).encode()).hexdigest()[:10]


def _statement_of(loaded: Loaded) -> Statement | None:
    """None if the data or an argument is at fault, which the runs then report."""
    given: dict[str, Any] = {"metric": DEFAULT_METRIC} | picked(RadiusArguments, loaded.arguments)
    limit = loaded.arguments.get("memory_limit")
    given["memory_limit"] = Resources().memory_limit if limit is None else limit
    try:
        return statement_of(loaded.samples, within=0, **given)
    except (InputError, TypeError):
        return None


def _in_plain_arrays(loaded: Loaded, asked: Statement) -> Loaded | None:
    """For a fork, which has none of the threads of polars, Arrow or Dask. None for a Dask array."""
    if any(isinstance(table, DaskTable) for table in asked.tables):
        return None
    of_problem = RadiusArguments.__annotations__.keys() - {"quotas"}
    plain = {name: value for name, value in loaded.arguments.items() if name not in of_problem}
    plain |= {"metric": asked.metric.full_name, "candidates": asked.candidates, **AS_IT_IS}
    plain |= {"fixed": ByRow(asked.fixed), "weights": asked.weights, "groups": asked.grouping}
    plain |= {"outliers": asked.outliers, "backups": asked.backups, "demand": asked.demand}
    return loaded._replace(samples=asked.samples, arguments=plain)


def _listed(values: Any) -> list[Any]:
    return list(dict.fromkeys(values)) if isinstance(values, Iterable) else [values]


def _runs(tasks: Iterable[Task], jobs: int) -> Generator[Trial, None, None]:
    if jobs > 1:
        from kcenter_core._api.comparison.processes import in_processes  # a slow import

        yield from in_processes(tasks, jobs)
        return
    for trial, run, _ in tasks:
        run(trial)
        yield trial


def _run(loaded: Loaded, is_cover: bool, config: Any, plugins: Any, trial: Trial) -> None:
    optimise: Any = cover if is_cover else solve
    try:
        with loaded.naming_rows():
            own = {"config": config, "plugins": plugins, "seed": trial.seed}
            trial.record(optimise(loaded.samples, trial.goal, **own, **loaded.arguments))
    except Exception as error:  # a plugin may raise anything
        trial.status = "wrong" if isinstance(error, WatchError) else "error"
        trial.note = " ".join(f"{type(error).__name__}: {error}".split())
