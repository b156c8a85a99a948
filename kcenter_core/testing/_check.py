"""Run a strategy through the laws."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from itertools import combinations
from typing import Any

import hypothesis
from hypothesis import HealthCheck, Phase, given
from hypothesis import strategies as st

from kcenter_core._config.hooks import hook_of
from kcenter_core._config.loading import load_config
from kcenter_core._config.registry import installed_registry, registry_with
from kcenter_core._config.resolved import problems_of
from kcenter_core._errors import ConfigError, StrategyError, import_extra, unknown
from kcenter_core._problem.metrics import metric_named
from kcenter_core.strategy import Strategy
from kcenter_core.testing._cases import Instance, NodeCase
from kcenter_core.testing._generators import instances, nodes
from kcenter_core.testing._laws import LawViolation, check_in_cover, check_in_solve, check_on_node
from kcenter_core.testing._oracle import METRICS

_EXAMPLES = 400
_WITHOUT_NODES = "reduction", "improvers", "provers"
_CHANGES_TO_PRESETS: tuple[dict[str, Any], ...] = (
    {},
    {"heuristics": []},
    {"heuristics": [], "reduction": "none"},
)


def check_strategy(
    strategy: type[Strategy] | str,
    *,
    options: Mapping[str, Any] | None = None,
    max_examples: int = _EXAMPLES,
    seed: int = 0,
) -> None:
    """Raise `LawViolation`, with a small counterexample, if the strategy is found unsound.

    Args:
        strategy: A strategy class, or the name of an installed one.
        options: Values for its options.
        max_examples: How many nodes it is tried on; it also takes part in half as many solves.
            The `problems` that it declares, alone and together, get as many again.
        seed: One seed gives one set of examples.
    """
    subject = _Subject(strategy, options)
    subject.check_nodes(max_examples, seed)
    subject.check_solves(max_examples // 2 + 1, seed)


def parametrize_with_checks(
    strategies: Iterable[type[Strategy] | str], *, max_examples: int = _EXAMPLES, seed: int = 0
) -> Any:
    """A pytest mark for a test with one argument, `check`, which the test calls."""
    pytest = import_extra("pytest", "testing", "parametrize_with_checks")
    checks = []
    for subject in (_Subject(strategy, None) for strategy in strategies):
        name = subject.strategy.name
        if subject.hook.key not in _WITHOUT_NODES:
            checks.append(
                pytest.param(partial(subject.check_nodes, max_examples, seed), id=f"{name}-nodes")
            )
        solves = partial(subject.check_solves, max_examples // 2 + 1, seed)
        checks.append(pytest.param(solves, id=f"{name}-solves"))
    return pytest.mark.parametrize("check", checks)


class _Subject:
    def __init__(self, strategy: type[Strategy] | str, options: Mapping[str, Any] | None) -> None:
        if isinstance(strategy, str):
            installed = installed_registry().strategies
            if strategy not in installed:
                raise ConfigError(unknown("strategy", strategy, installed))
            strategy = installed[strategy]
        hook = hook_of(strategy)
        if hook is None:
            raise ConfigError(f"{strategy!r} is not a subclass of a base in kcenter_core.strategy")
        self.strategy, self.hook = strategy, hook
        self.registry = registry_with([strategy])
        self.options = {strategy.name: dict(options or {})}
        self.metrics = [m for m in METRICS if metric_named(m).offers.issuperset(strategy.needs)]
        declared = sorted(problems_of(strategy))
        self.mixes = [
            frozenset(mix)
            for size in range(len(declared))
            for mix in combinations(declared, size + 1)
        ]

    def check_nodes(self, max_examples: int, seed: int) -> None:
        if self.hook.key in _WITHOUT_NODES:
            return
        config = load_config(self._configs(self.metrics[0], frozenset())[0], self.registry)
        options = config.options.get(self.strategy.name, {})

        def law(node: NodeCase, tabulated: bool) -> None:
            with self._blamed_for(node):
                instance = self.hook.maker(self.strategy, options)()
                check_on_node(self.hook, instance, node, tabulated=tabulated)

        cases = nodes(instances(metrics=self.metrics))
        _search(given(cases, st.booleans())(law), max_examples, seed)
        if mixes := [mix for mix in self.mixes if "cover" not in mix]:  # which no node shows
            cases = nodes(st.sampled_from(mixes).flatmap(self._instances))
            _search(given(cases, st.booleans())(law), max_examples, seed)

    def check_solves(self, max_examples: int, seed: int) -> None:
        configs = cache(self._configs)

        def law(case: tuple[frozenset[str], Instance], choice: int) -> None:
            problems, instance = case
            fitting = configs(instance.metric, problems)
            config = fitting[choice % len(fitting)]
            with self._blamed_for(instance):
                if "cover" in problems:
                    check_in_cover(self.strategy, config, instance, is_below=choice >= 30)
                else:
                    check_in_solve(self.strategy, config, instance)

        for mixes in filter(None, ([frozenset[str]()], self.mixes)):
            cases = st.sampled_from(mixes).flatmap(
                lambda mix: st.tuples(st.just(mix), self._instances(mix))
            )
            _search(given(cases, st.integers(0, 59))(law), max_examples, seed)

    def _instances(self, problems: frozenset[str]) -> st.SearchStrategy[Instance]:
        return instances(metrics=self.metrics, problems=problems)

    def _configs(self, metric: str, problems: frozenset[str]) -> list[dict[str, Any]]:
        """Each preset with the strategy in it; and without heuristics, which can hide a loss."""
        configs = []
        for preset in sorted(self.registry.presets):
            for changes in _CHANGES_TO_PRESETS:
                with contextlib.suppress(_Unfit):
                    configs.append(self._placed(preset, changes, metric, problems))
        return configs

    def _placed(
        self, preset: str, changes: Mapping[str, Any], metric: str, problems: frozenset[str]
    ) -> dict[str, Any]:
        key, name = self.hook.key, self.strategy.name
        base = {"extends": preset, **changes, **({} if self.hook.takes_list else {key: name})}
        try:
            full = (
                load_config(base, self.registry)
                .for_problem(metric_named(metric), problems)
                .to_dict()
            )
        except ConfigError:
            raise _Unfit from None
        if key == "improvers" and full["reduction"] == "none":
            raise _Unfit
        if self.hook.takes_list:
            base[key] = [name, *(other for other in full[key] if other != name)]
        return base | {"options": self.options}

    @contextlib.contextmanager
    def _blamed_for(self, case: NodeCase | Instance) -> Iterator[None]:
        try:
            yield
        except (LawViolation, StrategyError) as error:
            message = f"{self.strategy.name!r} is not sound. On\n{case!r}\n{error}"
            raise LawViolation(message) from None


class _Unfit(Exception):
    """A preset cannot do without a strategy that the metric rules out, or gives it no turn."""


def _search(test: Callable[[], None], max_examples: int, seed: int) -> None:
    settings = hypothesis.settings(
        max_examples=max_examples,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    hypothesis.seed(seed)(settings(test))()
