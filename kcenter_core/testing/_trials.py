"""One try of a strategy, and the code that repeats it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kcenter_core.testing._cases import Instance, NodeCase


@dataclass(frozen=True)
class OnNode:
    case: NodeCase
    tabulated: bool

    def call(self, subject: str, options: Mapping[str, Any]) -> str:
        case = self.case
        parts: dict[str, Any] = {} if case.is_root else {**case.members(), "depth": case.depth}
        parts |= {} if case.planted is None else {"planted": list(case.planted)}
        listed = "".join(f"    {name}={value},\n" for name, value in parts.items())
        return (
            f"instance = {case.instance!r}\n"
            f"node = NodeCase.of(\n    instance,\n    cutoff={case.cutoff!r},\n{listed})\n"
            f"check_node({subject}, node, options={dict(options)}, tabulated={self.tabulated})"
        )


@dataclass(frozen=True)
class InSolve:
    case: Instance
    config: Mapping[str, Any]
    radius: float | None = None
    planted: list[int] | None = None
    node_limit: int | None = None

    def call(self, subject: str, options: Mapping[str, Any]) -> str:
        given = {name: getattr(self, name) for name in ("radius", "planted", "node_limit")}
        more = "".join(f", {name}={value!r}" for name, value in given.items() if value is not None)
        return (
            f"instance = {self.case!r}\ncheck_solve({subject}, instance, {dict(self.config)}{more})"
        )


def reproduction(trial: OnNode | InSolve, strategy: type | str, options: Mapping[str, Any]) -> str:
    names = (
        "Instance, NodeCase, check_node" if isinstance(trial, OnNode) else "Instance, check_solve"
    )
    lines, subject = [f"from kcenter_core.testing import {names}"], repr(strategy)
    if isinstance(strategy, type):
        subject, module = strategy.__name__, strategy.__module__
        is_importable = strategy.__qualname__ == subject and not module.startswith("_")
        lines.append(
            f"from {module} import {subject}" if is_importable else f"# with {subject} defined"
        )
    return "\n".join([*lines, "", trial.call(subject, options)])
