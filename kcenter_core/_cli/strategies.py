"""List the installed strategies with their options, and the presets."""

import argparse
import inspect
import json
from typing import Any

from kcenter_core._api.arguments import SearchArguments, flags_of
from kcenter_core._cli.flags import add_command, add_flags
from kcenter_core._cli.terminal import SUCCESS
from kcenter_core._config.hooks import HOOKS, problems_of
from kcenter_core._config.loading import load_config
from kcenter_core._config.registry import registry_with
from kcenter_core._problem.statement import PROBLEMS


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "strategies", __doc__, _run)
    add_flags(parser, {"plugins": flags_of(SearchArguments)["plugins"]})


def _run(parsed: argparse.Namespace) -> int:
    registry = registry_with(parsed.plugins)
    width = max(map(len, registry.strategies), default=0) + 2
    for hook in HOOKS:
        print(f"{hook.key} ({'a list' if hook.takes_list else 'one'})")
        for name, strategy in registry.of_hook(hook).items():
            summary = (inspect.getdoc(strategy) or "").partition("\n")[0]
            print(f"  {name:{width}}{summary}")
            if declared := [name for name in PROBLEMS if name in problems_of(strategy)]:
                print(f"  {'':{width}}  also for {', '.join(declared)}")
            for option in strategy.options:
                default = json.dumps(option.default)
                print(f"  {'':{width}}  {option.name} = {default}: {option.help}")
        print()
    print("presets")
    for name in sorted(registry.presets):
        print(f"  {name:{width}}{', '.join(s.name for _, s in load_config(name, registry).slots)}")
    return SUCCESS
