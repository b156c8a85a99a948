"""List what a program can rely on. Run by a release, it writes that release's `interface.json`."""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path
from unittest import mock

import kcenter_core
from kcenter_core._cli.main import main

MODULES = "", ".hookspec", ".strategy", ".testing", ".views"


def parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed
    ]


def names():
    """Every public name, with its parameters if it has any."""
    found = {}
    for module in (importlib.import_module(f"kcenter_core{suffix}") for suffix in MODULES):
        for name in [*module.__all__, *(n for n in vars(module) if re.match("kcenter_[^c]", n))]:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(item) if name != "Result" else None  # only `solve` makes one
            if isinstance(item, type):
                for member in [*vars(item), *getattr(item, "__annotations__", ())]:
                    if not member.startswith("_") and not member.endswith("_request"):
                        found[f"{path}.{member}"] = parameters(getattr(item, member, None))
    return found


def flags():
    """For each command, its flags with their defaults and choices."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.return_value.run.return_value = 0
        main([])
    commands = parse.call_args.args[0]._actions[-1].choices
    return {
        f"{command} {flag}": [action.default, action.nargs, list(action.choices or ())]
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def output_of(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(list(map(str, arguments))) == 0
    return output.getvalue()


def paths(value, path):
    if isinstance(value, dict):
        return {inner for key in value for inner in paths(value[key], f"{path}.{key}")}
    items = value if isinstance(value, list) else []
    return {path}.union(*(paths(item, path) for item in items))


def keys():
    """Of the JSON and CSV that the commands write. A config's keys name strategies and options."""
    found = set()
    with tempfile.TemporaryDirectory() as folder:
        data, checkpoint, table = (Path(folder, name) for name in ("x.csv", "c.json", "t.csv"))
        data.write_text("name,x\na,0\nb,1\nc,2\nd,9\n")
        problem = data, "-k2", "--id-column=name"
        for preset in ("default", "paper", "paper-cf"):
            outputs = "--json", "--checkpoint", checkpoint, "--output", table
            result = output_of("solve", *problem, "--config", preset, *outputs)
            found |= paths(json.loads(result), "result")
        found |= paths(json.loads(checkpoint.read_text()), "checkpoint")
        found |= {f"output.{name}" for name in table.read_text().splitlines()[0].split(",")}
        output_of("compare", *problem, "--csv", table)
        found |= {f"compare.{name}" for name in table.read_text().splitlines()[0].split(",")}
    return sorted(found)


def contract():
    """The declarations that a compiled strategy builds against."""
    folder = Path(kcenter_core.__file__).parent
    return {
        name: [
            code
            for line in (folder / name).read_text().splitlines()
            if (code := " ".join(line.partition("# ")[0].split())) and "ABI_VERSION =" not in code
        ]
        for name in ("strategy.pxd", "bits.pxd")
    }


if __name__ == "__main__":
    print(json.dumps({part.__name__: part() for part in (names, flags, keys, contract)}))
